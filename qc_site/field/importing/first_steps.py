"""The two uploads that lead from an empty installation to its first numbers."""

from typing import Any

from django.http import HttpRequest

from qc_site.core.pages import Panel
from qc_site.core.roles import has_role
from qc_site.field.records import RETURNS, SHIPMENTS
from qc_site.imports.forms import UploadForm


def _next_step(request: HttpRequest, _: Any) -> dict[str, Any] | None:
    for records in (SHIPMENTS, RETURNS):
        if not records.model.objects.exists():
            return {"step": records.slug, "allowed": has_role(request.user, records.write_role), "form": UploadForm()}
    return None


FIRST_STEPS = Panel("field/first_steps.html", _next_step, 20)

"""Whether a motor type's recorded changes helped, from its forecast."""

from typing import Any

from django.http import HttpRequest
from django.utils import timezone

from qc_site.catalog.models import MotorType
from qc_site.field.standing import FORECAST
from qc_site.runs.progress import StandingView


def changes_context(request: HttpRequest, motor_type: MotorType) -> dict[str, Any] | None:
    if not (changes := list(motor_type.changes.order_by("changed_on", "pk"))):
        return None
    view = StandingView.of(FORECAST.name, motor_type)
    result = view.run.result if view.state == "done" and view.run else None
    # The forecast has a row for each day that has come, the oldest first.
    days = sorted({change.changed_on for change in changes if change.changed_on <= timezone.localdate()})
    found = dict(zip(days, result["tables"].get("changes", ()) if result else (), strict=False))
    return {"rows": [(change, found.get(change.changed_on)) for change in changes], "busy": view.state == "refreshing"}

from typing import Any

from django.conf import settings
from django.http import HttpRequest

from qc_site.core.pages import Link, Panel, add_link, add_panel
from qc_site.core.roles import Role
from qc_site.runs.comparing.revisions import revision_links


def _demo_comparison(request: HttpRequest, _: None) -> dict[str, Any] | None:
    return {"revisions": links} if settings.DEMO and (links := revision_links()) else None


add_link("Analysis", Link("Methods", "runs:methods", 10, Role.QUALITY))
add_link("Analysis", Link("Runs", "runs:list", 20, Role.QUALITY))
add_link("Analysis", Link("Compare", "runs:compare", 30, Role.QUALITY))
add_panel("dashboard", Panel("runs/parts/revisions.html", _demo_comparison, 31))

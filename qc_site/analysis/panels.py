from typing import Any

from django.http import HttpRequest

from qc_site.analysis.health import holdup, plugin_trouble, worker_trouble
from qc_site.core.health import CHECKS
from qc_site.core.pages import Link, Panel, add_link, add_panel
from qc_site.core.roles import Role


def _holdup(request: HttpRequest, record: None) -> dict[str, Any] | None:
    return {"holdup": sentence} if (sentence := holdup()) else None


CHECKS.update(workers=worker_trouble, plugins=plugin_trouble)
add_link("Manage", Link("Status", "analysis:status", 70, Role.QUALITY))
add_panel("dashboard", Panel("analysis/holdup.html", _holdup, order=0))

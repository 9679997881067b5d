from typing import Any

from django.http import HttpRequest

from qc_site.analysis.models import AnalysisRun
from qc_site.core.pages import Link, Panel, add_link, add_panel
from qc_site.core.roles import Role, has_role
from qc_site.design.life_curves import gives_a_life
from qc_site.design.origins import BUDGET, origins_of


def _offer(request: HttpRequest, run: AnalysisRun) -> dict[str, Any] | None:
    usable = has_role(request.user, Role.QUALITY) and run.standing != BUDGET and run.result and gives_a_life(run.result)
    return {} if usable else None


add_link("Production", Link("Parts", "records:parts-list", 15, Role.QUALITY))
add_link("motor-types:tabs", Link("Reliability budget", "design:budget", 60))
add_panel("parts", Panel("design/part.html", lambda _, part: {"origin": origins_of([part]).get(part)}, 10))
add_panel("runs:actions", Panel("design/use_run.html", _offer))

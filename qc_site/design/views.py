"""The budget tab of a motor type."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from qc_plugins import Question, default_registry
from qc_plugins.words import number
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.type_defaults import suppliable
from qc_site.catalog.models import MotorType
from qc_site.core.database import snapshot
from qc_site.core.models import key_of
from qc_site.design.budget import superseded
from qc_site.design.models import Part
from qc_site.design.origins import BUDGET, Origin, origins_of
from qc_site.runs.progress import StandingView, stalled

_UNCHANGED = 204
_STATED = {
    "constant": "{failure_rate} per hour",
    "weibull": "Weibull, shape {shape}, scale {scale_hours} hours",
    "lognormal": "Lognormal, median {median_hours} hours, sigma {sigma}",
    "normal": "Normal, mean {mean_hours} hours, standard deviation {sd_hours}",
}


def _stated(part: Part) -> str:
    figures = {name: number(value) for name, value in vars(part).items() if isinstance(value, float)}
    return _STATED.get(part.life_model, "").format(**figures)


def _lines(parts: list[Part], origins: dict[Part, Origin], result: dict[str, Any] | None) -> list[dict[str, Any]]:
    """The parts in the order of their tree."""
    members = defaultdict(list)
    for part in parts:
        members[key_of(part.group)].append(part)
    computed = {row["part"]: row for row in result["tables"]["parts"]} if result else {}

    def below(group: str, depth: int) -> Iterator[dict[str, Any]]:
        for part in members.get(group, ()):
            inside = members.get(part.name_key, ())
            yield {
                "part": part,
                "indent": range(depth),
                "stated": _stated(part),
                "factor": part.load_factor * part.temperature_factor,
                "origin": origins.get(part),
                "units": sum(1 if m.needed and m.life_model != "group" else m.quantity for m in inside)
                or part.quantity,
                "computed": computed.get(part.name),
            }
            yield from below(part.name_key, depth + 1)

    return list(below("", 0))


def budget(request: HttpRequest, pk: int) -> HttpResponse:
    with snapshot():
        motor_type = get_object_or_404(MotorType, pk=pk)
        parts = list(motor_type.parts.order_by("pk"))
        origins, view = origins_of(parts), StandingView.of(BUDGET, motor_type)
    awaited = sorted({origin.title for origin in origins.values() if origin.awaited})
    idle = bool(awaited) and stalled(AnalysisRun.objects.all())
    seen = f"{view.fingerprint}-{len(parts)}-{len(awaited)}-{idle}"
    if request.GET.get("seen") == seen:
        return HttpResponse(status=_UNCHANGED)
    runs = {origin.run for origin in origins.values() if origin.run and not origin.run.standing}
    outdated = {run: reason for run in runs if (reason := superseded(run))}
    result = view.run.result if view.run and view.state == "done" and not awaited and not outdated else None
    context = {
        "record": motor_type,
        "view": view,
        "result": result,
        "awaited": awaited,
        "outdated": outdated.items(),
        "idle": idle,
        "seen": seen,
        "seconds": 1 if not idle and (awaited or view.state == "refreshing") else 10,
        "lines": _lines(parts, origins, result),
        "methods": [
            method for method in default_registry() if method.question == Question.DESIGN or suppliable(method)
        ],
    }
    return render(request, "design/budget.html", context)

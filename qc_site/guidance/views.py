"""The comparison of runs, the reference pages, and the panel on a motor type's failure rate."""

from typing import Any

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.views.decorators.cache import never_cache
from django_htmx.http import HttpResponseClientRefresh

from qc_plugins import Refusal, default_registry
from qc_site.analysis.models import AnalysisRun
from qc_site.catalog.models import MotorType
from qc_site.field.standing import FIT, types_in_the_field
from qc_site.guidance import overlay
from qc_site.guidance.advice import Advice, better_model
from qc_site.guidance.choice import Choice
from qc_site.guidance.families import comparison_url, family_links
from qc_site.guidance.reference import Reference
from qc_site.guidance.standing import BEST_FIT
from qc_site.render.palette import colour_of
from qc_site.runs.progress import StandingView

_UNCHANGED = 204
_TYPES_OFFERED, _RUNS_OFFERED = 300, 40


def advice_context(request: HttpRequest, motor_type: MotorType) -> dict[str, Any]:
    """Only current results speak. The panel of the fit itself says when there is none, and why."""
    fit, ranking = (StandingView.of(standing.name, motor_type) for standing in (FIT, BEST_FIT))
    context: dict[str, Any] = {
        "record": motor_type,
        "seen": f"{fit.fingerprint}-{ranking.fingerprint}",
        "seconds": 1 if "refreshing" in (fit.state, ranking.state) else 10,
    }
    if fit.state == "done" and fit.run and fit.run.result:
        own = [{"title": "Compare with other types", "url": comparison_url([motor_type.code])}]
        context |= {"advice": Advice.of(fit.run.result), "comparisons": family_links(motor_type.code) or own}
        if ranking.state == "done" and ranking.run and ranking.run.result:
            context |= {"ranking": ranking.run, "better": better_model(ranking.run.result)}
    return context


@never_cache
def advice_fragment(request: HttpRequest, pk: int) -> HttpResponse:
    context = advice_context(request, get_object_or_404(MotorType, pk=pk))
    if request.GET.get("seen") == context["seen"]:
        return HttpResponse(status=_UNCHANGED)
    return render(request, "guidance/advice.html", context)


@never_cache
def compare(request: HttpRequest) -> HttpResponse:
    choice, context = Choice(), {}
    try:
        choice.read(request.GET)
        if "seen" in request.GET:
            same = request.GET["seen"] == choice.fingerprint
            return HttpResponse(status=_UNCHANGED) if same else HttpResponseClientRefresh()
        context = _overlay(choice)
    except Refusal as refusal:
        context = {"refusal": str(refusal)}
    recent = AnalysisRun.objects.filter(standing="", state=AnalysisRun.State.DONE).only("method", "subject", "standing")
    context |= {
        "choice": choice,
        "families": family_links(),
        "types": dict.fromkeys([*choice.types, *types_in_the_field().order_by("code")[:_TYPES_OFFERED]]),
        "runs": dict.fromkeys([*choice.runs, *recent[:_RUNS_OFFERED]]),
        "most": overlay.MOST_RUNS,
    }
    return render(request, "guidance/compare.html", context, status=400 if "refusal" in context else 200)


def _overlay(choice: Choice) -> dict[str, Any]:
    shown = [item for _, item in choice.shown]
    if len(shown) < 2:
        return {}
    overlay.check_units(shown)
    return {
        "headline": overlay.headline(shown),
        "columns": [{"run": run, "label": s.label, "colour": colour_of(n)} for n, (run, s) in enumerate(choice.shown)],
        "charts": overlay.overlaid_charts(shown),
        "rows": overlay.value_rows(shown),
        "unitless": not shown[0].time_unit,
    }


def reference(request: HttpRequest, slug: str) -> HttpResponse:
    if slug not in default_registry():
        raise Http404(f"There is no method {slug}.")
    page = Reference(default_registry().get(slug))
    return render(request, "guidance/reference.html", {"page": page, "method": page.method})

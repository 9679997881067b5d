"""The page that compares runs."""

from typing import Any

from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.cache import never_cache
from django_htmx.http import HttpResponseClientRefresh

from qc_plugins import Refusal
from qc_site.analysis.models import AnalysisRun
from qc_site.field.standing import types_in_the_field
from qc_site.render.palette import colour_of
from qc_site.runs.comparing import overlay
from qc_site.runs.comparing.choice import Choice
from qc_site.runs.comparing.revisions import revision_links

_UNCHANGED = 204
_TYPES_OFFERED, _RUNS_OFFERED = 300, 40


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
        "revisions": revision_links(),
        "types": dict.fromkeys([*choice.types, *types_in_the_field().order_by("code")[:_TYPES_OFFERED]]),
        "runs": dict.fromkeys([*choice.runs, *recent[:_RUNS_OFFERED]]),
        "most": overlay.MOST_RUNS,
    }
    return render(request, "runs/compare.html", context, status=400 if "refusal" in context else 200)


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

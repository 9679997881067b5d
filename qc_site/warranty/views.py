"""The plant's warranty cost, and the warranty tabs of a motor type."""

from http import HTTPStatus
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from qc_plugins import Refusal
from qc_site.analysis.queue import submit
from qc_site.catalog.models import MotorType
from qc_site.core.record_views import PAGE_SIZE
from qc_site.core.roles import Role, requires
from qc_site.field.models import Return, Shipment
from qc_site.field.sources import FIELD, WHOLE_PLANT
from qc_site.field.standing import FIT
from qc_site.runs.comparing.revisions import comparison_url, revision_links
from qc_site.runs.progress import StandingView
from qc_site.warranty import plant
from qc_site.warranty.advice import Advice, better_model, has_estimated_ages
from qc_site.warranty.forms import WhatIfForm
from qc_site.warranty.sources import FIELD_HOURS
from qc_site.warranty.standing import BEST_FIT
from qc_site.warranty.watching import lots_table


@require_safe
def plant_forecast(request: HttpRequest) -> HttpResponse:
    context = plant.forecast()
    if result := context["result"]:
        parts = {name: title for name, title in plant.PARTS.items() if name in result["tables"]}
        part = asked if (asked := request.GET.get("by", "")) in parts else "motor_types"
        page = Paginator(result["tables"][part], PAGE_SIZE).get_page(request.GET.get("page"))
        context |= {
            "parts": parts.items(),
            "part": parts[part],
            "page": page,
            "rows": plant.named_rows(part, list(page)),
        }
    return render(request, "warranty/plant.html", context)


@require_POST
@requires(Role.QUALITY)
def at_the_recent_rate(request: HttpRequest) -> HttpResponse:
    return redirect(submit("plant-forecast", {"shipments": "recent-rate"}, source=WHOLE_PLANT, user=request.user))


def forecast(request: HttpRequest, pk: int, form: WhatIfForm | None = None) -> HttpResponse:
    motor_type = get_object_or_404(MotorType, pk=pk)
    context = {
        "record": motor_type,
        "shipped": Shipment.objects.filter(motor_type=motor_type).exists(),
        "has_hours": Return.objects.filter(motor_type=motor_type, operating_hours__gt=0).exists(),
        "form": form or WhatIfForm(),
    }
    return render(request, "warranty/forecast.html", context)


@require_POST
@requires(Role.QUALITY)
def what_if(request: HttpRequest, pk: int) -> HttpResponse:
    parameters, form = {"motor_type": get_object_or_404(MotorType, pk=pk).code}, WhatIfForm(request.POST)
    if form.is_valid():
        try:
            run = submit("warranty-forecast", form.settings(), source=FIELD, parameters=parameters, user=request.user)
            return redirect(run)
        except Refusal as refusal:
            form.add_error(None, str(refusal))
    return forecast(request, pk, form)


@require_POST
@requires(Role.QUALITY)
def by_hours(request: HttpRequest, pk: int) -> HttpResponse:
    parameters = {"motor_type": get_object_or_404(MotorType, pk=pk).code}
    try:
        return redirect(submit("weibull", source=FIELD_HOURS, parameters=parameters, user=request.user))
    except Refusal as refusal:
        messages.error(request, str(refusal))
        return redirect("warranty:forecast", pk)


def lot_watch(request: HttpRequest, pk: int) -> HttpResponse:
    motor_type = get_object_or_404(MotorType, pk=pk)
    return render(request, "warranty/lot_watch.html", {"record": motor_type, **lots_table(request, motor_type)})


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
        context |= {"advice": Advice.of(fit.run.result), "comparisons": revision_links(motor_type.code) or own}
        if ranking.state == "done" and ranking.run and ranking.run.result and not has_estimated_ages(fit.run.result):
            context |= {"ranking": ranking.run, "better": better_model(ranking.run.result)}
    return context


@never_cache
def advice_fragment(request: HttpRequest, pk: int) -> HttpResponse:
    context = advice_context(request, get_object_or_404(MotorType, pk=pk))
    if request.GET.get("seen") == context["seen"]:
        return HttpResponse(status=HTTPStatus.NO_CONTENT)
    return render(request, "warranty/advice.html", context)

"""The warranty tabs of a motor type."""

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from qc_plugins import Refusal
from qc_site.analysis.queue import submit
from qc_site.catalog.models import MotorType
from qc_site.core.roles import Role, requires
from qc_site.field.models import Return, Shipment
from qc_site.field.sources import FIELD
from qc_site.warranty.forms import WhatIfForm
from qc_site.warranty.sources import FIELD_HOURS
from qc_site.warranty.watching import lots_table


def forecast(request: HttpRequest, pk: int, form: WhatIfForm | None = None) -> HttpResponse:
    motor_type = get_object_or_404(MotorType, pk=pk)
    context = {
        "record": motor_type,
        "shipped": Shipment.objects.filter(lot__motor_type=motor_type).exists(),
        "has_hours": Return.objects.filter(lot__motor_type=motor_type, operating_hours__gt=0).exists(),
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

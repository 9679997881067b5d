"""The warranty tabs of a motor type."""

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from qc_site.catalog.models import MotorType
from qc_site.warranty.watching import lots_table


def lot_watch(request: HttpRequest, pk: int) -> HttpResponse:
    motor_type = get_object_or_404(MotorType, pk=pk)
    return render(request, "warranty/lot_watch.html", {"record": motor_type, **lots_table(request, motor_type)})

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Exists, OuterRef, QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.text import capfirst

from qc_plugins import Axis, Chart, Refusal, Series
from qc_plugins.plain import plain
from qc_site.analysis.standing import current_many
from qc_site.catalog.models import MotorType
from qc_site.core.changes import Author
from qc_site.core.downloads import download_rows
from qc_site.core.roles import Role, check_role, requires
from qc_site.field.serials import serial_key
from qc_site.routine import storing, yields
from qc_site.routine.forms import ReadingsForm
from qc_site.routine.models import Characteristic, Motor, Reading
from qc_site.routine.readings import valid_readings
from qc_site.routine.standing import CAPABILITY, LINK

PAGE_SIZE, MONTHS_OF_ALL, MONTHS_OF_ONE = 50, 6, 24
_EXPORTED = (
    *("motor_type", "lot", "serial", "tested_on", "time_of_day", "station", "characteristic", "value", "unit"),
    *("temperature_c", "judged_value", "lower", "upper", "passed"),
)


def overview(request: HttpRequest) -> HttpResponse:
    serial = request.GET.get("serial", "").strip()[:200]
    motors = list(Motor.objects.filter(serial_key=serial_key(serial)).select_related("motor_type")) if serial else []
    if len(motors) == 1:
        return redirect(motors[0])
    months = yields.months_until(timezone.localdate(), MONTHS_OF_ALL)
    kinds = MotorType.objects.filter(Exists(Characteristic.objects.filter(motor_type=OuterRef("pk")))).order_by("code")
    found = yields.by_type_and_month(Motor.objects.filter(motor_type__in=kinds), months)
    rows = [(kind, found.get(kind.pk) or [yields.Yield() for _ in months]) for kind in kinds]
    whole = yields.total([cell for cells in found.values() for cell in cells])
    context = {"months": months, "rows": rows, "whole": whole, "serial": serial, "motors": motors}
    return render(request, "routine/overview.html", context)


def motor_type(request: HttpRequest, pk: int) -> HttpResponse:
    kind, months = get_object_or_404(MotorType, pk=pk), yields.months_until(timezone.localdate(), MONTHS_OF_ONE)
    characteristics = list(Characteristic.objects.filter(motor_type=kind).order_by("code"))
    latest = current_many(CAPABILITY.name, characteristics)
    cells = yields.by_type_and_month(Motor.objects.filter(motor_type=kind), months).get(kind.pk, [])
    context = {
        "record": kind,
        "rows": [(of, latest[of.pk]) for of in characteristics],
        "whole": yields.total(cells),
        "months": MONTHS_OF_ONE,
        "has_returns": LINK.subjects().filter(pk=pk).exists(),
    }
    if tested := [(month, cell) for month, cell in zip(months, cells, strict=False) if cell.tested]:
        x, y = [month.isoformat() for month, _ in tested], [cell.share for _, cell in tested]
        text = [f"{month:%Y-%m}: {cell.passed:,} of {cell.tested:,}" for month, cell in tested]
        axes = Axis("Month of first test", "date"), Axis("Passed first time", percent=True)
        series = [Series("line", "", x, y), Series("points", "First-pass yield", x, y, text=text)]
        context["chart"] = plain(Chart("yield", "First-pass yield by month", *axes, series))
    return render(request, "routine/motor_type.html", context)


@requires(Role.QUALITY)
def enter(request: HttpRequest, pk: int) -> HttpResponse:
    kind = get_object_or_404(MotorType, pk=pk)
    form = ReadingsForm(kind, request.POST if request.method == "POST" else None, initial=request.GET.dict())
    if (stored := form.save(request.user)) is None:
        return render(request, "routine/enter.html", {"record": kind, "form": form})
    given = form.cleaned_data
    failed = valid_readings().filter(pk__in=stored.ids, passed=False).order_by("pk")
    if causes := "; ".join(f"{one.characteristic.code} is {one.result} ({one.limits})" for one in failed):
        messages.error(request, f"{given['serial']} failed: {causes}.")
    elif any(stored.new):
        messages.success(request, f"{given['serial']} passed the tests entered.")
    if not any(stored.new):
        messages.info(request, f"These readings of {given['serial']} were stored already.")
    kept = {name: given[name] for name in ("lot", "station", "tested_on")}
    return redirect(reverse("routine:enter", args=[pk], query=kept))


def _rows(readings: QuerySet[Reading]) -> Any:
    for one in readings.iterator(5000):
        of, lot = one.characteristic, one.motor.lot
        when = (one.tested_on, one.time, one.station)
        judged = (one.judged_value, one.lower, one.upper, "yes" if one.passed else "no")
        yield (
            of.motor_type.code,
            lot and lot.code,
            one.serial,
            *when,
            of.code,
            one.value,
            of.unit,
            one.temperature_c,
            *judged,
        )


def readings(request: HttpRequest, pk: int) -> HttpResponseBase:
    of = get_object_or_404(Characteristic.objects.select_related("motor_type"), pk=pk)
    chosen = of.readings.filter(withdrawn=None, **({"passed": False} if "failed" in request.GET else {}))
    chosen = chosen.select_related("motor__lot").order_by(*Reading.IN_TIME)
    if request.GET.get("export"):
        return download_rows(f"readings-{of.motor_type}-{of.code}", "csv", _EXPORTED, _rows(chosen))
    page = Paginator(chosen.reverse(), PAGE_SIZE).get_page(request.GET.get("page"))
    return render(request, "routine/readings.html", {"record": of, "page": page})


def motor(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Motor.objects.select_related("motor_type", "lot"), pk=pk)
    all_of = found.readings.select_related("characteristic", "stored__user", "withdrawn__user")
    shown = list(all_of.order_by("characteristic_id", *Reading.IN_TIME))
    if request.method == "POST":
        check_role(request.user, Role.QUALITY)
        author = Author(request.user, request.POST.get("reason", "").replace("\0", ""), "form")
        try:
            if not (chosen := [one for one in shown if str(one.pk) in request.POST.getlist("reading")]):
                raise Refusal("tick the readings to withdraw")
            storing.withdraw(chosen, author)
        except Refusal as refusal:
            messages.error(request, f"{capfirst(str(refusal))}.")
        return redirect(found)
    latest = [one for one in shown if one.is_latest]
    untested = Characteristic.objects.filter(motor_type=found.motor_type).exclude(
        pk__in=[one.characteristic_id for one in latest]
    )
    failed = [one.characteristic.code for one in latest if not one.passed]
    context = {"motor": found, "readings": shown, "failed": failed, "untested": [of.code for of in untested]}
    return render(request, "routine/motor.html", context)

"""Logging a return from a serial number."""

from datetime import date
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils import timezone
from django.utils.dateparse import parse_date

from qc_site.core.database import writing
from qc_site.core.forms import RecordForm
from qc_site.field.ages import warranty_end
from qc_site.field.models import Return
from qc_site.field.records import RETURNS
from qc_site.field.serials import serial_key, shipments_holding

_UNIDENTIFIED = ("lot", "shipped_on")
_DETAILS = ("last_good_on", "reported_on", "cause", "cost", "operating_hours")


class LogForm(RecordForm):
    """The few fields that service staff need, with the rest folded away."""

    def __init__(self, data: Any, initial: dict[str, Any]) -> None:
        names = ("serial", "failed_on", "mode", "rma", "note", *_UNIDENTIFIED, *_DETAILS)
        today = timezone.localdate()
        super().__init__(RETURNS, data, names=names, initial={"failed_on": today, "reported_on": today, **initial})
        self.fields["rma"].required = False
        self.fields["rma"].help_text = "Leave it empty to get the next number."
        self.fields["serial"].widget.attrs.update(autofocus=True, autocomplete="off", autocapitalize="characters")

    def folds(self) -> list[tuple[str, list[Any], bool]]:
        """Title, fields, and whether it starts open."""
        unidentified = self.has_error("serial") or any(self[name].value() for name in _UNIDENTIFIED)
        return [
            (title, [self[name] for name in names], shown or any(map(self.has_error, names)))
            for title, names, shown in (("No serial?", _UNIDENTIFIED, unidentified), ("More details", _DETAILS, False))
        ]


def _next_rma() -> str:
    prefix = f"RMA-{timezone.localdate().year}-"
    ours = Return.objects.filter(key__startswith=prefix.lower(), key__regex=r"^rma-[0-9]{4}-[0-9]{6}$")
    last = ours.order_by("key").values_list("key", flat=True).last()
    return f"{prefix}{int(last[-6:]) + 1 if last else 1:06}"


def log_return(request: HttpRequest) -> HttpResponse:
    form = LogForm(request.POST or None, request.GET.dict())
    if form.is_valid():
        with writing():
            form.cleaned_data["rma"] = form.cleaned_data["rma"] or _next_rma()
            saved = form.save(request.user)
        if saved:
            messages.success(request, f"Return {saved} is logged.")
            return redirect(saved)
    return render(request, "field/log_return.html", {"form": form})


def motor(request: HttpRequest) -> HttpResponse:
    """What is known of the serial being typed."""
    serial = request.GET.get("serial", "").replace("\0", "").strip()[:64]
    failed_on = _date_or_today(request.GET.get("failed_on", ""))
    motors = []
    for shipment in shipments_holding(serial):
        end = warranty_end(shipment.shipped_on, shipment.lot.motor_type.warranty_months)
        earlier = Return.objects.filter(serial_key=serial_key(serial), lot=shipment.lot)
        motors.append({"shipment": shipment, "end": end, "covered": failed_on <= end, "earlier": earlier})
    return render(request, "field/motor.html", {"serial": serial, "motors": motors})


def _date_or_today(text: str) -> date:
    try:
        return parse_date(text) or timezone.localdate()
    except ValueError:
        return timezone.localdate()

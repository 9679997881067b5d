"""The service desk: logging a return, its steps, photos and papers, the work queue, and merging failure modes."""

from datetime import date
from typing import Any

from django.conf import settings
from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.utils.dateparse import parse_date
from django.utils.text import capfirst
from django.views.decorators.http import require_POST, require_safe

from qc_plugins import Refusal
from qc_plugins.words import counted
from qc_site.catalog.models import Lot, MotorType
from qc_site.core.changes import Author
from qc_site.core.downloads import download
from qc_site.core.models import key_of
from qc_site.core.paging import KeysFirst
from qc_site.core.record_views import PAGE_SIZE
from qc_site.core.roles import Role, requires
from qc_site.core.scanning import scanned
from qc_site.field import ledger, photos, workflow
from qc_site.field.ages import cover_of
from qc_site.field.customers import customer_keys
from qc_site.field.forms import CloseOldForm, DiagnosisForm, IdentifyForm, LogForm, MergeForm, OutcomeForm
from qc_site.field.life import earlier_visits
from qc_site.field.models import FailureMode, Photo, Return
from qc_site.field.modes import modes_in_use
from qc_site.field.near_serials import unmatched_claims
from qc_site.field.rules.modes import merge_mode
from qc_site.field.serial_index import shipments_holding
from qc_site.field.serials import serial_key


def log_return(request: HttpRequest) -> HttpResponse:
    form = LogForm(request)
    if saved := form.store():
        messages.success(request, f"Return {saved} is logged.")
        return redirect(saved)
    return render(request, "field/log_return.html", {"form": form})


def motor(request: HttpRequest) -> HttpResponse:
    """What is known of the serial, motor type or lot being typed."""
    typed = (scanned(request.GET.get(name, ""))[:64] for name in ("serial", "motor_type", "lot"))
    serial, type_code, code = typed
    failed_on = (
        _date(request.GET.get("failed_on", "")) or _date(request.GET.get("received_on", "")) or timezone.localdate()
    )
    lot = Lot.objects.filter(key=key_of(code)).first() if code else None
    kind = lot.motor_type if lot else MotorType.objects.filter(key=key_of(type_code)).first() if type_code else None
    holding = shipments_holding(serial, failed_on)
    origins = [[shipment] for shipment in [s for s in holding if s.motor_type == kind] or holding]
    if kind and not origins:
        shipped_on = _date(request.GET.get("shipped_on", ""))
        (buyer,) = customer_keys([request.GET.get("customer", "")]).values()
        draft = Return(motor_type=kind, lot=lot, failure_day=failed_on, shipped_on=shipped_on, customer_key=buyer)
        origins = [possible] if (possible := list(ledger.possible_shipments(draft))) else []
    motors, commissioned_on = [], _date(request.GET.get("commissioned_on", ""))
    for shipments in origins:
        first, days = shipments[0], [cover_of(shipment, commissioned_on).end for shipment in shipments]
        ends = [min(days), max(days)]
        motors.append(
            {
                "first": first,
                "last": shipments[-1],
                "lot": first.lot if len(shipments) == 1 else lot,
                "ends": ends,
                "covered": True if failed_on <= ends[0] else None if failed_on <= ends[1] else False,
                "earlier": first.motor_type.returns.filter(serial_key=serial_key(serial)) if serial else (),
            }
        )
    context = {"serial": serial, "code": code, "kind": kind, "lot": lot, "motors": motors}
    context["unknown"] = bool(serial and not holding and any(one.has_serials for some in origins for one in some))
    return render(request, "field/motor.html", context)


def _date(text: str) -> date | None:
    try:
        return day if (day := parse_date(text)) and day.year < 9000 else None
    except ValueError:
        return None


@require_safe
def queue(request: HttpRequest) -> HttpResponse:
    in_work = workflow.waiting()
    counts = dict(in_work.order_by().values_list("state").annotate(returns=Count("*")))
    state = request.GET.get("state", "")
    chosen = in_work.filter(state=state) if state in workflow.IN_WORK else in_work
    page = KeysFirst(chosen.select_related("motor_type", "lot", "shipment"), PAGE_SIZE).get_page(
        request.GET.get("page")
    )
    on_page = Return.objects.filter(pk__in=[record.pk for record in page]).exclude(serial_key="")
    repeats = set(on_page.filter(earlier_visits(Return.objects.all())).values_list("pk", flat=True))
    rows = [
        {
            "record": record,
            "days": (timezone.localdate() - record.since).days,
            "repeat": record.pk in repeats,
            "step": next(iter(workflow.steps_from(record.state).items())),
        }
        for record in page
    ]
    context = {
        "page": page,
        "rows": rows,
        "state": state if state in workflow.IN_WORK else "",
        "total": sum(counts.values()),
        "states": [(state.value, counts.get(state, 0)) for state in workflow.IN_WORK],
        "close_old": CloseOldForm(),
        "unmatched": unmatched_claims().count(),
        "closing": workflow.time_to_close(),
    }
    return render(request, "field/queue.html", context)


@requires(Role.QUALITY)
@require_POST
def close_old(request: HttpRequest) -> HttpResponse:
    form = CloseOldForm(request.POST)
    if not form.is_valid():
        raise Refusal("give the day before which returns are to be closed")
    closed = workflow.close_before(form.cleaned_data["before"], request.user)
    messages.success(request, f"Closed {counted(closed, 'return')}.")
    return redirect("field:queue")


@require_POST
def step(request: HttpRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(Return, pk=pk)
    try:
        record = workflow.take_step(record, request.POST.get("step", ""), request.user)
        messages.success(request, f"Return {record} is marked as {record.get_state_display()}.")
    except Refusal as refusal:
        messages.error(request, f"{capfirst(str(refusal))}.")
    return _back(request, record)


def diagnose(request: HttpRequest, pk: int) -> HttpResponse:
    return _fill_in(request, pk, DiagnosisForm, "diagnose", "The diagnosis of {} is saved.")


def identify(request: HttpRequest, pk: int) -> HttpResponse:
    return _fill_in(request, pk, IdentifyForm, "identify", "The motor of {} is identified.")


def outcome(request: HttpRequest, pk: int) -> HttpResponse:
    return _fill_in(request, pk, OutcomeForm, "outcome", "The outcome of {} is saved.")


def _fill_in(request: HttpRequest, pk: int, form_class: Any, page: str, done: str) -> HttpResponse:
    record = get_object_or_404(Return, pk=pk)
    form = form_class(request, record)
    if form.store():
        messages.success(request, done.format(record))
        return _back(request, record)
    context = {"record": record, "form": form, "in_work": record.state in workflow.IN_WORK}
    return render(request, f"field/{page}.html", context)


@require_safe
def document(request: HttpRequest, pk: int, paper: str) -> HttpResponseBase:
    from qc_site.field import papers  # with ReportLab and matplotlib, which no other page of this app needs

    record = get_object_or_404(Return, pk=pk)
    address = (settings.SITE_URL or f"{request.scheme}://{request.get_host()}") + record.get_absolute_url()
    return download(f"{paper}-{record}.pdf", papers.PAPERS[paper](record, address))


def _back(request: HttpRequest, record: Return) -> HttpResponse:
    """To the work queue, if that is where the user came from."""
    if (state := request.GET.get("queue")) is None:
        return redirect(record)
    return redirect(reverse("field:queue", query={"state": state} if state in workflow.IN_WORK else None))


@require_POST
def add_photos(request: HttpRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(Return, pk=pk)
    pictures, causes = photos.sorted_out(request.FILES.getlist("photos"))
    room = max(photos.MAX_PHOTOS - photos.shown(record).count(), 0)
    photos.attach(record, pictures[:room], request.user)
    causes += [
        f"a return takes at most {photos.MAX_PHOTOS} photos, so {one.name} is left out" for one in pictures[room:]
    ]
    for cause in causes if request.FILES else ["choose the photos first"]:
        messages.error(request, f"{capfirst(cause)}.")
    return redirect(record)


@require_safe
def photo(request: HttpRequest, pk: int) -> HttpResponseBase:
    return photos.response(get_object_or_404(Photo, pk=pk, removed_at=None), preview="preview" in request.GET)


@require_POST
def remove_photo(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Photo, pk=pk, of__isnull=False)
    photos.remove(found, request.user)
    return redirect("records:returns-detail", found.of_id)


@requires(Role.ADMIN)
@require_POST
def merge_modes(request: HttpRequest) -> HttpResponse:
    form = MergeForm(request.POST)
    if not form.is_valid():
        raise Refusal("choose the mode to merge it into")
    name, into = form.cleaned_data["name"], form.cleaned_data["into"]
    merge_mode(name, into, Author(request.user, f"Merged with {name}", "form"))
    messages.success(request, f"{name} is now another name of {into}.")
    return redirect("field:modes")


@require_safe
def modes(request: HttpRequest) -> HttpResponse:
    in_use = modes_in_use()
    listed = [(mode, in_use.pop(mode.code, 0)) for mode in FailureMode.objects.order_by("pk")]
    page = Paginator(list(in_use.items()), PAGE_SIZE).get_page(request.GET.get("page"))
    return render(request, "field/modes.html", {"listed": listed, "others": [mode for mode, _ in listed], "page": page})

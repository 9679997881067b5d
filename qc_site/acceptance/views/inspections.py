"""Inspecting a lot or a batch, step by step, to its sign-off and certificate."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.text import capfirst
from django.views.decorators.http import require_POST

from qc_plugins import Refusal
from qc_plugins.words import counted
from qc_site.acceptance import disposition, inspecting, measured, standing, switching, terms, wire
from qc_site.acceptance.certificate import certificate
from qc_site.acceptance.deliveries import deliveries_of
from qc_site.acceptance.filters import InspectionFilters
from qc_site.acceptance.forms import CountForm, EntryForm, SignForm, StartForm
from qc_site.acceptance.ledger import ledger
from qc_site.acceptance.models import Inspection, Observation
from qc_site.acceptance.motor_report import motor_report
from qc_site.acceptance.plans import plans_for
from qc_site.catalog.models import Lot, MotorType
from qc_site.core.database import snapshot, writing
from qc_site.core.forms import add_refusal
from qc_site.core.record_types import named
from qc_site.core.roles import Role, has_role, requires
from qc_site.lab.models import Batch


def _inspection(pk: int) -> Inspection:
    return get_object_or_404(Inspection.listed(), pk=pk)


def inspection_list(request: HttpRequest) -> HttpResponse:
    filters = InspectionFilters(request.GET, Inspection.listed().defer("result", "version__design"))
    page = Paginator(filters.qs, 50).get_page(request.GET.get("page"))
    return render(request, "acceptance/inspections.html", {"page": page, "filters": filters.form})


def subject_tab(request: HttpRequest, pk: int, model: type[Lot] | type[Batch]) -> HttpResponse:
    record: Any = get_object_or_404(model, pk=pk)
    noun = "lot" if model is Lot else "batch"
    offers = [
        (version, _instruction(Inspection(version=version, by_lot_size=True, **{noun: record})))
        for version in plans_for(record)
    ]
    context = {"record": record, "noun": noun, "offers": offers}
    context["inspections"] = Inspection.listed().filter(**{noun: record})
    if model is Lot:
        context["has_readings"] = record.tested_motors.exists()
        context["guarantee"] = standing.guarantee_of(record)
        context["verifications"] = standing.verifications(standing.guaranteed_lots().filter(pk=pk))
    return render(request, "acceptance/tab.html", context)


def _instruction(inspection: Inspection) -> str:
    try:
        return str((terms.design_of(inspection) or {}).get("summary", ""))
    except Refusal as refusal:
        return f"{capfirst(str(refusal))}."


@requires(Role.QUALITY)
def start(request: HttpRequest) -> HttpResponse:
    form = StartForm(request.POST if request.method == "POST" else None, initial=request.GET.dict())
    if form.is_valid():
        given = form.cleaned_data
        try:
            subject = inspecting.subject_named(given["lot"], given["batch"])
            return redirect(inspecting.start(subject, request.user, given["plan"], given["reason"])[0])
        except Refusal as refusal:
            add_refusal(form, refusal)
    return render(request, "acceptance/start.html", {"form": form})


def detail(request: HttpRequest, pk: int, **forms: Any) -> HttpResponse:
    # One view of verdict and entries, since the sign-off form vouches for both.
    with snapshot():
        inspection = _inspection(pk)
        titles, lines = ledger(inspection)
    context: dict[str, Any] = {"inspection": inspection, "titles": titles, "lines": lines}
    try:
        document = inspection.result or terms.design_of(inspection)
    except Refusal as refusal:
        document, context["fault"] = None, str(refusal)
    if document:
        context["document"] = document
        context["other_charts"] = ",".join(chart["name"] for chart in document["charts"] if chart["name"] != "path")
        context["tables"] = None if inspection.result else "classes"
    context["open"] = not inspection.signed and has_role(request.user, Role.QUALITY)
    if not inspection.signed:
        context["cautions"] = [*disposition.cautions(inspection), *inspecting.shortage(inspection, document)]
    if inspection.lot and inspection.version.switches:
        [context["course"]] = switching.courses(inspection.version.plan, [inspection.lot.motor_type])
    count = inspecting.standing_count(line.observation for line in lines)
    context["void"] = count and measured.is_void(count, inspection.subject)
    if inspection.signed and has_role(request.user, Role.QUALITY):
        context["to_hold"] = disposition.lots_to_hold(inspection)
        context["deliveries"] = deliveries_of(inspection.lot) if inspection.lot else []
    if inspection.batch and lines:
        last, rows = lines[-1].observation, wire.stored_rows(inspection.batch)
        context["void"] = inspecting.count_is_void(last, rows)
        context["uncounted"] = last.specimens != rows
    if context["open"]:
        context["sign_form"] = SignForm(inspection, request.user, entries=len(lines))
        if (inspection.verdict == Inspection.Verdict.CONTINUE or context["void"]) and "fault" not in context:
            try:
                context["entry_form"] = None if count else EntryForm(inspection)
                by_hand = not count and any(line.stands and line.observation.values for line in lines)
                if not by_hand and measured.can_be_counted(inspection):
                    context["count_form"] = CountForm(inspection)
            except Refusal as refusal:
                context["fault"] = str(refusal)
    return render(request, "acceptance/inspection.html", context | forms)


@requires(Role.QUALITY)
@require_POST
def enter(request: HttpRequest, pk: int) -> HttpResponse:
    inspection = _inspection(pk)
    form = EntryForm(inspection, request.POST)
    return redirect(inspection) if _recorded(request, inspection, form) else detail(request, pk, entry_form=form)


@requires(Role.QUALITY)
@require_POST
def count_readings(request: HttpRequest, pk: int) -> HttpResponse:
    inspection = _inspection(pk)
    form = CountForm(inspection, request.POST)
    return redirect(inspection) if _recorded(request, inspection, form) else detail(request, pk, count_form=form)


@requires(Role.QUALITY)
def correct(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    inspection = _inspection(pk)
    entry = get_object_or_404(inspection.observations, number=number)
    form = EntryForm(inspection, request.POST or None, correcting=True, initial=entry.values)
    if form.is_valid():
        with writing():
            if not _overtaken(inspection, entry, form) and _recorded(request, inspection, form, number):
                return redirect(inspection)
    seen = _standing_in_for(inspection, entry).number if form.is_bound else number
    context = {"inspection": inspection, "entry": entry, "form": form, "seen": seen}
    return render(request, "acceptance/correct.html", context)


def _standing_in_for(inspection: Inspection, entry: Observation) -> Observation:
    stored = Observation.objects.filter(inspection=inspection)
    return inspecting.standing_entries(stored)[entry.corrects or entry.number]


def _overtaken(inspection: Inspection, entry: Observation, form: EntryForm) -> bool:
    """Whether someone else has corrected the entry since the page showed it. The form then says so."""
    latest = _standing_in_for(inspection, entry)
    if form.data.get("seen") in (None, str(latest.number)) or latest.key == form.cleaned_data["key"]:
        return False
    values = ", ".join(f"{name} {value}" for name, value in latest.values.items())
    change = f"corrected this to {values}" if values else "withdrawn this"
    form.add_error(
        None,
        f"Nothing is recorded yet: {latest.user} has meanwhile {change} (“{latest.note}”). "
        "Your entries are still here; send them again to replace that.",
    )
    return True


def _recorded(request: HttpRequest, inspection: Inspection, form: EntryForm, corrects: int | None = None) -> bool:
    """Whether the form is done with. After a conflict it is: the page shows what is stored, with a new key."""
    if not form.is_valid():
        return False
    key, note = form.cleaned_data["key"], form.cleaned_data["note"]
    values = {} if "withdraw" in request.POST else form.entry()
    try:
        entry, new = inspecting.observe(
            inspection,
            request.user,
            key,
            values,
            corrects=corrects,
            note=note,
            readings=form.cleaned_data.get("characteristics"),
        )
    except inspecting.Conflict as conflict:
        messages.error(request, f"Nothing was recorded: {conflict}.")
    except Refusal as refusal:
        add_refusal(form, refusal)
        return False
    else:
        if not new:
            messages.info(request, f"This was recorded already, as {entry}. It is not counted twice.")
    return True


@requires(Role.QUALITY)
@require_POST
def sign(request: HttpRequest, pk: int) -> HttpResponse:
    inspection = _inspection(pk)
    form = SignForm(inspection, request.user, request.POST)
    if not form.is_valid():
        return detail(request, pk, sign_form=form)
    try:
        disposition.sign(inspection, request.user, **form.cleaned_data)
    except inspecting.Conflict as conflict:
        messages.error(request, f"{capfirst(str(conflict))}.")
    except Refusal as refusal:
        add_refusal(form, refusal)
        return detail(request, pk, sign_form=form)
    return redirect(inspection)


@requires(Role.QUALITY)
@require_POST
def hold_lots(request: HttpRequest, pk: int) -> HttpResponse:
    inspection = _inspection(pk)
    held = disposition.hold_lots(inspection, request.user, set(request.POST.getlist("lots")))
    messages.success(request, f"{counted(len(held), 'lot')} held.")
    return redirect(inspection)


@requires(Role.QUALITY)
def download_certificate(request: HttpRequest, pk: int) -> HttpResponseBase:
    return certificate(_inspection(pk), request.GET.get("customer", ""), request.GET.get("shipment", ""))


def download_motor_report(request: HttpRequest) -> HttpResponseBase:
    return motor_report(named(MotorType, request.GET.get("motor_type", "")), request.GET.get("serial", ""))

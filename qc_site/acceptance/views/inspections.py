"""Inspecting a lot or a batch, step by step, to its sign-off and certificate."""

from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.text import capfirst
from django.views.decorators.http import require_POST

from qc_plugins import Refusal
from qc_site.acceptance import disposition, inspecting, standing, wire
from qc_site.acceptance.certificate import certificate
from qc_site.acceptance.filters import InspectionFilters
from qc_site.acceptance.forms import EntryForm, SignForm, StartForm
from qc_site.acceptance.ledger import ledger
from qc_site.acceptance.models import Inspection
from qc_site.acceptance.plans import plans_for
from qc_site.catalog.models import Lot
from qc_site.core.database import snapshot
from qc_site.core.forms import add_refusal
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
    context = {"record": record, "noun": noun, "versions": plans_for(record)}
    context["inspections"] = Inspection.listed().filter(**{noun: record})
    if model is Lot:
        context["guarantee"] = standing.guarantee_of(record)
        context["verifications"] = standing.verifications(standing.guaranteed_lots().filter(pk=pk))
    return render(request, "acceptance/tab.html", context)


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
    if document := inspection.result or inspection.version.design:
        context["document"] = document
        context["other_charts"] = ",".join(chart["name"] for chart in document["charts"] if chart["name"] != "path")
        context["tables"] = None if inspection.result else ""
    context["open"] = not inspection.signed and has_role(request.user, Role.QUALITY)
    if not inspection.signed:
        context["cautions"] = [*disposition.cautions(inspection), *inspecting.shortage(inspection)]
    if inspection.batch and lines:
        last, rows = lines[-1].observation, wire.stored_rows(inspection.batch)
        context["void"] = inspecting.count_is_void(last, rows)
        context["uncounted"] = last.specimens != rows
    if context["open"]:
        context["sign_form"] = SignForm(inspection, request.user, entries=len(lines))
        if inspection.verdict == Inspection.Verdict.CONTINUE or context.get("void"):
            try:
                context["entry_form"] = EntryForm(inspection)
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
def correct(request: HttpRequest, pk: int, number: int) -> HttpResponse:
    inspection = _inspection(pk)
    entry = get_object_or_404(inspection.observations, number=number)
    form = EntryForm(inspection, request.POST or None, correcting=True, initial=entry.values)
    if _recorded(request, inspection, form, number):
        return redirect(inspection)
    return render(request, "acceptance/correct.html", {"inspection": inspection, "entry": entry, "form": form})


def _recorded(request: HttpRequest, inspection: Inspection, form: EntryForm, corrects: int | None = None) -> bool:
    """Whether the form is done with. After a conflict it is: the page shows what is stored, with a new key."""
    if not form.is_valid():
        return False
    key, note = form.cleaned_data["key"], form.cleaned_data["note"]
    values = {} if "withdraw" in request.POST else form.entry()
    try:
        entry, new = inspecting.observe(inspection, request.user, key, values, corrects=corrects, note=note)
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
def download_certificate(request: HttpRequest, pk: int) -> HttpResponseBase:
    return certificate(_inspection(pk))

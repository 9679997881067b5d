from collections.abc import Sequence
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.http import require_safe

from qc_plugins import Refusal
from qc_site import sheets
from qc_site.catalog.models import MotorType
from qc_site.core.changes import Author
from qc_site.core.downloads import download, download_rows
from qc_site.core.forms import SuggestingInput, add_refusal
from qc_site.core.record_types import named
from qc_site.core.roles import Role, requires
from qc_site.field.life import Selection
from qc_site.field.models import Return
from qc_site.reports import months
from qc_site.reports.forms import ModeForm, MonthlyForm, NevadaForm, ParetoForm
from qc_site.reports.models import NevadaImport
from qc_site.reports.nevada.chart import Nevada, chart_of
from qc_site.reports.nevada.reading import read_chart
from qc_site.reports.nevada.storing import store_chart
from qc_site.reports.pareto import pareto
from qc_site.reports.per_thousand import NOTE, per_thousand

_NEVADA_COLUMNS, _TYPES_LISTED = 24, 10
# What a page shows, and the header and rows of its export.
Shown = tuple[dict[str, Any], Sequence[str], Sequence[Sequence[Any]]]


def _pareto(request: HttpRequest, motor_type: MotorType | None) -> Shown:
    form, returns = ParetoForm(request.GET), Return.objects.none()
    if form.is_valid():
        limits = {
            "failure_day__gte": form.cleaned_data["failed_from"],
            "failure_day__lte": form.cleaned_data["failed_until"],
        }
        scope = {name: value for name, value in {**limits, "motor_type": motor_type}.items() if value}
        returns = Return.objects.filter(**scope)
    found = pareto(returns, form.cleaned_data.get("by", ""))
    rows = [(r.title, bar.name, bar.amount, bar.share, bar.cumulative) for r in found.rankings for bar in r.bars]
    return {"form": form, "pareto": found}, ["ranking", "name", "amount", "share", "cumulative"], rows


def _per_thousand(request: HttpRequest, motor_type: MotorType) -> Shown:
    form = ModeForm(request.GET)
    selection = Selection(motor_type, timezone.localdate(), mode=form.cleaned_data["mode"]) if form.is_valid() else None
    if not selection or not (found := per_thousand(selection)):
        return {"form": form}, [], []
    header = [
        "shipped_in" if found.basis == "shipment" else "made_in",
        "shipped",
        *(f"months_{age}" for age in range(1, found.ages[-1] + 1)),
    ]
    rows = [
        [row.label, row.shipped, *(rate if rate == rate else None for rate in row.rates.round(6).tolist())]
        for row in (found.overall, *found.rows)
    ]
    return {"form": form, "found": found, "note": NOTE}, header, rows


def _nevada(request: HttpRequest, motor_type: MotorType) -> Shown:
    if (chart := chart_of(Selection(motor_type, timezone.localdate()))) is None:
        return {}, [], []
    imported = NevadaImport.objects.filter(motor_type=motor_type).first()
    return {**_grid(chart), "imported": imported}, chart.header(), chart.cells()


def _grid(chart: Nevada) -> dict[str, Any]:
    part = chart.latest(_NEVADA_COLUMNS)
    return {"nevada": chart, "part": part, "cut": len(chart.columns) > _NEVADA_COLUMNS}


_VIEWS = {
    "pareto": ("Pareto", _pareto),
    "per-thousand": ("Per thousand", _per_thousand),
    "nevada": ("Nevada chart", _nevada),
}
_TITLES = {name: title for name, (title, _) in _VIEWS.items()}


def _page(request: HttpRequest, template: str, stem: str, shown: Shown, **more: Any) -> HttpResponseBase:
    context, header, rows = shown
    if rows and (form := request.GET.get("export")):
        return download_rows(stem, form, header, rows)
    return render(request, template, {**context, **more, "exportable": bool(rows)})


@require_safe
def index(request: HttpRequest) -> HttpResponseBase:
    if code := request.GET.get("type"):
        view = {"view": request.GET.get("view", "")}
        return redirect(reverse("reports:type", args=[named(MotorType, code).pk], query=view))
    types = MotorType.objects.order_by("code")
    codes = list(types.values_list("code", flat=True))
    box = SuggestingInput(codes).render("type", "", {"id": "type-box", "class": "form-control", "required": True})
    choice = {"type_box": box, "views": _TITLES} if len(codes) > _TYPES_LISTED else {"types": types}
    return _page(request, "reports/index.html", "pareto", _pareto(request, None), monthly=MonthlyForm(), **choice)


@require_safe
def of_type(request: HttpRequest, pk: int) -> HttpResponseBase:
    record = get_object_or_404(MotorType, pk=pk)
    view = request.GET["view"] if request.GET.get("view") in _VIEWS else "pareto"
    shown = _VIEWS[view][1](request, record)
    return _page(request, "reports/type.html", f"{record}-{view}", shown, record=record, view=view, views=_TITLES)


@require_safe
def monthly(request: HttpRequest) -> HttpResponseBase:
    """The form, until it names a month."""
    form = MonthlyForm(request.GET if "month" in request.GET else None, request.GET.get("motor_type"))
    if not form.is_valid():
        return render(request, "reports/monthly.html", {"monthly": form}, status=400 if form.is_bound else 200)
    from qc_site.reports.monthly import monthly_report  # here, to keep matplotlib out of the server's start

    month, motor_type = form.cleaned_data["month"], form.cleaned_data["motor_type"]
    name = f"quality-report-{months.label(month)}{f'-{motor_type}' if motor_type else ''}.pdf"
    return download(name, monthly_report(month, motor_type))


@requires(Role.QUALITY)
def import_nevada(request: HttpRequest, pk: int) -> HttpResponse:
    record = get_object_or_404(MotorType, pk=pk)
    stored = NevadaImport.objects.filter(motor_type=record).first()
    initial = {"convention": stored.convention if stored else NevadaImport.Convention.MID_MONTH}
    form = NevadaForm(request.POST or None, request.FILES or None, initial=initial)
    context: dict[str, Any] = {"record": record, "form": form}
    if form.is_valid():
        given, confirmed = form.cleaned_data, "confirm" in request.POST
        try:
            chart = read_chart(form.content(), given["sheet"])
            author = Author(request.user, "Nevada chart", "import")
            update = given["update"] or not confirmed
            outcome = store_chart(chart, record, given["convention"], author, update=update, dry_run=not confirmed)
        except Refusal as refusal:
            add_refusal(form, refusal)
        else:
            if confirmed:
                messages.success(request, f"The chart is imported: {outcome.summary}.")
                return redirect(reverse("reports:type", args=[pk], query={"view": "nevada"}))
            text = b"".join(sheets.write_csv(chart.header(), chart.cells())).decode("utf-8-sig")
            convention = NevadaImport.Convention(outcome.convention)
            context |= {**_grid(chart), "outcome": outcome, "text": text, "convention": convention}
    return render(request, "reports/import.html", context)

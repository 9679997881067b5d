from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from django.contrib import messages
from django.core.paginator import Paginator
from django.db.models import Count, OuterRef, Subquery
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render

from qc_plugins.words import counted
from qc_site.catalog.models import Lot
from qc_site.core.display import display
from qc_site.core.record_types import RecordType
from qc_site.core.roles import Role, check_role, requires
from qc_site.lab import overviews, suppliers, trace
from qc_site.lab.forms import ExclusionForm, PasteForm
from qc_site.lab.models import Batch
from qc_site.lab.records import BATCHES, LIFE_TESTS, SPECIMEN_RECORDS, TEST_UNITS

_ROWS_PER_PAGE, _PAGE_SIZE = 200, 50
_UNCHANGED = 204


@dataclass(frozen=True)
class Sheet:
    """A kind of record that holds rows of measurements, and the panel that shows what follows from them."""

    owners: RecordType
    rows: RecordType
    template: str
    overview: Callable[[Any], dict[str, Any]]


BATCH_SHEET = Sheet(BATCHES, SPECIMEN_RECORDS, "lab/batch.html", overviews.batch_overview)
TEST_SHEET = Sheet(LIFE_TESTS, TEST_UNITS, "lab/life_test.html", overviews.life_test_overview)


@requires(Role.QUALITY)
def paste(request: HttpRequest, sheet: Sheet, pk: int) -> HttpResponse:
    """Answers with the whole panel, so that the analyses in it start to refresh."""
    owner = get_object_or_404(sheet.owners.queryset(), pk=pk)
    if request.method != "POST":
        return redirect(owner)
    form = PasteForm(sheet.rows, request.POST)
    added = form.save(owner, request.user)
    context = {"record": owner, **sheet.overview(owner), "added": added, "notes": form.notes, "panel": sheet.template}
    if not added:
        context["form"] = form
    return render(request, sheet.template if request.headers.get("HX-Request") else "lab/pasted.html", context)


def rows(request: HttpRequest, sheet: Sheet, pk: int) -> HttpResponse:
    owner = get_object_or_404(sheet.owners.queryset(), pk=pk)
    model = sheet.rows.model
    stored = model.objects.filter(**{model.OWNER: owner}).order_by("pk")
    form = ExclusionForm(sheet.rows, stored, request.POST if request.method == "POST" else None)
    if form.is_bound:
        check_role(request.user, sheet.rows.write_role)
        if count := form.save(request.user):
            messages.success(request, f"{counted(count, 'row')} {form.cleaned_data['action']}d.")
            return redirect(request.get_full_path())
    page = Paginator(stored, _ROWS_PER_PAGE).get_page(request.GET.get("page"))
    measured = (sheet.rows.by_name[name] for name in model.MEASURED)
    columns = [column for column in measured if any(column.read(row) not in (None, "") for row in page)]
    ticked = request.POST.getlist("chosen")
    context = {
        "record": owner,
        "type": sheet.rows,
        "form": form,
        "page": page,
        "columns": columns,
        "rows": [(row, str(row.pk) in ticked, [_cell(column, row) for column in columns]) for row in page],
        "owner_name": model.OWNER,
    }
    return render(request, "lab/rows.html", context)


def _cell(column: Any, row: Any) -> str:
    """A breakdown is what a specimen is for, so its status gets no red badge."""
    return row.status if column.name == "status" else display(column, row)


def recall(request: HttpRequest, pk: int) -> HttpResponseBase:
    batch = get_object_or_404(Batch, pk=pk)
    if form := request.GET.get("export"):
        return trace.recall_file(batch, form)
    page = Paginator(trace.shipments_of(batch), _PAGE_SIZE).get_page(request.GET.get("page"))
    return render(request, "lab/recall.html", {"record": batch, "page": page, **overviews.reach_of(batch)})


def supplier(request: HttpRequest, pk: int) -> HttpResponse:
    batch = get_object_or_404(Batch, pk=pk)
    return render(request, "lab/supplier.html", {"record": batch, "history": suppliers.history_around(batch)})


def supplier_list(request: HttpRequest) -> HttpResponse:
    latest = Batch.objects.filter(series_key=OuterRef("series_key")).order_by("-received_on", "-pk").values("pk")[:1]
    series = Batch.objects.exclude(series_key="").values("series_key").order_by("series_key")
    page = Paginator(series.annotate(batches=Count("pk")), _PAGE_SIZE).get_page(request.GET.get("page"))
    newest = Batch.objects.filter(series_key__in=[row["series_key"] for row in page], pk=Subquery(latest))
    by_key = {batch.series_key: batch for batch in newest}
    alerted = list(suppliers.with_unclosed_alerts())
    found = [
        {**row, "latest": by_key[key], "alerted": [batch for batch in alerted if batch.series_key == key]}
        for row in page
        if (key := row["series_key"]) in by_key
    ]
    return render(request, "lab/suppliers.html", {"page": page, "series": found, "alerts": len(alerted)})


def lot_prediction(request: HttpRequest, pk: int) -> HttpResponse:
    lot = get_object_or_404(Lot.objects.select_related("motor_type"), pk=pk)
    if (context := overviews.lot_overview(lot, request.GET.get("seen", ""))) is None:
        return HttpResponse(status=_UNCHANGED)
    return render(request, "lab/lot.html", {"record": lot, **context})

"""What the pages of a batch, a life test and a lot show. Panels and the fragments that replace them share it."""

from typing import Any

from django.db.models import Q, QuerySet, Sum
from django.urls import reverse
from django.utils.http import urlencode

from qc_site.analysis.standing import current_many
from qc_site.catalog.models import Lot
from qc_site.core.database import snapshot
from qc_site.lab import trace
from qc_site.lab.comparison import compare
from qc_site.lab.forms import PasteForm
from qc_site.lab.models import Batch, LifeTest, Specimen, Winding
from qc_site.lab.records import SPECIMEN_RECORDS, TEST_UNITS
from qc_site.lab.standing import PREDICTION
from qc_site.runs.progress import StandingView

_ROWS_SHOWN = 12


def _counts(rows: QuerySet[Any], **kinds: Q) -> dict[str, int]:
    used = {name: Sum("count", filter=kind & Q(excluded=False), default=0) for name, kind in kinds.items()}
    return rows.aggregate(**used, left_out=Sum("count", filter=Q(excluded=True), default=0))


def reach_of(batch: Batch) -> dict[str, Any]:
    """Where its wire has gone."""
    lots, customers = list(trace.lots_of(batch)), trace.customers_of(batch)
    totals = {name: sum(getattr(lot, name) for lot in lots) for name in ("quantity", "shipped", "returned")}
    named = sum(bool(row["customer"]) for row in customers)
    return {"lots": lots, "customers": customers, "reach": {**totals, "lots": len(lots), "customers": named}}


def batch_overview(batch: Batch) -> dict[str, Any]:
    windings = list(batch.windings.select_related("motor_type").order_by("motor_type__code"))
    predictions, reach = current_many(PREDICTION.name, windings), reach_of(batch)
    return {
        **reach,
        **{name: reach[name][:_ROWS_SHOWN] for name in ("lots", "customers")},
        "cut_short": max(len(reach["lots"]), len(reach["customers"])) > _ROWS_SHOWN,
        "form": PasteForm(SPECIMEN_RECORDS),
        "counts": _counts(batch.specimens.all(), unaged=Specimen.UNAGED, aged=~Specimen.UNAGED),
        "windings": [(winding, predictions[winding.pk]) for winding in windings],
    }


def life_test_overview(test: LifeTest) -> dict[str, Any]:
    return {"form": PasteForm(TEST_UNITS), "counts": _counts(test.units.all(), units=Q())}


def lot_overview(lot: Lot, seen: str = "") -> dict[str, Any] | None:
    """None if the page that polls has `seen` this state already."""
    with snapshot():
        batch = Batch.objects.filter(key=lot.wire_batch_key).first()
        winding = Winding.objects.filter(batch=batch, motor_type=lot.motor_type).first() if batch else None
        view = StandingView.of(PREDICTION.name, winding) if winding else None
    state = f"{winding.pk}-{view.fingerprint}" if winding and view else f"none-{lot.wire_batch_key}"
    if seen == state:
        return None
    result = view.run.result if view and view.run and view.state == "done" else None
    return {
        "batch": batch,
        "winding": winding,
        "summary": result and result["summary"],
        "state": view and view.state,
        "comparison": compare(lot, result) if result and lot.motor_type.operating_hours_per_month else None,
        "address": f"{reverse('lab:lot-prediction', args=[lot.pk])}?{urlencode({'seen': state})}",
    }

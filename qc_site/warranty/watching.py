"""The lot watch's latest result, arranged for the pages of a lot and of a motor type."""

from calendar import monthrange
from typing import Any

from django.core.paginator import Paginator
from django.http import HttpRequest
from django.urls import reverse

from qc_plugins.life.warranty import SHIPPED_IN, against_peers, group_noun
from qc_site.catalog.models import Lot, MotorType
from qc_site.runs.progress import StandingView
from qc_site.warranty.advice import has_estimated_ages
from qc_site.warranty.standing import LOT_WATCH

LOTS_A_PAGE = 40


def _latest(motor_type: MotorType) -> tuple[StandingView, dict[str, list[dict[str, Any]]]]:
    view = StandingView.of(LOT_WATCH.name, motor_type)
    return view, view.run.result["tables"] if view.state == "done" and view.run else {}


def lot_standing(request: HttpRequest, lot: Lot) -> dict[str, Any] | None:
    view, tables = _latest(lot.motor_type)
    row = next((row for row in tables.get("lots", ()) if row["lot"] == lot.code), None)
    if row is None:
        return {"view": view} if view.state in ("refreshing", "stalled") and lot.shipments.exists() else None
    findings = tables.get("findings", ())
    own = next((item["finding"] for item in findings if item["lot"] == lot.code), "")
    compared = row["observed"] or row["expected"]
    return {
        "view": view,
        "row": row,
        "sentence": own or (f"{against_peers(f'Lot {lot}', row)}." if compared else ""),
        "unmatched": row["returns"] - row["observed"],
        "batch": next((i["finding"] for i in findings if not i["lot"] and i["wire_batch"] == row["wire_batch"]), ""),
    }


def lots_table(request: HttpRequest, motor_type: MotorType) -> dict[str, Any]:
    view, tables = _latest(motor_type)
    page = Paginator(tables.get("lots", []), LOTS_A_PAGE).get_page(request.GET.get("page"))
    lots = {lot.code: lot for lot in motor_type.lots.filter(code__in=[row["lot"] for row in page])}
    rows = [{**row, "record": lots.get(row["lot"])} for row in page]
    for row in rows:
        if not row["record"] and row["lot"].startswith(SHIPPED_IN):
            row["shipments"] = _shipments_url(motor_type, row["lot"].removeprefix(SHIPPED_IN))
    noun, wire = group_noun(row["lot"] for row in tables.get("lots", ())), "wire_batches" in tables
    estimated = bool(tables and view.run and has_estimated_ages(view.run.result))
    return {"view": view, "page": page, "rows": rows, "noun": noun, "wire": wire, "estimated": estimated}


def _shipments_url(motor_type: MotorType, month: str) -> str:
    days = {"shipped_from": f"{month}-01", "shipped_until": f"{month}-{monthrange(int(month[:4]), int(month[5:]))[1]}"}
    return reverse("records:shipments-list", query={"motor_type": motor_type.code, **days})

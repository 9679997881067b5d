"""From a batch of wire to its lots, shipments, customers and returns."""

from collections import defaultdict
from typing import Any

from django.db.models import Count, F, Q, QuerySet, Sum
from django.http import HttpResponseBase

from qc_site import sheets
from qc_site.catalog.models import Lot
from qc_site.core.database import snapshot
from qc_site.core.downloads import download, download_rows
from qc_site.field.customers import customer_names
from qc_site.field.models import KNOWN_ON, Return, Shipment
from qc_site.field.totals import with_totals
from qc_site.lab.models import Batch

Row = dict[str, Any]
_LOT = ("batch", "lot", "motor_type", "produced_on", "lot_status")
_SHIPMENT = ("shipment", "customer", "shipped_on")
COLUMNS = {
    "lot": (*_LOT, "made", "not_shipped"),
    "shipment": (*_LOT, *_SHIPMENT, "shipped", "serial_from", "serial_to", "returned", "serials"),
    "return": (*_LOT, *_SHIPMENT, "rma", "serial", "failed_on", "mode", "state", "motors", "known_on"),
}
# Programs may read the columns by their place, so later ones go last.
_LAST = ("serials", "motors", "known_on")
HEADER = ("record", *dict.fromkeys(name for names in COLUMNS.values() for name in names if name not in _LAST), *_LAST)


def lots_of(batch: Batch) -> QuerySet[Lot]:
    return with_totals(batch.lots.select_related("motor_type").order_by("produced_on", "pk"), "lot")


def shipments_of(batch: Batch) -> QuerySet[Any]:
    shipments = Shipment.objects.filter(lot__wire_batch_key=batch.key).select_related("lot")
    return shipments.annotate(returned=Sum("returns__quantity", default=0)).order_by("customer_key", "shipped_on", "pk")


def customers_of(batch: Batch) -> list[Row]:
    """Those with the most motors first. Shipments that name no customer come under the empty name."""
    scope = Q(lot__wire_batch_key=batch.key)
    returned = dict(Return.objects.filter(scope).values_list("customer_key").annotate(Sum("quantity")))
    shipments = Shipment.objects.filter(scope).values_list("customer_key")
    sums = shipments.annotate(lines=Count("pk", filter=Q(quantity__gt=0)), shipped=Sum("quantity"))
    totals = list(sums.order_by("-shipped", "customer_key"))
    names = customer_names(row[0] for row in totals)
    return [
        {"customer": names[key], "shipments": lines, "shipped": shipped, "returned": returned.get(key, 0)}
        for key, lines, shipped in totals
    ]


def recall_rows(batch: Batch) -> list[Row]:
    """Each lot, then each of its shipments with its returns, then its returns of unknown shipment.

    Every quantity has a column of its own, so that summing a column counts nothing twice.
    """
    returns: dict[tuple[int, int | None], list[Row]] = defaultdict(list)
    with snapshot():
        lots, shipments = list(lots_of(batch)), defaultdict(list)
        for shipment in shipments_of(batch).order_by("shipped_on", "pk"):
            shipments[shipment.lot_id].append(shipment)
        found: Any = Return.objects.filter(lot__wire_batch_key=batch.key).order_by("failure_day", "pk")
        listed = {one.pk for some in shipments.values() for one in some}
        derived = {"rma": F("code"), "motors": F("quantity"), "known_on": KNOWN_ON}
        for row in found.values("lot", "shipment", "customer", "serial", "failed_on", "mode", "state", **derived):
            # Its shipment may name no lot.
            shipment, customer = row.pop("shipment"), row.pop("customer")
            own = {} if shipment in listed else {"customer": customer or None}
            returns[row.pop("lot"), None if own else shipment].append({"record": "return", **own, **row})
    rows: list[Row] = []
    lot: Any
    for lot in lots:
        of_lot = dict(zip(_LOT, (batch.code, lot.code, lot.motor_type.code, lot.produced_on, lot.status), strict=True))
        rows.append({"record": "lot", **of_lot, "made": lot.quantity, "not_shipped": lot.quantity - lot.shipped})
        for one in shipments[lot.pk]:
            origin = of_lot | dict(zip(_SHIPMENT, (one.code, one.customer, one.shipped_on), strict=True))
            back = returns[lot.pk, one.pk]
            motors = {"shipped": one.quantity, "serial_from": one.serial_from, "serial_to": one.serial_to}
            rows.append({"record": "shipment", **origin, **motors, "returned": one.returned, "serials": one.serials})
            rows += [origin | row for row in back]
        rows += [of_lot | row for row in returns[lot.pk, None]]
    return rows


def recall_file(batch: Batch, form: str) -> HttpResponseBase:
    """One table as CSV; as `xlsx`, a sheet for each kind of record."""
    with snapshot():
        stem, rows, customers = f"recall-{batch.code}", recall_rows(batch), customers_of(batch)
    if form != "xlsx":
        return download_rows(stem, form, HEADER, ([row.get(name) for name in HEADER] for row in rows))
    book = {
        f"{kind.capitalize()}s": (names, [[row.get(name) for name in names] for row in rows if row["record"] == kind])
        for kind, names in COLUMNS.items()
    }
    totals = ("customer", "shipments", "shipped", "returned")
    book["Customers"] = (totals, [[row[name] for name in totals] for row in customers])
    return download(f"{stem}.xlsx", sheets.write_xlsx(book))

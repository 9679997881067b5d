"""The count of a lot's motors: every return has to be a unit that had been shipped, and no unit comes back twice."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date

from qc_site.core.database import chunks
from qc_site.field.models import Return, Shipment


def shipments_by_lot(lots: Iterable[int]) -> dict[int, list[Shipment]]:
    found = defaultdict(list)
    for part in chunks(list(set(lots))):
        for shipment in Shipment.objects.filter(lot__in=part).order_by("shipped_on", "pk"):
            found[shipment.lot_id].append(shipment)
    return found


def returns_of(lot: int) -> list[Return]:
    fields = ["code", "serial", "serial_key", "lot", "shipment", "shipped_on", "failed_on", "last_good_on"]
    return list(Return.objects.filter(lot=lot).only(*fields).order_by("pk"))


def possible_shipments(record: Return, shipments: Sequence[Shipment]) -> list[Shipment]:
    """The shipments of its lot that the returned motor can have been in."""
    return [
        shipment
        for shipment in shipments
        if shipment.shipped_on <= record.failed_on
        and record.shipment_id in (None, shipment.pk)
        and record.shipped_on in (None, shipment.shipped_on)
    ]


def without_a_unit(returns: Sequence[Return], shipments: Sequence[Shipment]) -> list[Return]:
    """The returns left over when each takes a unit that it can have been. Repeats of a serial share their unit.

    Those that name their shipment go first, then those that name its day, then the rest by date. Each later one can
    use whatever an earlier one could, so no other order places more.
    """
    left = {id(shipment): shipment.quantity for shipment in shipments}
    placed, over = set(), []
    for record in sorted(returns, key=_claim_order):
        if record.serial_key and record.serial_key in placed:
            continue
        placed.add(record.serial_key)
        if source := next((s for s in possible_shipments(record, shipments) if left[id(s)]), None):
            left[id(source)] -= 1
        else:
            over.append(record)
    return over


def _claim_order(record: Return) -> tuple[bool, bool, date]:
    vague = record.shipment_id is None and record.shipped_on is None
    return record.shipment_id is None, vague, record.failed_on if vague else date.min

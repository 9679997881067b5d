"""Rules for shipments, and for the lots they come from."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence

from django.db.models import Min, Sum
from django.utils import timezone

from qc_site.catalog.models import Lot
from qc_site.core.changes import Change, ChangeSet, rule
from qc_site.core.database import chunks
from qc_site.field import ledger, serials
from qc_site.field.models import Shipment


@rule(Shipment)
def check_dates(batch: ChangeSet) -> None:
    today = timezone.localdate()
    for change in batch:
        shipment, day = change.record, change.record.shipped_on
        if day > today:
            batch.refuse(change, "shipped_on", f"{day} is in the future")
        elif day < shipment.lot.produced_on:
            batch.refuse(
                change, "shipped_on", f"{day} is before lot {shipment.lot} was made, {shipment.lot.produced_on}"
            )
        elif shipment.observed_until and shipment.observed_until < day:
            batch.refuse(change, "observed_until", f"{shipment.observed_until} is before the shipment on {day}")


@rule(Shipment)
def read_serial_range(batch: ChangeSet) -> None:
    for change in batch:
        shipment = change.record
        shipment.serial_stem, shipment.serial_first, shipment.serial_last = "", None, None
        if not shipment.serial_from and not shipment.serial_to:
            continue
        if shipment.quantity == 1:
            shipment.serial_to = shipment.serial_to or shipment.serial_from
        first, last = serials.parse(shipment.serial_from), serials.parse(shipment.serial_to)
        span = f"{shipment.serial_from} to {shipment.serial_to}"
        if first is None or last is None:
            column = "serial_from" if first is None else "serial_to"
            batch.refuse(change, column, "a serial range needs a first and a last serial, each with a running number")
        elif first.stem != last.stem:
            batch.refuse(change, "serial_to", f"serials {span} differ in more than their last number")
        elif last.number < first.number:
            batch.refuse(change, "serial_to", f"serials {span} run backwards")
        elif (size := last.number - first.number + 1) != shipment.quantity:
            cause = f"serials {span} are {size:,} motors, but the quantity is {shipment.quantity:,}"
            batch.refuse(change, "serial_to", f"{cause}; record a range with gaps as several shipments")
        else:
            shipment.serial_stem, shipment.serial_first, shipment.serial_last = first.stem, first.number, last.number


@rule(Shipment)
def ship_each_serial_once(batch: ChangeSet) -> None:
    ranged = [(change, change.record) for change in batch if change.record.serial_stem]
    _refuse_overlaps(batch, ranged, "serial_from")


def _refuse_overlaps(batch: ChangeSet, incoming: Sequence[tuple[Change, Shipment]], column: str) -> None:
    """Refuse each change whose shipment shares a serial with another of the same motor type."""
    taken: dict[tuple[int, str], list[Shipment]] = defaultdict(list)
    replaced = {shipment.pk for _, shipment in incoming}
    for stems in chunks(list({shipment.serial_stem for _, shipment in incoming})):
        near = Shipment.objects.filter(
            serial_stem__in=stems,
            serial_first__lte=max(_span(shipment)[1] for _, shipment in incoming),
            serial_last__gte=min(_span(shipment)[0] for _, shipment in incoming),
        )
        for stored in near.select_related("lot").order_by("serial_first"):
            if stored.pk not in replaced:
                taken[stored.lot.motor_type_id, stored.serial_stem].append(stored)
    for change, shipment in incoming:
        ranges, (first, last) = taken[shipment.lot.motor_type_id, shipment.serial_stem], _span(shipment)
        place = bisect_right(ranges, last, key=lambda other: _span(other)[0])
        if place and _span(other := ranges[place - 1])[1] >= first:
            cause = f"serials {shipment.serial_from} to {shipment.serial_to} overlap {other.serial_from} to "
            batch.refuse(change, column, f"{cause}{other.serial_to} of shipment {other}")
        else:
            ranges.insert(place, shipment)


def _span(shipment: Shipment) -> tuple[int, int]:
    return shipment.serial_first or 0, shipment.serial_last or 0


@rule(Shipment)
def ship_no_more_than_made(batch: ChangeSet) -> None:
    shipped: dict[int, int] = defaultdict(int)
    for lots in chunks(list({change.record.lot_id for change in batch})):
        shipped.update(Shipment.objects.filter(lot__in=lots).values_list("lot").annotate(Sum("quantity")))
    for change in batch:
        if change.before:
            shipped[change.before.lot_id] -= change.before.quantity
    for change in batch:
        lot, total = change.record.lot, shipped[change.record.lot_id] + change.record.quantity
        if total > lot.quantity:
            cause = f"more shipped than made: lot {lot} has {lot.quantity:,} motors, and this makes {total:,} shipped"
            batch.refuse(change, "quantity", cause)
        else:
            shipped[lot.pk] = total


@rule(Shipment)
def keep_returns_possible(batch: ChangeSet) -> None:
    counted = ("lot_id", "shipped_on", "quantity", "serial_stem", "serial_first")
    _check_returns(batch, [change for change in batch if change.before and change.touches(*counted)], deleting=False)


@rule(Shipment, on="delete")
def leave_no_return_without_a_unit(batch: ChangeSet) -> None:
    _check_returns(batch, batch, deleting=True)


def _check_returns(batch: ChangeSet, changes: Iterable[Change], *, deleting: bool) -> None:
    by_lot: dict[int, dict[int, Change]] = defaultdict(dict)
    for change in changes:
        by_lot[change.before.lot_id][change.before.pk] = change
    stored = ledger.shipments_by_lot(by_lot)
    for lot, edits in by_lot.items():
        after = [shipment for shipment in stored[lot] if shipment.pk not in edits]
        after += [change.record for change in edits.values() if not deleting and change.record.lot_id == lot]
        returns = ledger.returns_of(lot)
        broken = ledger.without_a_unit(returns, after)
        broken += [r for r in returns if r.shipment_id in edits and not _holds(edits[r.shipment_id].record, r.serial)]
        if broken:
            change = edits.get(broken[0].shipment_id or 0) or next(iter(edits.values()))
            cause = f"return {broken[0]} (failed on {broken[0].failed_on}) would be a motor that had not been shipped"
            batch.refuse(change, None, f"{cause}; correct the return first")


def _holds(shipment: Shipment, text: str) -> bool:
    if not text or not shipment.serial_stem:
        return True
    serial, (first, last) = serials.parse(text), _span(shipment)
    return serial is not None and serial.stem == shipment.serial_stem and first <= serial.number <= last


@rule(Lot)
def cover_what_was_shipped(batch: ChangeSet) -> None:
    for change in batch:
        lot = change.record
        if change.before is None or not change.touches("quantity", "produced_on", "motor_type_id"):
            continue
        shipped = lot.shipments.aggregate(units=Sum("quantity", default=0), first=Min("shipped_on"))
        if lot.quantity < shipped["units"]:
            batch.refuse(change, "quantity", f"more shipped than made: {shipped['units']:,} have been shipped")
        elif shipped["first"] and shipped["first"] < lot.produced_on:
            batch.refuse(change, "produced_on", f"{lot.produced_on} is after its first shipment, {shipped['first']}")
    moved = [change for change in batch if change.before and change.touches("motor_type_id")]
    ranged = [(change, shipment) for change in moved for shipment in change.record.shipments.exclude(serial_stem="")]
    _refuse_overlaps(batch, ranged, "motor_type")

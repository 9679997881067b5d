"""Rules for shipments, and for the lots they come from."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import Any

from django.db.models import Min, Sum
from django.utils import timezone

from qc_plugins import Refusal
from qc_site.catalog.models import Lot
from qc_site.core.changes import Change, ChangeSet, rule
from qc_site.core.database import chunks
from qc_site.field import ledger, serials
from qc_site.field.models import MOST_MOTORS, Return, Shipment
from qc_site.field.rules.shipped_serials import check_serials
from qc_site.field.serial_index import keep_spans, spans_in

_SERIALS = ("serial", "serial_from", "serial_to")
_COUNTED = ("motor_type_id", "lot_id", "shipped_on", "quantity", *_SERIALS)


@rule(Shipment)
def find_the_motor_type(batch: ChangeSet) -> None:
    for change in batch:
        shipment = change.record
        if shipment.lot is None:
            if shipment.motor_type_id is None:
                batch.refuse(change, "motor_type", "give the motor type or the lot")
        elif shipment.motor_type_id not in (None, shipment.lot.motor_type_id) and change.touches("motor_type_id"):
            cause = f"lot {shipment.lot} is of motor type {shipment.lot.motor_type}, not {shipment.motor_type}"
            batch.refuse(change, "motor_type", cause)
        else:
            shipment.motor_type_id = shipment.lot.motor_type_id


@rule(Shipment)
def check_dates(batch: ChangeSet) -> None:
    today = timezone.localdate()
    for change in batch:
        shipment, day = change.record, change.record.shipped_on
        if day > today:
            batch.refuse(change, "shipped_on", f"{day} is in the future")
        elif shipment.lot and day < shipment.lot.produced_on:
            cause = f"{day} is before lot {shipment.lot} was made, {shipment.lot.produced_on}"
            batch.refuse(change, "shipped_on", cause)
        elif shipment.commissioned_on and shipment.commissioned_on > today:
            batch.refuse(change, "commissioned_on", f"{shipment.commissioned_on} is in the future")
        for name in ("observed_until", "commissioned_on"):
            if (later := getattr(shipment, name)) and later < day:
                batch.refuse(change, name, f"{later} is before the shipment on {day}")


@rule(Shipment)
def count_the_serials(batch: ChangeSet) -> None:
    for change in batch:
        shipment = change.record
        if shipment.quantity == "":  # what an empty value becomes where a field cannot be null
            shipment.quantity = None
        # An edit of either way of giving serials outranks the other.
        if change.before and not change.touches("serial") and change.touches("serial_from", "serial_to"):
            shipment.serial = ""
        elif change.before and change.touches("serial") and not change.touches("serial_from", "serial_to"):
            shipment.serial_from = shipment.serial_to = ""
        try:
            _read_serials(shipment)
        except Refusal as refusal:
            column = "serial" if shipment.serial else "serial_to" if shipment.serial_from else "serial_from"
            batch.refuse(change, column, str(refusal))
            continue
        if not shipment.quantity:
            cause = "give the quantity or the serials" if shipment.quantity is None else "a quantity of 0 ships nothing"
            batch.refuse(change, "quantity", cause)


def _read_serials(shipment: Shipment) -> None:
    if shipment.quantity in (1, -1):
        shipment.serial_to = shipment.serial_to or shipment.serial_from
    ranged = [(shipment.serial_from, shipment.serial_to)] if shipment.serial_from or shipment.serial_to else []
    items = serials.pieces(shipment.serial, shipment.quantity) if shipment.serial else ranged
    if not (spans := serials.spans_of(items)):
        shipment.serial = ""
        return
    if ranged and serials.spans_of(ranged) != spans:
        raise Refusal("serial says otherwise than serial_from and serial_to; give the serials in one way")
    size = sum(span.size for span in spans)
    if shipment.quantity is None:
        shipment.quantity = min(size, MOST_MOTORS)
    if size != abs(shipment.quantity):
        named = shipment.serial[:80] or " to ".join(items[0])
        raise Refusal(f"serials {named} are {size:,} motors, but the quantity is {shipment.quantity:,}")
    if len(items) == 1:
        shipment.serial_from, shipment.serial_to = items[0]
    keep_spans(shipment, spans)


@rule(Shipment)
def notice_a_repeated_line(batch: ChangeSet) -> None:
    """A file is matched against the stored lines as a whole. A single line sent twice is more likely a slip."""
    if batch.author.via == "import" or batch.author.reason:
        return
    for change in batch:
        shipment = change.record
        same = {name: getattr(shipment, name) for name in ("key", *_COUNTED)}
        if change.before is None and shipment.key and Shipment.objects.filter(**same).exists():
            cause = f"this line of shipment {shipment} is already stored; if there are two equal lines, give a reason"
            batch.refuse(change, "shipment", cause)


@rule(Shipment)
def ship_each_serial_once(batch: ChangeSet) -> None:
    moved = ("motor_type_id", "shipped_on", "quantity", *_SERIALS)
    check_serials(batch, [(change, change.record) for change in batch if change.touches(*moved)])


@rule(Shipment)
def ship_no_more_than_made(batch: ChangeSet) -> None:
    """A motor that came back can leave again."""
    shipped: Counter[int] = Counter()
    again: Counter[int] = Counter()
    returned: dict[int, int] = {}
    for lots in chunks(list({change.record.lot_id for change in batch} - {None})):
        sent = Shipment.objects.filter(lot__in=lots)
        shipped.update(dict(sent.values_list("lot").annotate(Sum("quantity"))))
        again.update(dict(sent.filter(quantity__gt=0).values_list("lot").annotate(Sum("reused"))))
        returned.update(Return.objects.filter(lot__in=lots).values_list("lot").annotate(Sum("quantity")))
    for change in batch:
        if change.before:
            shipped[change.before.lot_id] -= change.before.quantity
    for change in sorted(batch, key=lambda change: change.record.quantity > 0):
        if (lot := change.record.lot) is None:
            continue
        total = shipped[lot.pk] + change.record.quantity
        again[lot.pk] += change.record.reused if change.before is None and change.record.quantity > 0 else 0
        if change.record.quantity > 0 and total > lot.quantity + max(returned.get(lot.pk, 0), again[lot.pk]):
            cause = f"more shipped than made: lot {lot} has {lot.quantity:,} motors, and this makes {total:,} shipped"
            batch.refuse(change, "quantity", cause)
        else:
            shipped[lot.pk] = total


@rule(Shipment)
def take_back_no_more_than_shipped(batch: ChangeSet) -> None:
    _check_stock(batch, [change for change in batch if change.touches(*_COUNTED)], deleting=False)


@rule(Shipment)
def keep_returns_possible(batch: ChangeSet) -> None:
    _check_returns(batch, [change for change in batch if change.before and change.touches(*_COUNTED)], deleting=False)


@rule(Shipment, on="delete")
def leave_nothing_without_a_motor(batch: ChangeSet) -> None:
    _check_stock(batch, list(batch), deleting=True)
    _check_returns(batch, batch, deleting=True)


def _check_stock(batch: ChangeSet, changes: list[Change], *, deleting: bool) -> None:
    """On no day may more of a motor type, or of a lot, have been taken back than had been shipped."""
    risky = [record for c in changes if c.before or c.record.quantity < 0 for record in (c.record, c.before) if record]
    by_type: dict[int, list[Change]] = defaultdict(list)
    for change in changes:
        for kind in {record.motor_type_id for record in (change.record, change.before) if record}:
            by_type[kind].append(change)
    for kind in {record.motor_type_id for record in risky}:
        stored, replaced = Shipment.objects.filter(motor_type=kind), {c.record.pk for c in by_type[kind]}
        incoming = [] if deleting else [c for c in by_type[kind] if c.record.motor_type_id == kind]
        if all(change.record.quantity > 0 for change in incoming) and not stored.filter(quantity__lt=0).exists():
            continue
        rows = stored.values_list("shipped_on", "quantity", "lot", "pk")
        lines: list[tuple[Any, ...]] = [(*row[:3], None) for row in rows if row[3] not in replaced]
        lines += [(c.record.shipped_on, c.record.quantity, c.record.lot_id, c) for c in incoming]
        out: Counter[int | None] = Counter()
        for day, quantity, lot, change in sorted(lines, key=lambda line: (line[0], line[1] < 0)):
            if (there := min(out[scope] for scope in {None, lot})) + quantity >= 0:
                out.update(dict.fromkeys({None, lot}, quantity))
            else:
                cause = f"{-quantity:,} are taken back on {day}, but only {there:,} had been shipped by then"
                batch.refuse(change or by_type[kind][-1], "quantity", cause)


def _check_returns(batch: ChangeSet, changes: Iterable[Change], *, deleting: bool) -> None:
    by_type: dict[int, dict[int, Change]] = defaultdict(dict)
    for change in changes:
        by_type[change.before.motor_type_id][change.before.pk] = change
    for kind, edits in by_type.items():
        after = [line for line in ledger.sales(motor_type=kind) if line.pk not in edits]
        kept = {pk: c.record for pk, c in edits.items() if not deleting and c.record.motor_type_id == kind}
        after += [ledger.Sale.of(shipment) for shipment in kept.values() if shipment.quantity > 0]
        returns = ledger.claims(motor_type=kind)
        broken = ledger.without_a_motor(returns, after)
        broken += [r for r in returns if r.shipment_id in kept and not _holds(kept[r.shipment_id], r.serial)]
        if broken:
            change = edits.get(broken[0].shipment_id) or next(iter(edits.values()))
            cause = f"return {broken[0].code} (of {broken[0].failure_day}) would be a motor that had not been shipped"
            batch.refuse(change, None, f"{cause}; correct the return first")


def _holds(shipment: Shipment, text: str) -> bool:
    if not text or not shipment.has_serials:
        return True
    stem, number, _ = serials.parse(text)
    return any(span.stem == stem and span.first <= number <= span.last for span in spans_in(shipment))


@rule(Lot)
def cover_what_was_shipped(batch: ChangeSet) -> None:
    for change in batch:
        lot = change.record
        if change.before is None or not change.touches("quantity", "produced_on"):
            continue
        shipped = lot.shipments.aggregate(units=Sum("quantity", default=0), first=Min("shipped_on"))
        if lot.quantity < min(shipped["units"], change.before.quantity):
            batch.refuse(change, "quantity", f"more shipped than made: {shipped['units']:,} have been shipped")
        elif shipped["first"] and shipped["first"] < lot.produced_on:
            batch.refuse(change, "produced_on", f"{lot.produced_on} is after its first shipment, {shipped['first']}")
    moved = [change for change in batch if change.before and change.touches("motor_type_id")]
    following = [(change, shipment) for change in moved for shipment in change.record.shipments.all()]
    for change, shipment in following:
        shipment.motor_type_id = change.record.motor_type_id
    check_serials(batch, following, "motor_type")

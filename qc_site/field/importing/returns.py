"""Which rows of a claims file are stored already. An RMA may have many lines, so each is matched within its RMA."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from qc_plugins import Problem, Refusal
from qc_plugins.words import counted
from qc_site.core.changes import ChangeSet
from qc_site.core.database import chunks
from qc_site.core.models import key_of
from qc_site.core.write import Entry
from qc_site.field import serials
from qc_site.field.models import Return
from qc_site.imports.plan import Fault, Plan

MOST_SERIALS = 10_000
# What follows from the serial, and so changes when someone corrects it.
_ORIGIN = ("serial", "motor_type", "lot", "shipment", "shipped_on", "customer")
_DATES = ("failed_on", "reported_on", "received_on")


def match_returns(entries: list[Entry], plan: Plan) -> None:
    given: dict[str, list[Entry]] = defaultdict(list)
    for entry in entries:
        given[key_of(str(entry.values.get("rma") or ""))].append(entry)
    for keys in chunks(list(given)):
        stored, former = defaultdict(list), defaultdict(set)
        for record in (
            Return.objects.filter(key__in=keys).prefetch_related("motor_type", "lot", "shipment").order_by("pk")
        ):
            stored[record.key].append(record)
        for pks in chunks([record.pk for records in stored.values() for record in records]):
            for pk, serial in Return.history.filter(id__in=pks).values_list("id", "serial").order_by():
                former[pk].add(serials.serial_key(serial))
        for key in keys:
            rows = [one for entry in given[key] for one in _one_for_each_serial(entry, stored[key], plan)]
            for entry in _unmatched(rows, stored[key], former, plan) if stored[key] else rows:
                plan.add(entry)
    lines = Counter(repr(entry.values) for entry in plan.entries if entry.pk is None and not entry.values.get("serial"))
    if equal := sum(count - 1 for count in lines.values()):
        repeat = counted(equal, "line without a serial is", "lines without a serial are")
        plan.notes.append(f"{repeat} equal to an earlier one in every cell. Each counts as a further return.")


def _serial(entry: Entry) -> str:
    return serials.serial_key(str(entry.values.get("serial") or ""))


def _one_for_each_serial(entry: Entry, stored: list[Return], plan: Plan) -> list[Entry]:
    """They share the row's cost, to the cent."""
    text, quantity = str(entry.values.get("serial") or ""), entry.values.get("quantity")
    if not text or any(record.serial == text for record in stored):
        return [entry]
    if not serials.stated(text):
        return [Entry({name: value for name, value in entry.values.items() if name != "serial"}, line=entry.line)]
    if quantity in (None, 1) and serials.is_one(text):
        return [entry]
    try:
        each = serials.each_of(serials.pieces(text, int(quantity or 1)), MOST_SERIALS)
        if len(each) > 1 and quantity not in (None, len(each)):
            raise Refusal(f"serials {text[:80]} are {len(each):,} motors, but the quantity is {quantity:,.0f}")
    except Refusal as refusal:
        plan.faults.append(Fault.of(Problem(str(refusal), "serial", entry.line)))
        return []
    if len(each) < 2:
        return [Entry({**entry.values, "serial": "".join(each)}, line=entry.line)]
    cost = entry.values.get("cost")
    cents, rest = divmod(round(100 * Decimal(str(cost or 0))), len(each))
    shares = ({} if cost is None else {"cost": Decimal(cents + (at < rest)) / 100} for at in range(len(each)))
    return [
        Entry({**entry.values, "serial": serial, "quantity": 1, **share}, line=entry.line)
        for serial, share in zip(each, shares, strict=True)
    ]


def _unmatched(rows: list[Entry], stored: list[Return], former: dict[int, set[str]], plan: Plan) -> list[Entry]:
    """Compare the rows of one RMA with its stored lines, and return those that are new."""
    by_serial, free, left = defaultdict(list), {r.pk: r for r in stored if r.pk not in plan.spoken_for}, []
    for record in stored:
        by_serial[record.serial_key].append(record)
    for entry in rows:
        same = by_serial.get(serial, []) if (serial := _serial(entry)) else []
        own = [record for record in same if _type_fits(entry, record)]
        if own:
            free.pop(own[0].pk, None)
            plan.compare(_as_corrected(entry, own[0], former, "serial"), own[0])
        else:
            left.append(entry)
    if plan.sure_only:
        return left

    def once_had_its_serial(entry: Entry, record: Return) -> bool:
        return _serial(entry) in {record.serial_key, *former[record.pk]}

    def agrees(entry: Entry, record: Return) -> bool:
        return not plan.differing(record, _as_corrected(entry, record, former).values)

    def same_claim(entry: Entry, record: Return) -> bool:
        """Its cost or text has changed, or its serial was found or corrected at the source."""
        days = all(str(entry.values[name]) == str(getattr(record, name)) for name in _DATES if entry.values.get(name))
        alike = not (record.serial and _serial(entry)) or len(left) == len(free) == 1
        return days and (once_had_its_serial(entry, record) or alike) and _type_fits(entry, record)

    for fits in (
        lambda entry, record: _serial(entry) == record.serial_key and agrees(entry, record),
        lambda entry, record: once_had_its_serial(entry, record) and agrees(entry, record),
        lambda entry, record: bool(_serial(entry)) and once_had_its_serial(entry, record),
        agrees,
        same_claim,
        lambda entry, record: len(rows) == len(stored) == 1,
    ):
        remaining = []
        for entry in left:
            if found := next((record for record in free.values() if fits(entry, record)), None):
                plan.compare(_as_corrected(entry, free.pop(found.pk), former), found)
            else:
                remaining.append(entry)
        left = remaining
    return left


def _type_fits(entry: Entry, record: Return) -> bool:
    return not record.motor_type or key_of(str(entry.values.get("motor_type") or "")) in ("", record.motor_type.key)


def _as_corrected(entry: Entry, record: Return, former: dict[int, set[str]], *dropped: str) -> Entry:
    """A row that still has a serial which was corrected on the site says nothing of where the motor came from."""
    if (serial := _serial(entry)) != record.serial_key and serial in former[record.pk]:
        dropped = _ORIGIN
    # The source need not know that the motor has been identified here.
    dropped = (*dropped, "unidentified")
    return Entry({name: value for name, value in entry.values.items() if name not in dropped}, line=entry.line)


def notes_on_returns(batch: ChangeSet) -> Iterator[str]:
    loose: list[Any] = [
        c.record for c in batch if c.before is None and not (c.record.shipment_id or c.record.shipped_on)
    ]
    if unidentified := sum(record.unidentified for record in loose):
        yield f"{counted(unidentified, 'claim is', 'claims are')} unidentified, and in the plant's count and cost only."
    if loose := [record for record in loose if not (record.unidentified or record.sold_earlier)]:
        unknown = sum(bool(record.serial) for record in loose)
        yield (
            f"{counted(len(loose), 'claim has', 'claims have')} no known shipment: {len(loose) - unknown:,} without a"
            f" serial, and {unknown:,} with one that no shipment holds. They count, with their age estimated."
        )

"""Rules for returns: their dates, which motor each was, and whether that is possible."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from django.utils import timezone

from qc_site.core.changes import Change, ChangeSet, rule
from qc_site.core.database import chunks
from qc_site.field import ledger
from qc_site.field.customers import customer_keys
from qc_site.field.models import Return
from qc_site.field.rules.origin import Impossible, Origins
from qc_site.field.serials import serial_key

_DATES = ("commissioned_on", "last_good_on", "failed_on", "reported_on", "received_on")
_ORIGIN = ("serial", "motor_type_id", "lot_id", "shipment_id", "shipped_on", "unidentified", "sold_earlier")


@rule(Return)
def check_dates(batch: ChangeSet) -> None:
    today = timezone.localdate()
    for change in batch:
        record = change.record
        record.failure_day = day = record.failed_on or record.reported_on or record.received_on
        if day is None:
            batch.refuse(change, "failed_on", "give the day of the failure, of the report or of the receipt")
            continue
        for name in _DATES:
            if (value := getattr(record, name)) is None or change.refused:
                continue
            if name in _DATES[:2] and value > day:
                batch.refuse(change, name, f"{value} is after the failure on {day}")
            elif value > today:
                batch.refuse(change, name, f"{value} is in the future")
            elif name in _DATES[3:] and record.failed_on and value < day:
                batch.refuse(change, name, f"{value} is before the failure on {day}")
        if change.before is None and record.received_on and "state" not in change.given:
            record.state = Return.State.RECEIVED.value


@rule(Return)
def give_a_serial_to_one_motor(batch: ChangeSet) -> None:
    for change in batch:
        record = change.record
        record.serial_key = serial_key(record.serial)
        if record.serial and record.quantity > 1:
            cause = f"one serial is not {record.quantity:,} motors; give each serial a line with the same RMA number"
            batch.refuse(change, "quantity", cause)


@rule(Return)
def be_a_shipped_motor(batch: ChangeSet) -> None:
    counted = (*_ORIGIN, "failure_day", "last_good_on", "commissioned_on", "quantity")
    changes = [change for change in batch if change.touches(*counted) or "serial" in change.given]
    origins = Origins([change.record for change in changes])
    for change in changes:
        try:
            origins.trace(change)
        except Impossible as fault:
            batch.refuse(change, *fault.args)
    count_motors(batch, [change for change in changes if not change.refused])


@rule(Return)
def key_the_customer(batch: ChangeSet) -> None:
    keys = customer_keys(change.record.customer for change in batch)
    for record in (change.record for change in batch):
        record.customer_key = (record.shipment and record.shipment.customer_key) or keys[record.customer]


@rule(Return)
def claim_each_motor_once(batch: ChangeSet) -> None:
    """An RMA may cover several motors. Only a file may have equal lines without a serial: it is matched as a whole."""
    names = ("key", "serial_key", "motor_type_id", "lot_id", "shipment_id")
    changes = [change for change in batch if change.touches(*names[:2])]
    replaced = {change.record.pk for change in batch}
    seen: dict[tuple[Any, ...], Change | None] = {}

    def motor(key: str, serial: str, kind: int, *origin: int | None) -> tuple[Any, ...]:
        return (key, serial, kind) if serial else (key, kind, *origin)

    for keys in chunks(list({change.record.key for change in changes})):
        stored = Return.objects.filter(key__in=keys).values_list("pk", *names)
        seen |= {motor(*row): None for pk, *row in stored if pk not in replaced}
    for change in changes:
        record = change.record
        first = seen.setdefault(motor(*(getattr(record, name) for name in names)), change)
        if first is change or (batch.author.via == "import" and not record.serial):
            continue
        what = f"RMA number {record.code}" + (f" with serial {record.serial}" if record.serial else "")
        place = f"; it is on line {first.line} too" if first and first.line else ""
        batch.refuse(change, "rma", f"{what} is repeated{place}" if first else f"{what} is already stored")


def count_motors(batch: ChangeSet, changes: Sequence[Change]) -> None:
    """Each return is counted among those of its lot; with none, of its shipment; with neither, of its type."""
    pools: dict[str, dict[int, list[Change]]] = {name: defaultdict(list) for name in ("shipment", "lot", "motor_type")}
    replaced = {change.record.pk for change in changes}
    changes = [change for change in changes if not (change.record.unidentified or change.record.sold_earlier)]
    for change in changes:
        record = change.record
        name = "lot" if record.lot_id else "shipment" if record.shipment_id else "motor_type"
        pools[name][getattr(record, f"{name}_id")].append(change)
    by_type = defaultdict(list)
    for change in changes:
        by_type[change.record.motor_type_id].append(change)
    for name, members in pools.items():
        for keys in chunks(list(members)) if name == "shipment" else ([key] for key in members):
            new = [c for key in keys for c in (by_type if name == "motor_type" else members)[key] if not c.refused]
            stored = [claim for claim in ledger.claims(**{f"{name}__in": keys}) if claim.pk not in replaced]
            lines = ledger.sales(**{f"{'pk' if name == 'shipment' else name}__in": keys})
            change_of = {id(change.record): change for change in new}
            for record in ledger.without_a_motor([*stored, *(change.record for change in new)], lines):
                same = [c for c in new if name != "shipment" or c.record.shipment_id == record.shipment_id]
                if (blamed := change_of.get(id(record)) or next(reversed(same), None)) and not blamed.refused:
                    _refuse_surplus(batch, blamed)


def _refuse_surplus(batch: ChangeSet, change: Change) -> None:
    record = change.record
    name = "shipment" if record.shipment else "lot" if record.lot else "motor_type"
    motors = sum(ledger.possible_shipments(record).values_list("quantity", flat=True))
    where = f"{name.replace('_', ' ')} {getattr(record, name)}"
    cause = f"more returns than motors shipped: {where} had {motors:,} in the field by {record.failure_day}"
    batch.refuse(change, "lot" if record.lot else "motor_type", cause)

"""Rules for returns: which motor it was, and whether that is possible."""

from collections import defaultdict
from collections.abc import Sequence

from django.db.models import Count
from django.utils import timezone

from qc_site.core.changes import Change, ChangeSet, rule
from qc_site.core.database import chunks
from qc_site.field import ledger
from qc_site.field.models import Return, Shipment
from qc_site.field.serials import SerialIndex, serial_key

_ORIGIN = ("serial", "lot_id", "shipment_id", "shipped_on")


class _Impossible(Exception):
    """Its arguments are the column and the cause."""


@rule(Return)
def check_dates(batch: ChangeSet) -> None:
    today = timezone.localdate()
    for change in batch:
        record, failed = change.record, change.record.failed_on
        if failed > today:
            batch.refuse(change, "failed_on", f"{failed} is in the future")
        elif record.last_good_on and record.last_good_on > failed:
            batch.refuse(change, "last_good_on", f"{record.last_good_on} is after the failure on {failed}")
        elif record.reported_on and record.reported_on < failed:
            batch.refuse(change, "reported_on", f"{record.reported_on} is before the failure on {failed}")
        elif record.reported_on and record.reported_on > today:
            batch.refuse(change, "reported_on", f"{record.reported_on} is in the future")


@rule(Return)
def be_a_shipped_motor(batch: ChangeSet) -> None:
    changes = [change for change in batch if change.touches(*_ORIGIN, "failed_on", "last_good_on")]
    index = SerialIndex(change.record.serial for change in changes)
    for change in changes:
        try:
            _forget_what_was_derived(change, index)
            _find_lot(change.record, index)
        except _Impossible as fault:
            batch.refuse(change, *fault.args)
    by_lot: dict[int, list[Change]] = defaultdict(list)
    for change in changes:
        if not change.refused:
            by_lot[change.record.lot_id].append(change)
    shipments = ledger.shipments_by_lot(by_lot)
    stored: dict[int, int] = {}
    for lots in chunks(list(by_lot)):
        stored.update(Return.objects.filter(lot__in=lots).values_list("lot").annotate(Count("pk")))
    for lot, members in by_lot.items():
        for change in members:
            try:
                _find_shipment(change.record, shipments[lot])
            except _Impossible as fault:
                batch.refuse(change, *fault.args)
        sound = [change for change in members if not change.refused]
        # Fewer returns than the smallest shipment has units always fit.
        if sound and stored.get(lot, 0) + len(sound) > min(shipment.quantity for shipment in shipments[lot]):
            _count_units(batch, lot, sound, shipments[lot])


def _forget_what_was_derived(change: Change, index: SerialIndex) -> None:
    """An edit of the serial, lot or day of shipment outranks what followed from the old one."""
    record = change.record
    if change.before is None:
        return
    day = change.before.shipment.shipped_on if change.before.shipment else change.before.shipped_on
    new_serial = record.serial and change.touches("serial")
    new_day = record.shipped_on not in (None, day)
    if (new_serial or new_day or change.touches("lot_id")) and not change.touches("shipment_id"):
        record.shipment = None
    if (new_serial or change.touches("lot_id", "shipment_id")) and not new_day:
        record.shipped_on = None
    if new_serial and not change.touches("lot_id") and len(holding := index.holding(record.serial)) == 1:
        record.lot = holding[0].lot


def _find_lot(record: Return, index: SerialIndex) -> None:
    record.serial_key = serial_key(record.serial)
    if (named := record.shipment) is not None:
        if record.lot_id not in (None, named.lot_id):
            raise _Impossible("lot", f"shipment {named} is from lot {named.lot}, not {record.lot}")
        record.lot_id = named.lot_id
    holding = index.holding(record.serial)
    fitting = [shipment for shipment in holding if record.lot_id in (None, shipment.lot_id)]
    if len(fitting) > 1:
        lots = " and ".join(str(shipment.lot) for shipment in fitting)
        raise _Impossible("lot", f"serial {record.serial} occurs in lots {lots}; name the lot")
    if fitting:
        if named not in (None, fitting[0]):
            raise _Impossible("shipment", f"serial {record.serial} went in shipment {fitting[0]}, not {named}")
        record.shipment, record.lot = fitting[0], fitting[0].lot
    elif holding and (same := [s for s in holding if s.lot.motor_type_id == record.lot.motor_type_id]):
        raise _Impossible("lot", f"serial {record.serial} is from lot {same[0].lot}, not {record.lot}")
    elif record.lot_id is None and record.serial:
        raise _Impossible("serial", f"unknown serial: no shipment holds {record.serial}; check it, or name the lot")
    elif record.lot_id is None:
        raise _Impossible("serial", "give the serial or the lot")
    elif record.serial and named and named.serial_stem:
        raise _Impossible("serial", f"unknown serial: shipment {named} does not hold {record.serial}")


def _find_shipment(record: Return, shipments: Sequence[Shipment]) -> None:
    if record.shipment:
        shipments = [record.shipment]
    elif not shipments:
        raise _Impossible("lot", f"more returns than units shipped: nothing of lot {record.lot} has been shipped")
    elif record.serial and not (shipments := [shipment for shipment in shipments if not shipment.serial_stem]):
        raise _Impossible("serial", f"unknown serial: no shipment of lot {record.lot} holds {record.serial}")
    if record.shipped_on:
        days = ", ".join(sorted({str(shipment.shipped_on) for shipment in shipments})[:6])
        shipments = [shipment for shipment in shipments if shipment.shipped_on == record.shipped_on]
        if not shipments:
            raise _Impossible("shipped_on", f"no shipment of this motor left on {record.shipped_on}, only on {days}")
        if len(shipments) == 1:
            record.shipment, record.shipped_on = shipments[0], None
    first = shipments[0].shipped_on
    if record.failed_on < first:
        raise _Impossible("failed_on", f"the failure on {record.failed_on} is before the shipment on {first}")
    if record.last_good_on and record.last_good_on < first:
        raise _Impossible("last_good_on", f"{record.last_good_on} is before the shipment on {first}")


def _count_units(batch: ChangeSet, lot: int, changes: Sequence[Change], shipments: Sequence[Shipment]) -> None:
    replaced = {change.record.pk for change in changes}
    returns = [record for record in ledger.returns_of(lot) if record.pk not in replaced]
    change_of = {id(change.record): change for change in changes}
    for record in ledger.without_a_unit([*returns, *(change.record for change in changes)], shipments):
        units = sum(shipment.quantity for shipment in ledger.possible_shipments(record, shipments))
        where = f"shipment {record.shipment}" if record.shipment else f"lot {record.lot}"
        cause = f"more returns than units shipped: {where} had {units:,} in the field by {record.failed_on}"
        batch.refuse(change_of.get(id(record), changes[-1]), "lot", cause)

"""What returns and shipments copy from other records follows those records."""

from dataclasses import replace
from typing import Any

from django.dispatch import receiver

from qc_plugins import InputError
from qc_site.catalog.models import Lot
from qc_site.core import write
from qc_site.core.changes import Author, ChangeSet
from qc_site.core.database import chunks
from qc_site.field.models import Return, Shipment
from qc_site.field.records import RETURNS
from qc_site.field.serial_index import SerialIndex, index_shipments


@receiver(write.records_changed, sender=Lot)
def follow_a_lot(batch: ChangeSet, **_: Any) -> None:
    for lot in (change.record for change in batch if change.before and change.touches("motor_type_id")):
        for records in (lot.shipments, lot.returns):
            write.follow(records.all(), {"motor_type": lot.motor_type_id}, batch.author)


@receiver(write.records_changed, sender=Shipment)
def follow_shipments(batch: ChangeSet, deleted: bool, **_: Any) -> None:
    if deleted:
        return
    for change in batch:
        shipment = change.record
        if change.before and change.touches("lot_id"):
            write.follow(shipment.returns.all(), {"lot": shipment.lot_id}, batch.author)
        if change.before and change.touches("customer_key") and shipment.customer_key:
            Return._base_manager.filter(shipment=shipment).update(customer_key=shipment.customer_key)
    moved = ("serial", "serial_from", "serial_to", "shipped_on", "motor_type_id")
    changes = [change for change in batch if (change.before or change.record.has_serials) and change.touches(*moved)]
    index_shipments([change.record for change in changes])
    _match_waiting_returns([change.record for change in changes], batch.author)


def _match_waiting_returns(shipments: list[Shipment], author: Author) -> None:
    """A claim may be stored before its delivery is, or before the second sale of its motor."""
    columns = ("pk", "serial", "motor_type", "failure_day", "shipment")
    resold = {shipment.motor_type_id for shipment in shipments if shipment.reused}
    named = Return.objects.exclude(serial_key="").values_list(*columns)
    claims = [row for kinds in chunks(list(resold)) for row in named.filter(motor_type__in=kinds)]
    for kinds in chunks(list({shipment.motor_type_id for shipment in shipments} - resold)):
        claims += named.filter(motor_type__in=kinds, shipment=None)
    claims += named.filter(unidentified=True) if shipments else []
    index = SerialIndex.near(serial for _, serial, *_ in claims)
    entries = {
        pk: write.Entry({"serial": serial}, pk, line=pk)
        for pk, serial, kind, day, linked in claims
        if any(kind in (None, held.motor_type) and held.shipment != linked for held in index.sales(serial, day))
    }
    while entries:
        try:
            write.write(RETURNS, list(entries.values()), replace(author, reason="Its shipment was stored"))
            return
        except InputError as error:  # such as a claim dated before that shipment: it stays unmatched
            refused = {problem.line for problem in error.problems}
            entries = {pk: entry for pk, entry in entries.items() if pk not in refused and None not in refused}

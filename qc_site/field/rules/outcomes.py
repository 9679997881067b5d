"""Rules for how a return ends: its cost, its last days, and the shipment that replaces it."""

from typing import Any

from django.dispatch import receiver
from django.utils import timezone

from qc_plugins.words import counted
from qc_site.core import write
from qc_site.core.changes import ChangeSet, rule
from qc_site.core.models import key_of
from qc_site.core.record_types import by_code
from qc_site.field.models import Return, Shipment

_DONE = (Return.State.CLOSED, Return.State.NO_FAULT_FOUND)
_MOST_COST = 10**10


@rule(Return)
def add_up_the_cost(batch: ChangeSet) -> None:
    """A new total alone, or a file's, outranks parts that do not add up to it."""
    for change in batch:
        record = change.record
        if not (parts := [part for name in Return.COST_PARTS if (part := getattr(record, name)) is not None]):
            continue
        total, in_file = sum(parts), batch.author.via == "import" and "cost" in change.given
        contradicts = record.cost not in (None, total) and (change.touches("cost") or in_file)
        if not change.touches(*Return.COST_PARTS) or (contradicts and in_file):
            for name in Return.COST_PARTS if record.cost != total else ():
                setattr(record, name, None)
        elif contradicts:
            batch.refuse(change, "cost", f"parts, labour and freight make {total:,}, not {record.cost:,}")
        elif total >= _MOST_COST:
            batch.refuse(change, "cost", f"{total:,} is not an amount that can be stored")
        else:
            record.cost = total


@rule(Return)
def date_the_end(batch: ChangeSet) -> None:
    """A file tells that a return is closed, but not that it was closed today."""
    today = timezone.localdate()
    for change in batch:
        record = change.record
        if change.before and change.touches("state") and record.state not in _DONE:
            record.closed_on = None
        elif change.before and change.before.state not in _DONE and record.state in _DONE:
            stated = "closed_on" in change.given or batch.author.via == "import"
            record.closed_on = record.closed_on or (None if stated else today)
        for name in ("left_on", "closed_on"):
            if (day := getattr(record, name)) and day > today:
                batch.refuse(change, name, f"{day} is in the future")
            elif day and day < record.failure_day and change.touches(name):
                batch.refuse(change, name, f"{day} is before the failure or claim on {record.failure_day}")


@rule(Return)
def keep_the_reason_with_its_decision(batch: ChangeSet) -> None:
    for change in batch:
        if change.before and change.touches("claim") and "claim_reason" not in change.given:
            change.record.claim_reason = batch.author.reason


@rule(Shipment)
def replace_a_known_return(batch: ChangeSet) -> None:
    """Deliveries are imported before the claims, so a file may name an RMA that is still to come."""
    changes = [change for change in batch if change.record.replaces or change.record.replaces_key]
    stored = by_code(Return.objects.only("key"), (change.record.replaces for change in changes))
    waiting = 0
    for change in changes:
        shipment = change.record
        shipment.replaces_key = key_of(shipment.replaces)
        if not shipment.replaces or not change.touches("replaces", "quantity"):
            continue
        if shipment.quantity < 0:
            batch.refuse(change, "replaces", "stock that is taken back replaces nothing")
        elif shipment.replaces_key not in stored and batch.author.via == "import":
            waiting += 1
        elif shipment.replaces_key not in stored:
            batch.refuse(change, "replaces", f"there is no return {shipment.replaces}")
    if waiting:
        lines = counted(waiting, "line replaces", "lines replace")
        batch.notes.append(f"{lines} an RMA that is not stored. Until it is, the replacement has a full warranty.")


@rule(Return, on="delete")
def keep_what_was_replaced(batch: ChangeSet) -> None:
    for change in batch:
        record = change.record
        if _was_last_line(record) and (sent := Shipment.objects.filter(replaces_key=record.key).first()):
            batch.refuse(change, None, f"return {record} cannot be deleted: shipment {sent} replaces it")


@receiver(write.records_changed, sender=Return)
def follow_a_new_number(batch: ChangeSet, **_: Any) -> None:
    for change in batch:
        if change.before and change.touches("key") and _was_last_line(change.before):
            values = {"replaces": change.record.code, "replaces_key": change.record.key}
            write.follow(Shipment.objects.filter(replaces_key=change.before.key), values, batch.author)


def _was_last_line(record: Return) -> bool:
    return not Return.objects.filter(key=record.key).exclude(pk=record.pk).exists()

"""Whether checked shipments or returns may be stored as they are, though others have written since the check."""

from typing import Any

from qc_site.catalog.models import Lot, MotorType
from qc_site.core.changes import ChangeSet
from qc_site.field.models import Customer, FailureMode, Return, Shipment
from qc_site.field.rules.returns import count_motors
from qc_site.imports.meanwhile import Versions
from qc_site.imports.motor_types import unpadded


def shipments_still_hold(batch: ChangeSet, versions: Versions) -> bool:
    """A return only allows more of new shipments. It may forbid a change to a stored one."""
    edited = {change.before.motor_type_id for change in batch if change.before}
    return _rests_on_none(batch, versions) and not edited & _types(versions.get(Return, []))


def returns_still_hold(batch: ChangeSet, versions: Versions) -> bool:
    """The service desk goes on logging returns, so the motors of their types are counted again."""
    others = versions.get(Return, [])
    if not _rests_on_none(batch, versions) or {one.key for one in others} & {change.record.key for change in batch}:
        return False
    types, recount = _types(others), ChangeSet(batch.changes, batch.author)
    count_motors(recount, [change for change in batch if change.record.motor_type_id in types])
    return not recount.problems


def _types(versions: list[Any]) -> set[int]:
    return {version.motor_type_id for version in versions}


def _rests_on_none(batch: ChangeSet, versions: Versions) -> bool:
    records = [record for change in batch for record in (change.record, change.before) if record]
    types = {record.motor_type_id for record in records}
    new = {unpadded(record.motor_type.code) for record in records if (record.motor_type_id or 0) < 0}
    edits = {model: [one for one in versions.get(model, []) if one.history_type != "+"] for model in (Lot, Shipment)}
    return not (
        FailureMode in versions
        or any(edits.values())
        or types & _types(versions.get(Shipment, []))
        or any(one.history_type != "+" or one.aliases for one in versions.get(Customer, []))
        or any(one.id in types or unpadded(one.code) in new for one in versions.get(MotorType, []))
    )

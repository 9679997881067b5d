"""What every write of a characteristic, or of a lot with readings, passes."""

from decimal import Decimal

from qc_site.catalog.models import Lot
from qc_site.core.changes import Change, ChangeSet, rule
from qc_site.core.database import chunks
from qc_site.routine.models import Characteristic, limits_text

_JUDGING = ("lower", "upper", "reference_c", "conductor")


@rule(Characteristic)
def named_once(batch: ChangeSet) -> None:
    taken = {
        (kind, key): pk
        for some in chunks(list({change.record.motor_type_id for change in batch}))
        for kind, key, pk in Characteristic.objects.filter(motor_type__in=some).values_list("motor_type", "key", "pk")
    }
    for change in batch:
        record = change.record
        own = record.pk or -id(change)
        if taken.setdefault((record.motor_type_id, record.key), own) != own:
            batch.refuse(change, "characteristic", f"{record.motor_type} has the characteristic {record.code} already")


@rule(Characteristic)
def limits_make_sense(batch: ChangeSet) -> None:
    for change in batch:
        record = change.record
        numbers = (record.lower, record.upper, record.nominal, record.tolerance_percent, record.reference_c)
        if not record.is_measured and any(number is not None for number in numbers):
            batch.refuse(change, "kind", "a test that is passed or failed has no limits and no reference temperature")
        elif record.tolerance_percent is not None:
            _from_nominal(batch, change)
        elif record.lower is not None and record.upper is not None and record.lower > record.upper:
            batch.refuse(change, "lower", "the lower limit is above the upper limit")


def _from_nominal(batch: ChangeSet, change: Change) -> None:
    record = change.record
    if not record.nominal:
        batch.refuse(change, "nominal", "a tolerance in percent needs a nominal value other than 0")
        return
    # In decimals, so that 4.7 ± 5% ends at exactly the 4.935 that a stand sends.
    nominal = Decimal(repr(record.nominal))
    width = abs(nominal) * Decimal(repr(record.tolerance_percent)) / 100
    lower, upper = float(nominal - width), float(nominal + width)
    for name, limit in (("lower", lower), ("upper", upper)):
        if getattr(record, name) not in (None, limit) and change.touches(name):
            stated = limits_text(lower, upper, record.unit)
            batch.refuse(change, name, f"nominal and tolerance give {stated}; leave the limits or the tolerance empty")
            return
    record.lower, record.upper = lower, upper


@rule(Characteristic)
def readings_keep_their_meaning(batch: ChangeSet) -> None:
    for change in batch:
        if (before := change.before) is None:
            continue
        fixed = {"motor_type": "motor_type_id", "kind": "kind", **({"unit": "unit"} if before.unit else {})}
        if (moved := [name for name, field in fixed.items() if change.touches(field)]) and before.readings.exists():
            batch.refuse(change, moved[0], "this cannot change once there are readings; add a new characteristic")
        elif change.touches(*_JUDGING) and not batch.author.reason.strip() and batch.author.via != "system":
            batch.refuse(change, "reason", "say why the limits change")


@rule(Lot)
def tested_lots_keep_their_type(batch: ChangeSet) -> None:
    for change in batch:
        if change.before and change.touches("motor_type_id") and change.before.tested_motors.exists():
            batch.refuse(change, "motor_type", f"its motors have readings as {change.before.motor_type}")

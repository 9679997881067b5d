"""When a motor's age begins and when its warranty ends. Ages are days, shown as months of 30.4375 days."""

from calendar import monthrange
from collections import defaultdict
from collections.abc import Iterable
from datetime import date, timedelta
from typing import Any, NamedTuple

from qc_site.catalog.models import MotorType
from qc_site.core.database import chunks
from qc_site.field.models import Return, Shipment

DAYS_PER_MONTH = 30.4375
# A claim with no day of failure that arrives this soon after the warranty's end is taken to have failed within it.
LATE_CLAIM_DAYS = 60
# Of one motor, one after the other. It also ends a ring of RMA numbers that a slip has made.
_MOST_REPLACEMENTS = 10
_COMMISSIONING = MotorType.WarrantyFrom.COMMISSIONING.value


class Cover(NamedTuple):
    """Age counts from `start`, and `end` is the last day under warranty. `usual`: the type's months from `start`."""

    start: date
    end: date
    usual: bool


def warranty_end(start: date, months: int) -> date:
    """The last day under warranty: the same day so many calendar months on, or that month's last."""
    year, month = divmod(start.year * 12 + start.month - 1 + months, 12)
    return date(year, month + 1, start.day if start.day < 29 else min(start.day, monthrange(year, month + 1)[1]))


def counts_from_commissioning(motor_type: MotorType) -> bool:
    return motor_type.warranty_from == _COMMISSIONING


def cover(
    kind: MotorType,
    shipped_on: date,
    months: int | None = None,
    commissioned_on: date | None = None,
    inherited: date | None = None,
) -> Cover:
    """By the type's terms on the day of shipment. A shipment's own `months` move the cap by as much as they differ.

    A replacement without months of its own has the `inherited` last day of the first warranty.
    """
    terms = next((terms for terms in kind.earlier_terms if str(shipped_on) < terms["before"]), None) or vars(kind)
    stated, origin, cap = (terms[name] for name in MotorType.TERMS)
    in_use = commissioned_on or shipped_on + timedelta(kind.stock_days or 0)
    end = warranty_end(in_use if origin == _COMMISSIONING else shipped_on, months or stated)
    if cap:
        end = min(end, warranty_end(shipped_on, cap + (months or stated) - stated))
    if inherited and not months:
        end = inherited
    start = in_use if counts_from_commissioning(kind) else shipped_on
    return Cover(start, end, end == warranty_end(start, kind.warranty_months))


def cover_of(shipment: Shipment, commissioned_on: date | None = None) -> Cover:
    """Of a motor in this shipment, whose own day of commissioning may be known."""
    day = commissioned_on or shipment.commissioned_on
    inherited = first_warranty_ends([shipment.replaces_key]).get(shipment.replaces_key)
    return cover(shipment.motor_type, shipment.shipped_on, shipment.warranty_months, day, inherited)


def first_warranty_ends(rma_keys: Iterable[str], depth: int = _MOST_REPLACEMENTS) -> dict[str, date]:
    """By RMA, the last day of its motor's warranty, where it is known when that left. Of several motors, the latest."""
    keys = set(rma_keys) - {""} if depth else set()
    returns = Return.objects.filter(unidentified=False).select_related("motor_type", "shipment")
    lines: list[Any] = [record for some in chunks(list(keys)) for record in returns.filter(key__in=some)]
    if not lines:
        return {}
    # A replacement can be replaced in its turn.
    earlier = first_warranty_ends((one.shipment.replaces_key for one in lines if one.shipment), depth - 1)
    ends: dict[str, list[date]] = defaultdict(list)
    for line in lines:
        if sent := line.shipment:
            own = sent.warranty_months, line.commissioned_on or sent.commissioned_on, earlier.get(sent.replaces_key)
            ends[line.key].append(cover(line.motor_type, sent.shipped_on, *own).end)
        elif line.shipped_on:
            ends[line.key].append(cover(line.motor_type, line.shipped_on, None, line.commissioned_on).end)
    return {key: max(days) for key, days in ends.items()}


def stock_days(motor_type: MotorType) -> int:
    """The usual time in stock that is part of a motor's age."""
    return 0 if counts_from_commissioning(motor_type) else motor_type.stock_days or 0

"""When a motor's age begins and when its warranty ends. Ages are days, shown as months of 30.4375 days."""

from calendar import monthrange
from datetime import date, timedelta
from typing import NamedTuple

from qc_site.catalog.models import MotorType
from qc_site.field.models import Shipment

DAYS_PER_MONTH = 30.4375
# A claim with no day of failure that arrives this soon after the warranty's end is taken to have failed within it.
LATE_CLAIM_DAYS = 60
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


def cover(kind: MotorType, shipped_on: date, months: int | None = None, commissioned_on: date | None = None) -> Cover:
    """By the type's terms on the day of shipment. A shipment's own `months` move the cap by as much as they differ."""
    terms = next((terms for terms in kind.earlier_terms if str(shipped_on) < terms["before"]), None) or vars(kind)
    stated, origin, cap = (terms[name] for name in MotorType.TERMS)
    in_use = commissioned_on or shipped_on + timedelta(kind.stock_days or 0)
    end = warranty_end(in_use if origin == _COMMISSIONING else shipped_on, months or stated)
    if cap:
        end = min(end, warranty_end(shipped_on, cap + (months or stated) - stated))
    start = in_use if counts_from_commissioning(kind) else shipped_on
    return Cover(start, end, end == warranty_end(start, kind.warranty_months))


def cover_of(shipment: Shipment, commissioned_on: date | None = None) -> Cover:
    """Of a motor in this shipment, whose own day of commissioning may be known."""
    day = commissioned_on or shipment.commissioned_on
    return cover(shipment.motor_type, shipment.shipped_on, shipment.warranty_months, day)


def stock_days(motor_type: MotorType) -> int:
    """The usual time in stock that is part of a motor's age."""
    return 0 if counts_from_commissioning(motor_type) else motor_type.stock_days or 0

"""The count of motors: every return has to be a motor that had been shipped, and no motor counts twice."""

from collections import defaultdict, deque
from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

from django.db.models import QuerySet

from qc_site.field.models import Return, Shipment


class Sale(NamedTuple):
    pk: int
    lot: int | None
    shipped_on: date
    quantity: int

    @classmethod
    def of(cls, shipment: Shipment) -> "Sale":
        return cls(shipment.pk, shipment.lot_id, shipment.shipped_on, shipment.quantity)


def sales(**scope: Any) -> list[Sale]:
    lines = Shipment.objects.filter(quantity__gt=0, **scope).values_list("pk", "lot", "shipped_on", "quantity")
    return [Sale(*line) for line in lines]


def claims(**scope: Any) -> list[Any]:
    """Stored returns with the fields that the count needs, which is far quicker than whole records."""
    names = ("pk", "code", "serial", "serial_key", "lot_id", "shipment_id", "shipped_on", "failure_day", "quantity")
    return list(Return.objects.filter(sold_earlier=False, **scope).order_by("pk").values_list(*names, named=True))


def possible_shipments(record: Return) -> QuerySet[Shipment]:
    """The shipments that the returned motor can have been in, oldest first: its customer's, if there are any."""
    sold = Shipment.objects.filter(quantity__gt=0).select_related("motor_type", "lot").order_by("shipped_on", "pk")
    if record.sold_earlier or record.motor_type_id is None:
        return sold.none()
    if record.shipment_id:
        return sold.filter(pk=record.shipment_id)
    known = {"motor_type": record.motor_type_id, "lot": record.lot_id, "shipped_on": record.shipped_on}
    sold = sold.filter(shipped_on__lte=record.failure_day, **{name: value for name, value in known.items() if value})
    theirs = sold.filter(customer_key=record.customer_key)
    return theirs if record.customer_key and theirs.exists() else sold


def without_a_motor(returns: Sequence[Any], lines: Sequence[Sale]) -> list[Any]:
    """The returns left over when each takes motors that it can have been. Visits of one serial share their motor.

    Those that say most of their origin go first, and the rest by date, each taking from the oldest shipment.
    """
    left = {line.pk: line.quantity for line in lines}
    by_origin: dict[tuple[Any, ...], deque[Sale]] = defaultdict(deque)
    for line in sorted(lines, key=lambda line: (line.shipped_on, line.pk)):
        for origin in {
            (line.pk, None, None),
            *((None, lot, day) for lot in (line.lot, None) for day in (line.shipped_on, None)),
        }:
            by_origin[origin].append(line)
    placed: dict[str, set[int | None]] = defaultdict(set)
    over = []
    for record in sorted(returns, key=lambda r: (not r.shipment_id, not r.shipped_on, not r.lot_id, r.failure_day)):
        linked = record.shipment_id
        queue = by_origin[(linked, None, None) if linked else (None, record.lot_id, record.shipped_on)]
        visits = placed[record.serial_key] if record.serial_key else set()
        needed = 0 if linked in visits or (visits and not linked) else record.quantity
        visits.add(linked)
        while needed and queue and queue[0].shipped_on <= record.failure_day:
            taken = min(needed, left[queue[0].pk])
            left[queue[0].pk] -= taken
            needed -= taken
            if needed:
                queue.popleft()
        if needed:
            over.append(record)
    return over

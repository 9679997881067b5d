"""One motor, by its serial: where it came from, its warranty and its visits. Motor types may share a serial."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Any

from django.urls import reverse
from django.utils import timezone

from qc_site.catalog.models import Lot, MotorType
from qc_site.field.ages import cover, cover_of
from qc_site.field.models import Return, Shipment
from qc_site.field.serial_index import SerialIndex
from qc_site.field.serials import parse, serial_key

# For apps above this one: the types and lots of further motors with a serial, and further parts of a motor in the API.
SOURCES: list[Callable[[str], Iterable[tuple[MotorType, Lot | None]]]] = []
DETAILS: dict[str, Callable[["Motor"], Any]] = {}


def motor_url(serial: str, motor_type: MotorType | None = None) -> str:
    query = {"motor_type": motor_type.code} if motor_type else None
    return reverse("field:serial", args=[" ".join(serial.split())], query=query)


@dataclass
class Motor:
    """`story` has its shipments and credit notes, and `visits` its returns, the earliest first."""

    serial: str
    motor_type: MotorType | None
    story: list[Shipment]
    visits: list[Return]
    made_in: Lot | None = None

    def __str__(self) -> str:
        return self.serial

    def get_absolute_url(self) -> str:
        return motor_url(self.serial, self.motor_type)

    @property
    def shipment(self) -> Shipment | None:
        """With which it last left."""
        if self.story:
            return self.story[-1] if self.story[-1].quantity > 0 else None
        return next((visit.shipment for visit in reversed(self.visits) if visit.shipment), None)

    @property
    def lot(self) -> Lot | None:
        records: list[Any] = [*self.story[::-1], *self.visits[::-1]]
        return next((record.lot for record in records if record.lot), self.made_in)

    @property
    def customer(self) -> str:
        named = (visit.customer for visit in reversed(self.visits) if visit.customer)
        return (self.shipment.customer if self.shipment else "") or next(named, "")

    @cached_property
    def warranty_until(self) -> date | None:
        """None unless it is known when the motor left."""
        own = [visit for visit in reversed(self.visits) if visit.shipment == self.shipment]
        started = next((visit.commissioned_on for visit in own if visit.commissioned_on), None)
        if self.shipment:
            return cover_of(self.shipment, started).end
        left = None if self.story else next((visit.shipped_on for visit in own if visit.shipped_on), None)
        return cover(self.motor_type, left, None, started).end if left and self.motor_type else None

    @property
    def in_warranty(self) -> bool | None:
        """Today. None where the records do not tell; a motor that is not with a customer has none."""
        if self.warranty_until:
            return timezone.localdate() <= self.warranty_until
        return False if self.story else None


def motors_with(serial: str) -> list[Motor]:
    """One for each motor type that has the serial, and last one for its unidentified returns."""
    if not (key := serial_key(serial)):
        return []
    held = [one.shipment for one in SerialIndex.near([serial]).overlapping(parse(serial))]
    shipments = Shipment.objects.filter(pk__in=held).select_related("motor_type", "lot").order_by("shipped_on", "pk")
    returns = Return.objects.filter(serial_key=key).select_related("motor_type", "lot", "shipment")
    found: dict[MotorType | None, Motor] = {}

    def motor(kind: MotorType | None) -> Motor:
        return found.setdefault(kind, Motor(serial, kind, [], []))

    for shipment in shipments:
        motor(shipment.motor_type).story.append(shipment)
    for visit in returns.order_by("failure_day", "pk"):
        motor(visit.motor_type).visits.append(visit)
    for kind, lot in (pair for source in SOURCES for pair in source(serial)):
        motor(kind).made_in = lot
    return sorted(found.values(), key=lambda one: (one.motor_type is None, str(one.motor_type)))

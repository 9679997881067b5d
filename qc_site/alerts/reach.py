"""The lots and customers that an alert concerns."""

from collections import Counter
from dataclasses import dataclass
from datetime import date

from django.db.models import Count, QuerySet
from django.utils import timezone

from qc_site.alerts.models import Alert
from qc_site.catalog.models import Lot
from qc_site.core.models import key_of
from qc_site.field.ages import warranty_end
from qc_site.field.models import Return, Shipment


@dataclass
class Customer:
    """`in_warranty` counts the motors shipped whose warranty still runs, returned ones included."""

    name: str
    first: date
    last: date
    shipped: int = 0
    in_warranty: int = 0
    returns: int = 0


def lots_of_the_wire(alert: Alert) -> QuerySet[Lot]:
    lots = Lot.objects.select_related("motor_type").order_by("produced_on", "pk")
    return lots.filter(wire_batch_key=key_of(alert.wire_batch)) if alert.wire_batch else lots.none()


def affected_lots(alert: Alert) -> QuerySet[Lot]:
    """Its lot; or else those wound from its wire batch, of its motor type if it names one."""
    if alert.lot_id:
        return Lot.objects.select_related("motor_type").filter(pk=alert.lot_id)
    lots = lots_of_the_wire(alert)
    return lots.filter(motor_type=alert.motor_type_id) if alert.motor_type_id else lots


def affected_shipments(alert: Alert) -> QuerySet[Shipment]:
    return Shipment.objects.filter(lot__in=affected_lots(alert).order_by()).order_by("shipped_on", "pk")


def customers(alert: Alert) -> list[Customer]:
    """Who has the most motors comes first."""
    shipments, today = affected_shipments(alert), timezone.localdate()
    returned = Return.objects.filter(shipment__in=shipments.order_by()).values_list("shipment").annotate(Count("pk"))
    returns = Counter(dict(returned))
    found: dict[str, Customer] = {}
    columns = ("pk", "customer", "shipped_on", "quantity", "motor_type__warranty_months")
    for pk, name, day, quantity, months in shipments.values_list(*columns):
        customer = found.setdefault(key_of(name), Customer(name, day, day))
        customer.last = day
        customer.shipped += quantity
        customer.in_warranty += quantity if today <= warranty_end(day, months) else 0
        customer.returns += returns[pk]
    return sorted(found.values(), key=lambda customer: -customer.shipped)

"""The lots, shipments and customers that an alert concerns."""

from dataclasses import dataclass
from datetime import date

from django.db.models import Max, Min, Q, QuerySet, Sum

from qc_site.alerts.models import Alert
from qc_site.alerts.scope import Scope
from qc_site.catalog.models import Lot, MotorType
from qc_site.core.models import key_of
from qc_site.field.customers import customer_names
from qc_site.field.models import REJECTED, Return, Shipment
from qc_site.field.totals import in_warranty

_MONTH = "shipped-in:"


@dataclass
class Customer:
    """`in_warranty` counts the motors shipped whose warranty still runs, returned ones included."""

    name: str
    first: date
    last: date
    shipped: int = 0
    in_warranty: int = 0
    returns: int = 0


def month_key(motor_type: MotorType, month: str) -> str:
    """The key of an alert about what left without a lot in a month such as 2025-03."""
    return f"{_MONTH}{motor_type.pk}:{month}"


def affected_month(alert: Alert) -> date | None:
    return (
        date.fromisoformat(f"{alert.key[-7:]}-01")
        if alert.kind == "lot-watch" and alert.key.startswith(_MONTH)
        else None
    )


def lots_of_the_wire(alert: Alert) -> QuerySet[Lot]:
    lots = Lot.objects.select_related("motor_type").order_by("produced_on", "pk")
    return lots.filter(wire_batch_key=key_of(alert.wire_batch)) if alert.wire_batch else lots.none()


def affected_lots(alert: Alert) -> QuerySet[Lot]:
    """Its lot, or those of its scope; or else those wound from its wire batch, of its motor type if it names one.

    A customer or a surge is no fault of any lot. A fault that lasts concerns the lots made since, shipped or not.
    """
    every = Lot.objects.select_related("motor_type").order_by("produced_on", "pk")
    if alert.lot_id:
        return every.filter(pk=alert.lot_id)
    if (scope := Scope.of(alert.scope)) and not scope.wire_batch:
        concerned = Q(pk__in=scope.shipments().values("lot"))
        if scope.since and not (scope.until or scope.column):
            concerned |= Q(motor_type__in=scope.types(), produced_on__gte=scope.since)
        return every.filter(concerned) if scope.kind == "production" else every.none()
    lots = lots_of_the_wire(alert)
    return lots.filter(motor_type=alert.motor_type_id) if alert.motor_type_id else lots


def affected_shipments(alert: Alert) -> QuerySet[Shipment]:
    """Those of its lots, its scope or its month. What was taken back in that month may have left in any other."""
    if not alert.lot_id and (wider := Scope.of(alert.scope)):
        return wider.shipments().order_by("shipped_on", "pk")
    scope = Q(lot__in=affected_lots(alert).order_by())
    if month := affected_month(alert):
        then = Q(shipped_on__year=month.year, shipped_on__month=month.month)
        scope = then & Q(motor_type=alert.motor_type_id, lot=None, quantity__gt=0)
    return Shipment.objects.filter(scope).order_by("shipped_on", "pk")


def customers(alert: Alert) -> list[Customer]:
    return customers_of(affected_shipments(alert))


def customers_of(shipments: QuerySet[Shipment]) -> list[Customer]:
    """Who has the most motors comes first."""
    shipments = shipments.order_by()
    returned = Return.objects.filter(~REJECTED, shipment__in=shipments).values_list("shipment__customer_key")
    returns, covered = dict(returned.annotate(Sum("quantity"))), in_warranty(shipments, "customer_key")
    sold = Q(quantity__gt=0)
    sums = shipments.values_list("customer_key").annotate(
        first=Min("shipped_on", filter=sold), last=Max("shipped_on", filter=sold), motors=Sum("quantity")
    )
    rows = [row for row in sums.order_by("-motors", "customer_key") if row[1]]
    names = customer_names(row[0] for row in rows)
    return [Customer(names[key], first, last, n, covered[key], returns.get(key, 0)) for key, first, last, n in rows]

"""The motors, lots and returns that a case concerns, gathered from what it names."""

from datetime import date
from functools import cached_property
from typing import Any

from django.db.models import Q, QuerySet

from qc_site.alerts.reach import affected_lots, affected_shipments
from qc_site.alerts.scope import Scope
from qc_site.cases.models import Case
from qc_site.catalog.models import Lot, MotorType
from qc_site.field.models import FAULTY, Return, Shipment

_NOTHING = Q(pk__in=[])


class Reach:
    """A return makes its lot suspect; without a lot, what left of its type in the same month."""

    def __init__(self, case: Case) -> None:
        self.case, self.alerts = case, list(case.alerts.select_related("motor_type").order_by("pk"))

    @cached_property
    def _named_lots(self) -> list[int]:
        case = self.case
        found = {*case.lots.values_list("pk", flat=True), *case.returns.values_list("lot", flat=True)}
        for alert in self.alerts:
            found.update(affected_lots(alert).values_list("pk", flat=True))
        return [pk for pk in found if pk]

    @cached_property
    def shipments(self) -> QuerySet[Shipment]:
        case = self.case
        named = Q(lot__in=case.lots.all()) | Q(lot__in=case.returns.exclude(lot=None).values("lot"))
        for alert in self.alerts:
            named |= Q(pk__in=affected_shipments(alert).order_by().values("pk"))
        months: dict[int, set[int]] = {}
        for kind, *days in case.returns.filter(lot=None).values_list(
            "motor_type", "shipment__shipped_on", "shipped_on"
        ):
            if kind and (day := days[0] or days[1]):
                months.setdefault(day.year * 12 + day.month - 1, set()).add(kind)
        for month, kinds in months.items():
            then = Q(shipped_on__year=month // 12, shipped_on__month=month % 12 + 1)
            named |= then & Q(motor_type__in=kinds, lot=None, quantity__gt=0)
        if case.motor_type_id:
            span = Q(shipped_on__range=(case.shipped_from or date.min, case.shipped_until or date.max))
            named |= span & Q(motor_type=case.motor_type_id) & self._before("lot__produced_on", "shipped_on")
        return Shipment.objects.filter(named).order_by("shipped_on", "pk")

    def _before(self, made: str, shipped: str = "") -> Q:
        """The correction ends what a motor type makes suspect."""
        if (since := self.case.corrected_on) is None:
            return Q()
        return Q(**{f"{made}__lt": since}) | (Q(lot=None, **{f"{shipped}__lt": since}) if shipped else _NOTHING)

    @cached_property
    def lots(self) -> QuerySet[Lot]:
        """With no last day of shipment, a motor type's lots in stock are suspect too."""
        case, named = self.case, Q(pk__in=self._named_lots)
        if case.motor_type_id:
            named |= Q(pk__in=self.shipments.filter(motor_type=case.motor_type_id).order_by().values("lot"))
        if case.motor_type_id and not case.shipped_until:
            sent = Shipment.objects.filter(motor_type=case.motor_type_id).exclude(lot=None).values("lot")
            named |= Q(motor_type=case.motor_type_id) & ~Q(pk__in=sent) & self._before("produced_on")
        return Lot.objects.filter(named).select_related("motor_type").order_by("produced_on", "pk")

    @cached_property
    def returns(self) -> QuerySet[Return]:
        """Those it names, and the other failures of the suspect motors that are, or may be, in its mode."""
        case = self.case
        theirs = Q(shipment__in=self.shipments.order_by()) | Q(shipment=None, lot__in=self.lots.order_by())
        if case.motor_type_id and not (case.shipped_from or case.shipped_until):
            theirs |= Q(shipment=None, lot=None, motor_type=case.motor_type_id) & self._before("failure_day")
        theirs &= FAULTY & (Q(mode__iexact=case.mode) | Q(mode="") if case.mode else Q())
        return Return.objects.filter(theirs | Q(pk__in=case.returns.values("pk"))).order_by("-failure_day", "-pk")

    @cached_property
    def built_types(self) -> list[MotorType]:
        """Those whose build is in question. An alert about a customer or a surge blames none."""
        case = self.case
        found: set[Any] = {case.motor_type_id, *case.returns.values_list("motor_type", flat=True)}
        found.update(Lot.objects.filter(pk__in=self._named_lots).values_list("motor_type", flat=True))
        for alert in self.alerts:
            if (scope := Scope.of(alert.scope)) is None:
                found.add(alert.motor_type_id)
            elif scope.kind == "production":
                found.update(scope.shipments().order_by().values_list("motor_type", flat=True).distinct())
        return list(MotorType.objects.filter(pk__in=found - {None}).order_by("code"))

"""What motorqc knows of a case: the problem in figures, what to contain, and whether later motors improved."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Max, Min, Q, Sum

from qc_plugins.words import counted, percent
from qc_site.alerts.improvement import Improvement, later_motors
from qc_site.alerts.reach import Customer, customers_of
from qc_site.alerts.scope import Scope
from qc_site.cases.reach import Reach
from qc_site.field.totals import with_totals

_MODES = 5


@dataclass(frozen=True)
class Figures:
    """`returned` counts motors. `unplaced` of them are not known to be among the `shipped`."""

    shipped: int
    returned: int
    unplaced: int
    first: date | None
    last: date | None
    cost: Decimal | None
    modes: list[tuple[str, int]]

    @property
    def summary(self) -> str:
        if not self.shipped:
            return f"{counted(self.returned, 'motor')} came back." if self.returned else ""
        placed, suspect = self.returned - self.unplaced, counted(self.shipped, "suspect motor")
        said = f"Of {suspect} shipped, {placed:,} came back so far ({percent(placed / self.shipped)})."
        return said + (f" So did {self.unplaced:,} more whose shipment is not known." if self.unplaced else "")


def figures(reach: Reach, customer: str | None = None) -> Figures:
    """For all, or for the customer with this key."""
    theirs = Q() if customer is None else Q(customer_key=customer)
    returns = reach.returns.filter(theirs).order_by()
    unplaced = Q(shipment=None, lot=None, shipped_on=None)
    sums = returns.aggregate(
        returned=Sum("quantity", default=0),
        unplaced=Sum("quantity", filter=unplaced, default=0),
        first=Min("failure_day"),
        last=Max("failure_day"),
        cost=Sum("cost"),
    )
    modes = returns.values_list("mode").annotate(motors=Sum("quantity")).order_by("-motors", "mode")[:_MODES]
    shipped = max(reach.shipments.filter(theirs).aggregate(motors=Sum("quantity", default=0))["motors"], 0)
    return Figures(shipped, **sums, modes=[(mode or "not diagnosed", motors) for mode, motors in modes])


@dataclass(frozen=True)
class Containment:
    """Each lot has `shipped`, `returned` and `stock`. `without_lot` motors were shipped with no lot on record."""

    lots: list[Any]
    customers: list[Customer]
    without_lot: int

    @property
    def stock(self) -> int:
        return sum(lot.stock for lot in self.lots)

    @property
    def summary(self) -> str:
        said = []
        if self.lots:
            free = sum(lot.stock for lot in self.lots if lot.status not in ("held", "rejected"))
            held = f", of which {free:,} can still be shipped" if free else ", and none can be shipped"
            stock = f"{counted(self.stock, 'motor')} in stock{held}" if self.stock else "no motor in stock"
            said.append(f"{counted(len(self.lots), 'suspect lot')}, with {stock}.")
        if self.without_lot:
            said.append(f"{counted(self.without_lot, 'suspect motor')} left without a lot: check that stock by hand.")
        if self.customers:
            covered = counted(sum(customer.in_warranty for customer in self.customers), "motor")
            said.append(f"Still in warranty: {covered}, at {counted(len(self.customers), 'customer')}.")
        return " ".join(said)


def containment(reach: Reach) -> Containment:
    lots = list(with_totals(reach.lots, "lot"))
    for lot in lots:
        lot.stock = max(lot.quantity - lot.shipped, 0)
    loose = reach.shipments.filter(lot=None).aggregate(motors=Sum("quantity", default=0))["motors"]
    return Containment(lots, customers_of(reach.shipments), max(loose, 0))


def improvement(reach: Reach) -> Improvement | None:
    case = reach.case
    if not (case.corrected_on and reach.built_types):
        return None
    whole_type = case.motor_type_id and not (case.shipped_from or case.shipped_until)
    picked = reach.shipments.exclude(motor_type=case.motor_type_id) if whole_type else reach.shipments
    # A fault of one line is judged on that line's later motors.
    marks = {(one.column, one.value) if (one := Scope.of(alert.scope)) else ("", "") for alert in reach.alerts}
    column, value = marks.pop() if len(marks) == 1 else ("", "")
    return later_motors(reach.built_types, case.corrected_on, picked, case.mode, column, value)

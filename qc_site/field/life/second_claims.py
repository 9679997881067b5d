"""What second claims add to the cost of the first failures that a forecast counts.

A replacement that has left is in the fleet already. Missing are further claims on repaired motors, and claims on the
replacements still to be sent. Both are worked out to the end of the warranty, from rates by quarter of a year.
"""

from collections import defaultdict
from datetime import date
from typing import Any

import numpy as np
from django.db.models import FloatField
from django.db.models.functions import Cast

from qc_site.field.ages import cover, first_warranty_ends
from qc_site.field.life.failures import faulty_returns, was_replaced
from qc_site.field.life.fleet import StoredFleet
from qc_site.field.models import Return
from reliability_core.warranty.second_claims import Lives, second_claims

# The mean cost of second claims leans on that of first ones as if it were so many of its own.
_COST_WEIGHT = 3


def cost_factor(fleet: StoredFleet) -> float:
    """The cost of all claims still to come over that of the first failures among them; 1 without second lives."""
    failures = np.array([(one.oldest, one.count) for one in fleet.failures], dtype=float).reshape(-1, 2)
    if not failures.size:
        return 1.0
    visits, total = _Visits(fleet), failures[:, 1].sum()
    if not (visits.repeats or visits.repaired or visits.replaced):
        return 1.0
    running = [
        (cohort.watched, max(cohort.age, 0), fleet.warranty_days if cohort.warranty is None else cohort.warranty, n)
        for cohort in fleet.cohorts
        if (n := cohort.units - cohort.failed)
    ]
    back = np.array(visits.back_in_use, dtype=float).reshape(-1, 4)
    first, repairs, replacements = second_claims(
        Lives(*np.array(running, dtype=float).reshape(-1, 4).T, *failures.T),
        Lives._make((*back.T, np.array(visits.repeats, dtype=float), np.ones(len(visits.repeats)))),
        repaired=min(back[:, 3].sum() / total, 1),
        replaced=min(visits.replaced / total, 1),
        known_repaired=visits.repaired / max(back[:, 3].sum(), 1),
    )
    return round(1 + (repairs * _relative_cost(fleet, visits.costs) + replacements) / first, 3) if first else 1.0


def _relative_cost(fleet: StoredFleet, costs: list[float]) -> float:
    priced = [(one.cost * one.count, one.count) for one in fleet.failures if one.cost is not None]
    if not (spent := sum(cost for cost, _ in priced)):
        return 1.0
    return (sum(costs) * sum(count for _, count in priced) / spent + _COST_WEIGHT) / (len(costs) + _COST_WEIGHT)


class _Visits:
    """Of motors known by serial. Without one, a second claim looks like a first, and the forecast has it anyway.

    `back_in_use` has a row of `Lives` for each motor that may be running again, with ages from its first claim.
    `repeats` are the ages of the further claims under warranty, and `costs` those of theirs that are recorded.
    """

    def __init__(self, fleet: StoredFleet) -> None:
        chosen = fleet.selection
        own = faulty_returns(chosen.as_of, reported_only=chosen.reported_only).filter(motor_type=chosen.motor_type)
        own = own.annotate(was_replaced=was_replaced(chosen.as_of), amount=Cast("cost", FloatField()))
        terms = [f"shipment__{name}" for name in ("shipped_on", "warranty_months", "commissioned_on", "replaces_key")]
        names = ("shipment", "serial_key", "failure_day", "commissioned_on", "outcome", "was_replaced", "amount")
        rows: list[Any] = list(own.order_by("failure_day", "pk").values_list(*names, "quantity", *terms, named=True))
        self.replaced = sum(row.quantity for row in rows if row.was_replaced)
        self.repaired = 0
        self.back_in_use: list[tuple[int, int, int, int]] = []
        self.repeats: list[int] = []
        self.costs: list[float] = []
        motors = defaultdict(list)
        for row in rows:
            if row.shipment and row.serial_key:
                motors[row.shipment, row.serial_key].append(row)
        if not any(later or first.outcome == Return.Outcome.REPAIRED for first, *later in motors.values()):
            return
        inherited = first_warranty_ends(first[-1] for first, *_ in motors.values())
        for first, *later in motors.values():
            shipped_on, months, commissioned_on, replaces = first[-4:]
            started = first.commissioned_on or commissioned_on
            end = cover(chosen.motor_type, shipped_on, months, started, inherited.get(replaces)).end
            self._follow(first, [row for row in later if first.failure_day < row.failure_day <= end], end, chosen.as_of)

    def _follow(self, first: Any, later: list[Any], end: date, as_of: date) -> None:
        last = later[-1] if later else first
        gone = last.was_replaced or last.outcome not in ("", Return.Outcome.REPAIRED)
        if first.failure_day >= end or (gone and not later):
            return
        now, left = ((day - first.failure_day).days for day in (as_of, last.failure_day if gone else end))
        self.back_in_use.append((min(now, left), now, left, 1))
        self.repaired += first.outcome == Return.Outcome.REPAIRED
        self.repeats += [(row.failure_day - first.failure_day).days for row in later]
        self.costs += [row.amount for row in later if row.amount is not None]

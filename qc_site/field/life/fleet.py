"""A motor type's motors in the field, and the life table that they make."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from operator import itemgetter
from typing import Any

import numpy as np

from qc_plugins import Refusal, Table
from qc_plugins.kinds.life import LIFE
from qc_plugins.life.warranty import ESTIMATED_AGES, SHIPPED_IN
from qc_plugins.words import counted, fixed
from qc_site.catalog.models import Lot, MotorType
from qc_site.field.ages import DAYS_PER_MONTH
from qc_site.field.models import Customer

DETAILS = ("lot", "wire_batch", "mode")
_AGES, _EMPTY = ("time", "time_from", "time_to", "current_age", "warranty_age", "report_delay", "cost"), -(10**9)
# From this share of the failures on, a result says that their ages are estimates.
_MANY_ESTIMATED = 0.25
# From this share on, a forecast says what unidentified returns or second claims add to it.
_NOTABLE = 0.05


@dataclass(frozen=True)
class Selection:
    """Which motors, as of when. With `mode`, failures in other modes are suspensions.

    With `reported_only`, a return counts only if it had been reported by `as_of`, as when replaying a past day.
    """

    motor_type: MotorType
    as_of: date
    lot: Lot | None = None
    mode: str = ""
    shipped_from: date = date.min
    shipped_until: date = date.max
    reported_only: bool = False


@dataclass(eq=False, slots=True)
class Cohort:
    """Motors of one lot, or of none, that left on one day for one customer with one warranty. Ages are in days.

    `age` is theirs on the selection's day, and negative until their assumed commissioning. Failures are known up to
    the age `span`. A warranty of whole calendar months is that many average months there, so that it is the same age
    for all cohorts; `last_day` is the exact age. `warranty` is the age at which the warranty ends, if not the usual.
    `kept` has its values of the fleet's kept columns.
    """

    lot: int | None
    customer: str
    shipped_on: date
    age: int
    span: float
    last_day: int
    warranty: float | None
    surveyed: bool = False
    units: int = 0
    failed: int = 0
    kept: tuple[str, ...] = ()

    @property
    def watched(self) -> float:
        """The age up to which its failures are known so far."""
        return max(min(self.age, self.span), 0)


@dataclass(slots=True)
class Failure:
    """`count` returned motors with an age between `youngest` and `oldest` days, charged to `cohort`.

    `extra` holds the fields of the returns that `load_fleet` was asked for. In a dated fleet, `delay` is the days
    until the return was known, and `cost` that of one motor, where they are recorded.
    """

    cohort: Cohort
    youngest: float
    oldest: float
    mode: str
    count: int
    extra: tuple[Any, ...] = ()
    delay: float | None = None
    cost: float | None = None


@dataclass
class StoredFleet:
    """The selected motors. `past_cover` counts those that came back after the warranty or survey had ended.

    The ages of `estimated` failures are estimates, which adds `shape_uncertainty` to a fit. The table of a `dated`
    fleet tells every row's age today, and each failure's reporting delay and cost. `costed_fleet` has added
    the `unidentified` failures, and multiplied the costs by `cost_factor`.
    """

    selection: Selection
    cohorts: list[Cohort] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    past_cover: int = 0
    estimated: int = 0
    shape_uncertainty: float = 0.0
    dated: bool = False
    kept: tuple[str, ...] = ()
    unidentified: int = 0
    cost_factor: float = 1.0

    def table(self, details: Sequence[str] = DETAILS) -> Table:
        """The life table in months, with these of `DETAILS`, `customer`, `shipped_age` and `kept` as columns."""
        self.require_shipments()
        described = self._described("customer" in details)
        names = ["status", *_AGES, *details]
        offered = ("status", *_AGES, "lot", "wire_batch", "customer", "shipped_age", "mode", *self.kept)
        wanted = itemgetter(*map(offered.index, names))
        rows: dict[tuple[Any, ...], int] = defaultdict(int)
        for cohort, mode, ages, count in self._rows():
            rows[wanted((*ages, *described[cohort], mode, *cohort.kept))] += count
        # Sorted, so that the same records give the same table and hash on any database.
        ordered = sorted(rows)
        used: dict[str, Any] = dict(zip(names, zip(*ordered, strict=True), strict=True))
        for name in _AGES:
            days = np.array(used[name], dtype=float)
            used[name] = np.where(days == _EMPTY, np.nan, days / (1 if name == "cost" else DAYS_PER_MONTH))
            if (days == _EMPTY).all():
                del used[name]
        used["count"] = np.array([rows[row] for row in ordered], dtype=float)
        return LIFE.table(used, source=str(self.selection.motor_type), time_unit="months", notes=self.notes)

    @property
    def notes(self) -> list[str]:
        failures = sum(failure.count for failure in self.failures)
        added = []
        if self.unidentified > _NOTABLE * failures:
            added.append(f"This includes {counted(self.unidentified, 'unidentified return')}, as this type's share.")
        if self.cost_factor > 1 + _NOTABLE:
            more = fixed(100 * (self.cost_factor - 1))
            added.append(f"The costs include {more}% for second claims on repaired or replaced motors.")
        if not self.estimated or self.estimated < _MANY_ESTIMATED * failures:
            return added
        return [
            *added,
            f"{ESTIMATED_AGES} {min(self.estimated, failures):,} of {counted(failures, 'return')}, so their ages are "
            "estimated from what had been shipped by then. That hardly affects the number of returns to expect, but it "
            "leaves open how the failure rate changes with age. Only the plain Weibull fit's bounds allow for it.",
        ]

    def require_shipments(self) -> None:
        chosen = self.selection
        if not self.cohorts:
            subject = f"lot {chosen.lot}" if chosen.lot else chosen.motor_type
            period = "in that period" if (chosen.shipped_from, chosen.shipped_until) != (date.min, date.max) else ""
            raise Refusal(f"nothing of {subject} had been shipped {period or f'by {chosen.as_of}'}; record shipments")

    def _described(self, with_customers: bool) -> dict[Cohort, tuple[str, str, str, float]]:
        """Each cohort's lot (or else its month of shipment), wire batch, customer, and months since shipment."""
        lots = {pk: names for pk, *names in self.selection.motor_type.lots.values_list("pk", "code", "wire_batch")}
        customers = dict(Customer.objects.values_list("key", "code")) if with_customers else {}
        return {
            cohort: (
                *(lots[cohort.lot] if cohort.lot else (SHIPPED_IN + cohort.shipped_on.isoformat()[:7], "")),
                customers.get(cohort.customer, ""),
                (self.selection.as_of - cohort.shipped_on).days / DAYS_PER_MONTH,
            )  # type: ignore[misc]
            for cohort in self.cohorts
        }

    def _rows(self) -> Iterator[tuple[Cohort, str, tuple[Any, ...], int]]:
        wanted = self.selection.mode.casefold()
        for failure in self.failures:
            ages: tuple[Any, ...]
            known = (max(failure.cohort.age, 1), failure.cohort.warranty, failure.delay, failure.cost)
            dates = [_EMPTY if value is None or not self.dated else value for value in known]
            if wanted and failure.mode.casefold() != wanted:
                ages = ("suspended", failure.youngest, _EMPTY, _EMPTY, failure.cohort.age, 0, _EMPTY, _EMPTY)
            elif failure.youngest == failure.oldest > 0:
                ages = ("failed", failure.oldest, _EMPTY, _EMPTY, *dates)
            else:
                ages = ("failed", _EMPTY, failure.youngest, max(failure.oldest, 1), *dates)
            yield failure.cohort, failure.mode, ages, failure.count
        for cohort in self.cohorts:
            watched = cohort.watched
            now = _EMPTY if cohort.age == watched and not self.dated else cohort.age
            own = _EMPTY if cohort.warranty is None else cohort.warranty
            ages = ("suspended", watched, _EMPTY, _EMPTY, now, own, _EMPTY, _EMPTY)
            if survivors := cohort.units - cohort.failed:
                yield cohort, "", ages, survivors

    @property
    def warranty_days(self) -> float:
        return self.selection.motor_type.warranty_months * DAYS_PER_MONTH

"""Failures per thousand motors, by month of production (or of shipment, without lots) and months in service."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

from qc_plugins.charts import Axis, Chart, Series
from qc_plugins.plain import plain
from qc_plugins.words import counted, fixed, number
from qc_site.core.database import snapshot
from qc_site.field.ages import DAYS_PER_MONTH
from qc_site.field.life import Failure, Selection, load_fleet
from qc_site.reports import months
from reliability_core.nonparametric.by_period import at_risk_and_failed, excess_score, fraction_failed

_MILESTONES = (1, 3, 6, 9, 12, 18, 24, 36, 48, 60, 84, 120)
_MOST_MONTHS = 600
_LINES = 4
NOTE = (
    "Each figure counts first failures up to that age. An empty cell has not been reached yet, and one with * rests on "
    "only those of the month's motors that have. The latest figures may still rise, as reports come late."
)


@dataclass(frozen=True)
class Cell:
    """`partial`: only some of the motors have reached this age. `heat`, 0 to 1: how clearly it exceeds all months."""

    rate: float
    partial: bool
    heat: float

    def __str__(self) -> str:
        return f"{fixed(self.rate, 1)}{'*' if self.partial else ''}"


@dataclass(frozen=True)
class Row:
    """`rates[m - 1]` is for m months in service, and `nan` where no motor has got that far. All got to `complete`."""

    month: date | None
    shipped: int
    rates: np.ndarray
    complete: int

    @property
    def label(self) -> str:
        return months.label(self.month) if self.month else "All"


@dataclass(frozen=True)
class PerThousand:
    """`rows` are the months of `basis`, the newest first. `ages` are the months in service worth showing."""

    rows: list[Row]
    overall: Row
    ages: list[int]
    basis: str = "production"

    @property
    def heading(self) -> str:
        return {"production": "Made in", "shipment": "Shipped in"}.get(self.basis, "Made or shipped in")

    def shown(self) -> list[tuple[Row, list[Cell | None]]]:
        def cell(row: Row, age: int) -> Cell | None:
            rate, usual = float(row.rates[age - 1]), float(self.overall.rates[age - 1])
            excess = excess_score(rate / 1000, usual / 1000, row.shipped)
            heat = float(np.clip((excess - 1) / 3, 0, 1)) if age <= row.complete else 0
            return None if np.isnan(rate) else Cell(rate, age > row.complete, heat)

        return [(row, [cell(row, age) for age in self.ages]) for row in (self.overall, *self.rows)]

    @property
    def summary(self) -> str:
        age = max(age for age in self.ages if age <= 12)
        said = f"{number(self.overall.rates[age - 1])} motors in a thousand fail within {counted(age, 'month')}."
        complete = [row for row in self.rows if row.complete >= age]
        worst = max(complete, key=lambda row: row.rates[age - 1], default=None)
        if worst and len(complete) > 1 and (rate := worst.rates[age - 1]):
            said += f" The worst month of {self.basis} is {worst.label}, with {number(rate)} in a thousand."
        return said

    def chart(self) -> dict[str, Any]:
        rows, preferred = self.rows[::-1], [age for age in self.ages if age in (3, 6, 12, 24, self.ages[-1])]
        lines = [
            Series(
                kind,
                counted(age, "month"),
                [row.month for row in rows],
                [row.rates[age - 1] for row in rows],
                colour=position,
            )
            for position, age in enumerate(preferred[-_LINES:])
            for kind in ("line", "points")
        ]
        x, y = Axis(f"Month of {self.basis}", "date"), Axis("Failures per thousand")
        note = "One line for each age. A peak marks a month that may be poor; the lot watch tests whether it is."
        return plain(Chart("per-thousand", "Failures per thousand, by months in service", x, y, lines, note))


def per_thousand(selection: Selection) -> PerThousand | None:
    """None until some motor has been in service for a month."""
    with snapshot():
        fleet = load_fleet(selection)
        made = {pk: months.month_of(day) for pk, day in selection.motor_type.lots.values_list("pk", "produced_on")}
    # Whole days, as the warranty is counted.
    edges = (np.arange(_MOST_MONTHS + 1) * DAYS_PER_MONTH).astype(int)
    days = [cohort.watched for cohort in fleet.cohorts]
    reached = dict(zip(fleet.cohorts, (np.searchsorted(edges, days, "right") - 1).tolist(), strict=True))
    if not (oldest := max(reached.values(), default=0)):
        return None
    edges = edges[: oldest + 1]
    # Motors made in one month that have reached the same age are counted together.
    group_of = {
        cohort: (made[cohort.lot] if cohort.lot else months.month_of(cohort.shipped_on), age)
        for cohort, age in reached.items()
    }
    units: Counter[tuple[date, int]] = Counter()
    failures: dict[tuple[date, int], list[Failure]] = defaultdict(list)
    for cohort, group in group_of.items():
        units[group] += cohort.units
    for failure in fleet.failures:
        failures[group_of[failure.cohort]].append(failure)
    counts: dict[date | None, np.ndarray] = defaultdict(lambda: np.zeros((2, oldest)))
    members: dict[date | None, Counter[int]] = defaultdict(Counter)
    for (made_in, age), shipped in units.items():
        own = _at_risk_and_failed(shipped, failures[made_in, age], edges[: age + 1], selection.mode)
        for month in (made_in, None):
            counts[month][:, :age] += own
            members[month][age] += shipped

    def row(month: date | None) -> Row:
        (at_risk, failed), ages = counts[month], members[month]
        rates = 1000 * fraction_failed(at_risk, failed)
        rates[max(ages) :] = np.nan
        return Row(month, ages.total(), rates, min(ages))

    ages = sorted({oldest, *(age for age in (*_MILESTONES, selection.motor_type.warranty_months) if age <= oldest)})
    basis = " or ".join(sorted({"production" if cohort.lot else "shipment" for cohort in fleet.cohorts}))
    return PerThousand([row(month) for month in sorted(filter(None, members), reverse=True)], row(None), ages, basis)


def _at_risk_and_failed(units: int, failures: list[Failure], edges: np.ndarray, mode: str) -> np.ndarray:
    """By month of age. A failure whose age is known only within an interval is spread evenly over it."""
    count = np.array([failure.count for failure in failures], dtype=float)
    wanted = np.array([failure.mode.casefold() == mode.casefold() for failure in failures]) if mode else 1
    oldest = np.maximum([failure.oldest for failure in failures], 1)
    youngest = np.minimum([failure.youngest for failure in failures], oldest - 1)
    return at_risk_and_failed(units, youngest, oldest, count, count * wanted, edges)

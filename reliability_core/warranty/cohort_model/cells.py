"""Units in the field, and their failures and time at risk in cells of cohort by age.

Time is counted in steps, which are months where that suits the data. A cohort is the units of one design that are
between `month` and `month + 1` steps old today. Its cell of age `a` lies about `month − a` steps back in the calendar.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from reliability_core.base.arrays import Floats

Places = NDArray[np.intp]
ROUNDING = 1e-6
MOST_STEPS, STEPS_WITHOUT_MONTHS = 144, 36
# Rows are pooled within this part of a step.
_FINE = 4
_ENDING_MONTHS = 2


def step_for(span: float, month: float | None) -> float:
    """The step for data that reach `span` back. `month` is its length in their unit of time, if they have one."""
    if month is None:
        return span / STEPS_WITHOUT_MONTHS or 1.0
    return month * max(math.ceil(span / month / MOST_STEPS), 1)


def whole_steps(ages: Floats) -> Places:
    """The step that each age lies in. An age of exactly 3 ends the third step."""
    return np.floor(ages - ROUNDING).astype(np.intp)


@dataclass(frozen=True, eq=False)
class Units:
    """Rows of `count` units that failed in (`lower`, `upper`], watched from the age `entry`. All times are in steps.

    They are `today` old, their warranty ends at the age `limit`, and `design` changes were made before them. `delays`
    are the equally likely times from failure to report, and `stock` is the mean time from shipment to first use.
    `year` is the length of a year, if known. Unless `dated`, the age today of some rows is only a guess.
    """

    lower: Floats
    upper: Floats
    count: Floats
    entry: Floats
    today: Floats
    limit: Floats
    design: Places
    delays: Floats
    stock: float = 0.0
    year: float | None = None
    dated: bool = True

    @cached_property
    def failed(self) -> NDArray[np.bool_]:
        return np.isfinite(self.upper)

    @cached_property
    def claimed(self) -> NDArray[np.bool_]:
        """Failures under warranty. Later ones are seldom all on record, so neither they nor those ages count."""
        return self.failed & (self.lower <= self.limit + ROUNDING) & (self.count > 0)

    @cached_property
    def watched(self) -> Floats:
        """The age up to which each row was at risk. A limit of 0 marks a unit that has left the field."""
        age = np.where(self.failed, (self.lower + self.upper) / 2, self.lower)
        return np.minimum(age, np.where(self.limit > 0, self.limit, np.inf))

    @cached_property
    def open(self) -> NDArray[np.bool_]:
        """The rows from which a report can still come."""
        return ~self.failed & (self.count > 0) & (self.limit > 0) & (self.today - self.delays.max() < self.limit)

    @property
    def covered(self) -> NDArray[np.bool_]:
        return self.open & (self.today < self.limit)

    @property
    def oldest(self) -> float:
        return float(self.watched[self.count > 0].max(initial=0))

    @property
    def usual_limit(self) -> float:
        """The median warranty of the units of the latest year of shipments."""
        rows = ~self.failed & (self.limit > 0) & (self.count > 0)
        if not rows.any():
            return math.inf
        rows &= self.today <= self.today[rows].min() + (self.year or 12)
        order = np.argsort(self.limit[rows])
        counted = np.cumsum(self.count[rows][order])
        return float(self.limit[rows][order][np.searchsorted(counted, counted[-1] / 2)])

    @cached_property
    def _lateness(self) -> tuple[Floats, Floats]:
        delays = np.sort(self.delays)
        knots = np.append(delays, delays[-1] + 1e7)
        return knots, np.maximum(knots[:, None] - delays, 0).mean(axis=1)

    def heard(self, today: Floats, ages: Floats) -> Floats:
        """The time between neighbouring `ages` (the last axis), weighted by the chance of a report by `today`."""
        since = np.interp(today - ages, *self._lateness)
        return np.maximum(since[..., :-1] - since[..., 1:], 0)

    def of_failures(self, rows: NDArray[np.bool_]) -> Self:
        """With only these rows as failures. The others have left the field."""
        others = self.failed & ~rows
        return replace(
            self,
            lower=np.where(others, self.watched, self.lower),
            upper=np.where(others, np.inf, self.upper),
            limit=np.where(others, 0, self.limit),
        )


def pooled(count: Floats, design: Places, *ages: Floats) -> tuple[Places, Floats, Places, list[Floats]]:
    """Rows of nearly equal ages as one: each row's group, and the groups' count, design and mean ages.

    Groups come in the order of their cohorts, if the first of `ages` is the age today.
    """
    finite = [np.minimum(age, 1e6) for age in ages]
    keys = np.array([*(whole_steps(age * _FINE) for age in finite[::-1]), design, whole_steps(finite[0])])
    order = np.lexsort(keys)
    first = np.append(True, np.diff(keys[:, order]).any(axis=0))[: count.size]
    group = np.empty(count.size, np.intp)
    group[order] = np.cumsum(first) - 1
    weight = count + 1e-30
    total = np.bincount(group, weight).astype(float)
    return group, total, design[order[first]], [np.bincount(group, weight * age) / total for age in finite]


@dataclass(frozen=True, eq=False)
class Cells:
    """`exposure` and `failures` have a row for each cohort, youngest first, and a column for each step of age.

    `ending` is, for each age, the share of the units reaching it whose warranty is about to end. `vague` has a row
    (cohort, count, share of each age that it spans) for failures whose age is known only within a long interval.
    """

    month: Places
    design: Places
    exposure: Floats
    failures: Floats
    ending: Floats
    vague: tuple[Places, Floats, Floats] | None = None

    @classmethod
    def of(cls, units: Units) -> Self:
        group, count, design, (today, end, entry) = pooled(
            units.count, units.design, units.today, units.watched, units.entry
        )
        month = whole_steps(today)
        new = np.append(True, (np.diff(month) != 0) | (np.diff(design) != 0))
        first, cohort = np.flatnonzero(new), (np.cumsum(new) - 1)[group]
        edges = np.arange(max(whole_steps(end).max(), 0) + 2.0)
        spans = np.minimum(np.maximum(edges, entry[:, None]), end[:, None])
        exposure = np.add.reduceat(count[:, None] * units.heard(today[:, None], spans), first)

        rows = units.claimed
        lower, upper = units.lower[rows], np.minimum(units.upper[rows], edges[-1])
        cohort, count, wide = cohort[rows], units.count[rows], upper - lower > 1 + ROUNDING
        age = np.clip(whole_steps(units.watched[rows]), 0, edges.size - 2)
        failures = np.zeros_like(exposure)
        np.add.at(failures, (cohort[~wide], age[~wide]), count[~wide])
        vague = None
        if wide.any():
            vague = cohort[wide], count[wide], np.diff(np.clip(edges, lower[wide, None], upper[wide, None]))
        return cls(month[first], design[first], exposure, failures, _ending(units), vague)

    @property
    def ages(self) -> int:
        return self.exposure.shape[1]

    @cached_property
    def ago(self) -> Places:
        """Each cell's step of the calendar, counted back from today."""
        return np.maximum(self.month[:, None] - np.arange(self.ages), 0)

    @cached_property
    def total(self) -> float:
        return float(self.failures.sum() + (self.vague[1].sum() if self.vague else 0))

    def completed(self, rate: Floats) -> tuple[Floats, Floats | None]:
        """The failures, with the vague ones spread by the `rate` at each age; and the information that they lack."""
        if self.vague is None:
            return self.failures, None
        cohort, count, spans = self.vague
        chances = spans * (rate + 1e-300)
        chances /= chances.sum(axis=1, keepdims=True)
        failures, spread = self.failures.copy(), count[:, None] * chances
        np.add.at(failures, cohort, spread)
        return failures, np.diag(spread.sum(axis=0)) - chances.T @ spread


def _ending(units: Units) -> Floats:
    rows = ~units.failed & (units.limit > 0) & (units.limit <= 2 * MOST_STEPS)
    if units.year is None or not rows.any():
        return np.zeros(0)
    limits, place = np.unique(np.ceil(units.limit[rows] * _FINE - ROUNDING) / _FINE, return_inverse=True)
    count, edges = np.bincount(place, units.count[rows]), np.arange(math.ceil(limits[-1]) + 1.0)
    last = np.diff(np.clip(edges, limits[:, None] - _ENDING_MONTHS * units.year / 12, limits[:, None]))
    return count @ last / (count @ np.diff(np.minimum(edges, limits[:, None])) + 1e-30)

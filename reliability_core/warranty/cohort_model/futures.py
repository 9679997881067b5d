"""Simulated futures of the units in the field: the reports that arrive by each of some days."""

import math
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from reliability_core.base.arrays import Floats
from reliability_core.base.errors import FitError
from reliability_core.warranty.cohort_model.cells import Places, Units, pooled, whole_steps
from reliability_core.warranty.cohort_model.rates import COUNTS, Rates

MOST_AGES = 600
# Each draw of the rates is played out this often.
REPEATS = 2
_RECENT_MONTHS = 6


@dataclass(frozen=True, eq=False)
class Waiting:
    """Units that can still come back, last seen running at the age `seen`. Those not yet shipped have negative ages."""

    count: Floats
    today: Floats
    seen: Floats
    limit: Floats
    design: Places

    @classmethod
    def of(cls, units: Units, *, warranty: float | None = None) -> Self:
        """Another `warranty` applies from today to the units that are covered now."""
        today, limit = units.today[units.open], units.limit[units.open]
        if warranty is not None:
            limit = np.where(today < limit, np.maximum(warranty, today), limit)
        return cls(units.count[units.open], today, units.lower[units.open], limit, units.design[units.open])

    @classmethod
    def planned(cls, after: Floats, count: Floats, limit: float, design: int) -> Self:
        after, count = after[count > 0], count[count > 0]
        return cls(count, -after, 0 * after, np.full(after.size, limit), np.full(after.size, design))

    def __add__(self, other: "Waiting") -> "Waiting":
        return Waiting(*(np.append(getattr(self, f.name), getattr(other, f.name)) for f in fields(self)))


@dataclass(frozen=True, eq=False)
class Futures:
    """Running totals, with a row for each end. `counts` has a column for each future, and `means` for each draw.

    `by_row` divides `expected` among the rows of the waiting units. `unreported` have failed already.
    """

    expected: Floats
    means: Floats
    counts: Floats
    by_row: Floats
    unreported: float

    @classmethod
    def of(cls, rates: Rates, waiting: Waiting, ends: Floats, *, part: int = 0) -> Self:
        """The last of `ends` may be infinite if every warranty ends. Futures of different `part`s can be added."""
        if not waiting.count.size:
            nothing = np.zeros((ends.size, rates.size))
            return cls(np.zeros(ends.size), nothing, np.tile(nothing, REPEATS), nothing[:, :0], 0.0)
        units = rates.units
        group, count, design, (today, limit, seen) = pooled(
            waiting.count, waiting.design, waiting.today, waiting.limit, np.minimum(waiting.seen, waiting.today)
        )
        month, reach = whole_steps(today), np.minimum(today + ends[-1], limit)
        if reach.max() > MOST_AGES:
            raise FitError("The horizon or the warranty reaches too far beyond the data to follow them step by step.")
        first = np.flatnonzero(np.append(True, (np.diff(month) != 0) | (np.diff(design) != 0)))
        oldest = np.maximum(whole_steps(reach), 0) + 1
        by_age, by_cohort = rates.by_age(int(oldest.max())), rates.by_cohort(month[first], design[first])
        ahead = max(int((oldest - 1 - month).max()), 0)
        by_calendar = rates.by_calendar(ahead)
        now, days = by_calendar.shape[0] - 1 - ahead, np.append(0, np.minimum(ends, 1e6))[:, None, None]

        edges = np.minimum(np.arange(by_age.shape[0] + 1.0), limit[:, None])
        means, by_group, unreported = np.zeros((ends.size, rates.size)), np.zeros((ends.size, count.size)), 0.0
        for cohort, rows in enumerate(map(slice, first, [*first[1:], count.size])):
            born, stop = month[rows.start], int(oldest[rows].max())
            start = min(max(born - math.ceil(units.delays.max()), born - now, 0), stop)
            if start == stop:
                continue
            rate = by_age[start:stop] * by_calendar[now + start - born : now + stop - born]
            spans, ages = edges[rows, start : stop + 1], today[rows, None]
            heard = units.heard(ages + days, spans)
            exposure, typical = heard[1:] - heard[0], rate @ by_cohort[cohort] / rates.size
            running = count[rows] * _still_running(
                rates,
                cohort=by_cohort[cohort],
                by_age=by_age,
                seen=seen[rows],
                today=np.minimum(today[rows], limit[rows]),
            )
            size = running.sum() + 1e-30
            # Units that have failed cannot fail again.
            total = size * -np.expm1((running @ exposure / -size) @ rate * by_cohort[cohort])
            means += total
            shares = running * (exposure @ typical)
            by_group[:, rows] = shares * (total.mean(axis=1) / (shares.sum(axis=1) + 1e-300))[:, None]
            unreported += running @ (np.diff(np.minimum(spans, ages)) - heard[0]) @ typical
        unreported = max(float(unreported), 0.0)
        means = np.maximum.accumulate(np.maximum(means, 0)) * rates.doubt(_delay_error(rates, unreported))
        expected = _steady_mean(means)
        by_group *= (expected / (by_group.sum(axis=1) + 1e-300))[:, None]
        counts = _counts(rates, means, round(count.sum()), rates.generator(COUNTS + part))
        return cls(expected, means, counts, by_group[:, group] * waiting.count / count[group], unreported)


def share_returned(rates: Rates, warranty: float, design: int) -> float:
    """Of the next units to be made, under this warranty."""
    edges = np.minimum(np.arange(math.ceil(min(warranty, MOST_AGES)) + 1.0), warranty)
    rate = rates.by_age(edges.size - 1) * rates.by_calendar(edges.size - 1)[-(edges.size - 1) :]
    hazard = np.diff(edges) @ rate * rates.by_cohort(np.array([-1]), np.array([design]))[0]
    return float(_steady_mean(-np.expm1(-hazard[None]))[0])


def recent_rate(units: Units) -> tuple[float, float]:
    """Units shipped in a step, over the last six months; and the time until the last unit shipped comes into use."""
    lead = max(-float(units.today[units.count > 0].min(initial=0)), 0.0)
    ages, window = units.today + lead, _RECENT_MONTHS * (units.year or 12) / 12
    shipped = units.count[(ages <= window) & (units.dated | ~units.failed)].sum()
    return float(shipped / min(window, max(ages.max(), 1))), lead


def _still_running(rates: Rates, *, cohort: Floats, by_age: Floats, seen: Floats, today: Floats) -> Floats | float:
    """Units whose observation ended early may have failed since."""
    if not (seen < today - 0.5).any():
        return 1.0
    hazard = np.append(0, np.cumsum(by_age @ cohort / rates.size))
    steps = np.arange(hazard.size)
    return np.exp(np.minimum(np.interp(seen, steps, hazard) - np.interp(today, steps, hazard), 0))


def _delay_error(rates: Rates, unreported: float) -> float:
    """The mean delay is known about as well as an exponential's mean is. Its error moves the rate, and the backlog."""
    failures = max(rates.cells.total, 1)
    return min(2 * unreported / (failures + unreported) / math.sqrt(failures), 0.5)


def _steady_mean(means: Floats) -> Floats:
    """A few wild draws would make the mean jump from day to day, so the highest in 200 are capped."""
    place = means.shape[1] * 199 // 200
    caps = np.partition(means, place, axis=1)[:, place]
    return np.minimum(means, caps[:, None]).mean(axis=1)


def _counts(rates: Rates, means: Floats, units: int, rng: np.random.Generator) -> Floats:
    within = np.tile(np.diff(means, axis=0, prepend=0), REPEATS)
    if (excess := rates.posterior.dispersion - 1) > 0:
        within = rng.gamma(within / excess, excess)
    if means[-1].mean() < 0.05 * units:
        return np.minimum(rng.poisson(within).cumsum(axis=0), units).astype(float)
    chances = np.diff(np.minimum(within.cumsum(axis=0) / max(units, 1), 1 - 1e-9), axis=0, prepend=0, append=1)
    return rng.multinomial(units, chances.T).T[:-1].cumsum(axis=0).astype(float)

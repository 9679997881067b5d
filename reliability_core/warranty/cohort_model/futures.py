"""Simulated futures of the units in the field: the reports that arrive by each of some days."""

import math
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from reliability_core.base.arrays import Floats
from reliability_core.base.errors import FitError
from reliability_core.warranty.cohort_model.cells import Places, Units, pooled, whole_steps
from reliability_core.warranty.cohort_model.rates import COUNTS, Rates, Singles

MOST_AGES = 600
# Each draw of the rates is played out this often.
REPEATS = 4
_RECENT_MONTHS = 6
# Cohorts are worked on together, in arrays of about so many numbers.
_AT_ONCE = 120_000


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
        group, count, design, (today, limit, seen) = pooled(
            waiting.count, waiting.design, waiting.today, waiting.limit, np.minimum(waiting.seen, waiting.today)
        )
        groups = Waiting(count, today, seen, limit, design)
        means, by_group, unreported = _expected(rates, groups, np.minimum(ends, 1e6))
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


def _expected(rates: Rates, groups: Waiting, ends: Floats) -> tuple[Floats, Floats, float]:
    """Reports until each end, by draw and by group; and the failures not yet reported. Groups come cohort by cohort."""
    units, today, limit = rates.units, groups.today, groups.limit
    month, reach = whole_steps(today), np.minimum(today + ends[-1], limit)
    if reach.max() > MOST_AGES:
        raise FitError("The horizon or the warranty reaches too far beyond the data to follow them step by step.")
    new = np.append(True, (np.diff(month) != 0) | (np.diff(groups.design) != 0))
    first, cohort, last = np.flatnonzero(new), np.cumsum(new) - 1, np.maximum(whole_steps(reach), 0)
    by_age, by_cohort = rates.by_age(int(last.max()) + 1), rates.by_cohort(month[first], groups.design[first])
    by_calendar = rates.by_calendar(ahead := max(int((last - month).max()), 0))
    now = len(by_calendar) - 1 - ahead
    # The ages from which reports can still come: a band that starts with each cohort's first.
    start = np.maximum(month - min(math.ceil(units.delays.max()), now), 0)
    band = start[:, None] + np.arange(max((last - start).max(), 0) + 2)
    running = groups.count * _still_running(by_age, by_cohort, first, groups.seen, np.minimum(today, limit))

    means, by_group, unreported = np.zeros((ends.size, rates.size)), np.zeros((ends.size, today.size)), 0.0
    at_once = max(_AT_ONCE // (rates.size * max(band.shape[1], ends.size)), 1)
    for low in range(0, first.size, at_once):
        heads = first[low : low + at_once]
        rows = slice(heads[0], np.searchsorted(cohort, low + at_once))
        edges = band[rows, : max((last - start)[rows].max(), 0) + 2]
        ages, own = edges[heads - heads[0], :-1], cohort[rows] - low
        rate = by_age.take(ages, axis=0, mode="clip")
        rate *= by_calendar.take(ages + now - month[heads, None], axis=0, mode="clip")
        factor, spans, age = by_cohort[low : low + at_once], np.minimum(edges, limit[rows, None]), today[rows, None]
        known = units.heard(age, spans)
        exposure = (units.heard(age + ends[:, None, None], spans) - known) * running[rows, None]
        size = np.add.reduceat(running[rows], heads - heads[0]) + 1e-20
        each = np.add.reduceat(exposure, heads - heads[0], axis=1) / size[:, None]
        # Units that have failed cannot fail again.
        lost = -np.expm1((each.transpose(1, 0, 2).astype(np.float32, order="C") @ rate) * -factor[:, None])
        means += np.tensordot(size.astype(np.float32), lost, 1)
        typical = (rate @ factor[:, :, None])[own, :, 0] / rates.size
        shares = np.einsum("ega,ga->eg", exposure, typical)
        totals = np.add.reduceat(shares, heads - heads[0], axis=1) + 1e-200
        by_group[:, rows] = shares * (lost.sum(axis=2).T * size / totals)[:, own]
        unreported += running[rows] @ ((np.diff(np.minimum(spans, age)) - known) * typical).sum(axis=1)
    return means, by_group, max(float(unreported), 0.0)


def _still_running(by_age: Singles, by_cohort: Singles, first: Places, seen: Floats, today: Floats) -> Floats:
    """Units whose observation ended early may have failed since."""
    hazard = np.append(0, np.cumsum(by_age.mean(axis=1))) if (seen < today - 0.5).any() else np.zeros(1)
    steps, level = np.arange(hazard.size), np.repeat(by_cohort.mean(axis=1), np.diff(first, append=seen.size))
    return np.exp(level * np.minimum(np.interp(seen, steps, hazard) - np.interp(today, steps, hazard), 0))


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

"""Repeats of a study, simulated from a Weibull: as many failures, among units that enter and leave as in the data."""

from typing import NamedTuple

import numpy as np

from reliability_core.base.arrays import Floats
from reliability_core.base.data import LifeData
from reliability_core.distributions.three_parameter import ShiftedWeibull

MOST_FAILURES = 100
"""A larger study is scaled down to this many."""
MOST_REPEATS, MOST_DRAWS = 2000, 60_000
EXIT_AGES, ENTRY_AGES = 10, 8
NARROW = 1e-6
"""The relative width that stands for an exact failure among intervals."""


class Repeats(NamedTuple):
    """A row for each repeat. Ages count from the Weibull's threshold, in multiples of its scale."""

    lower: Floats | None
    """Where each failure's interval starts. None if all failures are exact."""
    upper: Floats
    ages: Floats
    """The same in every repeat."""
    weights: Floats
    """The units suspended at each of `ages`, less those that entered there."""


@np.errstate(all="ignore")
def repeats(life: ShiftedWeibull, data: LifeData, seed: int = 0) -> Repeats:
    """Units at risk are suspended at each age as often as in the data: the Kaplan–Meier estimate of the censoring.

    Given that it fails, or that it does not, each unit is drawn alike.
    """
    data = data.select(data.informative & (data.failed | (data.lower > life.threshold)))
    entry = np.zeros(len(data)) if data.entry is None else data.entry
    running, count = ~data.failed, data.count
    # From here on, ages are cumulative hazards. Entries are rounded down and exits up, to a few ages each.
    entry, end = life.cumulative_hazard(entry), life.cumulative_hazard(np.where(running, data.lower, data.upper))
    starts = np.union1d(_quantiles(entry, count, ENTRY_AGES), entry.min())
    exits = np.union1d(*(_quantiles(end[running], by[running], EXIT_AGES) for by in (count, count * end)))
    entering = np.bincount(np.searchsorted(starts, entry, side="right") - 1, count, starts.size)
    edges = np.append(np.union1d(starts, exits), np.inf)
    cell = np.searchsorted(edges, np.where(running, np.append(exits, np.inf)[np.searchsorted(exits, end)], end))
    leaving, failing = (np.bincount(cell, count * rows, edges.size)[1:] for rows in (running, data.failed))

    watched = starts[:, None] <= edges[:-1]
    staying = np.maximum(entering @ watched - np.cumsum(leaving + failing), 0)
    leaves = watched * (leaving / np.maximum(leaving + staying, 1e-300))
    kept = np.cumprod(np.column_stack((np.ones(starts.size), 1 - leaves[:, :-1])), axis=1)
    reach = np.where(watched, entering[:, None] * kept * np.exp(starts[:, None] - edges[:-1]), 0)
    within = -np.expm1(-np.diff(edges))
    fail, leave = reach * within, reach * (1 - within) * leaves

    rng, failures = np.random.default_rng(seed), int(np.clip(round(data.failures), 3, MOST_FAILURES))
    size = min(MOST_REPEATS, MOST_DRAWS // failures // (2 if data.has_intervals else 1))
    # The first failure decides much of a threshold's gain, so its ranks are spread evenly over the repeats.
    first = 1 - (1 - (np.arange(size)[:, None] + 0.5) / size) ** (1 / failures)
    ranks = np.hstack((first, rng.uniform(first, 1, (size, failures - 1))))
    shares = fail.sum(axis=0) / fail.sum()
    at = np.minimum(np.searchsorted(np.cumsum(shares), ranks), np.flatnonzero(shares)[-1])
    part = ((ranks - (np.cumsum(shares) - shares)[at]) / shares[at]).clip(1e-12, 1 - 1e-12)
    hazards = edges[at] - np.log1p(-part * within[at])
    by_entry = np.cumsum(fail, axis=0)[:, at]
    start = (by_entry < rng.random(at.shape) * by_entry[-1]).sum(axis=0)
    left = np.zeros((size, *leave.shape))
    if leave.any():
        suspensions = min(round(data.suspensions * failures / data.failures), 10**15)
        left += rng.multinomial(suspensions, leave.ravel() / leave.sum(), size).reshape(left.shape)
    entered = left.sum(axis=2) + (start[:, :, None] == np.arange(starts.size)).sum(axis=1)
    ages, weights = np.append(edges[1:], starts), np.hstack((left.sum(axis=1), -entered))
    used = (ages > 0) & weights.any(axis=0)
    ages, weights, failed = ages[used] ** (1 / life.shape), weights[:, used], hazards ** (1 / life.shape)
    if not data.has_intervals:
        return Repeats(None, failed, ages, weights)
    # A unit is also inspected when it enters, and when it would have left.
    last = (kept[start] > (kept[start, at] * rng.random(at.shape))[..., None]).sum(axis=2)
    lower, upper = _inspected(failed, life, data, rng)
    lower, upper = (
        np.maximum(lower, starts[start] ** (1 / life.shape)),
        np.minimum(upper, edges[last] ** (1 / life.shape)),
    )
    return Repeats(lower, upper, ages, weights)


def _inspected(failed: Floats, life: ShiftedWeibull, data: LifeData, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """The data do not hold the inspections that found nothing. Each unit repeats the interval of some real failure."""
    rows = rng.choice(np.flatnonzero(data.failed), failed.shape, p=data.count[data.failed] / data.failures)
    phase = (data.lower[rows] - life.threshold) / life.scale
    width = np.maximum((data.upper - data.lower)[rows] / life.scale, NARROW * failed)
    lower = failed - (failed - phase) % width
    return lower, lower + width


def _quantiles(values: Floats, weights: Floats, parts: int) -> Floats:
    """The values that end each of so many parts of equal weight."""
    if not values.size:
        return values
    order = np.argsort(values, kind="stable")
    total = np.cumsum(weights[order])
    return values[order[np.append(np.searchsorted(total, total[-1] * np.arange(1, parts) / parts), -1)]]

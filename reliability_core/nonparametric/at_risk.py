"""Who was at risk at each age, and for how long: what the distribution-free methods count with."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reliability_core.base.arrays import Floats
from reliability_core.base.data import LifeData

Indices = NDArray[np.intp]
_MOST_PARTS, _MOST_SPREAD_ROWS = 16, 500_000
# An interval this short, as a share of the greatest age, is as good as a time.
_NARROW = 0.05


def inexact(data: LifeData) -> NDArray[np.bool_]:
    """Which rows are failures known only within an interval."""
    return data.failed & (data.lower < data.upper)


def vague_share(data: LifeData) -> float:
    """The share of the failures whose interval is too wide to pass for a time."""
    wide = data.failed & (data.upper - data.lower > _NARROW * data.oldest)
    return float(data.count[wide].sum() / data.failures) if data.failures else 0.0


def midpoints(data: LifeData) -> Floats:
    """The age at which each row stops running, with an interval at its middle."""
    return np.where(inexact(data), data.lower / 2 + data.upper / 2, data.lower)


def total_time(data: LifeData) -> float:
    """The time for which all units together were watched running."""
    return float(data.count @ (midpoints(data) - (0 if data.entry is None else data.entry)))


def spread(data: LifeData, rate: float = 0.0) -> tuple[LifeData, Indices]:
    """Each interval's failures in equal parts at exact times within it, and the row of `data` that each row is from.

    The parts lie where a constant hazard `rate` would put them; at 0, evenly.
    """
    data.refuse_right_truncation("A count of the units at risk")
    vague = inexact(data)
    rows = np.flatnonzero(vague)
    if not rows.size:
        return data, np.arange(len(data))
    parts = int(np.clip(_MOST_SPREAD_ROWS // rows.size, 2, _MOST_PARTS))
    shares, width = (np.arange(parts) + 0.5) / parts, (data.upper - data.lower)[rows, None]
    within = -np.log1p(shares * np.expm1(-rate * width)) / rate if rate else shares * width
    origin = np.append(np.flatnonzero(~vague), np.repeat(rows, parts))
    time = np.append(data.lower[~vague], data.lower[rows, None] + within)
    count = data.count[origin] / np.where(vague[origin], parts, 1)
    entry = None if data.entry is None else data.entry[origin]
    return LifeData.from_status(time, data.failed[origin], count=count, entry=entry), origin


def at_risk(data: LifeData, ages: ArrayLike) -> Floats:
    """The units that had entered before each age and are known to have reached it."""
    data.refuse_right_truncation("A count of the units at risk")
    ages = np.asarray(ages, dtype=float)
    waiting = 0 if data.entry is None else weight_from(data.entry, data.count, ages) * (ages > 0)
    return np.maximum(weight_from(data.lower, data.count, ages) - waiting, 0)


def weight_from(times: Floats, weights: Floats, ages: Floats) -> Floats:
    """For each of the rising `ages`, the weight of the times at or beyond it."""
    passed = np.bincount(np.searchsorted(ages, times, side="right"), weights, ages.size + 1)
    return np.cumsum(passed[::-1], dtype=float)[::-1][1:]


def time_on_test(data: LifeData, ages: Floats) -> Floats:
    """The time all units had run by each age. Intervals count up to their start: `spread` them first."""
    knots = np.unique(np.concatenate(([0], data.lower, [] if data.entry is None else data.entry)))
    return np.interp(ages, knots, np.append(0, np.cumsum(np.diff(knots) * at_risk(data, knots[1:]))))


def failures_by_age(data: LifeData) -> tuple[Floats, Floats]:
    """The distinct ages of exact failures, and how many failed at each."""
    rows = data.failed & (data.count > 0)
    ages, which = np.unique(data.lower[rows], return_inverse=True)
    return ages, np.bincount(which, data.count[rows], ages.size).astype(float)

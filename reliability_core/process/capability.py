"""Control charts and capability indices, as in Montgomery, Introduction to Statistical Quality Control."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
import scipy
from numpy.typing import NDArray

from reliability_core.base.arrays import Floats, Pair, normal_score
from reliability_core.base.errors import DataError

RUN = 9
Flags = NDArray[np.bool_]
# Neighbouring moving ranges share a reading, so each is worth this many degrees of freedom.
_MOVING_RANGE_FREEDOM = 0.62


@cache
def range_constants(size: int) -> Pair:
    """d₂ and d₃: the mean and standard deviation of the range of so many standard normals, to 3 decimals."""
    x, width = np.linspace(-8, 8, 81), np.linspace(0, 12, 601)
    between = scipy.special.ndtr(x + width[:, None]) - scipy.special.ndtr(x)
    wider = 1 - size * between ** (size - 1) @ np.exp(-(x**2) / 2) * (x[1] - x[0]) / math.sqrt(2 * math.pi)
    simpson = np.concatenate([[1], np.resize([4, 2], width.size - 2), [1]]) * width[1] / 3
    mean, square = (float(simpson @ f) for f in (wider, 2 * width * wider))
    return round(mean, 3), round(math.sqrt(square - mean**2), 3)


@dataclass(frozen=True)
class ControlChart:
    points: Floats
    centre: Floats
    low: Floats
    high: Floats

    @property
    def beyond(self) -> Flags:
        return (self.points < self.low) | (self.points > self.high)

    @property
    def run_lengths(self) -> NDArray[np.int64]:
        """How many points in a row, up to each, lie on its side of the centre."""
        side, place = np.sign(self.points - self.centre), np.arange(self.points.size)
        began = np.maximum.accumulate(np.where(np.diff(side, prepend=np.nan) != 0, place, 0))
        return np.where(side != 0, place - began + 1, 0)


@dataclass(frozen=True)
class Process:
    """`level` charts single readings or the means of subgroups, and `spread` the (moving) ranges."""

    count: int
    mean: float
    sd_within: float
    freedom_within: float
    sd_overall: float
    level: ControlChart
    spread: ControlChart

    @property
    def stable(self) -> bool:
        """False if chance gives so many signals, of any of three kinds, less than once in 100 each.

        A long chart of a stable process has a few. Ranges are skewed, and pass their limit up to 0.92% of the time.
        """
        level, spread = self.level, self.spread
        signals = [
            (level.beyond.sum(), level.points.size, 0.0027),
            ((level.run_lengths == RUN).sum(), level.points.size, 0.5**RUN),
            (spread.beyond.sum(), spread.points.size, 0.012),
        ]
        return all(not seen or scipy.special.bdtrc(seen - 1, size, chance) > 0.01 for seen, size, chance in signals)


def describe(values: Floats, subgroups: NDArray[np.int64] | None = None) -> Process:
    """Readings in order of time. `subgroups` numbers them from 0; the subgroups may differ in size."""
    if values.size < 2 or np.ptp(values) == 0:
        raise DataError("Capability needs readings that differ from each other; record more, or with more digits.")
    mean = float(values.mean())
    if subgroups is None or (sizes := np.bincount(subgroups)).max() == 1:
        points, sizes, ranges = values, np.ones(values.size, int), np.abs(np.diff(values))
        d2, d3 = np.tile(range_constants(2), (ranges.size, 1)).T
        sd, freedom = float((ranges / d2).mean()), max(_MOVING_RANGE_FREEDOM * ranges.size, 1)
    else:
        points, starts = np.bincount(subgroups, values) / sizes, np.cumsum(sizes) - sizes
        ordered = values[np.argsort(subgroups, kind="stable")]
        ranges = (np.maximum.reduceat(ordered, starts) - np.minimum.reduceat(ordered, starts))[sizes > 1]
        d2, d3 = np.array([range_constants(size) for size in sizes[sizes > 1].tolist()]).T
        sd, freedom = float((ranges / d2).mean()), ranges.size**2 / float(2 * ((d3 / d2) ** 2).sum()) + 0.25
    if sd == 0:
        raise DataError("The readings within each subgroup are all equal; record them with more digits.")
    reach = 3 * sd / np.sqrt(sizes)
    level = ControlChart(points, np.full(points.size, mean), mean - reach, mean + reach)
    spread = ControlChart(ranges, d2 * sd, np.maximum(d2 - 3 * d3, 0) * sd, (d2 + 3 * d3) * sd)
    return Process(values.size, mean, sd, freedom, float(values.std(ddof=1)), level, spread)


def width_index(lower: float, upper: float, sd: float, freedom: float, confidence: float) -> tuple[float, Pair]:
    """Cp or Pp, with its chi-square bounds."""
    index, tail = (upper - lower) / (6 * sd), (1 - confidence) / 2
    low, high = index * np.sqrt(scipy.special.chdtri(freedom, [1 - tail, tail]) / freedom)
    return index, (float(low), float(high))


def margin_index(margin: float, sd: float, count: int, freedom: float, confidence: float) -> tuple[float, Pair]:
    """Cpk or Ppk from the mean's distance to the nearer limit, with Bissell's (1990) bounds."""
    index = margin / (3 * sd)
    reach = normal_score(confidence) * math.sqrt(1 / (9 * count) + index**2 / (2 * freedom))
    return index, (index - reach, index + reach)


def far_from_normal(values: Floats) -> bool:
    """Skewness or kurtosis is both large and beyond chance (3.5 standard errors)."""
    scores = (values - values.mean()) / values.std()
    skewness, excess, error = (scores**3).mean(), (scores**4).mean() - 3, math.sqrt(6 / values.size)
    return bool(abs(skewness) > max(0.5, 3.5 * error) or abs(excess) > max(1, 7 * error))

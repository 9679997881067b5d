"""The reliability curve with bounds, and failure rates by interval, with no distribution assumed."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from reliability_core.base.arrays import Floats, normal_score
from reliability_core.base.data import LifeData
from reliability_core.base.errors import FitError
from reliability_core.nonparametric.at_risk import at_risk, inexact, weight_from
from reliability_core.nonparametric.kaplan_meier import Steps, hazard_variance, turnbull

# Turnbull's estimate and its variance take more than linear time in the number of distinct ages.
MOST_AGES = 1500


@dataclass(frozen=True, eq=False)
class EmpiricalReliability:
    """Kaplan–Meier's or Turnbull's estimate, for units that reached the earliest entry. Ages are given rising."""

    data: LifeData
    steps: Steps
    variance: Floats
    rounded: bool

    @classmethod
    def of(cls, data: LifeData, *, keep: ArrayLike = ()) -> Self:
        """With intervals among more than `MOST_AGES` ages, ages are `rounded` to that many, and to those in `keep`."""
        data.refuse_right_truncation("A life table")
        data = data.merged()
        if not len(data):
            raise FitError("There is no failure and no running time in the data, so nothing can be said of life yet.")
        ages = np.union1d(data.lower[data.failed], data.upper[data.failed]) if data.has_intervals else np.empty(0)
        rounded = ages.size > MOST_AGES
        used = data
        if rounded:
            grid = ages[np.rint(np.linspace(0, 1, MOST_AGES // 2) ** 1.5 * (ages.size - 1)).astype(int)]
            used = _on_grid(data, np.union1d(np.append(grid, np.linspace(0, data.oldest, MOST_AGES // 4)), keep))
        steps = turnbull(used)
        if (ended := steps.time[steps.reliability == 0]).size and used.lower.max() > ended[0]:
            raise FitError(
                f"Every unit under observation had failed by age {ended[0]:g}, and others entered only later, so the "
                "data alone cannot join the two parts. Leave out the early units, or bridge the gap with weibull."
            )
        return cls(data, steps, hazard_variance(used, steps), rounded)

    def outline(self, most: int) -> Floats:
        """Ages through which a line draws the curve: every corner of up to `most` steps, else a selection."""
        steps, end = self.steps, self.data.oldest
        if steps.time.size > most:
            falls = np.searchsorted(-steps.reliability, -np.linspace(1, steps.reliability[-1], most))
            return np.union1d(steps.time[falls.clip(max=steps.time.size - 1)], np.linspace(0, end, most))
        inside = 1e-9 * np.where(steps.start < steps.time, steps.time - steps.start, steps.time)
        opening = np.minimum(steps.start + inside, steps.time)
        return np.unique(
            np.concatenate((steps.start, opening, steps.time - inside, steps.time, np.linspace(0, end, 25)))
        )

    def around(self, ages: ArrayLike) -> tuple[Floats, Floats]:
        """The ends of the step within which each age lies; the age itself, twice, where it lies within none."""
        ages = np.asarray(ages, dtype=float)
        coming = np.searchsorted(self.steps.time, ages, side="right")
        start, end = np.append(self.steps.start, np.inf)[coming], np.append(self.steps.time, np.inf)[coming]
        return np.minimum(start, ages), np.where(start < ages, end, ages)

    def reliability(self, ages: ArrayLike) -> Floats:
        """Straight within a step that is an interval, and NaN beyond the data unless every unit had failed."""
        ages = np.asarray(ages, dtype=float)
        start, end = self.around(ages)
        before, after = self.steps.at(start), self.steps.at(end)
        share = np.divide(ages - start, end - start, out=np.zeros(ages.shape), where=start < end)
        return np.where((ages > self.data.oldest) & (after > 0), np.nan, before + share * (after - before))

    @np.errstate(all="ignore")
    def bounds(self, ages: ArrayLike, confidence: float = 0.9) -> tuple[Floats, Floats]:
        """Pointwise: Jeffreys' binomial bounds for the sample size that would give the estimate its variance.

        In the lower bound Jeffreys' half failure falls on the units still at risk, so that it drops as they thin out.
        Before the first failure that bound is Clopper and Pearson's. Within an interval both cover all of it.
        """
        normal_score(confidence)
        tail = (1 - confidence) / 2
        start, end = self.around(ages)
        reliability, size = self._sample(start)
        least = scipy.special.betaincinv(size * (1 - reliability) + 0.5, size * reliability + 0.5, tail)
        high = np.maximum(np.where(reliability < 1, 1 - least, 1), reliability)

        reliability, size = self._sample(end)
        survivors = at_risk(self.data, end) - np.where(end > 0, self._failed_at(end), 0)
        left = np.fmin(size, np.maximum(survivors, 0) / reliability)
        f1, v1 = _beta_moments(size * (1 - reliability), size * reliability + 0.5)
        f2, v2 = _beta_moments(np.full(left.shape, 0.5), left + 0.5)
        mean, variance = f1 + f2 - f1 * f2, v1 * v2 + v1 * (1 - f2) ** 2 + v2 * (1 - f1) ** 2
        total = mean * (1 - mean) / variance - 1
        most = scipy.special.betaincinv(mean * total, (1 - mean) * total, 1 - tail)
        low = np.where(reliability < 1, np.minimum(1 - most, reliability), tail ** (1 / left))
        return np.where(end > 0, np.where((reliability > 0) & (end <= self.data.oldest), low, 0), 1), high

    def _sample(self, ages: Floats) -> tuple[Floats, Floats]:
        """The estimate, and the size of an uncensored sample that would be as precise. NaN before any failure."""
        reliability = self.steps.reliability
        size = (1 - reliability) / reliability / self.variance
        if reliability.size and reliability[-1] == 0:
            last = self.data.count[self.data.failed & (self.data.upper >= self.steps.time[-1])].sum()
            size[-1] = min(last / reliability[-2], size[-2]) if reliability.size > 1 else last
        done = np.searchsorted(self.steps.time, ages, side="right")
        return np.append(1.0, reliability)[done], np.append(np.nan, size)[done]

    def _failed_at(self, ages: Floats) -> Floats:
        exact = self.data.lower == self.data.upper
        times, count = self.data.lower[exact], self.data.count[exact]
        return weight_from(times, count, ages) - weight_from(times, count, np.nextafter(ages, np.inf))


def failures_and_time(data: LifeData, edges: Floats) -> tuple[Floats, Floats]:
    """The failures and the running time between successive edges. An interval's failures lie evenly across it."""
    vague = inexact(data)
    start, width, count = data.lower[vague], (data.upper - data.lower)[vague], data.count[vague]
    exact = data.lower == data.upper
    failed = np.cumsum(np.bincount(np.searchsorted(edges, data.lower[exact]), data.count[exact], edges.size + 1))
    failed = failed[:-1].astype(float)
    run = np.empty(edges.size)
    for place, edge in enumerate(edges):
        share = np.clip((edge - start) / width, 0, 1)
        failed[place] += count @ share
        watched = np.minimum(data.lower, edge) - (0 if data.entry is None else np.minimum(data.entry, edge))
        run[place] = data.count @ watched + count @ (width * share * (1 - share / 2))
    return np.diff(failed), np.diff(run)


def rate_bounds(failures: ArrayLike, time: ArrayLike, confidence: float) -> tuple[Floats, Floats]:
    """Jeffreys' bounds on a constant failure rate; with no failure, the exact upper bound."""
    failures, time, tail = np.asarray(failures, dtype=float), np.asarray(time, dtype=float), (1 - confidence) / 2
    low = np.where(failures > 0, np.minimum(scipy.special.gammaincinv(failures + 0.5, tail), failures), 0)
    with np.errstate(all="ignore"):
        return low / time, scipy.special.gammaincinv(np.maximum(failures + 0.5, 1), 1 - tail) / time


def _beta_moments(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    return a / (a + b), a * b / (a + b) ** 2 / (a + b + 1)


def _on_grid(data: LifeData, grid: Floats) -> LifeData:
    """A failure widens to the grid's cells that hold it; suspensions and entries go to the nearest age of the grid."""
    middles = grid[:-1] / 2 + grid[1:] / 2
    upper = np.searchsorted(grid, data.upper)
    below = np.minimum(np.searchsorted(grid, data.lower, side="right") - 1, upper - 1)
    lower = np.where(data.failed, below, np.searchsorted(middles, data.lower))
    entry = None if data.entry is None else grid[np.minimum(np.searchsorted(middles, data.entry), lower)]
    return LifeData(grid[lower], np.append(grid, np.inf)[upper], count=data.count, entry=entry)

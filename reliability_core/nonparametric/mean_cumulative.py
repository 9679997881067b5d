"""Units that are repaired and fail again: Nelson's mean cumulative function."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from numpy.typing import ArrayLike

from reliability_core.base.arrays import Floats, normal_score
from reliability_core.nonparametric.at_risk import Indices, weight_from

# With fewer failures, the scatter between units is too uncertain to narrow the bounds below Poisson's.
MANY_FAILURES, MANY_UNITS = 30, 10


@dataclass(frozen=True, eq=False)
class Histories:
    """`units` with one history each were watched from `start` to `end`. History `of` has `failures` at an `age`."""

    start: Floats
    end: Floats
    units: Floats
    of: Indices
    age: Floats
    failures: Floats

    @cached_property
    def size(self) -> float:
        return float(self.units.sum())

    @cached_property
    def total(self) -> float:
        return float(self.failures @ self.units[self.of])

    def watched(self, ages: Floats) -> Floats:
        """The units under observation at each of the rising `ages`."""
        return weight_from(self.end, self.units, ages) - weight_from(self.start, self.units, ages)

    def by_history(self, values: Floats) -> Floats:
        """Sums over each history's failures."""
        return np.bincount(self.of, values * self.failures, self.units.size).astype(float)


def reach(robust: ArrayLike, poisson: ArrayLike, units: ArrayLike, confidence: float) -> Floats:
    """Half the width of bounds: by the variance seen between `units`, but no less than by Poisson's."""
    freedom = np.maximum(np.subtract(units, 1), 1)
    seen = scipy.special.stdtrit(freedom, (1 + confidence) / 2) * np.sqrt(np.multiply(robust, 1 + 1 / freedom))
    return np.maximum(np.where(np.greater(units, 1), seen, 0), normal_score(confidence) * np.sqrt(poisson))


@np.errstate(divide="ignore", invalid="ignore")
def mean_cumulative(histories: Histories, ages: Floats, confidence: float) -> tuple[Floats, Floats, Floats]:
    """The mean failures of a unit by each of the rising `ages`, and its bounds, which are symmetric on the log.

    The variance is Lawless and Nadeau's (1995): the sum of squares of each unit's own departure from the mean. So it
    holds where units differ, and where one failure makes the next more likely or less.
    """
    h = histories
    steps, place = np.unique(h.age, return_inverse=True)
    watched, failures = h.watched(steps), np.bincount(place, h.failures * h.units[h.of], steps.size)
    count, mean, poisson = (np.append(0, np.cumsum(failures / watched**power)) for power in range(3))
    at, entered, left = (np.searchsorted(steps, times, side="right") for times in (ages, h.start, h.end))
    robust, weights = np.empty(ages.size), 1 / watched[place]
    for i, step in enumerate(at):
        expected = poisson[np.minimum(left, step)] - poisson[np.minimum(entered, step)]
        robust[i] = h.units @ (h.by_history(weights * (place < step)) - expected) ** 2
    # As many units as would give this precision if all had been watched throughout.
    units = np.where(at > 0, mean[at] / poisson[at], np.maximum(h.watched(ages), 1))
    floor = np.where((count[at] < MANY_FAILURES) | (units < MANY_UNITS), poisson[at], 0)
    factor = np.exp(reach(robust, floor, units.round(6), confidence) / mean[at])
    none_yet = -np.log((1 - confidence) / 2) / units
    return mean[at], np.where(at > 0, mean[at] / factor, 0), np.where(at > 0, mean[at] * factor, none_yet)

"""Whether groups of measurements differ in mean or in scatter. Each group is taken to be roughly normal."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from reliability_core.base.arrays import Floats
from reliability_core.nonparametric.at_risk import Indices


@dataclass(frozen=True, eq=False)
class GroupMeans:
    """Each group's size, mean and variance (divisor n − 1). Every group needs two measurements."""

    size: Floats
    mean: Floats
    variance: Floats

    @classmethod
    def of(cls, values: Floats, count: Floats, group: Indices) -> Self:
        size = np.bincount(group, count).astype(float)
        mean = np.bincount(group, count * values) / size
        variance = np.bincount(group, count * (values - mean[group]) ** 2) / (size - 1)
        return cls(size, mean, np.where(variance > (1e-13 * mean) ** 2, variance, 0))

    @property
    def error(self) -> Floats:
        """The standard error of each mean."""
        return np.sqrt(self.variance / self.size)

    @property
    def pooled_variance(self) -> float:
        return float(np.average(self.variance, weights=self.size - 1))

    def student_p_value(self) -> float:
        """Equal means, given equal scatter: Student's t for two groups, the analysis of variance for more."""
        k = self.size.size
        between = self.size @ (self.mean - np.average(self.mean, weights=self.size)) ** 2 / (k - 1)
        return float(scipy.special.fdtrc(k - 1, self.size.sum() - k, between / self.pooled_variance))

    def welch_p_value(self) -> float:
        """Equal means, whatever the scatter (Welch, 1947 and 1951). Among more than two, every group must scatter."""
        k = self.size.size
        if k == 2:
            error, degrees = self._welch(0, 1)
            return float(2 * scipy.special.stdtr(degrees, -abs(self.mean[1] - self.mean[0]) / error))
        weight = self.size / self.variance
        between = weight @ (self.mean - np.average(self.mean, weights=weight)) ** 2 / (k - 1)
        unsure = ((1 - weight / weight.sum()) ** 2 / (self.size - 1)).sum() / (k * k - 1)
        return float(scipy.special.fdtrc(k - 1, 1 / (3 * unsure), between / (1 + 2 * (k - 2) * unsure)))

    @np.errstate(divide="ignore")
    def scatter_p_value(self) -> float:
        """Equal variances: Fisher's F, two-sided, for two groups, and Bartlett's test for more."""
        degrees = self.size - 1
        if degrees.size == 2:
            ratio = self.variance[0] / self.variance[1]
            return float(2 * min(scipy.special.fdtr(*degrees, ratio), scipy.special.fdtrc(*degrees, ratio)))
        correction = 1 + ((1 / degrees).sum() - 1 / degrees.sum()) / (3 * (degrees.size - 1))
        statistic = degrees @ np.log(self.pooled_variance / self.variance) / correction
        return float(scipy.special.chdtrc(degrees.size - 1, max(statistic, 0)))

    def mean_bounds(self, confidence: float) -> tuple[Floats, Floats]:
        reach = scipy.special.stdtrit(self.size - 1, (1 + confidence) / 2) * self.error
        return self.mean - reach, self.mean + reach

    def difference(self, first: int, second: int, confidence: float) -> tuple[float, float, float]:
        """The second mean less the first, with Welch's bounds."""
        error, degrees = self._welch(first, second)
        gap = float(self.mean[second] - self.mean[first])
        reach = float(scipy.special.stdtrit(degrees, (1 + confidence) / 2)) * error
        return gap, gap - reach, gap + reach

    def ratio(self, first: int, second: int, confidence: float) -> tuple[float, float, float]:
        """The second mean over the first, with Fieller's bounds. They are open if the first mean may be zero."""
        base, other = float(self.mean[first]), float(self.mean[second])
        t = float(scipy.special.stdtrit(self._welch(first, second)[1], (1 + confidence) / 2))
        base_doubt, other_doubt = (t * self.error[[first, second]]) ** 2
        ratio, room = other / base if base else math.nan, base * base - base_doubt
        if not room > 0:
            return ratio, -math.inf, math.inf
        reach = math.sqrt(other_doubt * room + base_doubt * other * other)
        return ratio, (base * other - reach) / room, (base * other + reach) / room

    def _welch(self, first: int, second: int) -> tuple[float, float]:
        """The standard error of a difference, and its degrees of freedom."""
        parts, degrees = self.error[[first, second]] ** 2, self.size[[first, second]] - 1
        if not parts.any():
            return 0.0, float(degrees.sum())
        return math.sqrt(parts.sum()), float(1 / ((parts / parts.sum()) ** 2 / degrees).sum())

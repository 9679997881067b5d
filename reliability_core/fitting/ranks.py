"""Where each failure stands among the units at risk, and how its age would scatter if the test were run again."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from reliability_core.base.arrays import Floats
from reliability_core.base.data import LifeData

REPLICATES = 2000


@dataclass(frozen=True, eq=False)
class Ranks:
    """Rows of exact failures in order of age. A failure is known by its ordinal, from 1, so counts are not expanded."""

    time: Floats
    count: Floats
    at_risk: Floats
    units: float

    @classmethod
    def of(cls, merged: LifeData) -> Self:
        """A unit suspended at the age of a failure was still at risk of it."""
        at_risk, failed = np.cumsum(merged.count[::-1])[::-1], merged.failed
        return cls(merged.lower[failed], merged.count[failed], at_risk[failed], float(at_risk[0]))

    @property
    def failures(self) -> float:
        return float(self.count.sum())

    def blocks(self, density: float, *, within_rows: bool = False) -> tuple[Floats, Floats]:
        """The middle ordinal and the size of runs of failures. Up to about 4·`density` failures each stands alone."""
        total = self.failures
        reach = math.log(total) + 4
        cuts = np.rint(total / (1 + np.exp(np.arange(-reach, reach, 1 / density))))
        cuts = np.unique(np.concatenate(([0, total], cuts, np.cumsum(self.count) if within_rows else [])))
        return (cuts[:-1] + cuts[1:] + 1) / 2, np.diff(cuts)

    def log_time(self, ordinal: Floats) -> Floats:
        return np.log(self.time[self._locate(ordinal)[0]])

    def height(self, ordinal: Floats) -> Floats:
        """The median rank on Weibull paper: Johnson's rank, adjusted for suspensions, in Benard's approximation."""
        row, nth = self._locate(ordinal)
        before = np.append(0, np.cumsum(np.log1p(-self.count / (self.at_risk + 1))))
        rank = -(self.units + 1) * np.expm1(before[row] + np.log1p(-nth / (self.at_risk[row] + 1)))
        return np.log(-np.log1p(-(rank - 0.3) / (self.units + 0.4)))

    def simulate(self, ordinal: Floats, seed: int) -> Floats:
        """ln(age) of these failures in many repeats with a Weibull of shape and scale 1, a row for each repeat.

        Units are withdrawn after the same failures as in the data. The wait for a failure is then exponential, at
        the rate of the number at risk; a gamma variable with the same mean and variance stands for a run of waits.
        """
        row, nth = self._locate(ordinal)
        moments: list[Floats] = []
        for integral in (scipy.special.digamma, lambda n: -scipy.special.zeta(2, n)):
            whole = self.count / self.at_risk ** (len(moments) + 1)
            tied = self.count > 1
            whole[tied] = integral(self.at_risk[tied] + 1) - integral((self.at_risk - self.count)[tied] + 1)
            part = integral(self.at_risk[row] + 1) - integral(self.at_risk[row] - nth + 1)
            moments.append(np.diff(np.append(0, np.cumsum(whole))[row] + part, prepend=0))
        mean, variance = moments
        waits = np.random.default_rng(seed).gamma(mean * mean / variance, variance / mean, (REPLICATES, ordinal.size))
        return np.log(np.cumsum(waits, axis=1))

    def _locate(self, ordinal: Floats) -> tuple[np.ndarray, Floats]:
        ends = np.cumsum(self.count)
        row = np.searchsorted(ends, ordinal)
        return row, ordinal - (ends - self.count)[row]

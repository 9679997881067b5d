"""Life in operating hours, when only the failed units' hours are known.

Units run at steady rates that are lognormal across the fleet. If hours wear them out, hard-worked units fail first,
so the rates of the failed overstate the fleet's. The fleet's rates are therefore chosen such that the failures
expected under them have the rates that were seen.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from reliability_core.base.arrays import Floats, pool
from reliability_core.base.data import LifeData
from reliability_core.base.errors import FitError
from reliability_core.fitting.mle import fit

_SCORES = np.linspace(-3.5, 3.5, 15)
_SHARES = np.exp(-(_SCORES**2) / 2) / np.exp(-(_SCORES**2) / 2).sum()
_AGE_CELLS = 40


@dataclass(frozen=True)
class UsageRate:
    """ln(hours per unit of age) is normal with mean `mu` and standard deviation `sigma`, up to the rate `most`."""

    mu: float
    sigma: float
    most: float = math.inf

    @classmethod
    def of_failed(cls, rates: Floats, count: Floats, *, most: float = math.inf) -> Self:
        return cls(*_moments(np.log(rates), count), most)

    @property
    def rates(self) -> Floats:
        return np.minimum(np.exp(self.mu + self.sigma * _SCORES), self.most)

    @property
    def mean(self) -> float:
        return float(_SHARES @ self.rates)

    def usual(self) -> tuple[float, float]:
        """The rates between which nine in ten units lie."""
        low, high = np.minimum(np.exp(self.mu + self.sigma * np.array([-1.645, 1.645])), self.most)
        return float(low), float(high)

    def hours(self, ages: Floats, count: Floats) -> tuple[Floats, Floats]:
        """Units of these ages spread over the rates: their hours, and whole counts with the same total."""
        ages, count = _pooled(ages, count)
        whole = np.diff(np.cumsum(np.outer(_SHARES, count)).round(), prepend=0)
        return np.outer(self.rates, ages).ravel()[whole > 0], whole[whole > 0]

    def of_fleet(self, failures: LifeData, ages: Floats, count: Floats, *, mean: float | None = None) -> "UsageRate":
        """Of the survivors, from this usage of the failed. `failures` are in hours; `mean` is the fleet's, if known."""
        ages, count = _pooled(ages, count)
        fleet = self._with_mean(mean)
        for _ in range(30 if self.sigma > 1e-6 and count.size else 0):
            hours = np.outer(fleet.rates, ages)
            data = LifeData(
                np.append(failures.lower, hours),
                np.append(failures.upper, np.full(hours.size, np.inf)),
                count=np.append(failures.count, np.outer(_SHARES, count)),
            )
            try:
                hazard = fit("weibull", data).cumulative_hazard(hours)
            except FitError:
                break
            # For each survivor at a rate, F/R = exp(H) − 1 units at that rate have failed.
            mu, sigma = _moments(np.log(fleet.rates), _SHARES * (np.expm1(np.minimum(hazard, 5)) @ count))
            step = 0.7 * (self.mu - mu)
            spread = min(fleet.sigma * (self.sigma / max(sigma, 1e-6)) ** 0.7, 1.5 * self.sigma)
            before, fleet = fleet, UsageRate(fleet.mu + step, spread, self.most)._with_mean(mean)
            if abs(fleet.mu - before.mu) + abs(fleet.sigma - before.sigma) < 1e-3:
                break
        return fleet

    def _with_mean(self, mean: float | None) -> "UsageRate":
        if mean is None:
            return self
        usage = UsageRate(math.log(mean), self.sigma, self.most)
        for _ in range(50):
            usage = UsageRate(usage.mu + math.log(mean / usage.mean), self.sigma, self.most)
        return usage


def _moments(values: Floats, weights: Floats) -> tuple[float, float]:
    mean = float(np.average(values, weights=weights))
    return mean, math.sqrt(np.average((values - mean) ** 2, weights=weights))


def _pooled(ages: Floats, count: Floats) -> tuple[Floats, Floats]:
    ages, count = ages[count > 0], count[count > 0]
    (ages,), count = pool(ages[None], count, np.ceil(ages / (ages.max(initial=0) or 1) * _AGE_CELLS)[None])
    return ages, count

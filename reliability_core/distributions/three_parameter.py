"""Laws of life with three parameters. They bend on Weibull paper, where their height is ln(cumulative hazard).

A parameter may be a column of values: the functions then give a row for each, which is how bounds are read.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from reliability_core.distributions.location_scale import DISTRIBUTIONS, Curve
from reliability_core.distributions.shapes import Normal


class _OnWeibullPaper(Curve):
    distribution = DISTRIBUTIONS["weibull"]

    @property
    def parameters(self) -> Mapping[str, Any]:
        return dict(vars(self))

    @np.errstate(divide="ignore")
    def score(self, time: ArrayLike) -> Any:
        return np.log(self.cumulative_hazard(time))


@dataclass(frozen=True, eq=False)
class ShiftedWeibull(_OnWeibullPaper):
    """R = exp(−((t − threshold)/scale)^shape): nothing fails before the threshold."""

    shape: Any
    scale: Any
    threshold: Any = 0.0

    @property
    def title(self) -> str:
        return "three-parameter Weibull"

    @np.errstate(all="ignore")
    def cumulative_hazard(self, time: ArrayLike) -> Any:
        return (np.maximum(np.subtract(time, self.threshold), 0) / self.scale) ** self.shape

    @np.errstate(all="ignore")
    def hazard(self, time: ArrayLike) -> Any:
        since = np.subtract(time, self.threshold)
        return np.where(since < 0, 0.0, self.shape / self.scale * (since / self.scale) ** (self.shape - 1))[()]

    @np.errstate(all="ignore")
    def quantile(self, fraction: ArrayLike) -> Any:
        return self.threshold + self.scale * np.exp(self.distribution.paper_y(fraction) / self.shape)

    @property
    @np.errstate(all="ignore")
    def mean_life(self) -> Any:
        return self.threshold + self.scale * scipy.special.gamma(1 + 1 / self.shape)


@dataclass(frozen=True, eq=False)
class DefectiveWeibull(_OnWeibullPaper):
    """F = defective_fraction·(1 − exp(−(t/scale)^shape)): the other units never fail."""

    shape: Any
    scale: Any
    defective_fraction: Any

    @property
    def title(self) -> str:
        return "defective-share Weibull"

    @property
    def defective(self) -> ShiftedWeibull:
        """The life of the defective units alone."""
        return ShiftedWeibull(self.shape, self.scale)

    @np.errstate(all="ignore")
    def cumulative_hazard(self, time: ArrayLike) -> Any:
        share, own = self.defective_fraction, self.defective.cumulative_hazard(time)
        total = -np.log1p(share * np.expm1(-own))
        if np.max(total, initial=0) > 15:
            total = np.where(total > 15, -np.logaddexp(np.log1p(-share), np.log(share) - own), total)[()]
        return total

    @np.errstate(all="ignore")
    def hazard(self, time: ArrayLike) -> Any:
        odds_sound = np.exp(np.log(1 / self.defective_fraction - 1) + self.defective.cumulative_hazard(time))
        return self.defective.hazard(time) / (1 + odds_sound)

    def quantile(self, fraction: ArrayLike) -> Any:
        return self.defective.quantile(np.minimum(np.divide(fraction, self.defective_fraction), 1))

    @property
    def mean_life(self) -> Any:
        return np.where(self.defective_fraction < 1, np.inf, self.defective.mean_life)[()]


@dataclass(frozen=True, eq=False)
class WearOut(_OnWeibullPaper):
    """R = exp(−failure_rate·t)·[1 − Φ((t − wear_mean)/wear_sd)]: chance and wear compete (Moldovan, equation 4.6)."""

    failure_rate: Any
    wear_mean: Any
    wear_sd: Any

    @property
    def title(self) -> str:
        return "chance-and-wear"

    def wear(self, time: ArrayLike) -> Any:
        """The cumulative hazard of wear alone."""
        return -scipy.special.log_ndtr(np.subtract(self.wear_mean, time) / self.wear_sd)

    @np.errstate(all="ignore")
    def cumulative_hazard(self, time: ArrayLike) -> Any:
        return np.multiply(self.failure_rate, time) + self.wear(time)

    @np.errstate(all="ignore")
    def hazard(self, time: ArrayLike) -> Any:
        return self.failure_rate + Normal.hazard(np.subtract(time, self.wear_mean) / self.wear_sd) / self.wear_sd

    @np.errstate(all="ignore")
    def quantile(self, fraction: ArrayLike) -> Any:
        """Newton's method from the earlier of the two causes' own quantiles: it cannot overshoot a convex function."""
        level = np.exp(self.distribution.paper_y(fraction))
        by_wear = self.wear_mean + self.wear_sd * scipy.special.ndtri(fraction)
        time = np.maximum(np.fmin(level / self.failure_rate, by_wear), 0)
        for _ in range(30):
            step = np.nan_to_num((self.cumulative_hazard(time) - level) / self.hazard(time), posinf=0, neginf=0)
            time = np.maximum(time - step, 0)
        return time

    @property
    @np.errstate(all="ignore")
    def mean_life(self) -> Any:
        """∫R dt from 0, by parts; where chance is too rare for that to keep its digits, the limit without it."""
        rate, sd, z = np.asarray(self.failure_rate), self.wear_sd, self.wear_mean / self.wear_sd
        pull = rate * sd
        late = np.exp(-z * z / 2) * scipy.special.erfcx((pull - z) / np.sqrt(2)) / 2
        worn = np.where(pull > z, late, np.exp(pull * (pull / 2 - z)) * scipy.special.ndtr(z - pull))
        wear_alone = sd * (z * scipy.special.ndtr(z) + np.exp(-z * z / 2) / np.sqrt(2 * np.pi))
        return np.where(pull * (1 + np.abs(z)) < 1e-8, wear_alone, (scipy.special.ndtr(z) - worn) / rate)[()]

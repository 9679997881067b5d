"""The life distributions: z = (y − location)/sigma has a standard shape, where y is time or its logarithm."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reliability_core.base.arrays import Floats
from reliability_core.base.errors import DataError
from reliability_core.distributions.shapes import LargestExtreme, Normal, SmallestExtreme, StandardDistribution


@dataclass(frozen=True)
class Distribution:
    """A family of life distributions, with its probability paper and the names of its parameters.

    R(t) = S(z), where z = (x − location)/sigma and S is the family's standard reliability. x is ln t for a
    `logarithmic` family, else t. The Weibull has S(z) = exp(−exp z), so its paper plots ln(−ln(1 − F)) against ln t.

    >>> weibull = DISTRIBUTIONS["weibull"]
    >>> print(f"{weibull.paper_x(math.e):.1f} {weibull.paper_y(0.5):.4f}")  # ln e, and ln ln 2
    1.0 -0.3665
    """

    name: str
    title: str
    standard: StandardDistribution
    logarithmic: bool
    location_name: str
    sigma_name: str | None
    """None when sigma is always 1."""

    @np.errstate(divide="ignore")
    def paper_x(self, time: ArrayLike) -> Floats:
        """The time axis of the paper on which this family's distribution functions are straight lines."""
        time = np.asarray(time, dtype=float)
        return np.log(np.maximum(time, 0)) if self.logarithmic else time

    @np.errstate(divide="ignore")
    def paper_y(self, fraction: ArrayLike) -> Floats:
        """The axis of the fraction failed on that paper."""
        fraction = np.asarray(fraction, dtype=float)
        if not ((fraction >= 0) & (fraction <= 1)).all():
            raise DataError("A fraction failed must lie between 0 and 1.")
        return self.standard.quantile(fraction)

    @np.errstate(over="ignore")
    def time_at(self, x: ArrayLike) -> Floats:
        """The inverse of `paper_x`."""
        return np.exp(x) if self.logarithmic else np.asarray(x, dtype=float)

    @np.errstate(all="ignore")
    def log_reliability_at(self, y: ArrayLike) -> Floats:
        """ln R at a height on the paper."""
        return self.standard.log_sf(np.asarray(y, dtype=float))[0]

    def mean_score(self, sigma: float) -> float:
        """The z at which the mean life lies."""
        return self.standard.log_mgf(sigma) / sigma if self.logarithmic else self.standard.mean

    @np.errstate(divide="ignore")
    def name_parameters(self, location: float, sigma: float) -> dict[str, float]:
        """The parameters under the names the trade uses. Each depends, monotonically, on one of the arguments."""
        named = {}
        if self.sigma_name == "shape":
            named["shape"] = float(np.reciprocal(np.float64(sigma)))
        named[self.location_name] = float(self.time_at(location)) if self.location_name == "scale" else location
        if self.sigma_name not in (None, "shape"):
            named[str(self.sigma_name)] = sigma
        return named


DISTRIBUTIONS: Mapping[str, Distribution] = MappingProxyType(
    {
        family.name: family
        for family in (
            Distribution("exponential", "exponential", SmallestExtreme(), True, "scale", None),
            Distribution("weibull", "Weibull", SmallestExtreme(), True, "scale", "shape"),
            Distribution("lognormal", "lognormal", Normal(), True, "mu", "sigma"),
            Distribution("normal", "normal", Normal(), False, "mean", "sd"),
            Distribution("gumbel-min", "Gumbel (minimum)", SmallestExtreme(), False, "location", "spread"),
            Distribution("gumbel-max", "Gumbel (maximum)", LargestExtreme(), False, "location", "spread"),
        )
    }
)
"""Each `Distribution` by name, with its reliability R(t) in terms of a model's `parameters`:

    exponential  exp(−t/scale)
    weibull      exp(−(t/scale)^shape)
    lognormal    1 − Φ((ln t − mu)/sigma)
    normal       1 − Φ((t − mean)/sd)
    gumbel-min   exp(−exp((t − location)/spread))
    gumbel-max   1 − exp(−exp(−(t − location)/spread))

>>> dict(Model(DISTRIBUTIONS["normal"], 1000, 50).parameters)
{'mean': 1000, 'sd': 50}
"""


def find_distribution(name: str) -> Distribution:
    if name not in DISTRIBUTIONS:
        raise DataError(f"There is no distribution {name!r}. Choose one of {', '.join(DISTRIBUTIONS)}.")
    return DISTRIBUTIONS[name]


class Curve(ABC):
    """Any law of life, drawn on the paper of `distribution`. Its functions take a number or an array.

    With the cumulative hazard H(t): reliability R = exp(−H), fraction failed F = 1 − R, hazard h = dH/dt, and density f
    = h·R.

    >>> curve = Model(DISTRIBUTIONS["exponential"], math.log(500), 1)
    >>> print(isinstance(curve, Curve), f"{curve.hazard(100):.3f} {curve.reliability(500):.4f}")
    True 0.002 0.3679
    """

    distribution: Distribution

    @property
    def title(self) -> str:
        return self.distribution.title

    @property
    @abstractmethod
    def parameters(self) -> Mapping[str, Any]: ...

    @abstractmethod
    def score(self, time: ArrayLike) -> Any:
        """z, the height on the probability paper."""

    @abstractmethod
    def hazard(self, time: ArrayLike) -> Any: ...

    @abstractmethod
    def quantile(self, fraction: ArrayLike) -> Any:
        """The age by which `fraction` of the units have failed: 0.1 gives the B10 life."""

    @property
    @abstractmethod
    def mean_life(self) -> Any: ...

    def cumulative_hazard(self, time: ArrayLike) -> Any:
        return -self.distribution.log_reliability_at(self.score(time))

    def reliability(self, time: ArrayLike) -> Any:
        return np.exp(-self.cumulative_hazard(time))

    def fraction_failed(self, time: ArrayLike) -> Any:
        return -np.expm1(-self.cumulative_hazard(time))

    @np.errstate(invalid="ignore")
    def density(self, time: ArrayLike) -> Any:
        reliability = self.reliability(time)
        return np.where(reliability == 0, 0.0, self.hazard(time) * reliability)[()]


@dataclass(frozen=True, eq=False)
class Model(Curve):
    """One distribution of life: the line z = (paper_x(t) − location)/sigma on its probability paper.

    For a Weibull, R(t) = exp(−(t/scale)^shape), with location = ln scale and sigma = 1/shape.

    >>> model = Model(DISTRIBUTIONS["weibull"], math.log(1000), 1 / 2)
    >>> print(f"{model.reliability(500):.4f} {model.quantile(0.1):.1f}")  # exp(−1/4), and 1000·√(−ln 0.9)
    0.7788 324.6
    """

    distribution: Distribution
    location: float
    sigma: float

    @property
    def parameters(self) -> Mapping[str, float]:
        return MappingProxyType(self.distribution.name_parameters(self.location, self.sigma))

    def score(self, time: ArrayLike) -> Any:
        return (self.distribution.paper_x(time) - self.location) / self.sigma

    @np.errstate(all="ignore")
    def hazard(self, time: ArrayLike) -> Any:
        time = np.asarray(time, dtype=float)
        rate = -self.distribution.standard.log_sf(self.score(time))[1] / self.sigma
        if not self.distribution.logarithmic:
            return rate
        at_birth = 0.0
        if isinstance(self.distribution.standard, SmallestExtreme) and self.sigma >= 1:
            at_birth = np.inf if self.sigma > 1 else np.exp(-self.location)
        return np.where(time == 0, at_birth, rate / time)[()]

    def quantile(self, fraction: ArrayLike) -> Any:
        return self.distribution.time_at(self.location + self.sigma * self.distribution.paper_y(fraction))[()]

    @property
    def mean_life(self) -> float:
        return float(self.distribution.time_at(self.location + self.sigma * self.distribution.mean_score(self.sigma)))

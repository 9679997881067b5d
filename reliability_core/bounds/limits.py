"""Two-sided confidence bounds on a fitted distribution."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from reliability_core.base.arrays import Floats, Pair, normal_score
from reliability_core.base.errors import DataError
from reliability_core.bounds.location_scale import LocationScaleProfile, Score
from reliability_core.distributions.location_scale import Curve, Distribution

BoundsMethod = Literal["likelihood-ratio", "fisher"]
"""Where the profile log-likelihood has fallen by z²/2, or the estimate ± z standard errors: see `Bounds`.

>>> result = fit("exponential", LifeData.right_censored([100, 300], [600]))
>>> [round(result.bounds(0.9, method=method).mean_life[0], -1) for method in ("likelihood-ratio", "fisher")]
[190.0, 160.0]
"""


class Limits(ABC):
    """Bounds of any kind on a `Curve`. Each answer is (lower, upper); a side the data leave open is 0 or infinite.

    `score(t)` bounds the height z on probability paper, and the bounds on reliability are S(z) at its two ends.

    >>> limits = fit("exponential", LifeData.right_censored([100, 300], [600])).bounds(0.9)
    >>> lower, upper = limits.reliability(500)
    >>> print(isinstance(limits, Limits), lower < math.exp(-1) < upper)
    True True
    """

    _distribution: Distribution

    @property
    @abstractmethod
    def parameters(self) -> Mapping[str, Pair]:
        """Bounds on each parameter that was estimated."""

    @abstractmethod
    def quantile(self, fraction: float) -> Pair:
        """Bounds on the age by which `fraction` of the units have failed."""

    @property
    @abstractmethod
    def mean_life(self) -> Pair: ...

    @abstractmethod
    def score(self, time: ArrayLike) -> tuple[Any, Any]:
        """Bounds on the height on probability paper, at a time or at each of an array of times."""

    def reliability(self, time: ArrayLike) -> tuple[Any, Any]:
        upper, lower = np.exp(self._distribution.log_reliability_at(self.score(time)))
        return lower, upper

    def fraction_failed(self, time: ArrayLike) -> tuple[Any, Any]:
        lower, upper = -np.expm1(self._distribution.log_reliability_at(self.score(time)))
        return lower, upper

    def conditional_reliability(self, survived: float, time: float) -> Pair:
        """Bounds on R(time)/R(survived): the chance that a unit which has reached one age also reaches a later one."""
        raise DataError("These bounds do not cover a conditional reliability.")


@np.errstate(divide="ignore", invalid="ignore")
def score_between(curve: Curve, survived: float, time: float) -> Any:
    """The log of the cumulative hazard between two ages."""
    gained = curve.cumulative_hazard(time) - curve.cumulative_hazard(survived)
    return np.log(np.where(np.isnan(gained), np.inf, np.maximum(gained, 0)))


@np.errstate(over="ignore")
def reliability_between(scores: ArrayLike) -> Pair:
    """From bounds on `score_between`."""
    upper, lower = np.exp(-np.exp(scores)).tolist()
    return lower, upper


class LimitsFromCurves(Limits):
    """Bounds read from many curves, held as one whose parameters are columns. `tail` is left out at each end."""

    def __init__(self, curves: Curve, tail: float = 0.0, known: Mapping[str, Pair | None] | None = None) -> None:
        """`known` replaces the bounds of a parameter, or with None drops them."""
        self._curves, self._distribution, self._tail, self._known = curves, curves.distribution, tail, known or {}

    @property
    def parameters(self) -> Mapping[str, Pair]:
        pairs = {name: self._pair(column) for name, column in self._curves.parameters.items()}
        return {name: pair for name, pair in {**pairs, **self._known}.items() if pair}

    def quantile(self, fraction: float) -> Pair:
        return self._pair(self._curves.quantile(fraction))

    @property
    def mean_life(self) -> Pair:
        return self._pair(self._curves.mean_life)

    def score(self, time: ArrayLike) -> tuple[Any, Any]:
        lower, upper = self._ends(self._curves.score(np.ravel(time))).reshape(2, *np.shape(time))
        return lower, upper

    def conditional_reliability(self, survived: float, time: float) -> Pair:
        return reliability_between(self._pair(score_between(self._curves, survived, time)))

    def _ends(self, values: Floats) -> Floats:
        left_out = int(self._tail * len(values))
        return np.sort(values, axis=0)[[left_out, -1 - left_out]]

    def _pair(self, values: Floats) -> Pair:
        lower, upper = self._ends(np.ravel(values))
        return float(lower), float(upper)


class Bounds(Limits):
    """Two-sided confidence bounds, made by `bounds()` on a fit.

    With z = Φ⁻¹((1 + confidence)/2), likelihood-ratio bounds lie where the profile log-likelihood has fallen by z²/2.
    Fisher bounds are the estimate ± z standard errors: on the log of the shape, and on the axes of the probability
    paper for the rest.

    >>> result = fit("exponential", LifeData.right_censored([100, 300], [600]))
    >>> [round(end) for end in result.bounds(0.9, method="fisher").mean_life]  # 500·exp(±1.645/√2)
    [156, 1600]
    """

    def __init__(self, surface: LocationScaleProfile, row: Floats, confidence: float, method: BoundsMethod) -> None:
        if method not in get_args(BoundsMethod):
            raise DataError(f"There are no {method!r} bounds. Choose {' or '.join(get_args(BoundsMethod))}.")
        self._profile, self._row = surface, row
        self._likelihood, self._distribution = surface.likelihood, surface.likelihood.distribution
        self._level = normal_score(confidence), method == "likelihood-ratio"

    @cached_property
    @np.errstate(over="ignore")
    def parameters(self) -> Mapping[str, Pair]:
        sigmas = self._likelihood.unit * np.exp(np.negative(self._profile.log_b_limits(*self._level)))
        one, other = map(self._distribution.name_parameters, self._on_paper(at_score(0)), sigmas.tolist())
        names = list(one) if self._profile.sigma_free else [self._distribution.location_name]
        return MappingProxyType({name: (min(one[name], other[name]), max(one[name], other[name])) for name in names})

    def quantile(self, fraction: float) -> Pair:
        if not 0 < fraction < 1:
            raise DataError(f"The fraction failed must lie between 0 and 1, not {fraction:g}.")
        return self._times(at_score(float(self._distribution.paper_y(fraction))))

    @cached_property
    def mean_life(self) -> Pair:
        def score(b: float) -> tuple[float, float, float]:
            # Differences stand in for the digamma function, whose import would cost more than the whole fit.
            h = 1e-4 * b
            below, at, above = (self._distribution.mean_score(self._likelihood.unit / v) for v in (b - h, b, b + h))
            return at, (above - below) / (2 * h), (above - 2 * at + below) / h / h

        return self._times(score)

    def score(self, time: ArrayLike) -> tuple[Any, Any]:
        y = (self._distribution.paper_x(time) - self._likelihood.centre) / self._likelihood.unit
        limits = np.empty((2, y.size))
        for i, at in enumerate(y.flat):
            limits[:, i] = self._profile.score_limits(self._row, at, *self._level) if math.isfinite(at) else at
        lower, upper = limits.reshape((2, *y.shape))
        return lower, upper

    def conditional_reliability(self, survived: float, time: float) -> Pair:
        if self._distribution.name not in ("weibull", "exponential"):
            return super().conditional_reliability(survived, time)
        if not 0 < survived < time:
            raise DataError(f"The age survived, {survived:g}, must lie between 0 and the later age, {time:g}.")
        unit, span = self._likelihood.unit, math.log(time / survived) / self._likelihood.unit

        def offset(b: float) -> tuple[float, float, float]:
            """−ln of the share of the cumulative hazard at `time` that came after `survived`."""
            before, after = math.exp(-b * span), -math.expm1(-b * span)
            return -math.log(after), -span * before / after, span * span * before / after / after

        y = (math.log(time) - self._likelihood.centre) / unit
        return reliability_between(self._profile.score_limits(self._row, y, *self._level, offset))

    def _on_paper(self, z: Score) -> list[float]:
        limits = self._profile.time_limits(self._row, z, *self._level)
        return [float(self._likelihood.centre + self._likelihood.unit * y) for y in limits]

    def _times(self, z: Score) -> Pair:
        lower, upper = self._distribution.time_at(self._on_paper(z))
        return float(lower), float(upper)


def at_score(z: float) -> Score:
    return lambda b: (z, 0.0, 0.0)

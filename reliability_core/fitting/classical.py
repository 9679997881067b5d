"""The Weibull estimators that need no likelihood: rank regression, two quantiles, and moments.

Their bounds come from a parametric bootstrap of the pivots sigma*/sigma and (location* − location)/sigma*. For the
first two that is exact when the test ends at a failure, and close otherwise.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy

from reliability_core.base.arrays import Floats, normal_score
from reliability_core.base.data import LifeData
from reliability_core.base.errors import FitError
from reliability_core.bounds.limits import Limits, LimitsFromCurves
from reliability_core.distributions.location_scale import DISTRIBUTIONS, Model
from reliability_core.distributions.three_parameter import ShiftedWeibull
from reliability_core.fitting.ranks import Ranks
from reliability_core.fitting.weibull import sigma_of
from reliability_core.nonparametric.kaplan_meier import turnbull

WEIBULL = DISTRIBUTIONS["weibull"]
FINE, COARSE = 500, 20
MAX_INTERVAL_ROWS = 5000
QUANTILES = np.array([0.24, 0.93])
"""The shares of the failures at which a line through two points is most precise, for complete data."""
USE_MLE = "Use estimator=mle, which takes any censoring."
Line = tuple[Any, Any]
"""Location and sigma."""


@dataclass(frozen=True, eq=False)
class ClassicalFit(Model):
    """A Weibull `Model` from a hand method, R(t) = exp(−(t/scale)^shape), whose bounds come from a bootstrap.

    `r_squared` is the squared correlation of the points on Weibull paper; only rank regression with a free shape
    has one.

    >>> data = LifeData.exact([152, 171, 183, 195, 201, 214, 220, 233, 241, 259, 274, 310])
    >>> line = rank_regression(data)
    >>> lower, upper = line.bounds(0.9, seed=0).parameters["shape"]
    >>> print(line.r_squared > 0.9, lower < line.parameters["shape"] < upper)
    True True
    """

    r_squared: float | None = None
    _repeats: Callable[[int], Line] | None = field(default=None, repr=False)

    @np.errstate(all="ignore")
    def bounds(self, confidence: float = 0.9, *, seed: int = 0) -> Limits | None:
        """None for failures known only within intervals, which have no ranks to repeat."""
        normal_score(confidence)
        if self._repeats is None:
            return None
        location, sigma = self._repeats(seed)
        sigmas = self.sigma / sigma[:, None]
        curves = ShiftedWeibull(1 / sigmas, np.exp(self.location - sigmas * location[:, None]))
        unbounded = ["threshold"] if np.ptp(sigma) else ["threshold", "shape"]
        return LimitsFromCurves(curves, (1 - confidence) / 2, known=dict.fromkeys(unbounded))


def rank_regression(data: LifeData, *, x_on_y: bool = False, shape: float | None = None) -> ClassicalFit:
    """Least squares on Weibull paper: of the height y on x = ln t (Moldovan, equation 4.20), or the other way.

    The line is y = shape·(x − ln scale). y = ln(−ln(1 − F)), where F = (i − 0.3)/(n + 0.4) is the median rank of
    failure i among n units, with i adjusted for suspensions. With a known `shape` the line has that slope and passes
    through the points' mean, in either direction.

    >>> ranks = [(i - 0.3) / 5.4 for i in range(1, 6)]
    >>> on_a_line = LifeData.exact([1000 * math.sqrt(-math.log(1 - rank)) for rank in ranks])
    >>> {name: round(value, 3) for name, value in rank_regression(on_a_line).parameters.items()}
    {'shape': 2.0, 'scale': 1000.0}
    """
    sigma = None if shape is None else sigma_of(shape)
    least = 2 if sigma is None else 1
    data = _usable(data, "Rank regression", least)
    if data.has_intervals:
        x, y, weights = _inspection_points(data, least)
        return _fitted(_line(x, y, weights, x_on_y, sigma), None if sigma else _r_squared(x, y, weights))
    ranks = Ranks.of(data)
    ordinal, weights = ranks.blocks(FINE, within_rows=True)
    x, y = ranks.log_time(ordinal), ranks.height(ordinal)

    def repeats(seed: int) -> Line:
        ordinal, weights = ranks.blocks(COARSE)
        return _line(ranks.simulate(ordinal, seed), ranks.height(ordinal), weights, x_on_y, sigma and 1.0)

    return _fitted(_line(x, y, weights, x_on_y, sigma), None if sigma else _r_squared(x, y, weights), repeats)


def two_quantiles(data: LifeData) -> ClassicalFit:
    """The line through two points of the probability plot, 24% and 93% of the way through the failures.

    shape = (y₂ − y₁)/(ln t₂ − ln t₁), where y = ln(−ln(1 − F)) at the median rank F.

    >>> ranks = [(i - 0.3) / 10.4 for i in range(1, 11)]
    >>> on_a_line = LifeData.exact([1000 * math.sqrt(-math.log(1 - rank)) for rank in ranks])
    >>> round(two_quantiles(on_a_line).parameters["shape"], 3)
    2.0
    """
    data, equal = _usable(data, "The quantile method"), np.ones(2)
    if data.has_intervals:
        x, y, _ = _inspection_points(data)
        failed = -np.expm1(-np.exp(y))
        early = int(np.abs(failed[:-1] / failed[-1] - QUANTILES[0]).argmin())
        picks = [early, early + 1 + int(np.abs(failed[early + 1 :] / failed[-1] - QUANTILES[1]).argmin())]
        return _fitted(_line(x[picks], y[picks], equal, True))
    ranks = Ranks.of(data)
    ordinal = np.floor(QUANTILES * ranks.failures + 1e-9) + 1
    x, y = ranks.log_time(ordinal), ranks.height(ordinal)
    if x[0] == x[1]:
        raise FitError(f"Most failures share one age, so the two quantiles coincide and give no line. {USE_MLE}")
    return _fitted(_line(x, y, equal, True), None, lambda seed: _line(ranks.simulate(ordinal, seed), y, equal, True))


def matched_moments(data: LifeData) -> ClassicalFit:
    """The Weibull with the data's mean and variance (divisor N).

    The shape solves variance/mean² = Γ(1 + 2/shape)/Γ(1 + 1/shape)² − 1, and scale = mean/Γ(1 + 1/shape).

    >>> round(matched_moments(LifeData.exact([100, 200, 300, 400])).mean_life)
    250
    """
    if data.suspensions or data.select(data.informative).has_intervals:
        raise FitError(
            "The method of moments needs the exact life of every unit, and some here are still running or known "
            f"only within an interval, so their mean and variance are unknown. {USE_MLE}"
        )
    ranks = Ranks.of(_usable(data, "The method of moments"))
    location, sigma = _moments(np.log(ranks.time), ranks.count)

    def repeats(seed: int) -> Line:
        ordinal, weights = ranks.blocks(COARSE)
        locations, sigmas = _moments(sigma * ranks.simulate(ordinal, seed), weights)
        return locations / sigma, sigmas / sigma

    return _fitted((location, sigma), None, repeats)


def _usable(data: LifeData, name: str, least: int = 2) -> LifeData:
    data.refuse_right_truncation(name)
    data = data.merged()
    if data.entry is not None:
        raise FitError(f"{name} needs every unit watched from new, and some have an entry_time. {USE_MLE}")
    if np.count_nonzero(data.failed) < least:
        raise FitError(
            f"{name} needs failures at two or more different ages. Use estimator=mle, if need be with a known shape."
        )
    return data


def _inspection_points(data: LifeData, least: int = 2) -> tuple[Floats, Floats, Floats]:
    """Turnbull's estimate at the end of each step, or halfway up an exact one. Pure inspection data weigh equally."""
    if len(data) > MAX_INTERVAL_ROWS:
        raise FitError(f"Intervals can be ranked only up to {MAX_INTERVAL_ROWS:,} different rows. {USE_MLE}")
    steps = turnbull(data)
    drop, exact = -np.diff(steps.reliability, prepend=1), steps.start == steps.time
    failed = 1 - steps.reliability - exact * drop / 2
    kept = (failed > 0) & (failed < 1)
    if np.count_nonzero(kept) < least:
        raise FitError(f"The intervals give fewer than two points on Weibull paper, and so no line. {USE_MLE}")
    weights = drop if exact.any() else np.ones(drop.size)
    return np.log(steps.time[kept]), WEIBULL.paper_y(failed[kept]), weights[kept]


def _line(x: Floats, y: Floats, weights: Floats, x_on_y: bool, known_sigma: float | None = None) -> Line:
    """`x` may have a row for each repeat."""
    weights = weights / weights.sum()
    x_mean, y_mean = x @ weights, y @ weights
    if known_sigma:
        return x_mean - known_sigma * y_mean, np.full_like(x_mean, known_sigma)
    dx, dy = x - x_mean[..., None], y - y_mean
    covariance = dx @ (weights * dy)
    sigma = covariance / (dy**2 @ weights) if x_on_y else (dx**2 @ weights) / covariance
    return x_mean - sigma * y_mean, sigma


def _r_squared(x: Floats, y: Floats, weights: Floats) -> float:
    return float(_line(x, y, weights, True)[1] / _line(x, y, weights, False)[1])


def _moments(log_time: Floats, weights: Floats) -> Line:
    """Solve ln(1 + variance/mean²) = ln Γ(1 + 2σ) − 2 ln Γ(1 + σ), which is nearly straight in logs."""
    weights, top = weights / weights.sum(), log_time.max(axis=-1)
    time = np.exp(log_time - top[..., None])
    mean = time @ weights
    target = np.log1p((time / mean[..., None] - 1) ** 2 @ weights)
    sigma = np.sqrt(6 * target) / math.pi
    for _ in range(30):
        reached = scipy.special.gammaln(1 + 2 * sigma) - 2 * scipy.special.gammaln(1 + sigma)
        sigma = np.where(sigma < 1e-5, sigma, sigma * (target / np.maximum(reached, 1e-300)) ** 0.6)
    return top + np.log(mean) - scipy.special.gammaln(1 + sigma), sigma


def _fitted(line: Line, r_squared: float | None = None, repeats: Callable[[int], Line] | None = None) -> ClassicalFit:
    location, sigma = map(float, line)
    if not (sigma > 0 and abs(location) < 700):
        raise FitError(f"The failures give a line too flat or too steep to have a meaning. {USE_MLE}")
    return ClassicalFit(WEIBULL, location, sigma, r_squared, repeats)

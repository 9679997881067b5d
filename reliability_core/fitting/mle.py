"""Maximum-likelihood fits."""

import math
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from reliability_core.base.arrays import Floats
from reliability_core.base.data import LifeData
from reliability_core.base.errors import DataError, FitError
from reliability_core.base.newton import Evaluation, maximise
from reliability_core.bounds.limits import Bounds, BoundsMethod
from reliability_core.bounds.location_scale import LocationScaleProfile
from reliability_core.distributions.location_scale import Distribution, Model, find_distribution
from reliability_core.distributions.shapes import SmallestExtreme
from reliability_core.fitting.weibull import profile_fit, sigma_of
from reliability_core.likelihood.existence import FIX_THE_SHAPE, no_maximum, require_maximum
from reliability_core.likelihood.location_scale import Likelihood

# Under right truncation the likelihood levels off as life grows without end. A search that stops where fewer than this
# share of the units would be in the data has stopped on that level.
LEAST_SHARE_SEEN = 1e-9
# Above this many rows a fit starts from one to a sample of about so many failures and as many suspensions.
MANY_ROWS, SAMPLE = 10_000, 1000


class Solution(NamedTuple):
    """The θ at which a likelihood is greatest, and its log there."""

    likelihood: Likelihood
    theta: Floats
    log_likelihood: float


@dataclass(frozen=True, eq=False)
class Fit(Model):
    """The distribution under which `data` are most likely. `log_likelihood` is on the time scale, in full.

    AICc = −2·log_likelihood + 2k·n/(n − k − 1), for k `free_parameters` and n units.

    >>> result = fit("exponential", LifeData.right_censored([100, 300], [600]))
    >>> print(f"{result.log_likelihood:.2f} {result.aicc:.2f}")  # −2·ln 500 − 2
    -14.43 34.86
    """

    log_likelihood: float
    free_parameters: int
    data: LifeData = field(repr=False)
    _found: Solution | None = field(default=None, repr=False)

    @property
    def aicc(self) -> float:
        """Akaike's criterion, corrected for the number of units. Lower is better; infinite with too few units."""
        return aicc(self.log_likelihood, self.free_parameters, self.data)

    def bounds(self, confidence: float = 0.9, *, method: BoundsMethod = "likelihood-ratio") -> Bounds:
        return Bounds(self._profile, np.ones(1), confidence, method)

    @cached_property
    def _profile(self) -> LocationScaleProfile:
        if self._found:
            likelihood, theta, _ = self._found
        else:
            centre = _centre(self.distribution, self.data)
            theta = np.array([(self.location - centre) / self.sigma, 1.0])
            likelihood = Likelihood.of(self.distribution, self.data, centre, self.sigma)
            likelihood = likelihood.pooled_near(theta, self.log_likelihood)
        return LocationScaleProfile.at(likelihood, theta, sigma_free=self.free_parameters == 2)


def fit(distribution: str, data: LifeData, *, shape: float | None = None) -> Fit:
    """Fit one of `DISTRIBUTIONS` by maximum likelihood. `shape` fixes the shape of a Weibull (Weibayes).

    It maximises Σ count·ln(L/R(entry)), where L is the density f(t) for a failure, R(t) for a suspension, and R(lower)
    − R(upper) for an interval. With right truncation the divisor is R(entry) − R(right_truncation). Raises FitError,
    with the cause and a way out, when there is no maximum.

    >>> data = LifeData.right_censored([100, 300], [600])
    >>> round(fit("exponential", data).mean_life)  # the total time over the failures
    500
    >>> round(fit("weibull", data, shape=2).parameters["scale"])  # √(Σt²/2)
    480
    """
    family = find_distribution(distribution)
    sigma = fixed_sigma(family, shape)
    found = profile_fit(data) if distribution == "weibull" and sigma is None else None
    solution = None
    if found is None:
        likelihood, (a, b), log_likelihood = solution = maximise_likelihood(family, data, sigma)
        found = float(likelihood.centre + likelihood.unit * a / b), float(likelihood.unit / b), log_likelihood
    location, fitted_sigma, log_likelihood = found
    if family.logarithmic and abs(location) > 700:
        raise FitError(
            f"The fitted life scale, about 1e{location / math.log(10):.0f}, is beyond any meaning: the data hardly "
            f"tell how failures depend on age. Check the times, or {FIX_THE_SHAPE}."
        )
    return Fit(family, location, fitted_sigma, log_likelihood, 2 if sigma is None else 1, data, solution)


def aicc(log_likelihood: float, parameters: int, data: LifeData) -> float:
    units = float(data.count[data.informative].sum())
    spare = units - parameters - 1
    return 2 * parameters * units / spare - 2 * log_likelihood if spare > 0 else math.inf


def fixed_sigma(distribution: Distribution, shape: float | None) -> float | None:
    if shape is None:
        return None if distribution.sigma_name else 1.0
    if distribution.sigma_name != "shape":
        raise DataError(f"Only a Weibull has a shape to fix; the {distribution.title} distribution has none.")
    return sigma_of(shape)


def maximise_likelihood(
    distribution: Distribution, data: LifeData, sigma: float | None, design: Floats | None = None
) -> Solution:
    """A design starts with a column of ones. The likelihood that comes back is pooled, for bounds."""
    if len(data) > MANY_ROWS:
        # A sample may miss what a few rows say. Only the search on all of them may refuse.
        with suppress(FitError):
            return _from_sample(distribution, data, sigma, design)
    likelihood, theta, value = _from_scratch(distribution, data, sigma, design)
    return Solution(likelihood.pooled_near(theta, value), theta, value)


def _from_scratch(distribution: Distribution, data: LifeData, sigma: float | None, design: Floats | None) -> Solution:
    regression = design is not None
    require_maximum(distribution, data, sigma_free=sigma is None, regression=regression)
    used = data.informative
    centre = _centre(distribution, data)
    last_alive, first_dead = distribution.paper_x([data.lower[used].max(), data.upper[used].min()])
    # In these units b = 1 puts no row far into a tail that it contradicts, whatever the unit of time.
    unit = sigma or float(max(last_alive - centre, centre - first_dead)) / 2
    if not unit > 0:
        raise no_maximum(distribution, data, regression=regression)
    likelihood = Likelihood.of(distribution, data, centre, unit, design)
    start = np.zeros(likelihood.tilt.size)
    start[0], start[-1] = _first_intercept(likelihood, data), 1.0
    return _search(likelihood, start, data, sigma)


def _from_sample(distribution: Distribution, data: LifeData, sigma: float | None, design: Floats | None) -> Solution:
    """The sample tells how finely to pool the rows. From the pooled maximum, one pass over all is usually enough."""
    parts = [np.flatnonzero(data.informative & kind) for kind in (data.failed, ~data.failed)]
    strides = [1 + part.size // SAMPLE for part in parts]
    picks = [part[::stride] for part, stride in zip(parts, strides, strict=True)]
    rows = np.concatenate(picks)
    sample = data.select(rows, weights=np.repeat(strides, [pick.size for pick in picks]))
    rough, start, _ = _from_scratch(distribution, sample, sigma, None if design is None else design[rows])
    likelihood = Likelihood.of(distribution, data, rough.centre, rough.unit, design)
    small = likelihood.pooled(start[-1])
    if small is likelihood:
        return _search(likelihood, start, data, sigma, costly=True)
    _, theta, value = _search(likelihood, _search(small, start, data, sigma).theta, data, sigma, costly=True)
    fine_enough = theta[-1] < 1.2 * start[-1]
    return Solution(small.matched(theta, value) if fine_enough else likelihood.pooled_near(theta, value), theta, value)


def _search(
    likelihood: Likelihood, start: Floats, data: LifeData, sigma: float | None, *, costly: bool = False
) -> Solution:
    """With a `sigma`, b stays as it is. FitError unless the search ends at a maximum."""
    free = start.size - (sigma is not None)

    def restricted(position: Floats) -> Evaluation:
        value, gradient, hessian = likelihood(np.append(position, start[free:]))
        return Evaluation(value, gradient[:free], hessian[:free, :free])

    position, point, converged = maximise(likelihood if sigma is None else restricted, start[:free], costly=costly)
    # Where the likelihood is flat, rounding alone can make a maximum; it has almost no curvature.
    theta, size = np.append(position, start[free:]), 1 + np.abs(position)
    if (
        not converged
        or np.linalg.eigvalsh(-point.hessian * np.outer(size, size))[0] < 1e-10
        or (_all_truncated(data) and likelihood.log_chances_seen(theta).max() < math.log(LEAST_SHARE_SEEN))
    ):
        raise no_maximum(likelihood.distribution, data, regression=start.size > 2)
    return Solution(likelihood, theta, point.value)


def _all_truncated(data: LifeData) -> bool:
    ends = data.right_truncation
    return ends is not None and bool((ends[data.failed & data.informative] < np.inf).all())


def _centre(distribution: Distribution, data: LifeData) -> float:
    failed = np.flatnonzero(data.failed & data.informative)
    failed = failed[:: 1 + failed.size // MANY_ROWS]
    middles = data.lower[failed] / 2 + data.upper[failed] / 2
    return float(np.average(distribution.paper_x(middles), weights=data.count[failed]))


def _first_intercept(likelihood: Likelihood, data: LifeData) -> float:
    """An a that, with b = 1, expects about as many failures as there were."""
    distribution, used = likelihood.distribution, data.informative
    times = np.where(data.lower > 0, data.lower, data.upper / 2)[used]
    y, count = (distribution.paper_x(times) - likelihood.centre) / likelihood.unit, data.count[used]
    if isinstance(distribution.standard, SmallestExtreme):
        return float(y.max() + np.log(count @ np.exp(y - y.max()) / data.failures))
    return float(-distribution.paper_y(min(data.failures / count.sum(), 0.5)))

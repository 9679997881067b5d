"""Maximum-likelihood fits of the laws with three parameters.

In each, u is the height of the main part on its paper at a typical age of failure, and v the log of its slope.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np

from reliability_core.base.arrays import normal_score
from reliability_core.base.data import LifeData
from reliability_core.base.errors import FitError
from reliability_core.bounds.limits import Limits, LimitsFromCurves
from reliability_core.bounds.three_parameter import SliceMaximum, ThreeParameterProfile, region_cutoff
from reliability_core.distributions.location_scale import Curve
from reliability_core.distributions.three_parameter import DefectiveWeibull, ShiftedWeibull, WearOut
from reliability_core.fitting.chance_gain import ChanceGain, by_subpopulation, by_threshold
from reliability_core.fitting.mle import Fit, aicc, fit
from reliability_core.likelihood.any_curve import CurveLikelihood

# The gain that wear must bring. Without wear its two parameters mean nothing, so χ² does not apply;
# docs/validation.md gives how often chance alone passes this.
WEAR_SHOWN = 7.0


@dataclass(frozen=True, eq=False)
class ExtendedFit:
    """A fit with three parameters. It extends `simpler`: the plain Weibull, or for wear-out the exponential.

    gain = 2·(log_likelihood − simpler.log_likelihood). `p_value` is the chance of so large a gain under the plain
    Weibull, from simulated repeats of the study, and at least P(χ²₁ > gain)/2.

    >>> data = LifeData.right_censored([10, 20, 25, 30, 40], [1000], suspension_counts=[95])
    >>> found = fit_subpopulation(data)
    >>> print(found.simpler.title, found.p_value < 0.001)
    Weibull True
    """

    model: Curve
    log_likelihood: float
    simpler: Fit
    _profile: ThreeParameterProfile = field(repr=False)
    _peak: SliceMaximum = field(repr=False)
    _first_failure: float | None = field(default=None, repr=False)

    @property
    def gain(self) -> float:
        """Twice the log-likelihood above the simpler fit's."""
        return max(0.0, 2 * (self.log_likelihood - self.simpler.log_likelihood))

    @property
    def aicc(self) -> float:
        return aicc(self.log_likelihood, 3, self.simpler.data)

    @property
    def p_value(self) -> float:
        """Against the plain Weibull. It does not apply to wear-out."""
        return self._by_chance.p_value(self.gain) if self.gain > 1e-6 else 1.0

    def cutoff(self, confidence: float = 0.9) -> float:
        """Twice the least fall of the log-likelihood at a bound. Only failures by wear tell the two figures of wear."""
        data, model = self.simpler.data, self.model
        failures = data.failures
        if isinstance(model, WearOut):
            ages = (data.lower + data.upper)[data.failed] / 2
            failures = float(data.count[data.failed] @ (1 - np.nan_to_num(model.failure_rate / model.hazard(ages))))
        return region_cutoff(confidence, failures)

    def bounds(self, confidence: float = 0.9) -> Limits:
        """Likelihood-ratio bounds. A threshold that the likelihood does not limit is limited by the first failure.

        They reach the plain Weibull unless the test rejects it. The lower bound of a threshold is set by that test too.
        """
        cutoff = below = self.cutoff(confidence)
        data, score = self.simpler.data, normal_score(confidence)
        if self.gain > cutoff and self.gain < self._by_chance.at_score(score):
            below = self._by_chance.at_score(score)
        elif self.gain > cutoff and isinstance(self.model, ShiftedWeibull):
            edge = self._profile.curve(self._profile.lower_edge(self._peak, cutoff / 2))
            by_chance = by_threshold(ShiftedWeibull(**edge.parameters), data)
            # Under a low shape, chance passes the cutoff on this side alone more often than both sides together may.
            cutoff = max(cutoff, by_chance.at_score(max(NormalDist().inv_cdf(confidence), 0)))
            below = max(cutoff, by_chance.at_score(score))
        curves, closed = self._profile.region(self._peak, cutoff / 2, below / 2)
        if closed or self._first_failure is None or not isinstance(curves, ShiftedWeibull):
            return LimitsFromCurves(curves)
        return LimitsFromCurves(curves, known={"threshold": (float(curves.threshold.min()), self._first_failure)})

    @cached_property
    def _by_chance(self) -> ChanceGain:
        if isinstance(self.model, WearOut):
            return ChanceGain()
        simulate = by_threshold if isinstance(self.model, ShiftedWeibull) else by_subpopulation
        return simulate(ShiftedWeibull(**self.simpler.parameters), self.simpler.data)


def fit_threshold(data: LifeData) -> ExtendedFit:
    """The Weibull with a failure-free time, from 0 to the first failure.

    With a shape under 1 the likelihood grows without bound as the threshold nears an exact first failure, so the
    estimate is the highest local maximum short of that. FitError if there is none.

    R(t) = exp(−((t − threshold)/scale)^shape) from the threshold on.

    >>> lives = [500 + 100 * math.sqrt(-math.log((i + 0.5) / 200)) for i in range(200)]  # threshold 500
    >>> print(round(fit_threshold(LifeData.exact(lives)).model.parameters["threshold"], -1))
    500.0
    """
    data = _enough(data, "A failure-free time")
    plain, first, typical = fit("weibull", data), float(data.upper.min()), _typical_age(data)

    def curve(u: Any, v: Any, w: Any) -> Curve:
        threshold = -first * np.expm1(-w)
        return ShiftedWeibull(np.exp(v), (typical - threshold) * np.exp(-u * np.exp(-v)), threshold)

    likelihood = CurveLikelihood.of(data)
    profile = ThreeParameterProfile(likelihood.condensed(), curve)
    # The first failure follows the threshold more closely the more failures there are, and the less they scatter.
    depth = 8 + math.log(data.failures * first / min(first, data.oldest - first))
    profile.sweep(np.linspace(0, 1, 30) ** 1.5 * min(depth, 25), _start(plain, typical))
    best = profile.maximum(last_counts=False)
    if best is None:
        how = "grows without bound" if (data.lower == first)[data.upper == first].any() else "keeps rising"
        raise FitError(
            f"The three-parameter likelihood has no maximum: it {how} as the threshold nears the first failure, at "
            f"{first:g}. This is usual when the shape is near or below 1, or failures are few. Use the two-parameter "
            "Weibull (threshold=false), or best-fit to try other distributions."
        )
    model = profile.curve(best)
    return ExtendedFit(model, float(likelihood.log_likelihood(model)), plain, profile, best, first)


def fit_subpopulation(data: LifeData) -> ExtendedFit:
    """The Weibull that only a share of the units follow, while the rest never fail.

    F(t) = defective_fraction·(1 − exp(−(t/scale)^shape)), by maximum likelihood.

    >>> data = LifeData.right_censored([10, 20, 25, 30, 40], [1000], suspension_counts=[95])
    >>> print(f"{fit_subpopulation(data).model.parameters['defective_fraction']:.3f}")  # 5 in 100
    0.050
    """
    data = _enough(data, "A defective share")
    if not data.suspensions:
        raise FitError(
            "Every unit in the data failed, so none can be of a kind that never fails. Add the units still running "
            "as suspensions, or use the plain Weibull (subpopulation=false)."
        )
    plain, typical = fit("weibull", data), _typical_age(data)

    def curve(u: Any, v: Any, w: Any) -> Curve:
        return DefectiveWeibull(np.exp(v), typical * np.exp(-u * np.exp(-v)), np.exp(-w))

    likelihood = CurveLikelihood.of(data)
    profile = ThreeParameterProfile(likelihood.condensed(), curve)
    seen = -math.log(data.failures / (data.failures + data.suspensions))
    beyond = seen + np.array([0.03, 0.1, 0.3, 1, 3, 10])
    profile.sweep(np.append(seen * np.sin(np.linspace(0, math.pi / 2, 16)), beyond), _start(plain, typical))
    return _finished(profile, likelihood, plain)


def fit_wear_out(data: LifeData) -> ExtendedFit:
    """Chance failures at a constant rate, competing with normally distributed wear. FitError if no maximum exists.

    R(t) = exp(−failure_rate·t)·[1 − Φ((t − wear_mean)/wear_sd)], by maximum likelihood.

    >>> data = LifeData.exact([100, 400, 960, 980, 990, 1000, 1000, 1010, 1020, 1040])
    >>> print(round(fit_wear_out(data).model.parameters["wear_mean"], -1))
    1000.0
    """
    data = _enough(data, "Telling wear from chance")
    constant, normal, typical = fit("exponential", data), fit("normal", data), _typical_age(data)

    def curve(u: Any, v: Any, w: Any) -> Curve:
        # Wear of no scatter at the last failure would have an infinite likelihood, and no meaning.
        sd = np.where(v < 5.5, normal.sigma * np.exp(-v), np.nan)
        return WearOut(w / constant.mean_life, typical - u * sd, sd)

    likelihood = CurveLikelihood.of(data)
    profile = ThreeParameterProfile(likelihood.condensed(), curve)
    grid = np.append(np.linspace(0, 0.9, 10), [0.96, 1.1, 1.5, 3])
    profile.sweep(grid, np.array([normal.score(typical), 0]))
    # Late, sudden wear is a local maximum of its own, which the sweep from broad wear can miss.
    sd = min(data.oldest / 8, normal.sigma)
    late = data.oldest - sd * normal.distribution.paper_y(min(constant.fraction_failed(data.oldest) / 3, 0.5))
    profile.sweep(grid[9:2:-1], np.array([(typical - late) / sd, math.log(normal.sigma / sd)]))
    return _finished(profile, likelihood, constant)


def shows_wear(fitted: ExtendedFit) -> bool:
    """Wear so broad that most of it lies before age 0 is early failure in disguise, and does not count."""
    wear = WearOut(**fitted.model.parameters).wear
    return bool(fitted.gain > WEAR_SHOWN and wear(0.0) < wear(fitted.simpler.data.oldest) / 2)


def _finished(profile: ThreeParameterProfile, likelihood: CurveLikelihood, simpler: Fit) -> ExtendedFit:
    best = profile.maximum()
    if best is None:
        raise FitError("The likelihood of these data has no maximum in three parameters. Use weibull or best-fit.")
    model = profile.curve(best)
    return ExtendedFit(model, float(likelihood.log_likelihood(model)), simpler, profile, best)


def _enough(data: LifeData, subject: str) -> LifeData:
    """The merged rows, if they have as many independent facts as there are parameters."""
    data.refuse_right_truncation("A model with three parameters")
    data = data.merged()
    ages = np.unique(np.append(data.lower, data.upper[data.failed]))
    inspections = np.count_nonzero(ages) - (not data.suspensions and data.has_intervals)
    if np.count_nonzero(data.failed) < 3 or inspections < 3:
        raise FitError(
            f"{subject} takes three parameters, and so failures at three or more different ages (four intervals if "
            "no unit survived). With fewer, use the plain two-parameter weibull, or give it a known shape."
        )
    return data


def _typical_age(data: LifeData) -> float:
    """The root mean square of the ages at which failures were found, which lies beyond the first."""
    ends = data.upper[data.failed] / data.oldest
    typical = data.oldest * math.sqrt(np.average(ends**2, weights=data.count[data.failed]))
    return typical if typical > data.upper.min() * (1 + 1e-9) else 2 * data.oldest


def _start(plain: Fit, typical: float) -> np.ndarray:
    return np.array([plain.score(typical), -math.log(plain.sigma)])

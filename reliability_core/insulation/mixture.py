"""Fitting one or two populations to breakdown voltages."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from reliability_core.base.arrays import Floats, Pair, normal_score
from reliability_core.base.data import LifeData
from reliability_core.base.errors import DataError, FitError
from reliability_core.base.newton import Evaluation, Maximum, maximise
from reliability_core.bounds.any_function import Smooth, covariance_of, profile_limit
from reliability_core.fitting.mle import Fit, fit
from reliability_core.insulation.mixture_likelihood import MixtureLikelihood, PenalisedLikelihood, logistic
from reliability_core.insulation.strength import Strength
from reliability_core.likelihood.per_row import condensed, distinct, middles, resolution

MODELS = ("weibull", "normal", "weibull+weibull", "normal+weibull", "truncated-normal+weibull")
LEAST_SPECIMENS, LEAST_VOLTAGES = 10, 6
SEARCH_ROWS, PROFILE_ROWS = 120, 3000
SPLITS = (0.03, 0.12, 0.4, 0.85)
# The share of the specimens in a population's range that must be its own, for it to stand apart.
APART = 0.6


@dataclass(frozen=True, eq=False)
class StrengthFit:
    """`held` says that the data do not tell how wide a population is, so that the fit chose within set limits."""

    model: str
    strength: Strength
    log_likelihood: float
    held: bool
    _likelihood: MixtureLikelihood = field(repr=False)
    _maxima: tuple[Floats, ...] = field(repr=False)
    _single: Fit | None = field(repr=False, default=None)

    @property
    def data(self) -> LifeData:
        return self._likelihood.data

    @property
    def free_parameters(self) -> int:
        return self._maxima[0].size

    @property
    def bic(self) -> float:
        return self.free_parameters * math.log(self._likelihood.total) - 2 * self.log_likelihood

    def parameter_bounds(self, confidence: float = 0.9) -> dict[str, Pair]:
        """Likelihood-ratio bounds, but Fisher's for the parameters within each of two populations."""
        if self._single:
            return dict(self._single.bounds(confidence).parameters)
        reach = np.minimum(normal_score(confidence) * np.sqrt(self._covariance.diagonal()), 100)
        low, high = (self._likelihood.strength(self._maxima[0] + side * reach).parameters for side in (-1, 1))
        bounds = {name: (min(low[name], high[name]), max(low[name], high[name])) for name in low}
        odds = self._profile(lambda theta: Evaluation(float(theta[4]), np.eye(5)[4], np.zeros((5, 5))), confidence)
        return {**({} if self.held else bounds), "weight": odds}

    def fraction_bounds(self, voltage: float, confidence: float = 0.9) -> Pair:
        """Likelihood-ratio bounds on the fraction below a voltage."""
        if self._single:
            lower, upper = self._single.bounds(confidence).fraction_failed(voltage)
            return float(lower), float(upper)
        names, unit = self._likelihood.names, self._likelihood.unit
        below, above = (MixtureLikelihood(names, LifeData(*span), unit) for span in ((0, voltage), (voltage, np.inf)))

        def log_odds(theta: Floats) -> Evaluation:
            one, other = below(theta), above(theta)
            return Evaluation(one.value - other.value, one.gradient - other.gradient, one.hessian - other.hessian)

        return self._profile(log_odds, confidence)

    def fisher_bounds(self, quantity: Callable[[Strength], float], confidence: float = 0.9) -> Pair:
        """Bounds by the delta method. Choose a scale on which the quantity is unbounded, such as its logarithm."""
        theta = self._maxima[0]

        def at(step: Floats) -> float:
            return quantity(self._likelihood.strength(theta + step))

        slopes = np.array([(at(step) - at(-step)) / 2e-5 for step in 1e-5 * np.eye(theta.size)])
        if not np.isfinite(slopes).all():
            return -math.inf, math.inf
        reach = normal_score(confidence) * math.sqrt(slopes @ self._covariance @ slopes)
        return quantity(self.strength) - reach, quantity(self.strength) + reach

    @cached_property
    def _objective(self) -> Smooth:
        if self._single:
            return self._likelihood
        names, unit = self._likelihood.names, self._likelihood.unit
        return PenalisedLikelihood(
            MixtureLikelihood(names, condensed(self.data, PROFILE_ROWS), unit), resolution(self.data)
        )

    @cached_property
    def _covariance(self) -> Floats:
        return covariance_of(self._objective(self._maxima[0]).hessian)

    def _profile(self, log_odds: Smooth, confidence: float) -> Pair:
        """Over every local maximum that is high enough to count."""
        maxima = [maximise(self._objective, theta, gain=1e-6) for theta in self._maxima]
        floor = maxima[0].point.value - normal_score(confidence) ** 2 / 2
        high = [maximum.position for maximum in maxima if maximum.point.value > floor]
        limits = [profile_limit(self._objective, theta, floor, log_odds, side) for theta in high for side in (-1, 1)]
        return logistic(min(limits)), logistic(max(limits))


def fit_strength(model: str, data: LifeData) -> StrengthFit:
    """Fit one of `MODELS` by maximum likelihood; of two populations the first named is the weak one."""
    if model not in MODELS:
        raise DataError(f"There is no model {model!r}. Choose one of {', '.join(MODELS)}.")
    data = distinct(data)
    _require_scatter(data)
    names, unit = tuple(model.split("+")), float(np.average(middles(data), weights=data.count))
    likelihood = MixtureLikelihood(names, data, unit)
    if len(names) == 2:
        return _fit_two(model, likelihood)
    try:
        single = fit(model, data)
    except FitError:
        raise FitError(
            "These specimens do not show how breakdown voltage is distributed: very different distributions explain "
            "them equally well. Test more specimens up to breakdown, and record each voltage."
        ) from None
    if single.distribution.logarithmic:
        theta = np.array([single.location - math.log(unit), -math.log(single.sigma)])
    else:
        theta = np.array([single.location / unit, math.log(unit / single.sigma)])
    return StrengthFit(model, likelihood.strength(theta), single.log_likelihood, False, likelihood, (theta,), single)


def _require_scatter(data: LifeData) -> None:
    if not data.failures:
        raise FitError("No specimen broke down, so no distribution can be fitted. Raise the test voltage.")
    if data.lower.max() <= data.upper.min():
        raise FitError(
            f"Every breakdown could have been at one voltage, {data.upper.min():g} kV, so the scatter cannot be told. "
            "Test more specimens, or record the voltages more finely."
        )


def _fit_two(model: str, likelihood: MixtureLikelihood) -> StrengthFit:
    """Search from several splits of a condensed sample, then refine the best local maxima on the whole."""
    data, step = likelihood.data, resolution(likelihood.data)
    if data.failures < LEAST_SPECIMENS or len(data) < LEAST_VOLTAGES:
        raise FitError(
            f"Two populations need at least {LEAST_SPECIMENS} breakdowns and {LEAST_VOLTAGES} different voltages; "
            f"here are {data.failures:,.0f} and {len(data)}. Test more specimens, record the voltages more finely, "
            "or fit one population."
        )
    whole = PenalisedLikelihood(likelihood, step)
    approximate = PenalisedLikelihood(
        MixtureLikelihood(likelihood.names, condensed(data, SEARCH_ROWS), likelihood.unit), step
    )
    found = distinct_maxima(_maximise_weak_first(approximate, start, 1e-3) for start in _starts(approximate.likelihood))
    accepted: list[tuple[Maximum, bool]] = []
    for maximum in found:
        if not accepted:
            best_approximate = maximum.point.value
        elif maximum.point.value < best_approximate - 4:
            break
        if (exact := _maximise_weak_first(whole, maximum.position, 1e-10)) and (
            held := _width_is_held(whole, exact.position)
        ) is not None:
            accepted.append((exact, held))
    if not accepted:
        raise FitError(
            f"The specimens do not show two populations of the form {model}: in every fit one of them vanishes, "
            "shrinks onto a few equal readings, or is not the weaker. Fit one population, or choose model=best."
        )
    accepted.sort(key=lambda pair: -pair[0].point.value)
    (exact, held), thetas = accepted[0], tuple(maximum.position for maximum, _ in accepted)
    log_likelihood = likelihood(exact.position).value if held else exact.point.value
    return StrengthFit(model, likelihood.strength(exact.position), log_likelihood, held, likelihood, thetas)


def distinct_maxima(maxima: Iterable[Maximum | None]) -> list[Maximum]:
    """Each once, the highest first."""
    found: list[Maximum] = []
    for maximum in maxima:
        if maximum and not any(_same(maximum, other) for other in found):
            found.append(maximum)
    return sorted(found, key=lambda maximum: -maximum.point.value)


def _same(one: Maximum, other: Maximum) -> bool:
    gap = one.position - other.position
    return bool(abs(gap @ one.point.hessian @ gap) < 0.05)


def _maximise_weak_first(penalised: PenalisedLikelihood, start: Floats, gain: float) -> Maximum | None:
    """A local maximum that has the weaker population first."""
    maximum = maximise(penalised, start, gain=gain)
    if not maximum.converged:
        return None
    first, second = penalised.likelihood.strength(maximum.position).populations
    if first.log_tails(second.model.quantile(0.5))[0] >= math.log(0.5):
        return maximum
    if len(set(penalised.likelihood.names)) > 1:
        return None
    swapped = maximum.position[[2, 3, 0, 1, 4]] * [1, 1, 1, 1, -1]
    return Maximum(swapped, penalised(swapped), True)


def _width_is_held(penalised: PenalisedLikelihood, theta: Floats) -> bool | None:
    """Whether a population's width is held by a constraint or lost within one row; None for a spurious maximum."""
    likelihood = penalised.likelihood
    belongs = likelihood.membership(theta)
    owned = likelihood.count * [belongs, 1 - belongs]
    sizes = owned.sum(axis=1)
    if not sizes.min() > 0.5 or np.ptp(belongs) < 0.02:
        return None
    narrow = {part for part, excess, _ in penalised.narrow(theta) if excess > 0}
    lost = set(np.flatnonzero(owned.max(axis=1) > 0.9 * sizes).tolist())
    if 0 in narrow | lost and owned[0] @ belongs < APART * sizes[0]:
        return None
    if 1 in narrow and (sizes[1] < sizes[0] or likelihood.rows[1].ends[0]):
        return None
    return bool(narrow or lost or any(excess > 0 for _, excess, _ in penalised.far(theta)))


def _starts(likelihood: MixtureLikelihood) -> Iterator[Floats]:
    """The moments of the specimens below and above each of some cuts, and of a broad population under a narrow one."""
    order = np.argsort(middles(likelihood.data))
    at, count = middles(likelihood.data)[order] / likelihood.unit, likelihood.data.count[order]
    shares = np.cumsum(count) / likelihood.total
    widest_gap = int(np.diff(at)[shares[:-1] < 0.5].argmax()) if shares[0] < 0.5 else 0
    cuts = np.unique(np.append(np.searchsorted(shares, SPLITS), widest_gap).clip(0, at.size - 2))

    def moments(name: str, rows: slice, least: float = 0.02) -> tuple[float, float]:
        y, weights = np.log(at[rows]) if name == "weibull" else at[rows], count[rows] / count[rows].sum()
        mean = float(weights @ y)
        floor = max(least, 1 / (1 + count[rows].sum())) * (1 if name == "weibull" else mean)
        sd = max(math.sqrt(weights @ (y - mean) ** 2), floor)
        return (mean + 0.45 * sd, -math.log(0.78 * sd)) if name == "weibull" else (mean, -math.log(sd))

    weak, sound = likelihood.names
    for cut in cuts.tolist():
        odds = math.log(shares[cut] / (1 - shares[cut]))
        yield np.array([*moments(weak, slice(cut + 1), 0.1), *moments(sound, slice(cut + 1, None)), odds])
    (m, s), main = moments(weak, slice(None)), moments(sound, slice(int(cuts[0]) + 1, None))
    yield np.array([m - 0.15, s - 0.5, main[0], main[1] + 0.3, -1.0])

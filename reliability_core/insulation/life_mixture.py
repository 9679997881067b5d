"""Two Weibull populations in life data, on the likelihood that serves breakdown voltages."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import combinations
from operator import attrgetter, methodcaller
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from reliability_core.base.arrays import Floats, Pair, normal_score
from reliability_core.base.data import LifeData
from reliability_core.base.errors import FitError
from reliability_core.base.newton import Evaluation, Maximum, maximise
from reliability_core.bounds.any_function import profile_limit
from reliability_core.bounds.limits import Limits, reliability_between, score_between
from reliability_core.distributions.location_scale import DISTRIBUTIONS, Curve
from reliability_core.distributions.three_parameter import ShiftedWeibull
from reliability_core.fitting.mle import Fit, fit
from reliability_core.insulation.mixture import PROFILE_ROWS, distinct_maxima
from reliability_core.insulation.mixture_likelihood import MixtureLikelihood, PenalisedLikelihood, logistic
from reliability_core.likelihood.per_row import condensed, distinct, middles, resolution

LEAST_FAILURES, LEAST_AGES, LEAST_OWN_FAILURES = 10, 5, 1.5
SEARCH_ROWS, MOST_MAXIMA = 200, 5
SPLITS = (0.05, 0.15, 0.3, 0.5, 0.7, 0.85, 0.95)
# Most of a population may outlive the data by far, so its scale may be this many times the greatest age.
REACH = 1e5
# The usual χ² does not hold for the gain over one Weibull. One lognormal looks much like two Weibulls, so it must be
# beaten too. docs/life-data.md gives how often one population passes these.
CLEAR_GAIN, CLEAR_LOGNORMAL_GAIN = 6.5, 4.0
# A bound that takes more evaluations than this lies where the likelihood is flat, and is left open.
_MOST_EVALUATIONS = 400
_STEP = 1e-4
_PAIRS = list(combinations(range(5), 2))
_MOVES = _STEP * np.vstack((np.eye(5), [np.eye(5)[i] + np.eye(5)[j] for i, j in _PAIRS]))
_STENCIL = np.vstack((np.zeros(5), _MOVES, -_MOVES))


@dataclass(frozen=True, eq=False)
class WeibullMixture(Curve):
    """R = weight·R₁ + (1 − weight)·R₂. The first population has the smaller scale. Parameters may be arrays."""

    weight: Any
    shape_1: Any
    scale_1: Any
    shape_2: Any
    scale_2: Any
    distribution = DISTRIBUTIONS["weibull"]

    @property
    def title(self) -> str:
        return "two-population Weibull"

    @property
    def parameters(self) -> Mapping[str, Any]:
        return dict(vars(self))

    @property
    def populations(self) -> tuple[ShiftedWeibull, ShiftedWeibull]:
        return ShiftedWeibull(self.shape_1, self.scale_1), ShiftedWeibull(self.shape_2, self.scale_2)

    def _mixed(self, first: Any, second: Any) -> Any:
        return self.weight * first + (1 - self.weight) * second

    @np.errstate(all="ignore")
    def cumulative_hazard(self, time: ArrayLike) -> Any:
        first, second = (one.cumulative_hazard(time) for one in self.populations)
        failed = -self._mixed(np.expm1(-first), np.expm1(-second))
        late = -np.logaddexp(np.log(self.weight) - first, np.log1p(-self.weight) - second)
        return np.where(failed < 0.5, -np.log1p(-failed), late)[()]

    @np.errstate(divide="ignore")
    def score(self, time: ArrayLike) -> Any:
        return np.log(self.cumulative_hazard(time))

    @np.errstate(all="ignore")
    def hazard(self, time: ArrayLike) -> Any:
        total = self.cumulative_hazard(time)
        left = [np.exp(total - one.cumulative_hazard(time)) for one in self.populations]
        rates = [
            np.where(share > 0, share * one.hazard(time), 0) for share, one in zip(left, self.populations, strict=True)
        ]
        return self._mixed(*rates)[()]

    @np.errstate(all="ignore")
    def quantile(self, fraction: ArrayLike) -> Any:
        """By repeated division of the logarithm of the age, between the populations' own quantiles."""
        own = np.log([one.quantile(fraction) for one in self.populations]).clip(-700, 700)
        low, step, level = own.min(axis=0), np.ptp(own, axis=0), -np.log1p(np.negative(fraction))
        marks = np.arange(1, 16).reshape(-1, *[1] * np.ndim(low))
        for _ in range(12):
            step = step / 16
            low = low + step * (self.cumulative_hazard(np.exp(low + step * marks)) < level).sum(axis=0)
        return np.exp(low)[()]

    @property
    def mean_life(self) -> Any:
        return self._mixed(*(one.mean_life for one in self.populations))


@np.errstate(over="ignore")
def _curve(theta: Floats, unit: float) -> WeibullMixture:
    scale_1, shape_1, scale_2, shape_2 = np.exp(theta[:4])
    return WeibullMixture(scipy.special.expit(theta[4]), shape_1, unit * scale_1, shape_2, unit * scale_2)


@dataclass(frozen=True, eq=False)
class MixtureFit:
    """`gain` is the log-likelihood above that of one Weibull, and `failures` are those of each population.

    `clear` says that no one Weibull or lognormal explains the data as well, but for chance.
    `held` says that a population would be narrower or wider still, were it not kept within set limits.
    """

    model: WeibullMixture
    log_likelihood: float
    gain: float
    failures: Pair
    clear: bool
    held: bool
    _objective: PenalisedLikelihood = field(repr=False)
    _maxima: tuple[Floats, ...] = field(repr=False)

    def bounds(self, confidence: float = 0.9) -> Limits:
        """Likelihood-ratio bounds; on the parameters only if the two populations are `clear`."""
        return _MixtureLimits(self._objective, self._maxima, confidence, self.clear)


class _MixtureLimits(Limits):
    _distribution = WeibullMixture.distribution

    def __init__(
        self, objective: PenalisedLikelihood, maxima: tuple[Floats, ...], confidence: float, clear: bool
    ) -> None:
        self._objective, self._clear = objective, clear
        tops = [maximise(objective, theta, gain=1e-6) for theta in maxima]
        self._floor = max(top.point.value for top in tops) - normal_score(confidence) ** 2 / 2
        self._tops = [top.position for top in tops if top.point.value > self._floor]

    @np.errstate(all="ignore")
    def _profile(self, read: Callable[[WeibullMixture], Any]) -> Floats:
        """Over every local maximum that is high enough to count. `read` gives a logarithm or log-odds."""

        def quantity(theta: Floats, budget: Iterator[int]) -> Evaluation:
            next(budget)
            values = read(_curve((theta + _STENCIL).T, self._objective.likelihood.unit))
            up, down = values[1:].reshape(2, -1) - values[0]
            bend = (up + down) / _STEP**2
            hessian = np.diag(bend[:5])
            for (i, j), both in zip(_PAIRS, bend[5:], strict=True):
                hessian[i, j] = hessian[j, i] = (both - bend[i] - bend[j]) / 2
            value = values[0] if np.isfinite(bend).all() else math.copysign(math.inf, values[0])
            return Evaluation(float(value), (up - down)[:5] / 2 / _STEP, hessian)

        def limit(top: Floats, side: int) -> float:
            limited = partial(quantity, budget=iter(range(_MOST_EVALUATIONS)))
            return profile_limit(self._objective, top, self._floor, limited, side)

        limits = np.array([-math.inf, math.inf])
        for end, side in enumerate((-1, 1)):
            with suppress(StopIteration):
                limits[end] = side * max([side * limit(top, side) for top in self._tops])
        return limits

    @np.errstate(over="ignore")
    def _on_logs(self, read: Callable[[WeibullMixture], Any]) -> Pair:
        lower, upper = np.exp(self._profile(lambda curve: np.log(read(curve)))).tolist()
        return lower, upper

    @cached_property
    def parameters(self) -> Mapping[str, Pair]:
        if not self._clear:
            return {}
        low, high = self._profile(lambda curve: scipy.special.logit(curve.weight))
        names = ("shape_1", "scale_1", "shape_2", "scale_2")
        return {
            "weight": (logistic(low), logistic(high)),
            **{name: self._on_logs(attrgetter(name)) for name in names},
        }

    def quantile(self, fraction: float) -> Pair:
        return self._on_logs(lambda curve: curve.quantile(fraction))

    @property
    def mean_life(self) -> Pair:
        return self._on_logs(attrgetter("mean_life"))

    def score(self, time: ArrayLike) -> tuple[Any, Any]:
        limits = [self._profile(methodcaller("score", age)) for age in np.ravel(time)]
        lower, upper = np.transpose(limits).reshape(2, *np.shape(time))
        return lower, upper

    def conditional_reliability(self, survived: float, time: float) -> Pair:
        return reliability_between(self._profile(lambda curve: score_between(curve, survived, time)))


def fit_mixture(data: LifeData) -> MixtureFit:
    """The highest local maximum of the likelihood at which each population has failures of its own."""
    data.refuse_right_truncation("A mixture")
    if data.entry is not None:
        raise FitError("A mixture needs every unit watched from new, and some have an entry_time. Fit one population.")
    data = distinct(data)
    ages = np.count_nonzero(data.failed)
    if data.failures < LEAST_FAILURES or ages < LEAST_AGES:
        raise FitError(
            f"Two populations need at least {LEAST_FAILURES} failures, at {LEAST_AGES} different ages; here are "
            f"{data.failures:,.0f} at {ages}. Fit one population."
        )
    unit = math.exp(np.average(np.log(middles(data)[data.failed]), weights=data.count[data.failed]))

    def objective(rows: int) -> PenalisedLikelihood:
        likelihood = MixtureLikelihood(("weibull", "weibull"), condensed(data, rows), unit)
        return PenalisedLikelihood(likelihood, resolution(data), reach=REACH)

    rough, whole, single = objective(SEARCH_ROWS), objective(len(data)), fit("weibull", data)
    searched = (_maximum(rough, start, 1e-4) for start in _starts(rough.likelihood, single))
    candidates = distinct_maxima(searched)
    refined = (
        _maximum(whole, one.position, 1e-10) for one in candidates if one.point.value > candidates[0].point.value - 6
    )
    if not (maxima := [one for one in distinct_maxima(refined) if one.point.value > single.log_likelihood]):
        raise FitError(
            "The data do not show two populations: in every fit they merge, or one has hardly any failure. Fit one "
            "population, or use subpopulation=true if failures level off while most units still run."
        )
    theta = maxima[0].position
    log_likelihood = whole.likelihood(theta).value
    gain, lognormal = log_likelihood - single.log_likelihood, -math.inf
    with suppress(FitError):
        lognormal = fit("lognormal", data).log_likelihood
    return MixtureFit(
        _curve(theta, unit),
        log_likelihood,
        gain,
        _own_failures(whole.likelihood, theta),
        gain > CLEAR_GAIN and log_likelihood - lognormal > CLEAR_LOGNORMAL_GAIN,
        any(excess > 0 for _, excess, _ in (*whole.narrow(theta), *whole.far(theta))),
        objective(PROFILE_ROWS),
        tuple(one.position for one in maxima[:MOST_MAXIMA]),
    )


def _own_failures(likelihood: MixtureLikelihood, theta: Floats) -> Pair:
    failures = likelihood.count * likelihood.data.failed[likelihood.rows[0].order]
    first = float(failures @ np.nan_to_num(likelihood.membership(theta)))
    return first, float(failures.sum()) - first


def _maximum(objective: PenalisedLikelihood, start: Floats, gain: float) -> Maximum | None:
    found = maximise(objective, start, gain=gain)
    theta = found.position
    if not found.converged or min(_own_failures(objective.likelihood, theta)) < LEAST_OWN_FAILURES:
        return None
    if theta[0] > theta[2]:
        theta = theta[[2, 3, 0, 1, 4]] * [1, 1, 1, 1, -1]
    return Maximum(theta, objective(theta), True)


def _starts(likelihood: MixtureLikelihood, single: Fit) -> Iterator[Floats]:
    """One population from a run of the failures, early, late or in the middle, and the other from all other rows."""
    data, log_unit = likelihood.data, math.log(likelihood.unit)
    ages, failures = middles(data), data.count * data.failed
    order = np.argsort(ages, kind="stable")
    place = np.empty(len(data))
    place[order] = (np.cumsum(failures[order]) - failures[order] / 2) / data.failures
    runs = [*((0, cut) for cut in SPLITS), *zip(SPLITS, SPLITS[2:], strict=False), (0.7, 1), (0.9, 1)]
    for first, last in runs:
        rows = data.failed & (first < place) & (place < last)
        if not rows.any():
            continue
        y, weights = np.log(ages[rows]), failures[rows]
        mean = np.average(y, weights=weights)
        sd = max(math.sqrt(np.average((y - mean) ** 2, weights=weights)), 1 / (1 + weights.sum()), 0.02)
        # Only the units that reached its ages could show it.
        share = min(weights.sum() / data.count[data.failed | (np.log(ages) >= mean)].sum(), 0.95)
        rest = single
        with suppress(FitError):
            rest = fit("weibull", data.select(~rows))
        own = mean + 0.45 * sd - log_unit, -math.log(0.78 * sd)
        for other in (rest, single) if first else (rest,):
            yield np.array([*own, other.location - log_unit, -math.log(other.sigma), math.log(share / (1 - share))])

"""How many of the units in the field will fail, with prediction intervals."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike

from reliability_core.base.arrays import Floats, normal_score, pool
from reliability_core.base.data import LifeData
from reliability_core.base.errors import DataError
from reliability_core.distributions.location_scale import Model
from reliability_core.fitting.mle import Fit
from reliability_core.warranty.draws import ModelDraws, parameter_draws

FUTURES = 10_000
AGE_CELLS = 64
# Several forecasts from one fit share its draws, which are most of the work.
_DRAWN: WeakKeyDictionary[Fit, tuple[int, ModelDraws]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class Fleet:
    """Groups of `count` units, last seen running at `age` and `current_age` old today. Make one with `Fleet.of`.

    Units that have yet to enter service have negative ages. `warranty` is one age for all, or one for each group.

    A unit fails in the next `end` with the chance [F(min(current_age + end, warranty)) − F(current_age)]/R(age).

    >>> fleet = Fleet.of(LifeData.right_censored([], [400, 2500], suspension_counts=[100, 7]), warranty=2000)
    >>> model = Model(DISTRIBUTIONS["exponential"], math.log(1000), 1)
    >>> fleet.units, fleet.expected(model, [100]).round(2).tolist()  # 100·(1 − exp(−0.1))
    (100.0, [9.52])
    """

    age: Floats
    current_age: Floats
    count: Floats
    warranty: float | Floats

    @classmethod
    def of(cls, data: LifeData, *, current_age: ArrayLike | None = None, warranty: float | None = None) -> Self:
        """The suspensions that are still under warranty.

        `current_age` has a value for each row of `data`: the age today of units last seen earlier, else NaN.
        """
        if warranty is not None and not warranty > 0:
            raise DataError(f"The warranty must be positive, not {warranty:g}.")
        today = data.lower if current_age is None else np.asarray(current_age, dtype=float)
        if today.shape != data.lower.shape:
            raise DataError(f"There are {len(data)} rows but {today.size} values of current_age.")
        today = np.where(np.isnan(today) | data.failed, data.lower, today)
        wrong = np.flatnonzero((today < data.lower) | np.isinf(today))
        if wrong.size:
            raise DataError(
                f"A current_age must be finite and no less than the time at which the unit was last seen: "
                f"row {wrong[0] + 1} has {today[wrong[0]]:g} and {data.lower[wrong[0]]:g}."
            )
        limit = math.inf if warranty is None else warranty
        rows = ~data.failed & (today < limit) & (data.count > 0)
        return cls(data.lower[rows], today[rows], data.count[rows], limit)

    @property
    def units(self) -> float:
        return float(self.count.sum())

    def expected(self, model: Model, ends: ArrayLike) -> Floats:
        """Σ count·[F(min(today + end, warranty)) − F(today)]/R(age), for each of `ends`."""
        return _moments(self, _certain(model), _checked(ends))[0][0, : np.size(ends)]

    def chances(self, model: Model, end: float) -> Floats:
        """The chance that a unit of each group fails under warranty between today and `end` from now."""
        return next(_chances(self, _certain(model), _checked(end)))[0]

    def _pooled(self) -> "Fleet":
        if self.count.size <= AGE_CELLS:
            return self
        ages, limits = np.array([self.age, self.current_age]), np.broadcast_to(self.warranty, self.count.shape)
        # Cells are finer among the young, whose hazard changes fastest.
        scaled = np.vstack((ages, np.where(np.isinf(limits), 0, limits))) / (np.abs(ages).max() or 1)
        cells = np.sign(scaled) * np.sqrt(np.abs(scaled)) * AGE_CELLS // 1
        cells[0] = (cells[1] - cells[0] + 9) // 10
        (age, today, limit), count = pool(np.vstack((ages, limits)), self.count, cells)
        return Fleet(age, today, count, limit)


@dataclass(frozen=True, eq=False)
class Forecast:
    """Failures in the periods that end at `ends`, counted from today. Bounds have a (lower, upper) row a period.

    `cumulative[i]` is the sum of `expected` up to period i. Bounds are prediction intervals in whole units.

    >>> data = LifeData.right_censored([400, 600], [90], suspension_counts=[100])
    >>> coming = forecast(fit("exponential", data), Fleet.of(data), [500, 1000])
    >>> coming.expected.round(1).tolist(), coming.cumulative.round(1).tolist(), coming.bounds.shape
    ([9.5, 8.6], [9.5, 18.1], (2, 2))
    """

    ends: Floats
    expected: Floats
    bounds: Floats
    cumulative: Floats
    cumulative_bounds: Floats
    totals: Floats = field(repr=False)
    """The failures until the last end in each simulated future."""
    period_totals: Floats = field(repr=False)
    """A row of simulated failures for each period. The rows are simulated apart, so do not add them up."""

    @classmethod
    def simulated(cls, ends: Floats, cumulative: Floats, totals: Floats, confidence: float) -> Self:
        """From futures that are whole paths: `totals` has the running total at each end, and a column for each."""
        expected, within, n = np.diff(cumulative, prepend=0), np.diff(totals, axis=0, prepend=0), ends.size
        bounds = _around(np.append(cumulative, expected), intervals(np.vstack((totals, within)), confidence), n)
        return cls(ends, expected, bounds[n:], cumulative, bounds[:n], totals[-1], within)


def forecast(fit: Fit, fleet: Fleet, ends: ArrayLike, *, confidence: float = 0.9, seed: int = 0) -> Forecast:
    """Expected failures under the fit, with intervals that cover both the fit's uncertainty and chance.

    By each of `ends`, counted from today, it expects Σ count·[F(min(current_age + end, warranty)) −
    F(current_age)]/R(age) failures. The intervals are quantiles of 20,000 simulated futures.

    >>> data = LifeData.right_censored([400, 600], [90], suspension_counts=[100])  # a mean life of 5,000
    >>> coming = forecast(fit("exponential", data), Fleet.of(data), [500], confidence=0.9, seed=0)
    >>> lower, upper = coming.bounds[0]
    >>> print(f"{coming.expected[0]:.2f}", lower < 9 < upper)  # 100·(1 − exp(−0.1))
    9.52 True
    """
    normal_score(confidence)
    fit.data.refuse_right_truncation("A forecast")
    ends = _checked(ends)
    exact = _moments(fleet, _certain(fit), ends)[0][0]
    futures = _simulate(fit, fleet, ends, exact, seed)
    n = ends.size
    bounds = _around(exact, intervals(futures, confidence), n)
    periods = np.append(0, np.arange(n, 2 * n - 1))
    return Forecast(ends, exact[periods], bounds[periods], exact[:n], bounds[:n], futures[n - 1], futures[periods])


def _simulate(fit: Fit, fleet: Fleet, ends: Floats, exact: Floats, seed: int) -> Floats:
    """Simulated counts: a row until each end, then a row for each period after the first. Rows are not joint.

    Given the parameters a count is a sum of binomials, for which the one binomial with the same mean and variance
    stands in. Units of nearly equal age are pooled; the `exact` means at the fit correct for that.
    """
    if fit not in _DRAWN or _DRAWN[fit][0] != seed:
        _DRAWN[fit] = seed, parameter_draws(fit, seed=seed)
    draws, pooled, rng = _DRAWN[fit][1], fleet._pooled(), np.random.default_rng([seed, 1])
    means, squares = _moments(pooled, draws, ends)
    rough = _moments(pooled, _certain(fit), ends)[0][0]
    # Pooling can hide the few units that are still covered in a late period. They vary as the total does.
    like = np.where(rough > 0, np.arange(rough.size), ends.size - 1)
    factor = np.divide(exact, rough[like], out=np.ones_like(exact), where=rough[like] > 0)
    means, squares = means[:, like], squares[:, like]
    means, squares = means * factor, squares * factor**2
    trials = np.divide(means**2, squares, out=np.ones_like(means), where=squares > 0)
    trials = np.clip(np.maximum(trials.round(), np.ceil(means - 1e-9)), 1, max(math.ceil(fleet.units), 1))
    chances = np.clip(means / trials, 0, 1)
    picks = np.searchsorted(np.cumsum(draws.weight)[:-1], (np.arange(FUTURES) + 0.5) / FUTURES)
    return rng.binomial(trials.T.astype(np.int64)[:, picks], chances.T[:, picks]).astype(float)


def _checked(ends: ArrayLike) -> Floats:
    ends = np.atleast_1d(np.asarray(ends, dtype=float))
    if ends.ndim > 1 or not ends.size or not np.isfinite(ends).all() or (np.diff(ends, prepend=0) <= 0).any():
        raise DataError("The ends of the forecast periods must be positive, finite and rising.")
    return ends


def _certain(model: Model) -> ModelDraws:
    return ModelDraws(model.distribution, np.array([model.location]), np.array([model.sigma]), np.ones(1))


def _chances(fleet: Fleet, draws: ModelDraws, ends: Floats) -> Iterator[Floats]:
    """For each end, the chance of a failure by then, with a row for each draw and a column for each group."""
    distribution = draws.distribution

    @np.errstate(all="ignore")
    def log_reliability(ages: Floats) -> Floats:
        z = (distribution.paper_x(np.maximum(ages, 0)) - draws.location[:, None]) / draws.sigma[:, None]
        return np.maximum(distribution.log_reliability_at(z), -1e300)

    today = log_reliability(fleet.current_age)
    running = np.exp(np.minimum(today - log_reliability(fleet.age), 0))
    for end in ends:
        later = log_reliability(np.minimum(fleet.current_age + end, fleet.warranty))
        yield running * np.where(later <= -1e300, 1, -np.expm1(np.minimum(later - today, 0)))


def _moments(fleet: Fleet, draws: ModelDraws, ends: Floats) -> tuple[Floats, Floats]:
    """Σ count·p and Σ count·p², with a row for each draw and the columns in the order of `_simulate`'s rows."""
    cumulative, periods, before = [], [], np.zeros(1)
    for chance in _chances(fleet, draws, ends):
        cumulative.append((chance @ fleet.count, chance**2 @ fleet.count))
        within, before = chance - before, chance
        periods.append((within @ fleet.count, within**2 @ fleet.count))
    means, squares = np.array(cumulative + periods[1:]).transpose(1, 2, 0)
    return means + 0.0, squares


def intervals(counts: Floats, confidence: float) -> Floats:
    """Each row's equal-tailed interval. Whole numbers make it hold more than asked, so an end may go."""
    tail, size = (1 - confidence) / 2, counts.shape[1]
    places = [math.ceil(size * level - 1e-9) - 1 for level in (tail, 1 - tail)]
    lower, upper = np.sort(counts, axis=1)[:, places].T[:, :, None]
    below, above, up_to, down_to = (
        np.count_nonzero(x, axis=1) / size for x in (counts < lower, counts > upper, counts <= lower, counts >= upper)
    )
    raised = up_to + above <= np.minimum(2 * tail, below + down_to)
    return np.column_stack((lower[:, 0] + raised, upper[:, 0] - (~raised & (below + down_to <= 2 * tail))))


def _around(expected: Floats, bounds: Floats, running: int) -> Floats:
    """Bounds that hold the expected values, and that never fall along the first rows, which are `running` totals."""
    lower, upper = np.minimum(bounds[:, 0], np.floor(expected + 1e-9)), np.maximum(bounds[:, 1], expected.round())
    lower[:running] = np.minimum.accumulate(lower[:running][::-1])[::-1]
    upper[:running] = np.maximum.accumulate(upper[:running])
    return np.column_stack((lower, upper))

"""The censored likelihood of one or two populations, and the constraints that keep a population from collapsing.

θ = (m, s) for one population and (m₁, s₁, m₂, s₂, η) for two: z = (y − m)·exp(s), and η is the log-odds of the first.
"""

import math
from collections.abc import Iterator

import numpy as np

from reliability_core.base.arrays import Floats
from reliability_core.base.data import LifeData
from reliability_core.base.newton import Evaluation
from reliability_core.distributions.location_scale import Model
from reliability_core.insulation.strength import TRUNCATED, Population, Strength, family_of
from reliability_core.likelihood.per_row import SortedRows, middles

PENALTY = 400.0
LEAST_SHAPE = 0.3
# A population narrower than this share of the rounding step would gain likelihood from the rounding alone.
LEAST_STEPS = 0.4

Constraint = tuple[int, float, dict[int, float]]
"""The population it holds, how far θ is beyond it, and the gradient of that."""


def logistic(x: float) -> float:
    return math.exp(min(x, 0)) / (1 + math.exp(-abs(x)))


class MixtureLikelihood:
    """Call it with θ for the value, gradient and Hessian."""

    def __init__(self, names: tuple[str, ...], data: LifeData, unit: float) -> None:
        self.names, self.data, self.unit = names, data, unit
        rows = {name: SortedRows.of(family_of(name), data, unit, from_zero=name == TRUNCATED) for name in set(names)}
        self.rows = [rows[name] for name in names]
        self.count = self.rows[0].count
        self.total = float(self.count.sum())

    def strength(self, theta: Floats) -> Strength:
        weights = (1.0,) if len(self.names) == 1 else (logistic(theta[4]), logistic(-theta[4]))
        populations = []
        for i, (name, weight) in enumerate(zip(self.names, weights, strict=True)):
            family, m, sigma = family_of(name), float(theta[2 * i]), math.exp(-theta[2 * i + 1])
            place = (m + math.log(self.unit), sigma) if family.logarithmic else (m * self.unit, sigma * self.unit)
            populations.append(Population(Model(family, *place), weight, name == TRUNCATED))
        return Strength(tuple(populations))

    def _terms(self, theta: Floats, i: int) -> Floats:
        m, s = theta[2 * i], theta[2 * i + 1]
        terms = self.rows[i].terms(m, s)
        if self.names[i] == TRUNCATED:
            none = np.empty(0)
            above_zero = SortedRows(self.rows[i].standard, none, none, np.zeros(1), none, none, (0, 1, 1))
            terms -= above_zero.terms(m, s)
        return terms

    @np.errstate(all="ignore")
    def membership(self, theta: Floats) -> Floats:
        """For each row, in the order of `count`, the chance that it belongs to the first population."""
        return 1 / (1 + np.exp(self._terms(theta, 1)[0] - self._terms(theta, 0)[0] - theta[4]))

    @np.errstate(all="ignore")
    def __call__(self, theta: Floats) -> Evaluation:
        if len(self.names) == 1:
            value, m, s, mm, ms, ss = self._terms(theta, 0) @ self.count
            return Evaluation(float(value), np.array([m, s]), np.array([[mm, ms], [ms, ss]]))
        first, second, odds = self._terms(theta, 0), self._terms(theta, 1), float(theta[4])
        either = np.logaddexp(first[0] + odds, second[0])
        shares = np.exp(first[0] + odds - either), np.exp(second[0] - either)
        gradient, own = np.empty(5), np.zeros((5, 5))
        for i, terms, share in ((0, first, shares[0]), (2, second, shares[1])):
            # Far outside a population its derivatives overflow, and count for nothing.
            if share.min() < 1e-100:
                terms[:, share < 1e-100] = 0
            gradient[i], gradient[i + 1], own[i, i], own[i, i + 1], own[i + 1, i + 1] = terms[1:] @ (self.count * share)
            own[i + 1, i] = own[i, i + 1]
        weight = logistic(odds)
        gradient[4], own[4, 4] = self.count @ shares[0] - self.total * weight, -self.total * weight * logistic(-odds)
        apart = np.empty((5, either.size))
        apart[:2], apart[2:4], apart[4] = first[1:3], -second[1:3], 1
        hessian = own + (apart * (self.count * shares[0] * shares[1])) @ apart.T
        value = float(self.count @ either - self.total * np.logaddexp(0, odds))
        return Evaluation(value if math.isfinite(value + hessian.sum()) else -math.inf, gradient, hessian)


class PenalisedLikelihood:
    """The likelihood of two populations, less a steep penalty wherever θ breaks a constraint.

    Without one it has no maximum: it grows without end as a population shrinks onto one reading (Hathaway, A
    constrained formulation of maximum-likelihood estimation for normal mixture distributions, 1985).
    """

    def __init__(self, likelihood: MixtureLikelihood, step: float, *, reach: float = 3) -> None:
        """`step` is the rounding of the readings. A population may lie `reach` times as high as the highest."""
        self.likelihood = likelihood
        data, unit = likelihood.data, likelihood.unit
        at, readings = middles(data) / unit, data.lower[data.lower == data.upper] / unit
        self._lowest, self._highest = float(at.min()) / 10, float(at.max()) * reach
        self._first_reading = math.log(readings.min()) if readings.size else 0.0
        self._sharpest = -math.log(LEAST_STEPS * step / unit) if step else math.inf

    def narrow(self, theta: Floats) -> Iterator[Constraint]:
        """A population's mean over its scatter is at most 2 + twice its specimens, and it spans the rounding."""
        for part, name in enumerate(self.likelihood.names):
            i, sign = 2 * part, 1 - 2 * part
            m, s, weight = float(theta[i]), float(theta[i + 1]), logistic(sign * theta[4])
            held = self.likelihood.total * weight
            excess, by_odds = s - math.log(2 + 2 * held), -sign * held * (1 - weight) / (1 + held)
            if name == "weibull":
                yield part, excess, {i + 1: 1, 4: by_odds}
                rounding = s - max(m, self._first_reading) - self._sharpest
                yield part, rounding, {i: -float(m > self._first_reading), i + 1: 1}
            else:
                size = m * m + self._lowest**2
                yield part, excess + math.log(size) / 2, {i: m / size, i + 1: 1, 4: by_odds}
                yield part, s - self._sharpest, {i + 1: 1}

    def far(self, theta: Floats) -> Iterator[Constraint]:
        """A population stays near the range of the data."""
        for part, name in enumerate(self.likelihood.names):
            i = 2 * part
            m, s = float(theta[i]), float(theta[i + 1])
            if name == "weibull":
                low, high, least = math.log(self._lowest), math.log(self._highest), math.log(LEAST_SHAPE)
            else:
                low, high, least = -self._highest * (name == TRUNCATED), self._highest, -math.log(self._highest)
            yield part, low - m, {i: -1}
            yield part, m - high, {i: 1}
            yield part, least - s, {i + 1: -1}

    def __call__(self, theta: Floats) -> Evaluation:
        if not np.abs(theta).max() < 300:
            return Evaluation(-math.inf, theta, np.eye(5))
        value, gradient, hessian = self.likelihood(theta)
        for _, excess, slopes in (*self.narrow(theta), *self.far(theta)):
            if excess > 0:
                normal = np.zeros(5)
                normal[list(slopes)] = list(slopes.values())
                value -= PENALTY * excess * excess / 2
                gradient -= PENALTY * excess * normal
                hessian -= PENALTY * np.outer(normal, normal)
        return Evaluation(value, gradient, hessian)

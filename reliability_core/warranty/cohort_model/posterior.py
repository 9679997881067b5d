"""Which failure rates the cells leave plausible, averaged over the possible sizes of every effect.

Counts are Poisson with a log-linear rate. Near its maximum the log-likelihood is replaced by a quadratic (Laplace's
approximation), so each choice of sizes costs one Cholesky factor, which gives both its evidence and its posterior.
Choosing only the best sizes would give intervals that are too narrow.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from reliability_core.base.arrays import Floats
from reliability_core.base.errors import FitError
from reliability_core.warranty.cohort_model.cells import Cells, Places, Units
from reliability_core.warranty.cohort_model.effects import (
    AGE,
    CALENDAR,
    CALM_CHANCE,
    CALM_EFFECTS,
    CALM_ODDS,
    COHORT,
    STEP_CHANCE,
    STEP_SDS,
    Effect,
    Effects,
    Prior,
)

Choice = tuple[int, ...]
"""For each effect, the place of its size among the possible ones."""

# A type may be unlike all the others: its level then has this shape, and this multiple of the borrowed mean.
ODD_CHANCE, ODD_SHAPE, ODD_LEVEL = 0.03, 0.8, 3.0
_JEFFREYS = 0.5
# Importance weights are cut off here, so that no few draws stand for all.
_MOST_LOG_WEIGHT = 2.5
# For a restless fleet and a calm one.
_TEMPERS = np.array([1 - CALM_CHANCE, CALM_CHANCE])
# With fewer failures the sizes hardly interact, and a shorter search finds the same.
_MANY_FAILURES, _MANY_BESIDE_A_PRIOR = 60, 150
# With fewer still they stay near their chances beforehand, and need no search.
_FEW_FAILURES = 8
_CHOICES, _FEW_CHOICES = 32, 12
_NEWTON_STEPS, _LONGEST_STEP = 60, 2.0


@dataclass(frozen=True, eq=False)
class _Solution:
    """For one choice of sizes. The coefficients are root⁻ᵀ·(whitened − crossed·step), with the column of the
    step's date. The first of `date_chances` is that of no step; the rest go by the step's size and then its date.
    """

    sizes: Floats
    log_weight: float
    root: Floats
    whitened: Floats
    crossed: Floats
    date_chances: Floats
    step_mean: Floats
    step_sd: Floats

    def mean(self) -> Floats:
        steps = (self.date_chances[1:].reshape(self.step_mean.shape) * self.step_mean).sum(axis=0)
        return np.append(_solve(self.root, self.whitened - self.crossed @ steps, transposed=True), steps)


@dataclass(frozen=True, eq=False)
class Draws:
    """Equally likely states of the world, one in each column: the effects' `coefficients`, and their `sizes`."""

    coefficients: Floats
    sizes: dict[str, Floats]


class Posterior:
    """`dispersion` is the variance of a cell's count over its mean: above 1 where claims come in batches."""

    def __init__(self, units: Units, prior: Prior | None = None, cells: Cells | None = None) -> None:
        self.units, self.prior, self.cells = units, prior, cells or Cells.of(units)
        if not prior and not (self.cells.total and self.cells.exposure.any()):
            raise FitError("There is no failure under warranty, or no time in which one could have been reported.")
        self.effects = effects = Effects(self.cells, units, prior)
        shape, starts = self.cells.exposure.shape, effects.starts
        cohorts, ages = np.indices(shape)
        self._levels = np.array(
            [0 * ages, starts[AGE] + ages, starts[COHORT] + cohorts, starts[CALENDAR] + self.cells.ago]
        )
        self._levels = self._levels.reshape(4, -1)
        self._pairs = (self._levels[:, None] * starts[-1] + self._levels).ravel()
        self._options = [(np.array(one.sizes), _chances(name, one)) for name, one in effects.named.items()]
        self._widths = [one.columns.shape[1] for one in effects.named.values()]
        self.dispersion, self._at = 1.0, np.zeros(starts[-1])
        self._level_prior = self._likeliest_level()
        self._search()

    def level_priors(self, exposure: Floats) -> tuple[Floats, Floats, Floats]:
        """The gammas (shape, rate) that the level may follow before the data, and their chances after."""
        if self.prior is None:
            return np.array([_JEFFREYS]), np.zeros(1), np.ones(1)
        shapes = np.array([self.prior.certainty, ODD_SHAPE])
        rates = shapes / self.prior.level / [1, ODD_LEVEL] * (1 - ODD_CHANCE + ODD_CHANCE * ODD_LEVEL)
        failures, seen = self.cells.total / self.dispersion, float(np.median(exposure)) / self.dispersion
        log_chances = np.log([1 - ODD_CHANCE, ODD_CHANCE]) + shapes * np.log(rates)
        log_chances += [math.lgamma(shape + failures) - math.lgamma(shape) for shape in shapes]
        return shapes, rates, _normalised(log_chances - (shapes + failures) * np.log(rates + seen))

    @cached_property
    def mean(self) -> Floats:
        """The coefficients, averaged over the sizes."""
        return self._weights @ np.array([one.mean() for one in self._solutions])

    def typical_size(self, name: str) -> float:
        """An effect's root mean square size."""
        if name not in self.effects.named:
            return 0.0
        place = list(self.effects.named).index(name)
        return math.sqrt(self._weights @ [one.sizes[place] ** 2 for one in self._solutions])

    def draw(self, size: int, rng: np.random.Generator) -> Draws:
        effects = self.effects
        picks = np.searchsorted(np.cumsum(self._weights)[:-1], (np.arange(size) + 0.5) / size)
        # Each normal draw is followed by its mirror image, which steadies the mean.
        noise = np.repeat(rng.standard_normal((effects.size + 1, (size + 1) // 2), np.float32), 2, axis=1)[:, :size]
        noise[:, 1::2] *= -1
        coefficients, turns = np.zeros((effects.basis.shape[1], size)), rng.random(size)
        for pick, start, count in zip(*np.unique(picks, return_index=True, return_counts=True), strict=True):
            one, own = self._solutions[pick], slice(start, start + count)
            whitened = one.whitened[:, None] + noise[:-1, own]
            dates = np.searchsorted(np.cumsum(one.date_chances)[:-1], turns[own]) - 1
            stepped = np.flatnonzero(dates >= 0)
            kinds, dates = np.divmod(dates[stepped], max(effects.steps.shape[1], 1))
            steps = one.step_mean[kinds, dates] + one.step_sd[kinds, dates] * noise[-1, start + stepped]
            whitened[:, stepped] -= one.crossed[:, dates] * steps
            coefficients[: effects.size, own] = _solve(one.root, whitened, transposed=True)
            coefficients[effects.size + dates, start + stepped] = steps
        order = rng.permutation(size)
        sizes = np.array([one.sizes for one in self._solutions])[picks[order]].T
        return Draws(coefficients[:, order], dict(zip(effects.named, sizes, strict=True)))

    def resampled(self, draws: Draws, exposure: Floats) -> Places:
        """The draws to keep, by the true likelihood over its quadratic, each with the level integrated out.

        The quadratic overrates a rise and underrates a fall. `exposure` is what each draw expects at a level of 1.
        """
        if self.cells.vague:
            return np.arange(exposure.size)
        (linear, hessian), (shape, rate), rest = self._quadratic, self._level_prior, draws.coefficients[1:]
        bent = hessian[:, 1:] @ rest
        rough = linear[1:] @ rest - (rest * bent[1:]).sum(axis=0) / 2 + (linear[0] - bent[0]) ** 2 / hessian[0, 0] / 2
        failures = np.bincount(self._levels.ravel(), np.tile(self.cells.failures.ravel(), 4), self._at.size)
        exact = (failures @ self.effects.basis)[1:] @ rest / self.dispersion
        exact -= (shape + self.cells.total / self.dispersion) * np.log(rate + exposure / self.dispersion)
        weights = np.exp(np.minimum(exact - rough - np.median(exact - rough), _MOST_LOG_WEIGHT))
        return np.searchsorted(np.cumsum(weights / weights.sum())[:-1], (np.arange(weights.size) + 0.5) / weights.size)

    def _expected(self) -> Floats:
        return self.cells.exposure.ravel() * np.exp(
            np.minimum((self._at + self.effects.offset)[self._levels].sum(0), 50)
        )

    def _likeliest_level(self) -> tuple[float, float]:
        exposure = self._expected().sum()
        shapes, rates, chances = self.level_priors(exposure)
        shape, rate = shapes[chances.argmax()], rates[chances.argmax()]
        self._at[0] = math.log((shape + self.cells.total) / (rate + exposure))
        return shape, rate

    def _expand(self) -> None:
        """The quadratic that matches the log-likelihood at the present rates."""
        effects, size, expected = self.effects, self._at.size, self._expected()
        ages = slice(1, 1 + self.cells.ages)
        failures, lacking = self.cells.completed(np.exp((self._at + effects.offset)[ages]))
        curvature = np.bincount(self._pairs, np.tile(expected, 16), size**2).astype(float).reshape(size, size)
        slope = np.bincount(self._levels.ravel(), np.tile(failures.ravel() - expected, 4), size).astype(float)
        if lacking is not None:
            curvature[ages, ages] -= lacking
            values, vectors = np.linalg.eigh(curvature)
            curvature = vectors * np.maximum(values, 0) @ vectors.T
        curvature, slope = curvature / self.dispersion, slope / self.dispersion
        shape, rate = self._level_prior
        curvature[0, 0] += rate * math.exp(self._at[0])
        slope[0] += shape - rate * math.exp(self._at[0])
        hessian = effects.basis.T @ (curvature @ effects.basis)
        linear, n = effects.basis.T @ (slope + curvature @ self._at), effects.size
        self._hessian, self._right = hessian[:n, :n].copy(), np.vstack((linear[:n], hessian[n:, :n])).T
        self._step_terms = linear[n:], hessian.diagonal()[n:]
        self._quadratic = linear, hessian
        self._solved: dict[Choice, _Solution] = {}

    def _solution(self, choice: Choice) -> _Solution:
        if choice in self._solved:
            return self._solved[choice]
        sizes = np.array([option[0][k] for option, k in zip(self._options, choice, strict=True)])
        tempers = _TEMPERS * math.prod(option[1][k] for option, k in zip(self._options, choice, strict=True))
        precision, matrix = np.repeat(np.maximum(sizes, 1e-7) ** -2, self._widths), self._hessian.copy()
        matrix.ravel()[:: precision.size + 1] += precision
        root, fault = scipy.linalg.lapack.dpotrf(matrix.T, lower=True, overwrite_a=True, clean=False)
        if fault:
            raise FitError("The failure rate cannot be followed through these data.")
        solved = _solve(root, self._right)
        whitened, crossed = solved[:, 0], solved[:, 1:]
        log_weight = whitened @ whitened / 2 - np.log(root.diagonal() ** 2 / precision).sum() / 2
        score = self._step_terms[0] - whitened @ crossed
        information = np.maximum(self._step_terms[1] - np.einsum("ij,ij->j", crossed, crossed), 0) + STEP_SDS**-2
        odds = STEP_CHANCE / (1 - STEP_CHANCE) / max(information.size, 1)
        dates = np.append(0, score**2 / information / 2 + np.log(odds / STEP_SDS / np.sqrt(information)))
        top = dates.max()
        chances = np.exp(dates - top)
        total = chances.sum()
        log_weight += top + math.log(total * tempers.sum())
        found = _Solution(
            sizes, log_weight, root, whitened, crossed, chances / total, score / information, information**-0.5
        )
        return self._solved.setdefault(choice, found)

    def _climb(self, choice: Choice, tolerance: float) -> None:
        """Newton's method, with long steps cut short."""
        for _ in range(_NEWTON_STEPS):
            self._expand()
            move = self.effects.basis @ self._solution(choice).mean() - self._at
            change = move[self._levels].sum(axis=0)[self.cells.exposure.ravel() > 0]
            if np.abs(change).max(initial=0) < tolerance:
                return
            self._at += move * _LONGEST_STEP / max(change.max(), _LONGEST_STEP)

    def _sweep(self, choice: Choice) -> tuple[Choice, list[Floats]]:
        """Each effect in turn takes its likeliest size. Also gives the log weights that its sizes had."""
        weights = []
        for place, (sizes, _) in enumerate(self._options):
            others = [(*choice[:place], k, *choice[place + 1 :]) for k in range(sizes.size)]
            weights.append(np.array([self._solution(other).log_weight for other in others]))
            choice = others[int(weights[-1].argmax())]
        return choice, weights

    def _search(self) -> None:
        """Find the likely sizes, and weigh an importance sample of choices around them."""
        many = self.cells.total >= (_MANY_BESIDE_A_PRIOR if self.prior else _MANY_FAILURES)
        choice = tuple(min(2 if many else 1, sizes.size - 1) for sizes, _ in self._options)
        self._climb(choice, 0.3)
        if (dispersion := self._batches()) > 1:
            self.dispersion = dispersion
            self._climb(choice, 0.3)
        weights = [np.log(chances @ _TEMPERS) for _, chances in self._options]
        if self.cells.total >= _FEW_FAILURES:
            choice, weights = self._sweep(choice)
        if many or max(choice) > 1:
            self._climb(tuple(max(k, min(1, w.size - 1)) for k, w in zip(choice, weights, strict=True)), 0.05)
            choice, weights = self._sweep(choice)
        size, rng = (
            _CHOICES * (1 if self.prior else 2) if many else _FEW_CHOICES * (1 if self.prior else 3),
            np.random.default_rng(0),
        )
        proposals = [_normalised(0.8 * weight) for weight in weights]
        picks = [np.searchsorted(np.cumsum(p)[:-1], (rng.permutation(size) + 0.5) / size) for p in proposals]
        # Horvitz and Thompson's weights: each choice by its chance of being here, which is 1 for those already tried.
        tried = dict.fromkeys(self._solved, 1.0)
        for one in map(tuple, np.transpose(picks).tolist()):
            chance = math.prod(proposal[k] for proposal, k in zip(proposals, one, strict=True))
            tried.setdefault(one, 1 - (1 - chance) ** size)
        self._solutions = [self._solution(one) for one in tried]
        self._weights = _normalised([one.log_weight for one in self._solutions] - np.log(list(tried.values())))

    def _batches(self) -> float:
        """Σ y(y − 1) estimates Σ mean² for Poisson counts. An excess beyond chance shows batches."""
        if self.cells.vague or not self.units.dated or not self.cells.total:
            return 1.0
        counts, means = self.cells.failures.ravel(), self._expected()
        weight = 1 / (1 + means)
        scale, chance = weight @ means, math.sqrt(2 * np.square(weight * means).sum())
        excess = weight @ ((counts - means) ** 2 - counts)
        return float(1 + excess / max(scale, weight @ counts)) if excess > 2 * chance + 1 else 1.0


def _chances(name: str, effect: Effect) -> Floats:
    """A row for each size: its chance in a restless fleet, and in a calm one."""
    calm = np.where((name in CALM_EFFECTS) & (np.array(effect.sizes) > 0), CALM_ODDS, 1) * effect.chances
    return np.column_stack((effect.chances, calm / calm.sum()))


def _solve(root: Floats, right: Floats, *, transposed: bool = False) -> Floats:
    return scipy.linalg.lapack.dtrtrs(root, right, lower=True, trans=int(transposed))[0]


def _normalised(log_weights: Floats) -> Floats:
    weights = np.exp(log_weights - log_weights.max())
    return weights / weights.sum()

"""Kolmogorov–Smirnov and χ² tests of a fit, with p-values from a parametric bootstrap.

The data are counted into at most `CELLS` age cells, so the cost does not grow with their size. Where a row does not
say in which cell its units failed, or whether they lived to the end of their last cell, that is drawn from the fit:
if the fit is right, the result is a true life table of it. Each simulated table has the real one's entries and rates
of withdrawal, and is fitted anew.
"""

import math
from dataclasses import dataclass

import numpy as np

from reliability_core.base.arrays import Floats
from reliability_core.base.data import LifeData
from reliability_core.fitting.mle import Fit

CELLS = 100
REPLICATES = 499
MIN_FAILURES = 5
MAX_CLASSES = 10


@dataclass(frozen=True)
class Goodness:
    """The result of `goodness_of_fit`.

    `ks` = max |observed − fitted fraction failed|, and `chi_square` = Σ (observed − expected)²/variance. All are NaN
    where there is nothing to test: under five failures, or no more age cells than parameters.

    >>> math.isnan(goodness_of_fit(fit("weibull", LifeData.exact([100, 200, 400]))).ks_p_value)
    True
    """

    ks: float = math.nan
    """The greatest gap between the observed and the fitted fraction failed, at the ends of the cells."""
    ks_p_value: float = math.nan
    chi_square: float = math.nan
    """Σ (observed − expected failures)²/variance, over up to ten age classes."""
    chi_square_p_value: float = math.nan


@np.errstate(all="ignore")
def goodness_of_fit(fit: Fit, *, seed: int = 0) -> Goodness:
    """Test a fit against its own data, by the Kolmogorov–Smirnov distance and by χ².

    499 samples with the same censoring are simulated from the fit, and each is fitted again. A p-value is (1 + the
    samples that fit at least as badly)/500, so the least is 1/500.

    >>> data = LifeData.exact([152, 171, 183, 195, 201, 214, 220, 233, 241, 259, 274, 310])
    >>> [goodness_of_fit(fit(name, data), seed=0).ks_p_value < 0.05 for name in ("exponential", "normal")]
    [True, False]
    """
    fit.data.refuse_right_truncation("The test of fit")
    data, rng = fit.data.merged(), np.random.default_rng(seed)
    if data.failures < MIN_FAILURES:
        return Goodness()
    edges = _edges(fit, data)
    if edges.size <= fit.free_parameters:
        return Goodness()
    entered, failed, withdrawn = _life_table(fit, data, edges, rng)
    at_risk = np.cumsum(entered - np.append(0, (failed + withdrawn)[:-1]))
    scores = fit.score(edges).clip(-700, 700)
    chances = _refit(fit, scores, at_risk[None], failed[None])[0]
    classes = _classes(at_risk * chances)
    leaving = withdrawn / np.maximum(at_risk - failed, 1)
    risks, failures = _simulate(entered, chances, leaving, rng)
    risks, failures = np.vstack((at_risk, risks)), np.vstack((failed, failures))

    chances = np.where(risks > 0, _refit(fit, scores, risks, failures), 0)
    gaps = np.cumprod(1 - failures / np.maximum(risks, 1), axis=1) - np.cumprod(1 - chances, axis=1)
    excess = np.add.reduceat(failures - risks * chances, classes, axis=1)
    variance = np.add.reduceat(risks * chances * (1 - chances), classes, axis=1)
    ks, chi_square = np.abs(gaps).max(axis=1), (excess**2 / np.maximum(variance, 1e-12)).sum(axis=1)
    return Goodness(float(ks[0]), _p_value(ks), float(chi_square[0]), _p_value(chi_square))


def _p_value(statistics: Floats) -> float:
    return float(np.mean(~(statistics < statistics[0] * (1 - 1e-9))))


def _edges(fit: Fit, data: LifeData) -> Floats:
    """The data's inspection ages, if few and the rule; else ages at equal steps of the fitted fraction failed."""
    exact = data.lower == data.upper
    last = [data.oldest] if data.suspensions else []
    if data.count[exact].sum() < data.failures / 2:
        inspected = data.failed & ~exact
        ends = np.unique(np.concatenate((data.lower[inspected], data.upper[inspected], last)))
        if ends.size <= CELLS:
            return ends[(ends > 0) & (ends < (np.inf if last else data.oldest))]
    first = 0 if data.entry is None else data.entry.min()
    start, end = fit.fraction_failed(first) if first else 0, fit.fraction_failed(data.oldest) if last else 1
    edges = fit.quantile(np.linspace(start, end, CELLS + 1)[1:-1])
    times = np.unique(data.lower[exact])
    if 1 < times.size < data.count[exact].sum() / 2:
        # So many ties mean rounded times, which can be told apart only halfway between two of them.
        halfway = (times[1:] + times[:-1]) / 2
        inside = (edges > times[0]) & (edges < times[-1])
        edges[inside] = halfway[np.searchsorted(times, edges[inside]) - 1]
    return np.unique(np.append(edges[(edges > 0) & (edges < (data.oldest if last else np.inf))], last))


def _life_table(fit: Fit, data: LifeData, edges: Floats, rng: np.random.Generator) -> tuple[Floats, Floats, Floats]:
    """For the cell that ends at each edge: units that enter at its start, fail in it, and leave at its end."""
    size, count = edges.size, np.rint(data.count).astype(np.int64)
    levels = np.append(fit.cumulative_hazard(edges), np.inf).clip(max=1e300)
    low = np.where(data.lower > 0, fit.cumulative_hazard(data.lower), 0).clip(max=1e299)
    high = np.where(data.failed, fit.cumulative_hazard(np.where(data.failed, data.upper, 1)), np.inf)
    entry = np.zeros(len(data)) if data.entry is None else data.entry
    begins = np.where(entry > 0, np.searchsorted(edges, entry) + 1, 0)
    last = np.searchsorted(edges, np.where(data.failed, data.upper, data.lower))
    first = np.minimum(np.searchsorted(edges, data.lower, side="right"), last)

    leaving = np.where(data.failed, 0, rng.binomial(count, np.exp(np.minimum(low - levels[last], 0))))
    watched = begins <= last
    entered = np.bincount(begins[watched], leaving[watched], size + 1).astype(float)
    withdrawn = np.bincount(last[watched], leaving[watched], size + 1).astype(float)
    failed, count = np.zeros(size + 1), count - leaving
    while count.size:
        # Rows that span several cells are halved until each lies in one.
        placed = (first == last) & (begins <= last)
        entered += np.bincount(begins[placed], count[placed], size + 1)
        failed += np.bincount(last[placed], count[placed], size + 1)
        rows = (first < last) & (count > 0)
        count, begins, first, last, low, high = (part[rows] for part in (count, begins, first, last, low, high))
        middle = (first + last) // 2
        cut = levels[middle]
        share = np.nan_to_num(np.expm1(low - cut) / np.expm1(low - high), nan=0.5).clip(0, 1)
        # Equal cells make many shares a half, where the last digit, and so the unit of time, would change the draw.
        early = rng.binomial(count, np.where(np.abs(share - 0.5) < 1e-6, 0.5, share))
        count, begins = np.append(early, count - early), np.tile(begins, 2)
        first, last = np.append(first, middle + 1), np.append(middle, last)
        low, high = np.append(low, cut), np.append(cut, high)
    return entered[:size], failed[:size], withdrawn[:size]


def _classes(expected: Floats) -> np.ndarray:
    """The first cell of each class. Classes expect equally many failures: five or more, unless that leaves under 4."""
    if expected.size <= MAX_CLASSES:
        return np.arange(expected.size)
    number = int(np.clip((expected.sum() + 0.5) // 5, 4, MAX_CLASSES))
    return np.unique((np.cumsum(expected) - expected / 2) / expected.sum() * number // 1, return_index=True)[1]


def _simulate(entered: Floats, chances: Floats, leaving: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
    at_risk, failed = np.empty((2, REPLICATES, chances.size))
    running = np.zeros(REPLICATES, dtype=np.int64)
    for cell in range(chances.size):
        running += int(entered[cell])
        failures = rng.binomial(running, chances[cell])
        at_risk[:, cell], failed[:, cell] = running, failures
        running -= failures
        if leaving[cell]:
            running -= rng.binomial(running, leaving[cell])
    return at_risk, failed


def _refit(fit: Fit, scores: Floats, at_risk: Floats, failed: Floats) -> Floats:
    """Each table's chance of failing in each cell under its own best line, by Fisher scoring on all at once."""
    centre = np.average(scores, weights=failed[0] + 1e-9)
    offsets = scores - centre
    shift, log_slope = np.zeros((2, len(failed), 1))
    chances, rows = np.empty(failed.shape), np.arange(len(failed))
    for _ in range(25):
        spread = np.exp(log_slope[rows]) * offsets
        level, rate, _ = fit.distribution.standard.log_sf(np.minimum(centre + shift[rows] + spread, 600))
        chance = chances[rows] = (-np.expm1(np.diff(level, prepend=0))).clip(1e-300, 1)
        by_shift, by_slope = np.diff(-rate, prepend=0), np.diff(-rate * spread, prepend=0)
        pull, weight = failed[rows] / chance - at_risk[rows], at_risk[rows] * (1 - chance) / chance
        u, v = (pull * by_shift).sum(axis=1), (pull * by_slope).sum(axis=1)
        uu, uv, vv = (
            (weight * one * other).sum(axis=1)
            for one, other in ((by_shift, by_shift), (by_shift, by_slope), (by_slope, by_slope))
        )
        if fit.free_parameters == 1:
            step = np.array([u / uu, 0 * u])
        else:
            step = np.array([vv * u - uv * v, uu * v - uv * u]) / (uu * vv - uv * uv)
        step = np.nan_to_num(step, posinf=0, neginf=0)
        moving = step[0] * u + step[1] * v > 1e-4
        step /= np.maximum(1, np.maximum(np.abs(step[0]), 2 * np.abs(step[1])))
        shift[rows, 0] += step[0]
        log_slope[rows, 0] += step[1]
        if not (rows := rows[moving]).size:
            break
    return chances

"""Whether groups of units differ in life, and by how much. `group` numbers each row's group from 0."""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from reliability_core.base.arrays import Floats, normal_score
from reliability_core.base.data import LifeData
from reliability_core.base.errors import FitError
from reliability_core.fitting.mle import fit
from reliability_core.fitting.regression import regress
from reliability_core.nonparametric.at_risk import Indices, at_risk, failures_by_age, midpoints, vague_share

FEW_EXPECTED = 5
_MOST_CELLS = 4_000_000
_MOST_VAGUE = 0.05
_FAR_LOG_RATIO = 30.0


@dataclass(frozen=True, eq=False)
class LogRank:
    """Each group's failures, and those it would have if all groups were alike.

    statistic = (observed − expected)ᵀ·V⁻¹·(observed − expected), where V is their covariance, of rank `degrees`.

    >>> found = log_rank(LifeData.exact([1, 2, 3, 4]), np.array([0, 0, 1, 1]), 2)
    >>> print(f"{found.statistic:.3f}", found.degrees)  # (2 − 5/6)²/(1/4 + 2/9)
    2.882 1
    """

    observed: Floats
    expected: Floats
    statistic: float
    degrees: int

    @property
    def p_value(self) -> float:
        """From χ², widened to Haldane's variance where a group expects few failures (Nass, 1959)."""
        expected, stretch = self.expected[self.expected > 0], 1.0
        if expected.min() < FEW_EXPECTED:
            k = expected.size
            excess = (1 / expected.clip(min=0.02)).sum() - (k * k + 2 * k - 2) / expected.sum()
            stretch += max(excess, 0) / (2 * self.degrees)
        return float(scipy.special.chdtrc(self.degrees / stretch, self.statistic / stretch))


def can_be_ranked(data: LifeData) -> bool:
    """Whether midpoints keep the failures in their true order, or nearly: intervals are narrow or do not overlap."""
    if vague_share(data) <= _MOST_VAGUE:
        return True
    rows = data.failed & (data.count > 0)
    spans = np.unique(data.lower[rows] + 1j * data.upper[rows])
    others = np.append(data.lower[data.informative & ~data.failed], [] if data.entry is None else data.entry)
    within = others < np.append(-1, spans.imag)[np.searchsorted(spans.real, others)]
    return bool((spans.real[1:] >= spans.imag[:-1]).all() and not within.any())


def log_rank(data: LifeData, group: Indices, groups: int) -> LogRank:
    """Mantel's test, with the hypergeometric variance for ties, and intervals at their midpoints.

    `group` numbers each row's group from 0. A group expects Σ failures·(its share of the units at risk), summed over
    the ages of failure.

    >>> found = log_rank(LifeData.exact([1, 2, 3, 4]), np.array([0, 0, 1, 1]), 2)
    >>> found.observed.tolist(), found.expected.round(3).tolist()  # the first expects 2/4 + 1/3
    ([2.0, 2.0], [0.833, 3.167])
    """
    data.refuse_right_truncation("The log-rank test")
    data = LifeData.from_status(midpoints(data), data.failed, count=data.count, entry=data.entry)
    entry = np.zeros(len(data)) if data.entry is None else data.entry
    ages, failures = failures_by_age(data)
    risk = np.maximum(at_risk(data, ages), failures)
    hazard = np.append(0, np.cumsum(failures / risk))
    met = hazard[np.searchsorted(ages, data.lower, side="right")] - hazard[np.searchsorted(ages, entry, side="right")]
    observed, expected = (np.bincount(group, data.count * each, groups).astype(float) for each in (data.failed, met))

    weight = failures * (risk - failures) / np.maximum(risk - 1, 1)
    # Among very many failures the groups' shares of the risk change slowly: one age stands for its neighbours.
    block = np.arange(ages.size) // math.ceil(ages.size * groups / _MOST_CELLS)
    weight = np.bincount(block, weight)
    ages = ages[(np.cumsum(np.bincount(block)) - (np.bincount(block) + 1) // 2)]

    def reaching(times: Floats) -> Floats:
        cell = np.searchsorted(ages, times, side="right") * groups + group
        counts = np.bincount(cell, data.count, (ages.size + 1) * groups).reshape(-1, groups)
        return np.cumsum(counts[::-1], axis=0, dtype=float)[::-1][1:]

    share = reaching(data.lower) - reaching(entry)
    share /= share.sum(axis=1, keepdims=True)
    covariance = np.diag(weight @ share) - share.T @ (share * weight[:, None])
    variances, directions = np.linalg.eigh(covariance)
    told = variances > 1e-11 * max(weight.sum(), 1e-3)
    if not told.any():
        raise FitError("No failure happened while units of two groups were running at that age, so none can be ranked.")
    statistic = ((observed - expected) @ directions[:, told]) ** 2 @ (1 / variances[told])
    return LogRank(observed, expected, float(statistic), int(told.sum()))


def common_shape_log_likelihood(data: LifeData, group: Indices) -> float:
    """The log-likelihood of Weibulls with one shape and a scale for each group."""
    data.refuse_right_truncation("The comparison of groups")
    # A group with no failure is best fitted by endless life, under which its rows are certain.
    failing = np.flatnonzero(np.bincount(group, data.count * data.failed))
    rows = np.isin(group, failing)
    if failing.size < 2:
        return fit("weibull", data.select(rows)).log_likelihood
    return regress("weibull", data.select(rows), group[rows, None] == failing[1:]).log_likelihood


def life_ratio(data: LifeData, second: NDArray[np.bool_], confidence: float) -> tuple[float, float, float]:
    """The life of the `second` rows over that of the others, as Weibulls of one shape, with likelihood-ratio bounds.

    Where one group has no failure, the ratio and one of its bounds are 0 or infinite.
    """
    data.refuse_right_truncation("The comparison of groups")
    failures = np.bincount(second, data.count * data.failed, 2)
    if failures.all():
        found = regress("weibull", data, second)
        with np.errstate(over="ignore"):
            ratio, low, high = np.exp([found.coefficients[0], *found.effect_bounds([1.0], confidence)])
        return float(ratio), float(low), float(high)
    if failures[1]:
        return 0.0, 0.0, 1 / life_ratio(data, ~second, confidence)[1]
    floor = fit("weibull", data.select(~second)).log_likelihood - normal_score(confidence) ** 2 / 2

    def margin(log_ratio: float) -> float:
        shrink = np.where(second, math.exp(-log_ratio), 1)
        return fit("weibull", data.scaled(shrink)).log_likelihood - floor

    step = -1.0 if margin(0) > 0 else 1.0
    near = 0.0
    while abs(near) < _FAR_LOG_RATIO:
        if (margin(near + step) > 0) == (step > 0):
            return math.inf, math.exp(scipy.optimize.brentq(margin, near, near + step, xtol=1e-7)), math.inf
        near, step = near + step, 2 * step
    return math.inf, 0.0, math.inf

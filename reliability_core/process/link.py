"""Whether motors with high or low readings come back more often than others of their lot, at the same age."""

import math
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import NDArray

from reliability_core.base.arrays import Floats
from reliability_core.hypothesis.hazard_ratio import HazardRatio, hazard_ratio

TAIL = 0.1
_MOST_EXACT = 2000


@dataclass(frozen=True)
class Side:
    """The motors `beyond` a limit, upwards (`sign` 1) or downwards. `p_value` allows for two tests of this side."""

    sign: int
    limit: float
    beyond: NDArray[np.bool_]
    ratio: HazardRatio
    p_value: float


class _RiskSets:
    """For each lot and age with a failure, the motors of that lot that reached that age."""

    def __init__(self, ages: Floats, failed: NDArray[np.bool_], lots: NDArray[np.int64]) -> None:
        self.order, self.failed = np.lexsort((-ages, lots)), failed
        lots, ages = lots[self.order], ages[self.order]
        ends = np.flatnonzero(np.append((np.diff(lots) != 0) | (np.diff(ages) != 0), True)) + 1
        self.begins, self.ends = np.append(0, ends[:-1]), ends
        self.starts = np.searchsorted(lots, lots[ends - 1])
        used = self.sums(np.ones(ages.size))[1] > 0
        self.starts, self.begins, self.ends = self.starts[used], self.begins[used], self.ends[used]

    def sums(self, values: Floats) -> Floats:
        """Two rows: the sum over those at risk, and over those that failed."""
        everyone, failures = (np.append(0, np.cumsum(v[self.order])) for v in (values, values * self.failed))
        return np.array([everyone[self.ends] - everyone[self.starts], failures[self.ends] - failures[self.begins]])


def limit_for(values: Floats, share: float, sign: int) -> float:
    """A round number that about this share of the values lies beyond."""
    turned = sign * values
    exact = float(np.quantile(turned, 1 - share, method="lower"))
    if exact == turned.max() and exact > turned.min():
        exact = float(turned[turned < exact].max())
    count = (turned > exact).sum()
    rounded = (float(f"{exact:.{digits}g}") for digits in range(1, 16))
    return sign * next((limit for limit in rounded if abs((turned > limit).sum() - count) <= 0.05 * count), exact)


def sides(
    values: Floats, ages: Floats, failed: NDArray[np.bool_], lots: NDArray[np.int64], confidence: float
) -> list[Side]:
    """The high side and the low one. Each has two log-rank tests within lots: of its tenth, and of a trend in rank."""
    sets = _RiskSets(ages, failed, lots)
    everyone = at_risk, failures = sets.sums(np.ones(values.size))
    _, place, counts = np.unique(values, return_inverse=True, return_counts=True)
    ranks = (np.cumsum(counts) - counts / 2)[place] / values.size - 0.5
    (total, of_failures), squares = sets.sums(ranks), sets.sums(ranks**2)[0]
    variance = failures @ (squares / at_risk - (total / at_risk) ** 2)
    trend = (of_failures.sum() - failures @ (total / at_risk)) / math.sqrt(variance) if variance > 1e-9 else 0
    found = []
    for sign in (1, -1):
        limit = limit_for(values, TAIL, sign)
        beyond = sign * values > sign * limit
        tail = sets.sums(beyond.astype(float))
        chance = _at_least(round(tail[1].sum()), np.repeat(tail[0] / at_risk, failures.round().astype(int)))
        p_value = min(2 * min(chance, float(scipy.special.ndtr(-sign * trend))), 1)
        found.append(Side(sign, limit, beyond, hazard_ratio(tail, everyone - tail, confidence), p_value))
    return found


def _at_least(seen: int, chances: Floats) -> float:
    """Each failure falls in the tenth with its own chance. A normal curve would find links in a handful of returns."""
    if chances.size > _MOST_EXACT and (variance := chances @ (1 - chances)) > 100:
        return float(scipy.special.ndtr((chances.sum() + 0.5 - seen) / math.sqrt(variance)))
    counts = np.ones(1)
    for chance in chances[chances > 0]:
        counts = np.convolve(counts, [1 - chance, chance])
    return float(counts[seen:].sum())

"""Whether a fitted strength follows its specimens: overall, and in the lower tail, which is what fails motors."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from reliability_core.base.arrays import Floats
from reliability_core.base.data import LifeData
from reliability_core.insulation.mixture import StrengthFit
from reliability_core.insulation.strength import Strength
from reliability_core.likelihood.per_row import resolution

LEAST_EXPECTED = 5
MOST_CELLS = 40


@np.errstate(all="ignore")
def counts_below(strength: Strength, data: LifeData, voltages: Floats) -> Floats:
    """How many specimens are at or below each voltage. A row that spans it is shared out as the fit expects.

    A rounded reading spans its rounding step.
    """
    blur = np.where(data.lower == data.upper, resolution(data) / 2, 0)
    lower, upper = np.maximum(data.lower - blur, 0), data.upper + blur
    counts = []
    for voltage in voltages:
        across = (lower < voltage) & (voltage < upper)
        start = np.where(lower[across] > 0, strength.log_tails(lower[across])[1], 0)
        share = np.expm1(strength.log_tails(voltage)[1] - start) / np.expm1(
            strength.log_tails(upper[across])[1] - start
        )
        counts.append(data.count[upper <= voltage].sum() + data.count[across] @ np.nan_to_num(share).clip(0, 1))
    return np.array(counts)


def bin_edges(data: LifeData) -> Floats | None:
    """The ends of the ranges, where the breakdowns were all counted in a few of them."""
    edges = np.union1d(data.lower[data.failed], data.upper[data.failed])
    return edges if edges.size <= 100 and not (data.lower == data.upper).any() else None


@dataclass(frozen=True)
class ChiSquare:
    """Pearson's test. With no degree of freedom left its figures are NaN."""

    statistic: float
    freedom: int

    @property
    def romanovsky(self) -> float:
        """At most 3 passes."""
        return abs(self.statistic - self.freedom) / math.sqrt(2 * self.freedom) if self.freedom > 0 else math.nan


def chi_square(fit: StrengthFit) -> ChiSquare:
    """On the data's own ranges, or on cells of equal probability; cells that expect under 5 specimens are merged."""
    data, total = fit.data, fit.data.count.sum()
    edges = bin_edges(data)
    if edges is None:
        cells = int(min(2 * total**0.4, total / LEAST_EXPECTED / 1.01, MOST_CELLS))
        edges = fit.strength.quantile(np.arange(1, cells) / max(cells, 1))
        if step := resolution(data):
            readings = np.unique(data.lower[data.lower == data.upper])
            edges = np.unique(readings[np.abs(readings - edges[:, None] + step / 2).argmin(axis=1)] + step / 2)
    top = data.upper[data.failed].max()
    edges = edges[(edges > 0) & ((edges < top) | ((edges == top) & (data.suspensions > 0)))]
    kept, expected = [], [0.0]
    for edge, below in zip(edges, total * fit.strength.fraction_below(edges), strict=True):
        if min(below - expected[-1], total - below) >= LEAST_EXPECTED:
            kept.append(edge)
            expected.append(below)
    seen = np.diff([0, *counts_below(fit.strength, data, np.array(kept)), total])
    due = np.diff([*expected, total])
    freedom = len(kept) - fit.free_parameters
    return ChiSquare(float(((seen - due) ** 2 / due).sum()) if freedom > 0 else math.nan, max(freedom, 0))


@dataclass(frozen=True)
class TailCheck:
    """Specimens seen and expected below a voltage, with the binomial chance of a gap as wide in either direction."""

    voltage: float
    observed: float
    expected: float
    p_value: float


def tail_checks(strength: Strength, data: LifeData) -> list[TailCheck]:
    """At the voltages below which the fit expects a hundredth of a specimen, one specimen, 1%, 5% and 10% of them.

    Counts in ranges are checked at the ranges' ends, since within one the fit would be compared with itself.
    """
    total = float(data.count.sum())
    levels = np.unique([level for level in (0.01 / total, 1 / total, 0.01, 0.05, 0.1) if level <= 0.1])
    voltages = strength.quantile(levels)
    if (edges := bin_edges(data)) is not None:
        edges = edges[edges > 0]
        voltages = np.unique(edges[np.maximum(np.searchsorted(edges, voltages, side="right") - 1, 0)])
    checks = []
    for voltage, seen in zip(voltages, counts_below(strength, data, voltages), strict=True):
        chance = float(strength.fraction_below(voltage))
        more = scipy.special.betainc(seen, total - seen + 1, chance) if seen > 0 else 1.0
        fewer = scipy.special.betainc(total - seen, seen + 1, 1 - chance) if seen < total else 1.0
        checks.append(TailCheck(float(voltage), float(seen), total * chance, float(min(2 * more, 2 * fewer, 1))))
    return checks

"""What the coming returns will cost."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from qc_plugins.life.cautions import FEW_FAILURES
from qc_plugins.life.sample import Sample
from qc_plugins.words import counted
from reliability_core import Forecast


@dataclass(frozen=True)
class UnitCost:
    """The cost of one return. `known` is how many failures it was learnt from, 0 when it was stated."""

    mean: float
    variance: float = 0.0
    known: float = 0.0

    @classmethod
    def of(cls, sample: Sample, stated: float | None) -> Self | None:
        if stated is not None:
            return cls(stated)
        costs = sample.table.numbers("cost")
        rows = sample.data.failed & ~np.isnan(costs) & (sample.data.count > 0)
        if not rows.any():
            return None
        costs, count = costs[rows], sample.data.count[rows]
        known, mean = float(count.sum()), float(np.average(costs, weights=count))
        return cls(mean, float(count @ (costs - mean) ** 2) / max(known - 1, 1), known)

    def bounds(self, returns: Forecast, confidence: float, seed: int) -> tuple[float, float]:
        """A prediction interval for the total: the number of returns, their scatter in cost, and the mean's error."""
        if self.variance <= 1e-12 * self.mean**2:
            lower, upper = self.mean * returns.cumulative_bounds[-1]
        else:
            # The mean cost of n coming returns, as a gamma with the variance of a prediction from `known` past ones.
            n = returns.totals
            shape = self.mean**2 / (self.variance * (1 / np.maximum(n, 1) + 1 / self.known))
            totals = n * np.random.default_rng([seed, 2]).gamma(shape, self.mean / shape)
            lower, upper = np.quantile(totals, [(1 - confidence) / 2, (1 + confidence) / 2])
        return float(lower), float(upper)

    @property
    def warnings(self) -> list[str]:
        if not 0 < self.known < FEW_FAILURES:
            return []
        return [f"The cost of a return is learnt from only {counted(self.known, 'failure')}. Set unit_cost if known."]

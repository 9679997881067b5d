"""What the coming returns will cost."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from qc_plugins.life.cautions import FEW_FAILURES
from qc_plugins.life.sample import Sample
from qc_plugins.methods.warranty_forecast.settings import ForecastSettings
from qc_plugins.words import counted


@dataclass(frozen=True)
class UnitCost:
    """The cost of one return. `variation` is its standard deviation ÷ `mean`, which was learnt from `known` returns."""

    mean: float
    variation: float
    known: float
    confidence: float
    seed: int

    @classmethod
    def of(cls, sample: Sample, settings: ForecastSettings) -> Self | None:
        drawing = settings.confidence, settings.seed
        if settings.unit_cost is not None:
            return cls(settings.unit_cost, settings.cost_variation, settings.costs_known or math.inf, *drawing)
        costs = sample.table.numbers("cost")
        rows = sample.data.failed & ~np.isnan(costs) & (sample.data.count > 0)
        if not rows.any():
            return None
        costs, count = costs[rows], sample.data.count[rows]
        known, mean = float(count.sum()), float(np.average(costs, weights=count))
        deviation = math.sqrt(count @ (costs - mean) ** 2 / max(known - 1, 1))
        return cls(mean, deviation / mean if mean else 0.0, known, *drawing)

    def bounds(self, futures: np.ndarray, returns_bounds: np.ndarray | tuple[int, int]) -> tuple[float, float]:
        """A prediction interval for a total: the number of returns, their scatter in cost, and the mean's error."""
        if self.variation <= 1e-6:
            lower, upper = self.mean * np.asarray(returns_bounds)
        else:
            # The mean cost of n coming returns, as a gamma with the variance of a prediction from `known` past ones.
            shape = 1 / (self.variation**2 * (1 / np.maximum(futures, 1) + 1 / self.known))
            totals = futures * np.random.default_rng([self.seed, 2]).gamma(shape, self.mean / shape)
            lower, upper = np.quantile(totals, [(1 - self.confidence) / 2, (1 + self.confidence) / 2])
        return float(lower), float(upper)

    def columns(self, returns: float, futures: np.ndarray, bounds: np.ndarray | tuple[int, int]) -> dict[str, float]:
        """For a row of a table, which needs fewer futures than the headline."""
        lower, upper = self.bounds(futures[:: max(futures.size // 4000, 1)], bounds)
        return {"cost": self.mean * returns, "cost_lower": lower, "cost_upper": upper}

    @property
    def warnings(self) -> list[str]:
        if self.known >= FEW_FAILURES:
            return []
        return [f"The cost of a return is learnt from only {counted(self.known, 'failure')}. Set unit_cost if known."]

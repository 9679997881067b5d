"""What the coming returns will cost."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from qc_plugins.life.cautions import FEW_FAILURES
from qc_plugins.life.sample import Sample
from qc_plugins.methods.warranty_forecast.settings import ForecastSettings
from qc_plugins.words import counted

DRAWS, FEWEST_DEGREES = 5000, 4


@dataclass(frozen=True)
class UnitCost:
    """The cost of one return. `variation` is its standard deviation ÷ `mean`, which was learnt from `known` returns."""

    mean: float
    variation: float
    known: float
    confidence: float
    seed: int
    borrowed: bool = False

    @classmethod
    def of(cls, sample: Sample, settings: ForecastSettings) -> Self | None:
        borrowed = settings.borrowed
        drawing = settings.confidence, settings.seed + (borrowed.stream if borrowed else 0)
        if settings.unit_cost is not None:
            return cls(settings.unit_cost, settings.cost_variation, settings.costs_known or math.inf, *drawing)
        costs = sample.table.numbers("cost")
        rows = sample.data.failed & ~np.isnan(costs) & (sample.data.count > 0)
        costs, count, lent = costs[rows], sample.data.count[rows], borrowed and borrowed.cost
        if not rows.any():
            return cls(*lent, *drawing, borrowed=True) if lent else None
        known, mean = float(count.sum()), float(np.average(costs, weights=count))
        squares = float(count @ (costs - mean) ** 2 / mean**2) if mean else 0.0
        if not lent:
            return cls(mean, math.sqrt(squares / max(known - 1, 1)), known, *drawing)
        usual, variation, weight = lent
        variation = math.sqrt((squares + FEWEST_DEGREES * variation**2) / (known - 1 + FEWEST_DEGREES))
        return cls(
            (known * mean + weight * usual) / (known + weight), variation, known + weight, *drawing, borrowed=True
        )

    def plausible(self, size: int) -> tuple[np.ndarray, np.ndarray]:
        """For so many futures, the mean cost of a return and its variance."""
        if self.variation <= 1e-6:
            return np.full(size, self.mean), np.zeros(size)
        shape, scale = self._plausible.take(np.arange(size), axis=0, mode="wrap").T
        return shape * scale, shape * scale**2

    def bounds(self, futures: np.ndarray, returns_bounds: np.ndarray | tuple[int, int]) -> tuple[float, float]:
        """A prediction interval for a total: the number of returns, their scatter in cost, and the mean's error."""
        if self.variation <= 1e-6:
            lower, upper = self.mean * np.asarray(returns_bounds)
        else:
            shape, scale = np.resize(self._plausible, (futures.size, 2)).T
            totals = np.random.default_rng([self.seed, 2]).gamma(futures * shape, scale)
            lower, upper = np.quantile(totals, [(1 - self.confidence) / 2, (1 + self.confidence) / 2])
        return float(lower), float(upper)

    @cached_property
    def _plausible(self) -> np.ndarray:
        """Rows of shape and scale, for gamma costs that the `known` returns leave plausible."""
        shape, rng = np.full(DRAWS, self.variation**-2), np.random.default_rng([self.seed, 4])
        if math.isinf(self.known):
            return np.column_stack((shape, self.mean / shape))
        freedom = max(self.known - 1, FEWEST_DEGREES)
        shape *= rng.chisquare(freedom, DRAWS) / freedom
        error = rng.gamma(certainty := np.maximum(self.known * shape, 1), 1 / certainty)
        return np.column_stack((shape, self.mean / (shape * error)))

    def columns(self, returns: float, futures: np.ndarray, bounds: np.ndarray | tuple[int, int]) -> dict[str, float]:
        """For a row of a table, which needs fewer futures than the headline."""
        lower, upper = self.bounds(futures[:: max(futures.size // 4000, 1)], bounds)
        return {"cost": self.mean * returns, "cost_lower": lower, "cost_upper": upper}

    @property
    def warnings(self) -> list[str]:
        if self.known >= FEW_FAILURES or self.borrowed:
            return []
        return [f"The cost of a return is learnt from only {counted(self.known, 'failure')}. Set unit_cost if known."]

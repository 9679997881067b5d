"""The distribution of breakdown voltage: one population, or a weak and a sound one."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reliability_core.base.arrays import Floats
from reliability_core.distributions.location_scale import DISTRIBUTIONS, Distribution, Model

TRUNCATED = "truncated-normal"


def family_of(name: str) -> Distribution:
    return DISTRIBUTIONS["normal" if name == TRUNCATED else name]


@dataclass(frozen=True, eq=False)
class Population:
    """One population and its share. A `truncated` one is cut off below zero and scaled up to make good the loss."""

    model: Model
    weight: float = 1.0
    truncated: bool = False

    @np.errstate(all="ignore")
    def log_tails(self, voltage: ArrayLike) -> tuple[Floats, Floats]:
        """The logs of the shares of this population below and above a voltage."""
        standard, z = self.model.distribution.standard, np.asarray(self.model.score(voltage))
        below, above = standard.log_cdf(z)[0], standard.log_sf(z)[0]
        if not self.truncated:
            return below, above
        above = np.minimum(above + self.model.cumulative_hazard(0), 0)
        return np.log(-np.expm1(above)), above

    @property
    def mean(self) -> float:
        lift = self.model.sigma**2 * self.model.hazard(0) if self.truncated else 0
        return float(self.model.mean_life + lift)

    def density(self, voltage: ArrayLike) -> Any:
        return self.model.density(voltage) / (self.model.reliability(0) if self.truncated else 1)


@dataclass(frozen=True, eq=False)
class Strength:
    """The weak population comes first."""

    populations: tuple[Population, ...]

    def fraction_below(self, voltage: ArrayLike) -> Any:
        return sum(population.weight * np.exp(population.log_tails(voltage)[0]) for population in self.populations)

    @np.errstate(all="ignore")
    def log_tails(self, voltage: ArrayLike) -> tuple[Floats, Floats]:
        """The logs of the shares below and above a voltage, each with all its digits."""
        below, above = np.logaddexp.reduce(
            [np.log(p.weight) + np.array(p.log_tails(voltage)) for p in self.populations]
        )
        return np.minimum(below, 0), np.where(below < -1, np.log1p(-np.exp(below)), above)

    @property
    def mean(self) -> float:
        return sum(population.weight * population.mean for population in self.populations)

    def quantile(self, fraction: ArrayLike) -> Floats:
        """By bisection on the logarithm of the voltage; next to 0 for a share that a normal part puts below 0."""
        fraction = np.asarray(fraction, dtype=float)
        top = math.log(max(abs(float(population.model.quantile(1 - 1e-15))) for population in self.populations))
        low, step = np.full(fraction.shape, top - 64), 32.0
        for _ in range(45):
            low = np.where(self.fraction_below(np.exp(low + step)) < fraction, low + step, low)
            step /= 2
        return np.exp(low)

    @property
    def parameters(self) -> dict[str, float]:
        """`shape` and `scale` for one Weibull; `weight`, `shape_1`, … for two populations."""
        if len(self.populations) == 1:
            return dict(self.populations[0].model.parameters)
        named = {
            f"{k}_{i}": v
            for i, population in enumerate(self.populations, 1)
            for k, v in population.model.parameters.items()
        }
        return {"weight": self.populations[0].weight, **named}

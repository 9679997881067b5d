"""How far to trust a lot's own record when forecasting it: empirical Bayes on its hazard relative to its type's."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from reliability_core.base.arrays import Floats

# Sound lots scatter about 1 as a gamma whose shape is learnt. A few lots are odd, and may lie anywhere.
SHAPES = (1.0, 2.0, 4.0, 8.0, 16.0, 32.0, 64.0, 128.0, 512.0, 1e4)
ODD_SHARE, ODD_SHAPE, ODD_MEAN = 0.03, 1.0, 3.0
_log_gamma = np.vectorize(math.lgamma, otypes=[float])


@dataclass(frozen=True, eq=False)
class LotFactors:
    """Each lot's factor is a mixture of two gammas: a row for a sound lot, and one for an odd lot."""

    weight: Floats
    shape: Floats
    rate: Floats

    @classmethod
    def learn(cls, observed: Floats, expected: Floats) -> Self:
        """From the failures of each lot so far, and those that the common fit expects of it."""

        def log_chance(shape: float, rate: float) -> Floats:
            gammas = _log_gamma(shape + observed) - math.lgamma(shape)
            return gammas + shape * math.log(rate) - (shape + observed) * np.log(rate + expected)

        odd = math.log(ODD_SHARE) + log_chance(ODD_SHAPE, ODD_SHAPE / ODD_MEAN)
        totals = [np.logaddexp(odd, math.log1p(-ODD_SHARE) + log_chance(shape, shape)) for shape in SHAPES]
        best = int(np.argmax(np.sum(totals, axis=1)))
        is_odd, shape = np.exp(odd - totals[best]), SHAPES[best]
        return cls(
            np.array([1 - is_odd, is_odd]),
            np.array([shape + observed, ODD_SHAPE + observed]),
            np.array([shape + expected, ODD_SHAPE / ODD_MEAN + expected]),
        )

    @property
    def mean(self) -> Floats:
        return (self.weight * self.shape / self.rate).sum(axis=0)

    def relative_draws(self, lot: int, size: int, rng: np.random.Generator) -> Floats:
        """Plausible factors of one lot, divided by their mean."""
        weight, shape, rate = self.weight[:, lot], self.shape[:, lot], self.rate[:, lot]
        part = (rng.random(size) < weight[1]).astype(int)
        return rng.gamma(shape[part], 1 / rate[part]) / (weight @ (shape / rate))

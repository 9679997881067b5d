"""Goldberg's start-by-start model of a winding under switching surges (Bohdan 20–21; Moldovan 2.44–55)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from reliability_core.base.arrays import Floats
from reliability_core.insulation.interference import log_chance, log_hazard, panels

LARGEST_MULTIPLE = 10.0
LONGEST_HOURS = 1e12
_EDGES = np.geomspace(1, LARGEST_MULTIPLE, 41)
# Past this ln H at the weakest surge every start fails, and this far below the start of the rise nothing counts.
_CERTAIN, _NEGLIGIBLE = 40.0, 40.0


def multiple_density(multiple: ArrayLike) -> Any:
    """Of the surge over the supply's peak: half a normal at 1 and a Cauchy at 3, cut to [1, 10] and normalised."""
    k = np.asarray(multiple, dtype=float)
    area = 0.1 + 0.35 * (math.atan(LARGEST_MULTIPLE - 3) + math.atan(2))
    density = np.exp(-((k - 1) ** 2) / 0.08) / math.sqrt(2 * math.pi) + 0.35 / (1 + (k - 3) ** 2)
    return np.where((k >= 1) & (k <= LARGEST_MULTIPLE), density / area, 0.0)


@dataclass(frozen=True)
class SurgeLoad:
    """A switching surge on a supply whose own peak is `peak`."""

    peak: float

    @property
    def mean(self) -> float:
        multiples, log_weights = _multiples(None)
        return self.peak * float(multiples @ np.exp(log_weights))

    def density(self, stress: Floats) -> Floats:
        return multiple_density(stress / self.peak) / self.peak

    @np.errstate(divide="ignore")
    def nodes(self, breaks: Floats) -> tuple[Floats, Floats]:
        k, weights = map(np.ravel, panels(np.union1d(_EDGES, np.clip(breaks / self.peak, 1, LARGEST_MULTIPLE))))
        return self.peak * k, np.log(weights * multiple_density(k))


@cache
def _multiples(fixed: float | None) -> tuple[Floats, Floats]:
    return SurgeLoad(1.0).nodes(np.empty(0)) if fixed is None else (np.array([fixed]), np.zeros(1))


def distance_shares(turns_per_coil: int) -> Floats:
    """The share of touching pairs that lie 1, 2, … turns apart in a random-wound coil."""
    weights = np.log(turns_per_coil / np.arange(1, turns_per_coil))
    return weights / weights.sum()


@dataclass(frozen=True)
class Barrier:
    """One kind of insulation. A surge of multiple k breaks it with the chance 1 − exp(−exp(level)·k^shape)."""

    shape: float
    level: float

    @classmethod
    def of(cls, elements: ArrayLike, peak_kv: ArrayLike, shape: float, scale_kv: float) -> Self:
        """Groups of `elements` with a Weibull strength, each group under its own `peak_kv` when k = 1."""
        return cls(shape, float(np.logaddexp.reduce(np.ravel(group_levels(elements, peak_kv, shape, scale_kv)))))

    @np.errstate(all="ignore")
    def log_start_hazard(self, multiple: float | None, weakening: ArrayLike = 0.0) -> Any:
        """ln(−ln(1 − Q)) of one start, once the scale has fallen by the factor exp(−weakening)."""
        multiples, log_weights = _multiples(multiple)
        each = self.level + self.shape * (np.log(multiples) + np.asarray(weakening)[..., None])
        failing = scipy.special.logsumexp(log_weights + log_chance(each), axis=-1)
        return log_hazard(failing, scipy.special.logsumexp(log_weights - np.exp(np.minimum(each, 700)), axis=-1))

    def log_hourly_sum(self, multiple: float | None, rate: float, hours: Floats) -> Floats:
        """ln ∫ −ln(1 − Q) dt up to each of `hours`, which must be above 0, for a scale that falls at `rate`."""
        if not rate:
            return self.log_start_hazard(multiple) + np.log(hours)
        speed = self.shape * rate
        rise = -self.level - self.shape * math.log(multiple or LARGEST_MULTIPLE)
        certain = max(_CERTAIN - self.level - self.shape * math.log(multiple or 1), 0) / speed
        end = min(hours.max(), certain)
        start = max(min(speed * hours.min(), rise) - _NEGLIGIBLE, 0) / speed
        steps = np.linspace(start, end, 2 + min(int(speed * (end - start) / 2), 100))
        edges = np.union1d(np.append(0, steps), hours)
        times, weights = panels(edges, 6)
        parts = self.log_start_hazard(multiple, rate * np.minimum(times, certain)) + np.log(weights)
        return np.logaddexp.accumulate(np.logaddexp.reduce(parts, axis=1))[np.searchsorted(edges, hours) - 1]


@np.errstate(divide="ignore")
def group_levels(elements: ArrayLike, peak_kv: ArrayLike, shape: float, scale_kv: float) -> Floats:
    """ln of each group's expected breakdowns."""
    return np.log(elements) + shape * np.log(np.divide(peak_kv, scale_kv))


@dataclass(frozen=True)
class SurgeEndurance:
    """The reliabilities of the barriers multiply, and so do those of the starts. `multiple` fixes the surge."""

    barriers: Sequence[Barrier]
    multiple: float | None = None
    starts_per_hour: float = 1.0
    ageing_rate: float = 0.0

    @property
    def log_start_hazard(self) -> float:
        return float(np.logaddexp.reduce([barrier.log_start_hazard(self.multiple) for barrier in self.barriers]))

    def log_hazard(self, hours: ArrayLike) -> Any:
        """ln(−ln R) at times above 0: the product over intervals, in the limit of short ones."""
        times = np.atleast_1d(np.asarray(hours, dtype=float))
        sums = [barrier.log_hourly_sum(self.multiple, self.ageing_rate, times) for barrier in self.barriers]
        return (math.log(self.starts_per_hour) + np.logaddexp.reduce(sums)).reshape(np.shape(hours))[()]

    def life(self, fraction: float) -> float:
        """The hours by which `fraction` of the windings fail; infinite beyond `LONGEST_HOURS`."""
        target = math.log(-math.log1p(-fraction))
        unaged = target - self.log_start_hazard - math.log(self.starts_per_hour)

        def excess(log_hours: float) -> float:
            return float(np.arcsinh(self.log_hazard(math.exp(log_hours)) - target))

        # Ageing only shortens life, and by little within the first hundredth of 1/(shape·rate).
        top = min(unaged, math.log(LONGEST_HOURS))
        if not self.ageing_rate or top < -100 or excess(top) <= 0:
            return math.exp(unaged) if unaged == top else math.inf
        bottom = min(top, -math.log(100 * self.ageing_rate * max(b.shape for b in self.barriers))) - 1
        return math.exp(scipy.optimize.brentq(excess, bottom, top, xtol=1e-10))

"""The chance that a random stress exceeds the weakest of many random strengths (Moldovan 2.43 and 2.58).

Everything is summed in logarithms, so a chance of 1e-200 keeps its digits.
"""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any, Protocol, Self

import numpy as np
import scipy

from reliability_core.base.arrays import Floats
from reliability_core.base.errors import DataError
from reliability_core.distributions.location_scale import DISTRIBUTIONS, Model
from reliability_core.distributions.shapes import LargestExtreme, Normal, SmallestExtreme, StandardDistribution
from reliability_core.insulation.strength import Strength

_EXTREME = SmallestExtreme()


def panels(edges: Floats, order: int = 10) -> tuple[Floats, Floats]:
    """Gauss–Legendre nodes and weights, a row for each panel between rising `edges`."""
    nodes, weights = _legendre(order)
    half = np.diff(edges)[:, None] / 2
    return edges[:-1, None] + half * (1 + nodes), half * weights


@cache
def _legendre(order: int) -> tuple[Floats, Floats]:
    return np.polynomial.legendre.leggauss(order)


@np.errstate(all="ignore")
def log_chance(log_hazard: Any) -> Any:
    """ln(1 − exp(−H)) from ln H."""
    return _EXTREME.log_cdf(np.asarray(log_hazard, dtype=float))[0]


@np.errstate(all="ignore")
def log_hazard(log_failing: Any, log_surviving: Any) -> Any:
    """ln H = ln(−ln R), from whichever of the two chances still has its digits."""
    small = np.where(log_failing < -30, log_failing, np.log(-np.log1p(-np.exp(log_failing))))
    return np.where(log_failing < -1, small, np.log(-log_surviving))[()]


def _scores(standard: StandardDistribution) -> Floats:
    """Values of z out to a chance of 1e-300 in each tail, close enough for the density to be smooth between."""
    normal = np.linspace(-37, 37, 297)
    if isinstance(standard, Normal):
        return normal
    smallest = np.log(-scipy.special.log_ndtr(-normal))
    return -smallest[::-1] if isinstance(standard, LargestExtreme) else smallest


class Load(Protocol):
    """A distribution of stress."""

    @property
    def mean(self) -> float: ...

    def nodes(self, breaks: Floats) -> tuple[Floats, Floats]:
        """Rising stresses and the logs of their weights, for averaging a function that is smooth between `breaks`."""


@dataclass(frozen=True)
class FixedLoad:
    mean: float

    def nodes(self, breaks: Floats) -> tuple[Floats, Floats]:
        return np.array([self.mean]), np.zeros(1)


@dataclass(frozen=True, eq=False)
class RandomLoad:
    """`model`, moved up by `threshold`."""

    model: Model
    threshold: float = 0.0

    @property
    def mean(self) -> float:
        return self.threshold + self.model.mean_life

    def density(self, stress: Floats) -> Floats:
        return self.model.density(stress - self.threshold)

    @np.errstate(all="ignore")
    def nodes(self, breaks: Floats) -> tuple[Floats, Floats]:
        model, paper = self.model, self.model.distribution
        own, others = _scores(paper.standard), model.score(breaks - self.threshold)
        z, weights = map(np.ravel, panels(np.union1d(own, others[(others > own[0]) & (others < own[-1])])))
        stress = self.threshold + paper.time_at(model.location + model.sigma * z)
        return stress, np.log(weights) + paper.standard.log_pdf(z)[0]


@dataclass(frozen=True, eq=False)
class Interference:
    """`log_hazard` is ln(−ln R). Half of the failures happen at stresses below `critical_stress`."""

    log_hazard: float
    critical_stress: float

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, load: Load, strength: Strength, elements: float, *, shared: bool = True, times: float = 1.0) -> Self:
        """All elements bear one `shared` stress, or each draws its own. The stress is multiplied by `times`."""
        models = [population.model for population in strength.populations]
        breaks = [m.distribution.time_at(m.location + m.sigma * _scores(m.distribution.standard)) for m in models]
        stress, log_weights = load.nodes(np.concatenate([np.zeros(1), *breaks]) / times)
        stress = stress * times
        at_each = log_hazard(*strength.log_tails(stress)) + (math.log(elements) if shared else 0)
        failing = np.logaddexp.accumulate(log_weights + log_chance(at_each))
        surviving = np.logaddexp.reduce(log_weights - np.exp(at_each))
        total = log_hazard(failing[-1], surviving) + (0 if shared else math.log(elements))
        critical = stress[np.searchsorted(failing, failing[-1] - math.log(2))] if failing[-1] > -np.inf else math.nan
        return cls(float(total), float(critical))

    @property
    def failure(self) -> float:
        return float(failure_of(self.log_hazard))

    @property
    def reliability(self) -> float:
        return float(reliability_of(self.log_hazard))


@np.errstate(over="ignore")
def failure_of(log_hazard: Any) -> Any:
    return -np.expm1(-np.exp(log_hazard))


@np.errstate(over="ignore")
def reliability_of(log_hazard: Any) -> Any:
    return np.exp(-np.exp(log_hazard))


def from_moments(name: str, mean: float, sd: float) -> Model:
    """The member of a two-parameter family that has this mean and standard deviation."""
    family = DISTRIBUTIONS[name]
    if not family.logarithmic:
        sigma = sd if name == "normal" else sd * math.sqrt(6) / math.pi
        return Model(family, mean - sigma * family.standard.mean, sigma)
    log_mgf, spread = family.standard.log_mgf, math.log1p((sd / mean) ** 2)
    if not 1e-5 <= sd / mean <= 100:
        raise DataError(f"A {family.title} distribution cannot be given a mean of {mean:g} with a scatter of {sd:g}.")
    sigma = scipy.optimize.brentq(lambda s: log_mgf(2 * s) - 2 * log_mgf(s) - spread, 1e-6, 20, xtol=1e-15)
    return Model(family, math.log(mean) - log_mgf(sigma), sigma)

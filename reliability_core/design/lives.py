"""The life of one part, as its cumulative hazard H(t) = −ln R(t), which keeps the digits of a small risk."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import scipy
from numpy.typing import ArrayLike

from reliability_core.base.arrays import Floats
from reliability_core.base.errors import DataError

CERTAIN = 700.0  # exp(−700) is about the least a float holds


@dataclass(frozen=True)
class PartLife:
    """`rate` is set where the failure rate is constant. Past the age `known_until` nothing is known."""

    hazard: Callable[[Floats], Floats]
    rate: float | None = None
    known_until: float = math.inf

    def cumulative_hazard(self, ages: ArrayLike) -> Floats:
        ages = np.asarray(ages, dtype=float)
        with np.errstate(divide="ignore", over="ignore"):
            return np.where(ages <= self.known_until, np.minimum(self.hazard(ages), CERTAIN), np.nan)

    def reliability(self, ages: ArrayLike) -> Floats:
        return np.exp(-self.cumulative_hazard(ages))

    def times(self, factor: float) -> "PartLife":
        """The life whose failure rate is `factor` times this one's at every age."""
        rate = None if self.rate is None else factor * self.rate
        return PartLife(lambda ages: factor * self.hazard(ages), rate, self.known_until)


def constant(rate: float) -> PartLife:
    return PartLife(lambda ages: rate * ages, rate)


def weibull(shape: float, scale: float) -> PartLife:
    return PartLife(lambda ages: (ages / scale) ** shape, 1 / scale if shape == 1 else None)


def lognormal(median: float, sigma: float) -> PartLife:
    return PartLife(lambda ages: -scipy.special.log_ndtr(-np.log(ages / median) / sigma))


def normal(mean: float, sd: float) -> PartLife:
    """Truncated at age zero."""
    return PartLife(lambda ages: scipy.special.log_ndtr(mean / sd) - scipy.special.log_ndtr((mean - ages) / sd))


def tabulated(ages: ArrayLike, reliability: ArrayLike) -> PartLife:
    """A Weibull through each pair of neighbouring points; a constant rate from age zero, and from a point at 100%."""
    order = np.argsort(ages, kind="stable")
    at, surviving = np.asarray(ages, dtype=float)[order], np.asarray(reliability, dtype=float)[order]
    if np.any(np.diff(at) == 0):
        raise DataError("its curve gives one age twice")
    if np.any(np.diff(surviving) > 1e-12):
        raise DataError("its reliability rises with age")
    if at[-1] <= 0:
        raise DataError("its curve needs an age above zero")
    if at[0] > 0:
        at, surviving = np.append(0.0, at), np.append(1.0, surviving)
    known = np.abs(np.log(np.maximum(surviving, math.exp(-CERTAIN))))
    logged = (at > 0) & (known > 0)

    def hazard(wanted: Floats) -> Floats:
        straight = np.interp(wanted, at, known)
        if not logged.any():
            return straight
        curved = np.exp(np.interp(np.log(wanted), np.log(at[logged]), np.log(known[logged])))
        return np.where(wanted >= at[logged][0], curved, straight)

    return PartLife(hazard, known_until=math.inf if surviving[-1] == 0 else float(at[-1]))

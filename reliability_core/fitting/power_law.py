"""The power-law process (Crow): a repaired unit has (t/scale)^shape failures by the age t, on average."""

import math
from dataclasses import dataclass, field

import numpy as np
import scipy
from numpy.typing import ArrayLike

from reliability_core.base.arrays import Floats, Pair
from reliability_core.base.errors import FitError
from reliability_core.nonparametric.mean_cumulative import Histories, reach

LEAST_FAILURES, SHAPES = 3, (0.02, 50.0)


@dataclass(frozen=True, eq=False)
class PowerLaw:
    """ln mean = `level` + shape·ln(t/`oldest`). Bounds are on the log, from the sandwich variance between units."""

    level: float
    shape: float
    oldest: float
    _robust: Floats = field(repr=False)
    _poisson: Floats = field(repr=False)
    _units: float = field(repr=False)

    @property
    @np.errstate(over="ignore")
    def scale(self) -> float:
        return float(self.oldest * np.exp(-self.level / self.shape))

    @np.errstate(over="ignore")
    def mean(self, ages: ArrayLike) -> Floats:
        return math.exp(self.level) * (np.asarray(ages) / self.oldest) ** self.shape

    def shape_bounds(self, confidence: float) -> Pair:
        return self._bounds(self.shape, [0, 1 / self.shape], confidence)

    def scale_bounds(self, confidence: float) -> Pair:
        return self._bounds(self.scale, [-1 / self.shape, self.level / self.shape**2], confidence)

    def mean_bounds(self, age: float, confidence: float) -> Pair:
        return self._bounds(float(self.mean(age)), [1, math.log(age / self.oldest)], confidence)

    @np.errstate(over="ignore", invalid="ignore")
    def _bounds(self, value: float, slopes: list[float], confidence: float) -> Pair:
        """`slopes` are those of its logarithm, with the level and the shape."""
        robust, poisson = (
            max(float(slopes @ covariance @ slopes), 0.0) for covariance in (self._robust, self._poisson)
        )
        factor = np.exp(reach(robust, poisson, self._units, confidence))
        return float(value / factor), float(value * factor)


def fit_power_law(histories: Histories) -> PowerLaw:
    """By the Poisson likelihood, whose estimate holds for the mean however the units differ."""
    h, oldest = histories, float(histories.end.max())
    if h.total < LEAST_FAILURES:
        raise FitError(f"A trend needs at least {LEAST_FAILURES} failures.")
    ends, logs = np.array([h.start, h.end]) / oldest, np.log(h.age / oldest)
    log_ends = np.log(ends, out=np.zeros_like(ends), where=ends > 0)
    mean_log = h.units @ h.by_history(logs) / h.total

    def exposure(shape: float, derivative: int) -> Floats:
        return np.diff(ends**shape * log_ends**derivative, axis=0)[0]

    def slope(shape: float) -> float:
        return float(1 / shape + mean_log - h.units @ exposure(shape, 1) / (h.units @ exposure(shape, 0)))

    if not slope(SHAPES[0]) > 0 > slope(SHAPES[1]):
        raise FitError("The failures lie too close to one end of the time watched to give a trend.")
    shape = scipy.optimize.brentq(slope, *SHAPES, xtol=1e-12)
    rate = h.total / (h.units @ exposure(shape, 0))
    expected = rate * np.array([exposure(shape, derivative) for derivative in range(3)])
    scores = np.array([h.by_history(np.ones(logs.size)), h.by_history(1 / shape + logs)]) - expected[:2]
    by_level, mixed, by_shape = expected @ h.units
    poisson = np.linalg.inv([[by_level, mixed], [mixed, by_shape + h.total / shape**2]])
    robust = poisson @ (scores * h.units) @ scores.T @ poisson
    units = float(by_level**2 / (h.units @ expected[0] ** 2))
    return PowerLaw(math.log(rate), shape, oldest, robust, poisson, round(units, 6))

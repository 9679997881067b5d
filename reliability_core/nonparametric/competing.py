"""Competing risks: a unit that fails in one mode leaves the test as far as the other modes go."""

import numpy as np
from numpy.typing import NDArray

from reliability_core.base.arrays import Floats
from reliability_core.base.data import LifeData
from reliability_core.nonparametric.at_risk import Indices, midpoints, spread
from reliability_core.nonparametric.kaplan_meier import kaplan_meier


def one_mode(data: LifeData, rows: NDArray[np.bool_]) -> LifeData:
    """The failures among `rows`, with all other failures as suspensions; those in an interval, at its middle."""
    data.refuse_right_truncation("The analysis by failure mode")
    own = rows & data.failed
    lower, upper = np.where(own, data.lower, midpoints(data)), np.where(own, data.upper, np.inf)
    return LifeData(lower, upper, count=data.count, entry=data.entry)


def cumulative_incidence(data: LifeData, mode: Indices, modes: int, ages: Floats) -> Floats:
    """The share of units failed in each mode by each of the rising `ages` (Aalen and Johansen, 1978): modes × ages.

    `mode` numbers each failed row's mode from 0. An interval's failures lie evenly across it.
    """
    exact, origin = spread(data)
    steps = kaplan_meier(exact)
    each = -np.diff(steps.reliability, prepend=1) / steps.failures
    rows = exact.failed & (exact.count > 0)
    time = exact.lower[rows]
    cell = mode[origin][rows] * (ages.size + 1) + np.searchsorted(ages, time)
    mass = np.bincount(cell, exact.count[rows] * each[np.searchsorted(steps.time, time)], modes * (ages.size + 1))
    return np.cumsum(mass.reshape(modes, -1), axis=1, dtype=float)[:, :-1]

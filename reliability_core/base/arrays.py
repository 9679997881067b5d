"""Array helpers shared by the estimators."""

from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from reliability_core.base.errors import DataError

Floats = NDArray[np.float64]
Pair = tuple[float, float]


def normal_score(confidence: float) -> float:
    """The z that leaves (1 − confidence)/2 in each tail of the standard normal."""
    if not 0 < confidence < 1:
        raise DataError(f"The confidence must lie between 0 and 1, such as 0.9, not {confidence:g}.")
    return -NormalDist().inv_cdf((1 - confidence) / 2)


def pool(values: Floats, weights: Floats, cells: Floats) -> tuple[Floats, Floats]:
    """Merge the columns of `values` whose columns of `cells` are equal: their weighted means and total weights."""
    if not weights.size:
        return values, weights
    group = np.unique(cells[0], return_inverse=True)[1]
    for row in cells[1:]:
        levels, level = np.unique(row, return_inverse=True)
        group = np.unique(group * levels.size + level, return_inverse=True)[1]
    total = np.bincount(group, weights).astype(float)
    return np.array([np.bincount(group, weights * row) / total for row in values]), total

"""Array helpers shared by the estimators."""

from collections.abc import Iterable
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


def pool(values: Floats, weights: Floats, cells: Iterable[NDArray]) -> tuple[Floats, Floats]:
    """Merge the columns of `values` whose columns of `cells` are equal: their weighted means and total weights."""
    if not weights.size:
        return values, weights
    group, groups = None, 1
    for row in cells:
        level, levels = _numbered(row)
        if group is None:
            group, groups = level, levels
        elif levels > 1:
            group, groups = _numbered(group * levels + level)
    assert group is not None
    total = np.bincount(group, weights, groups).astype(float)
    kept = np.flatnonzero(total)
    return np.array([np.bincount(group, weights * row)[kept] for row in values]) / total[kept], total[kept]


def _numbered(row: NDArray) -> tuple[NDArray[np.intp], int]:
    """A number from 0 for each value, in their order, and a limit to these. Close whole numbers need no sorting."""
    if row.dtype.kind == "i" and (span := int(row.max()) - int(least := row.min()) + 1) < 4 * row.size:
        return row - least, span
    levels = np.unique(row)
    return np.searchsorted(levels, row), levels.size

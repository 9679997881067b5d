"""Right truncation is late entry in reversed time (Lynden-Bell's estimator)."""

import numpy as np

from reliability_core.base.data import LifeData


def reversed_in_time(data: LifeData) -> LifeData | None:
    """Ages counted back from twice the greatest. None with suspensions or late entry, which have no such mirror."""
    if data.right_truncation is None or data.entry is not None or not data.failed.all():
        return None
    end = 2 * data.upper.max()
    # A unit that failed at its very limit had entered by then.
    entry = np.maximum(end - data.right_truncation - 1e-12 * end, 0)
    return LifeData(end - data.upper, end - data.lower, count=data.count, entry=entry)

"""Whether the motors of the last year come back less often than those of the two years before, at equal ages."""

import math
from collections.abc import Sequence

import numpy as np
import scipy

from reliability_core.warranty.cohort_model.cells import Cells

RECENT_STEPS, ALL_STEPS = 12, 36
FEWEST_FAILURES = 5


def recent_ratio(types: Sequence[Cells], confidence: float) -> tuple[float, float, float] | None:
    """Mantel and Haenszel's ratio of rates, within motor type and step of age, with bounds; None on few failures.

    Lots differ, and a month can be bad in many types, so the bounds come from leaving out one month of shipment at a
    time (the jackknife). They are never narrower than chance alone makes them.
    """
    counts = np.zeros((2, ALL_STEPS, len(types), RECENT_STEPS))
    for place, cells in enumerate(types):
        rows = (cells.month >= 0) & (cells.month < ALL_STEPS)
        for total, part in zip(counts, (cells.failures, cells.exposure), strict=True):
            own = part[rows, :RECENT_STEPS]
            np.add.at(total[:, place, : own.shape[1]], cells.month[rows], own)
    recent = np.arange(ALL_STEPS) < RECENT_STEPS
    months = np.flatnonzero(counts[1].any(axis=(1, 2)))

    def sums(kept: np.ndarray) -> tuple[float, float, float]:
        (new, new_time), (old, old_time) = (counts[:, kept & side].sum(axis=1) for side in (recent, ~recent))
        time = new_time + old_time + 1e-300
        chance = ((new + old) * (new_time / time) * (old_time / time)).sum()
        return (new * old_time / time).sum(), (old * new_time / time).sum(), chance

    above, below, chance = sums(np.ones(ALL_STEPS, bool))
    left_out = np.array([sums(np.arange(ALL_STEPS) != month)[:2] for month in months])
    sides = np.count_nonzero(recent[months]), np.count_nonzero(~recent[months])
    if min(sides) < 3 or 4 * chance < 2 * FEWEST_FAILURES or not left_out.all():
        return None
    logs = np.log(left_out[:, 0] / left_out[:, 1])
    variance = max((months.size - 1) * logs.var(), chance / (above * below))
    factor = math.exp(scipy.special.stdtrit(min(sides) - 1, (1 + confidence) / 2) * math.sqrt(variance))
    return above / below, above / below / factor, above / below * factor

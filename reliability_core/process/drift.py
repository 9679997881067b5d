"""Whether the latest readings have left the level of the earlier ones. It is asked anew after every reading.

A control chart signals once in 370 points of a stable process, and at every change of lot: too often for an alert.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from reliability_core.base.arrays import Floats

WINDOW, FEWEST = 20, 50
# The chance that one look at independent normal readings gives a false alarm.
FALSE_ALARM = 1e-6
_WILD, _CLIP, _WANDER = 6, 2, 4


@dataclass(frozen=True)
class Drift:
    """The mean of the earlier half of the readings, that of the last `WINDOW`, and how far apart they may be."""

    usual: float
    recent: float
    allowed: float

    @property
    def direction(self) -> int:
        """1 up, −1 down, 0 for no drift."""
        return int(np.sign(self.recent - self.usual)) if abs(self.recent - self.usual) > self.allowed else 0


def drift(values: Floats, lower: float = -math.inf, upper: float = math.inf) -> Drift | None:
    """None with fewer than `FEWEST` readings. The allowance is the largest of three.

    Student's bound for independent readings; four times the scatter of earlier windows' means, which covers the usual
    differences between lots; and what matters: a third of the way to the limit, but 1 to 2 standard deviations.
    """
    if values.size < FEWEST or not (steps := np.diff(np.unique(values))).size:
        return None
    earlier = values[: values.size // 2]
    low, middle, high = np.quantile(earlier, [0.1, 0.5, 0.9])
    # An open winding or a slipped probe is one bad motor, and neither sets the usual scatter nor makes a drift.
    earlier = earlier[np.abs(earlier - middle) <= _WILD * max((high - low) / 2.563, steps.min())]
    usual = float(earlier.mean())
    # A coarse gauge can show one value nearly always.
    sd = max(float(earlier.std(ddof=1)), float(steps.min()) / 2)
    chance = -scipy.special.stdtrit(earlier.size - 1, FALSE_ALARM / 2) * sd * math.sqrt(1 / WINDOW + 1 / earlier.size)
    wander = np.convolve(earlier - usual, np.full(WINDOW, 1 / WINDOW), "valid")
    margin = upper - usual if np.median(values[-WINDOW:]) > usual else usual - lower
    allowed = max(float(chance), _WANDER * math.sqrt((wander**2).mean()), min(max(margin / 3, sd), 2 * sd))
    reach = allowed + _CLIP * sd
    return Drift(usual, float(np.clip(values[-WINDOW:], usual - reach, usual + reach).mean()), allowed)

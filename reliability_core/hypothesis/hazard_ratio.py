"""How many times as often one group fails as its peers, at the same ages."""

import math
from dataclasses import dataclass

import numpy as np
import scipy

from reliability_core.base.arrays import Floats, normal_score

_LOG_RANGE = 40


@dataclass(frozen=True)
class HazardRatio:
    """`expected` is the group's failures at its peers' rate. Both counts leave out ages that only one side reached."""

    observed: int
    expected: float
    ratio: float
    low: float
    high: float


def hazard_ratio(group: Floats, reference: Floats, confidence: float) -> HazardRatio:
    """From the two rows (at risk, failed) by age of each side, by Cox's partial likelihood with Breslow's ties.

    The bounds invert its score (log-rank) test with a continuity correction, so they hold with few failures or none.
    """
    used = (group[0] > 0) & (reference[0] > 0) & (group[1] + reference[1] > 0)
    (at_risk, failed), (peers, peers_failed) = group[:, used], reference[:, used]
    observed, failures, offset = failed.sum(), failed + peers_failed, np.log(at_risk / peers)
    expected = float((peers_failed * at_risk / peers).sum())
    if not used.any():
        return HazardRatio(0, 0, math.nan, 0, math.inf)
    z = normal_score(confidence)

    def solve(side: int) -> float:
        def gap(log_ratio: float) -> float:
            share = scipy.special.expit(log_ratio + offset)
            spread = math.sqrt(failures @ (share * (1 - share)))
            return float(observed - failures @ share + side * (0.5 + z * spread))

        if side <= 0 and observed == 0:
            return 0
        if side >= 0 and observed == failures.sum():
            return math.inf
        return math.exp(scipy.optimize.brentq(gap, -_LOG_RANGE, _LOG_RANGE))

    return HazardRatio(int(observed), expected, solve(0), solve(-1), solve(1))

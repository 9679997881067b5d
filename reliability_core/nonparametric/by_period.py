"""Failures by period of age, for units that were all watched to the end of a period."""

import numpy as np

from reliability_core.base.arrays import Floats


def at_risk_and_failed(
    units: float, lower: Floats, upper: Floats, count: Floats, counted: Floats, edges: Floats
) -> Floats:
    """Two rows, with a column for each period between `edges`.

    `count` units failed in each (`lower`, `upper`], spread evenly over it; `counted` of them by the cause studied.
    """
    by_edge = np.clip((edges[:, None] - lower) / (upper - lower), 0, 1)
    return np.array([units - (by_edge @ count)[:-1], np.diff(by_edge @ counted)])


def fraction_failed(at_risk: Floats, failed: Floats) -> Floats:
    """By the end of each period: 1 − Π(1 − failed/at_risk), the plain share while no unit has been withdrawn."""
    return 1 - np.cumprod(1 - np.divide(failed, at_risk, out=np.zeros(at_risk.size), where=at_risk > 0))


def excess_score(share: float, usual: float, units: float) -> float:
    """How far a small share of `units` lies above the usual, in standard deviations: a count's root scatters by 1/2."""
    return 2 * (share**0.5 - usual**0.5) * units**0.5

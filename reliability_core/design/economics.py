"""What fewer failures are worth (Bohdan, section 19)."""

import math

import numpy as np

from reliability_core.base.arrays import Floats


def equivalent_years(service_years: float, discount_rate: float) -> float:
    """The present value of one a year."""
    return -math.expm1(-discount_rate * service_years) / discount_rate if discount_rate else service_years


def gains(base: float, failures: Floats, extra_cost: Floats, worth: float) -> Floats:
    """`worth` is the present cost of one failure a year."""
    return (base - failures) * worth - extra_cost


def efolding_costs(base: float, failures: Floats, extra_cost: Floats) -> Floats:
    """Z, the cost of dividing the failures by e; `nan` for an option that does not buy a finite reduction."""
    usable = (failures > 0) & (failures < base) & (extra_cost > 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(usable, extra_cost / np.log(base / failures), np.nan)

"""How a test's outcome and the course of the failure rate are put into words."""

from typing import Literal

Trend = Literal["falls", "holds", "rises", "unclear"]
# Within these shapes the failure rate changes by less than a quarter each time the age doubles.
STEADY_SHAPES = (0.7, 1.3)


def chance(p_value: float) -> str:
    """`p = 0.03`."""
    return "p < 0.001" if p_value < 0.001 else f"p = {p_value:.2g}"


def trend(shape_low: float, shape_high: float) -> Trend:
    """What the bounds on a Weibull shape show. Bounds that span 1 show a steady rate only if they are narrow."""
    if shape_low > 1:
        return "rises"
    if shape_high < 1:
        return "falls"
    return "holds" if STEADY_SHAPES[0] <= shape_low and shape_high <= STEADY_SHAPES[1] else "unclear"

"""The course of the failure rate, as the bounds on a Weibull shape show it."""

from typing import Literal

Trend = Literal["falls", "holds", "rises", "unclear"]
# Within these shapes the failure rate changes by less than a quarter each time the age doubles.
STEADY_SHAPES = (0.7, 1.3)


def trend(shape_low: float, shape_high: float) -> Trend:
    """Bounds that span 1 show a steady rate only if they are narrow."""
    if shape_low > 1:
        return "rises"
    if shape_high < 1:
        return "falls"
    return "holds" if STEADY_SHAPES[0] <= shape_low and shape_high <= STEADY_SHAPES[1] else "unclear"

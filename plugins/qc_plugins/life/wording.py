"""Phrases and labels that the life-data methods share."""

import math
from collections.abc import Callable

from qc_plugins.result import Label
from qc_plugins.words import fixed, number, percent

POOR_FIT = "; the Weibull fits these data poorly, so take this as rough"


def between(bounds: tuple[float, float], confidence: float, show: Callable[[float], str] = number) -> str:
    """`90% bounds 62 to 117`."""
    lower, upper = map(float, bounds)
    level = percent(confidence)
    if math.isinf(upper):
        return f"{level} bounds: at least {show(lower)}"
    return f"{level} bounds {show(lower)} to {show(upper)}"


def chance(p_value: float) -> str:
    """`p = 0.042`, or `p < 0.001`."""
    return "p < 0.001" if p_value < 0.001 else f"p = {fixed(p_value, 3)}"


def life_labels(unit: str) -> dict[str, Label]:
    return {
        "shape": Label("Shape"),
        "scale": Label("Scale (63% failed)", unit),
        "b10": Label("B10 life (10% failed)", unit),
        "median_life": Label("Median life", unit),
        "mean_life": Label("Mean life", unit),
        "reliability": Label("Reliability at the mission time", percent=True),
        "log_likelihood": Label("Log-likelihood"),
        "failures": Label("Failures"),
        "suspensions": Label("Suspensions"),
        "dead_on_arrival": Label("Dead on arrival"),
    }

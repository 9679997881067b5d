"""The temperature axis on which the Arrhenius law is a straight line."""

import math

import numpy as np
from numpy.typing import ArrayLike

from qc_plugins.charts import Axis
from reliability_core.insulation.thermal import inverse_temperature


def arrhenius_x(temperature_c: ArrayLike) -> np.ndarray:
    """−1/kT, so that hotter is to the right."""
    return -inverse_temperature(temperature_c)


def arrhenius_axis(low_c: float, high_c: float) -> Axis:
    step = next((step for step in (2, 5, 10, 20, 50, 100) if high_c - low_c <= 8 * step), (high_c - low_c) / 8)
    ticks = np.arange(math.ceil(low_c / step), math.floor(high_c / step) + 1) * step
    return Axis("Temperature (°C, Arrhenius scale)", ticks=[(float(arrhenius_x(t)), f"{t:.4g}") for t in ticks])

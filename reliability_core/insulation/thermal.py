"""How a rate of ageing changes with temperature."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

BOLTZMANN_EV = 8.617333262e-5
ZERO_C = 273.15


def inverse_temperature(temperature_c: ArrayLike) -> Any:
    """1/kT, per electronvolt."""
    return 1 / (BOLTZMANN_EV * (np.asarray(temperature_c, dtype=float) + ZERO_C))


def temperature_of(inverse_temperature: ArrayLike) -> Any:
    return 1 / (BOLTZMANN_EV * np.asarray(inverse_temperature, dtype=float)) - ZERO_C


def arrhenius(energy_ev: ArrayLike, from_c: ArrayLike, to_c: ArrayLike) -> Any:
    """How many times as fast insulation ages at `to_c` as at `from_c`."""
    return np.exp(np.clip(np.asarray(energy_ev) * (inverse_temperature(from_c) - inverse_temperature(to_c)), -200, 200))


def montsinger(halving_c: float, from_c: ArrayLike, to_c: ArrayLike) -> Any:
    """The same, when life halves with every `halving_c` degrees."""
    return np.exp2(np.clip((np.asarray(to_c) - np.asarray(from_c)) / halving_c, -200, 200))

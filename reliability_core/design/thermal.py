"""Permitted power (Bohdan, section 13, tables 3.1 and 3.2) and thermal ageing by Montsinger's rule."""

import numpy as np
from numpy.typing import ArrayLike

from reliability_core.base.arrays import Floats
from reliability_core.base.errors import DataError

CLASS_C = {"A": 105.0, "E": 120.0, "B": 130.0, "F": 155.0, "H": 180.0}
AMBIENTS_C = (30, 35, 40, 45, 50, 55, 60)
_BY_AMBIENT = {
    "E": (1.07, 1.04, 1.00, 0.95, 0.91, 0.86, 0.78),
    "B": (1.06, 1.03, 1.00, 0.96, 0.92, 0.87, 0.82),
    "F": (1.05, 1.02, 1.00, 0.97, 0.94, 0.91, 0.87),
}
ALTITUDES_M = (1000, 1500, 2000, 2500, 3000, 3500, 4000)  # the top of each band, which belongs to it
_BY_ALTITUDE = {
    "E": (1.0, 0.98, 0.96, 0.93, 0.92, 0.88, 0.86),
    "B": (1.0, 0.98, 0.97, 0.93, 0.92, 0.89, 0.87),
    "F": (1.0, 0.98, 0.97, 0.94, 0.93, 0.90, 0.88),
}


def power_factors(insulation_class: str, ambient_c: float, altitude_m: float) -> tuple[float, float]:
    """The factors for ambient temperature and for altitude. Air colder than the table earns no more power."""
    if insulation_class not in _BY_AMBIENT:
        raise DataError(f"the tables of permitted power cover insulation classes E, B and F, not {insulation_class}")
    if ambient_c > AMBIENTS_C[-1]:
        raise DataError(f"the table of permitted power ends at {AMBIENTS_C[-1]} °C, below {ambient_c:g} °C")
    if altitude_m > ALTITUDES_M[-1]:
        raise DataError(f"the table of permitted power ends at {ALTITUDES_M[-1]:,} m, below {altitude_m:,g} m")
    return (
        float(np.interp(ambient_c, AMBIENTS_C, _BY_AMBIENT[insulation_class])),
        _BY_ALTITUDE[insulation_class][np.searchsorted(ALTITUDES_M, altitude_m)],
    )


def life_at(temperature_c: ArrayLike, class_c: float, rated_life: float, halving_c: float) -> Floats:
    return rated_life * np.exp2((class_c - np.asarray(temperature_c, dtype=float)) / halving_c)

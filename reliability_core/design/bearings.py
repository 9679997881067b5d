"""Fatigue life of rolling bearings (O. I. Bohdan, course notes on the reliability of electric drives, section 22)."""

import math

import numpy as np

from reliability_core.base.errors import DataError

EXPONENTS = {"ball": 3.0, "roller": 10 / 3}
# Single-row radial ball bearings: axial load over static rating, and the factors e and Y there.
AXIAL_SHARES = (0.014, 0.028, 0.056, 0.084, 0.11, 0.17, 0.28, 0.42, 0.56)
_E = (0.19, 0.22, 0.26, 0.28, 0.30, 0.34, 0.38, 0.42, 0.44)
_Y = (2.30, 1.99, 1.71, 1.55, 1.45, 1.31, 1.15, 1.04, 1.00)


def axial_factors(axial_share: float) -> tuple[float, float]:
    """e and Y; below the table, those of its first column."""
    if axial_share > AXIAL_SHARES[-1] * (1 + 1e-12):
        raise DataError(
            f"the axial load is {axial_share:.3g} of the static rating, and the table of load factors ends at "
            f"{AXIAL_SHARES[-1]}; choose a larger bearing, or one made for axial load"
        )
    return float(np.interp(axial_share, AXIAL_SHARES, _E)), float(np.interp(axial_share, AXIAL_SHARES, _Y))


def combined_load(radial: float, axial: float, e: float, y: float) -> float:
    return radial if axial <= e * radial else 0.56 * radial + y * axial


def l10_hours(rating: float, load: float, rpm: float, exponent: float) -> float:
    return float((rating / load) ** exponent * 1e6 / (60 * rpm))


def rating_for(hours: float, load: float, rpm: float, exponent: float) -> float:
    return float(load * (60 * rpm * hours / 1e6) ** (1 / exponent))


def weibull_scale(l10: float, shape: float) -> float:
    return float(l10 / (-math.log(0.9)) ** (1 / shape))


def shaft_loads(rotor: float, coupling: float, span: float, rotor_at: float, overhang: float) -> tuple[float, float]:
    """The radial loads at the drive end and the far end, by moments, with the forces adding up in each bearing.

    The rotor's force acts `rotor_at` inside the drive-end bearing, and the coupling's `overhang` outside it.
    """
    return (
        (rotor * (span - rotor_at) + coupling * (span + overhang)) / span,
        (rotor * rotor_at + coupling * overhang) / span,
    )

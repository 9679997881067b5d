"""Planned experiments: least squares on factors coded to ±1 (Bohdan, sections 11, 20 and 25)."""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import scipy

from reliability_core.base.arrays import Floats
from reliability_core.base.errors import FitError

Term = tuple[int, ...]  # the factors multiplied; () is the intercept and (0, 0) a square
_ROUNDING = 1e-9


@dataclass(frozen=True)
class FactorialFit:
    """`aliases` maps each term that the design cannot estimate to the kept terms that absorb it.

    The error comes from repeated runs where there are any (`pure_error`), otherwise from the residuals. Adequacy is
    that of the model of the significant terms, and needs repeated runs. What cannot be told is `nan`.
    """

    terms: list[Term]
    aliases: dict[Term, list[Term]]
    coefficients: Floats
    standard_errors: Floats
    margins: Floats
    p_values: Floats
    fitted: Floats
    error_sd: float
    error_df: int
    pure_error: bool
    adequacy_f: float
    adequacy_p: float


def run_sheet(factors: int) -> Floats:
    """The 2ᵏ runs in standard order, the first factor changing fastest."""
    return 2.0 * (np.arange(2**factors)[:, None] >> np.arange(factors) & 1) - 1


def levels_of(settings: Floats) -> list[tuple[float, float]]:
    """Each column's values at −1 and +1: its extremes, or the cube's corners in a central composite design."""
    low, high = settings.min(axis=0), settings.max(axis=0)
    off_centre = np.abs(settings - (low + high) / 2) > 1e-3 * (high - low)
    corners = settings[off_centre.all(axis=1)]
    axial = off_centre.sum(axis=1) == 1
    composite = axial.any() and (axial | off_centre.all(axis=1) | ~off_centre.any(axis=1)).all()
    if composite and all(np.unique(column).size == 2 for column in corners.T):
        low, high = corners.min(axis=0), corners.max(axis=0)
    return list(zip(low.tolist(), high.tolist(), strict=True))


def code(values: Floats | float, low: float, high: float) -> Floats:
    return (2 * np.asarray(values) - low - high) / (high - low)


def terms_for(coded: Floats, order: int, squares: bool) -> list[Term]:
    """Lower orders first, since the earlier of two aliased terms is kept."""
    factors = range(coded.shape[1])
    terms: list[Term] = [term for size in range(order + 1) for term in combinations(factors, size)]
    terms += [(factor, factor) for factor in factors if squares and np.unique(coded[:, factor]).size > 2]
    return sorted(terms, key=len)


def fit_factorial(coded: Floats, response: Floats, wanted: list[Term], confidence: float) -> FactorialFit:
    terms, design, aliases = _estimable(coded, wanted)
    if np.ptp(response) == 0:
        raise FitError("the response is the same in every run, so no factor has an effect to estimate")
    inverse = np.linalg.pinv(design)
    coefficients = inverse @ response
    coefficients[np.abs(coefficients) < 1e-13 * np.abs(response).max()] = 0
    fitted = design @ coefficients

    cell = np.unique(coded, axis=0, return_inverse=True)[1].ravel()
    means = np.bincount(cell, response) / np.bincount(cell)
    pure_error = means.size < response.size
    error_df = response.size - (means.size if pure_error else len(terms))
    scatter = float(np.sum((response - (means[cell] if pure_error else fitted)) ** 2))
    sd = math.sqrt(scatter / error_df) if error_df and scatter > (_ROUNDING * np.ptp(response)) ** 2 else math.nan
    errors = sd * np.sqrt(np.sum(inverse**2, axis=1))
    p_values = 2 * scipy.special.stdtr(error_df, -np.abs(coefficients / errors))
    margins = errors * scipy.special.stdtrit(error_df, (1 + confidence) / 2)

    kept = design[:, (p_values < 1 - confidence) | (np.arange(len(terms)) == 0)]
    ratio = chance = math.nan
    if pure_error and (lack_df := means.size - kept.shape[1]) > 0:
        lack = np.sum((means[cell] - kept @ np.linalg.lstsq(kept, response)[0]) ** 2)
        ratio = float((lack > _ROUNDING**2 * scatter) * lack / lack_df / sd**2)
        chance = float(scipy.special.fdtrc(lack_df, error_df, ratio))
    return FactorialFit(
        terms, aliases, coefficients, errors, margins, p_values, fitted, sd, error_df, pure_error, ratio, chance
    )


def _estimable(coded: Floats, wanted: list[Term]) -> tuple[list[Term], Floats, dict[Term, list[Term]]]:
    columns = {term: coded[:, list(term)].prod(axis=1) for term in wanted}
    terms: list[Term] = []
    basis = np.empty((len(coded), 0))
    for term, column in columns.items():
        rest = column - basis @ (basis.T @ column)
        rest -= basis @ (basis.T @ rest)
        if (length := np.linalg.norm(rest)) > 1e-7 * math.sqrt(len(coded)):
            terms.append(term)
            basis = np.column_stack([basis, rest / length])
    design = np.column_stack([columns[term] for term in terms])
    inverse = np.linalg.pinv(design)
    aliases = {
        term: [terms[place] for place in np.flatnonzero(np.abs(inverse @ column) > 1e-6)]
        for term, column in columns.items()
        if term not in terms
    }
    return terms, design, aliases


def winding_acceleration(temperature: Floats | float, starts: Floats | float) -> Floats:
    """Bohdan's equation 1.1 of section 25, in coded winding temperature and frequency of starts."""
    x1, x2 = np.asarray(temperature), np.asarray(starts)
    return 7.74 + 9.45 * x1 + 5.06 * x2 + 6.313 * x1**2 + 0.623 * x2**2 + 5.305 * x1 * x2

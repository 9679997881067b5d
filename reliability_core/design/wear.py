"""Steady wear at a rate that is normal between units, truncated at zero (Bohdan, section 17)."""

import numpy as np
import scipy

from reliability_core.base.arrays import Floats
from reliability_core.base.errors import FitError

_DRAWS = 20_000


def fraction_worn(mean: Floats | float, sd: Floats | float, limit: float, ages: Floats | float) -> Floats:
    """P(rate·age ≥ limit). `mean` and `sd` are those of the normal before truncation."""
    log_below = scipy.special.log_ndtr
    with np.errstate(divide="ignore"):
        return np.exp(log_below((mean - np.divide(limit, ages)) / sd) - log_below(np.divide(mean, sd)))


def age_when_worn(mean: float, sd: float, limit: float, fraction: float) -> float:
    return float(limit / (mean - sd * scipy.special.ndtri(fraction * scipy.special.ndtr(mean / sd))))


def _untruncated(mean: Floats | float, sd: Floats | float) -> tuple[Floats, Floats]:
    """The normal that has this mean and standard deviation once truncated."""
    z = np.linspace(-8, 8, 4001)
    mills = np.exp(-(z**2) / 2 - scipy.special.log_ndtr(z)) / np.sqrt(2 * np.pi)
    spread = np.sqrt(1 - mills * (z + mills))
    ratio = np.divide(mean, sd)
    found = np.where(ratio > z[-1], ratio, np.interp(ratio, (z + mills) / spread, z))
    whole_sd = sd / np.interp(found, z, spread)
    return found * whole_sd, whole_sd


def fit_rates(rates: Floats) -> tuple[float, float]:
    """By matching the sample's mean and standard deviation."""
    if rates.size < 3:
        raise FitError("measure the wear of at least three brushes, or give rate_mean and rate_sd")
    mean, sd = rates.mean(), rates.std(ddof=1)
    if sd <= 1e-9 * mean:
        raise FitError("the rates are all alike, so their scatter is not known; measure more finely, or give rate_sd")
    if sd > 0.95 * mean:
        raise FitError(
            "the rates scatter about as much as their mean, or more, which a truncated normal cannot describe; "
            "look for a faulty brush or a mixture of grades"
        )
    whole_mean, whole_sd = _untruncated(mean, sd)
    return float(whole_mean), float(whole_sd)


def plausible_rates(rates: Floats, seed: int) -> tuple[Floats, Floats]:
    """Draws of (mean, sd) from the normal pivots: exact where truncation is slight, approximate otherwise."""
    random, size = np.random.default_rng(seed), rates.size
    sd = rates.std(ddof=1) * np.sqrt((size - 1) / random.chisquare(size - 1, _DRAWS))
    return _untruncated(rates.mean() + sd * random.standard_normal(_DRAWS) / np.sqrt(size), sd)

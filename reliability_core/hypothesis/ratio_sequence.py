"""Bounds on the ratio of later lots' failure rate to earlier lots', which hold however often one looks.

Cox's partial likelihood gives the ratio between these very lots. That between the two processes differs from it by the
lots' own scatter, which is learnt from them, and by a drift that no number of lots averages away. With both integrated
out, the bounds enclose the ratios whose likelihood is at least `1 - confidence` times its average over a fixed prior.
That is Robbins's mixture ("Statistical Methods Related to the Law of the Iterated Logarithm", 1970). Its guarantee is
exact only for a known scatter and independent increments, so `benchmarks/improvement.py` measures it.
"""

import math
from collections.abc import Sequence

import numpy as np
import scipy

from reliability_core.base.arrays import Floats
from reliability_core.hypothesis.hazard_ratio import HazardRatio

CONFIDENCE = 0.9
# Bounds that contain 1 say something only if they end below this.
ALIKE = 2.0
BETTER, WORSE, SAME, TOO_EARLY = "better", "worse", "no clear change", "too early to say"

# Standard deviations of the log rate: between lots, with their prior; between periods; and of the mixture.
_SCATTERS, _SCATTER_PRIOR = np.array([0.1, 0.2, 0.3, 0.45, 0.65, 0.9]), np.array([0.2, 0.3, 0.25, 0.15, 0.07, 0.03])
_DRIFT, _MIXTURE = 0.1, 1.0
_STEP = 0.04
_LOG_RATIOS = _STEP * np.arange(-200, 201)
_WIDEST = 6


def ratio_sequence(strata: Sequence[tuple[Floats, Floats]], confidence: float = CONFIDENCE) -> HazardRatio:
    """Each stratum, such as a motor type, is (later, earlier). A side has the shape (2, lots, ages): at risk, failed.

    Motors meet only others of their stratum and age.
    """
    strata = [_shared_ages(later, earlier) for later, earlier in strata]
    if not (strata := [pair for pair in strata if pair[0].size]):
        return HazardRatio(0, 0, math.nan, 0, math.inf)
    later, earlier = (np.concatenate([pair[side].sum(axis=1) for pair in strata], axis=1) for side in (0, 1))
    failures, offset = later[1] + earlier[1], np.log(later[0] / earlier[0])
    # Ages with nearly the same offset are pooled, so that a whole plant costs no more than one type.
    offsets, at = np.unique((offset * 50).round() / 50, return_inverse=True)
    partial = later[1].sum() * _LOG_RATIOS - np.logaddexp(0, _LOG_RATIOS[:, None] + offsets) @ np.bincount(at, failures)
    likelihood = np.exp(partial - partial.max())

    share = scipy.special.expit(offset + np.clip(peak := _LOG_RATIOS[partial.argmax()], -3, 3))
    concentration = _concentration(strata, failures * share * (1 - share))
    blurred = np.zeros_like(likelihood)
    for scatter, weight in zip(_SCATTERS, _scatter_weights(strata), strict=True):
        # The log of a mean of a few lognormal rates is close to normal, and tends to lie below the log of their mean.
        after, before = np.log1p(math.expm1(scatter**2) * concentration)
        spread = math.sqrt(after + before + _DRIFT**2)
        smooth = scipy.ndimage.gaussian_filter1d(likelihood, spread / _STEP, mode="nearest", truncate=5)
        blurred += weight * np.interp(_LOG_RATIOS + (before - after) / 2, _LOG_RATIOS, smooth)
    average = np.average(blurred, weights=np.exp(-0.5 * (_LOG_RATIOS / _MIXTURE) ** 2))
    above = np.log(np.maximum(blurred, 1e-300) / ((1 - confidence) * average))
    first, last = np.flatnonzero(above >= 0)[[0, -1]]
    ends = [max(first - 1, 0), first], [min(last + 1, len(above) - 1), last]
    low, high = (np.interp(0, above[end], _LOG_RATIOS[end]) for end in ends)
    bounds = 0 if low < -_WIDEST else math.exp(low), math.inf if high > _WIDEST else math.exp(high)
    observed, expected = int(later[1].sum()), float(earlier[1] @ np.exp(offset))
    return HazardRatio(observed, expected, _best_ratio(peak, observed, failures, offset), *bounds)


def _best_ratio(log_ratio: float, observed: int, failures: Floats, offset: Floats) -> float:
    """Newton's steps from the grid's best point."""
    if observed in (0, failures.sum()):
        return math.inf if observed else 0
    for _ in range(2):
        share = scipy.special.expit(log_ratio + offset)
        log_ratio += np.clip((observed - failures @ share) / (failures @ (share * (1 - share))), -1, 1)
    return math.exp(log_ratio)


def verdict(found: HazardRatio) -> str:
    if found.high < 1:
        return BETTER
    if found.low > 1:
        return WORSE
    return SAME if found.high < ALIKE else TOO_EARLY


def _shared_ages(later: Floats, earlier: Floats) -> tuple[Floats, Floats]:
    """Those that both sides reached, and at which a motor failed."""
    after, before = later.sum(axis=1), earlier.sum(axis=1)
    used = (after[0] > 0) & (before[0] > 0) & (after[1] + before[1] > 0)
    return later[:, :, used], earlier[:, :, used]


def _lot_shares(side: Floats) -> Floats:
    return np.asarray(side[0] / side[0].sum(axis=0))


def _concentration(strata: Sequence[tuple[Floats, Floats]], information: Floats) -> Floats:
    """For each side, the sum of the squares of its lots' weights in the ratio: 1 for one lot, 1/n for n equal ones."""
    parts = np.split(information / information.sum(), np.cumsum([later.shape[2] for later, _ in strata])[:-1])
    squares = [
        [((_lot_shares(side) @ part) ** 2).sum() for side in pair] for pair, part in zip(strata, parts, strict=True)
    ]
    return np.asarray(np.sum(squares, axis=0))


def _scatter_weights(strata: Sequence[tuple[Floats, Floats]]) -> Floats:
    """The posterior of `_SCATTERS`, from negative binomial counts about each side's own rate."""
    size, log = 1 / np.expm1(_SCATTERS**2)[:, None], np.log(_SCATTER_PRIOR)
    for side in (side for pair in strata for side in pair if side[1].any()):
        observed, expected = side[1].sum(axis=1), _lot_shares(side) @ side[1].sum(axis=0)
        terms = scipy.special.gammaln(observed + size) - scipy.special.gammaln(size) + size * np.log(size)
        log = log + (terms - (observed + size) * np.log(size + expected)).sum(axis=1)
        # The side's rate is estimated from the same lots, so one lot alone says nothing of the scatter.
        log -= 0.5 * np.log((expected * size / (size + expected)).sum(axis=1))
    return np.asarray(scipy.special.softmax(log))

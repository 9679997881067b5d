"""What is special to the Weibull: a fast fit to failures and suspensions, and a bound when nothing has failed."""

import math

import numpy as np

from reliability_core.base.arrays import normal_score
from reliability_core.base.data import LifeData
from reliability_core.base.errors import DataError, FitError
from reliability_core.distributions.location_scale import DISTRIBUTIONS, Model


def profile_fit(data: LifeData) -> tuple[float, float, float] | None:
    """Location, sigma and log-likelihood, or None for data that need the general path.

    For a given shape k the best scale is known, which leaves one rising equation: m(k) − 1/k = the failures' mean
    of ln t, where m is the mean of ln t weighted by t^k. Halley's method solves it in three or four passes.
    """
    time, count = data.lower, data.count
    exact = time == data.upper
    truncated = data.entry is not None or data.right_truncation is not None
    if truncated or not time.size or np.count_nonzero(exact) != np.count_nonzero(data.failed):
        return None
    weighted = np.count_nonzero(count != 1) > 0
    if time.min() == 0 or (weighted and count.min() == 0):
        return profile_fit(data.select(data.informative))
    y = np.log(time)
    top = float(y.max())
    y -= top
    work = count * exact
    failures = float(work.sum())
    mean = float(work.dot(y)) / failures if failures else 0.0
    if mean > -1e-9:
        return None
    # m(k) is negative, so the root lies above −1/mean.
    low, high = -1 / mean, math.inf
    shape = 1.5 * low
    for _ in range(60):
        np.exp(np.multiply(y, shape, out=work), out=work)
        if weighted:
            work *= count
        total = float(work.sum())
        first = float(work.dot(y)) / total
        work *= y
        second = float(work.dot(y)) / total
        work *= y
        variance = second - first * first
        skew = float(work.dot(y)) / total - first * (3 * variance + first * first)
        # The equation is multiplied by k, which makes it nearly straight.
        excess = shape * (first - mean) - 1
        slope = first - mean + shape * variance
        bend = slope * slope - excess * (variance + shape * skew / 2)
        step = -excess * slope / bend if slope > 0 and bend > 0 else math.inf
        if abs(step) < 1e-4 * shape and abs(excess) < 1e-2:
            # Both Halley's step and this series for ln Σt^k are in error by less than the step cubed.
            level = math.log(total / failures) + step * (first + step * (variance / 2 + step * skew / 6))
            shape += step
            return top + level / shape, 1 / shape, failures * (math.log(shape) - level + (shape - 1) * mean - top - 1)
        low, high = (low, shape) if excess > 0 else (shape, high)
        shape = shape + step if low < shape + step < high else min(4 * low, math.sqrt(low * high))
    return None


def sigma_of(shape: float) -> float:
    if not 0 < shape < math.inf:
        raise DataError(f"The shape must be a positive number, not {shape:g}.")
    return 1 / shape


def weibayes_bound(data: LifeData, *, shape: float, confidence: float = 0.9) -> Model:
    """The worst Weibull of this shape that a record with no failure leaves credible, one-sided.

    Its scale is (Σ t^shape / −ln(1 − confidence))^(1/shape), so its lives and reliabilities are lower bounds.

    >>> data = LifeData.right_censored([], [1000], suspension_counts=[10])
    >>> round(weibayes_bound(data, shape=2, confidence=0.9).parameters["scale"])  # 1000·√(10/ln 10)
    2084
    """
    sigma = sigma_of(shape)
    normal_score(confidence)
    if data.failures:
        raise DataError("These data have failures: use fit('weibull', data, shape=...) and its bounds.")
    data = data.select(data.informative)
    if not len(data):
        raise FitError("There is no failure and no running time in the data, so nothing can be said about life yet.")
    powers = (data.lower / data.oldest) ** shape
    if data.entry is not None:
        powers -= (data.entry / data.oldest) ** shape
    level = math.log(data.count @ powers / -math.log1p(-confidence))
    return Model(DISTRIBUTIONS["weibull"], math.log(data.oldest) + sigma * level, sigma)

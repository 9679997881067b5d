"""Exact bounds from a count of failures. As everywhere, `confidence` is that of the pair (lower, upper)."""

import math

import scipy

from reliability_core.base.arrays import Pair


def two_sided(one_sided: float) -> float:
    """The confidence of the pair whose ends are one-sided bounds: 0.9 for 0.95."""
    return 2 * one_sided - 1


def share_bounds(count: float, total: float, confidence: float) -> Pair:
    """Clopper and Pearson's bounds on a share, of which `count` in `total` were seen."""
    tail = (1 - confidence) / 2
    lower = scipy.special.betaincinv(count, total - count + 1, tail) if count > 0 else 0.0
    upper = scipy.special.betaincinv(count + 1, total - count, 1 - tail) if count < total else 1.0
    return float(lower), float(upper)


def poisson_bounds(count: float, confidence: float) -> Pair:
    """Garwood's bounds on the mean of a count."""
    tail, quantile = (1 - confidence) / 2, scipy.special.gammaincinv
    return float(quantile(count, tail)) if count else 0.0, float(quantile(count + 1, 1 - tail))


def mttf_bounds(failures: float, total_time: float, confidence: float, *, ended_by_failure: bool) -> Pair:
    """χ² bounds on an exponential mean life: 2r degrees of freedom, and 2r + 2 below for a test of fixed length."""
    fewest, most = poisson_bounds(failures, confidence)[0], poisson_bounds(failures - ended_by_failure, confidence)[1]
    return float(total_time / most), float(total_time / fewest) if failures else math.inf


def plausible_counts(total: int, least_mean: float, greatest_mean: float, confidence: float) -> tuple[int, int]:
    """The fewest failures among `total` units that chance gives at the least mean, and the most at the greatest."""

    def count(chance: float, mean: float) -> int:
        return int(scipy.stats.binom.ppf(chance, total, min(mean / total, 1))) if mean > 0 else 0

    return count((1 - confidence) / 2, least_mean), count((1 + confidence) / 2, greatest_mean)

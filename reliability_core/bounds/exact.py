"""Exact bounds from a count of failures. `level` is the confidence of each bound on its own."""

import math

import scipy


def fraction_bounds(failures: float, tested: float, level: float) -> tuple[float, float]:
    """Clopper–Pearson bounds on the fraction that fails."""
    lower = scipy.special.betaincinv(failures, tested - failures + 1, 1 - level) if failures else 0.0
    upper = scipy.special.betaincinv(failures + 1, tested - failures, level) if failures < tested else 1.0
    return float(lower), float(upper)


def mttf_bounds(failures: float, total_time: float, level: float, *, ended_by_failure: bool) -> tuple[float, float]:
    """χ² bounds on an exponential mean life: 2r degrees of freedom, and 2r + 2 below if the clock ended the test."""
    lower = total_time / scipy.special.gammaincinv(failures + (not ended_by_failure), level)
    upper = total_time / scipy.special.gammaincinv(failures, 1 - level) if failures else math.inf
    return float(lower), float(upper)

"""What a count of failures says of its mean."""

import scipy


def poisson_bounds(count: int, confidence: float) -> tuple[float, float]:
    """Garwood's exact two-sided bounds."""
    tail, quantile = (1 - confidence) / 2, scipy.special.gammaincinv
    return float(quantile(count, tail)) if count else 0.0, float(quantile(count + 1, 1 - tail))

"""The three standard shapes behind the (log-)location-scale family, in logs and with two derivatives.

All three densities are log-concave. Callers silence NumPy's floating-point warnings: far tails overflow by design.
"""

import math
from abc import ABC, abstractmethod

import numpy as np
import scipy

from reliability_core.base.arrays import Floats

Terms = tuple[Floats, Floats, Floats]
"""A function of z, and its first and second derivatives."""

NARROW = 3e-5


class StandardDistribution(ABC):
    """A distribution of z with no parameter."""

    mean: float

    @abstractmethod
    def log_pdf(self, z: Floats) -> Terms: ...

    @abstractmethod
    def log_sf(self, z: Floats) -> Terms: ...

    @abstractmethod
    def log_cdf(self, z: Floats) -> Terms: ...

    @abstractmethod
    def quantile(self, p: Floats) -> Floats: ...

    @abstractmethod
    def log_mgf(self, sigma: float) -> float:
        """ln E[exp(sigma·z)], which gives the mean life when z is on the log of time."""

    def log_between(self, middle: Floats, half: Floats) -> Floats:
        """ln P(middle − half < z ≤ middle + half), and its derivatives by the middle m and the half-width h.

        The rows of the result are the value, ∂m, ∂h, ∂mm, ∂mh and ∂hh.
        """
        out = np.empty((6, *middle.shape))
        value, slope, curve = self.log_pdf(middle)
        narrow = half * (1 + np.abs(slope)) < NARROW
        upper = middle > 0
        # Subtract in the nearer tail, where the two probabilities keep their digits.
        for rows, tail, sign in ((upper & ~narrow, self.log_sf, 1), (~upper & ~narrow, self.log_cdf, -1)):
            if rows.any():
                m, h = middle[rows], sign * half[rows]
                (near, near1, near2), (far, far1, far2) = tail(m - h), tail(m + h)
                odds = 1 / np.expm1(near - far)
                far1, far2 = np.where(odds > 0, far1, 0), np.where(odds > 0, far2, 0)
                by_near, by_far = (1 + odds) * near1, -odds * far1
                nn = (1 + odds) * near2 - by_near * odds * near1
                ff = by_far * (1 + odds) * far1 - odds * far2
                nf = -2 * by_near * by_far
                out[:, rows] = (
                    near - np.log1p(odds),
                    by_near + by_far,
                    sign * (by_far - by_near),
                    nn + ff + nf,
                    sign * (ff - nn),
                    nn + ff - nf,
                )
        if narrow.any():
            # No subtraction keeps its digits here: take the density times the width, with its Taylor correction.
            h, slope, curve = half[narrow], slope[narrow], curve[narrow]
            value = value[narrow] + np.log(2 * h) + h * h * (slope * slope + curve) / 6
            out[:, narrow] = (value, slope, 1 / h, curve, 0 * h, -1 / (h * h))
        return out


class SmallestExtreme(StandardDistribution):
    """R(z) = exp(−exp z)."""

    mean = -np.euler_gamma

    def log_pdf(self, z: Floats) -> Terms:
        e = np.exp(z)
        return z - e, 1 - e, -e

    def log_sf(self, z: Floats) -> Terms:
        e = -np.exp(z)
        return e, e, e

    def log_cdf(self, z: Floats) -> Terms:
        capped = np.minimum(z, 700)
        e = np.exp(capped)
        value = np.where(z > 0, np.log1p(-np.exp(-e)), np.where(z < -30, z - e / 2, np.log(-np.expm1(-e))))
        slope = np.exp(capped - e - value)
        return value, slope, np.where(z < -15, -e / 2, slope * (1 - e - slope))

    def log_between(self, middle: Floats, half: Floats) -> Floats:
        """The chance of reaching the interval, times that of failing under the hazard within it: no subtraction."""
        reached, share = np.exp(middle - half), -np.expm1(-2 * half)
        value, slope, curve = self.log_cdf(middle + half + np.log(share))
        coth = 2 / share - 1
        by_hh = (curve - slope) * coth * coth + slope - reached
        return np.array(
            [value - reached, slope - reached, slope * coth + reached, curve - reached, curve * coth + reached, by_hh]
        )

    def quantile(self, p: Floats) -> Floats:
        return np.log(-np.log1p(-p))

    def log_mgf(self, sigma: float) -> float:
        return math.lgamma(1 + sigma)


class LargestExtreme(StandardDistribution):
    """F(z) = exp(−exp(−z)), the mirror image of the smallest extreme."""

    mean = np.euler_gamma
    _mirror = SmallestExtreme()

    def log_pdf(self, z: Floats) -> Terms:
        return _mirrored(self._mirror.log_pdf(-z))

    def log_sf(self, z: Floats) -> Terms:
        return _mirrored(self._mirror.log_cdf(-z))

    def log_cdf(self, z: Floats) -> Terms:
        return _mirrored(self._mirror.log_sf(-z))

    def quantile(self, p: Floats) -> Floats:
        return -np.log(-np.log(p))

    def log_mgf(self, sigma: float) -> float:
        return math.lgamma(1 - sigma) if sigma < 1 else math.inf


class Normal(StandardDistribution):
    """F(z) = Φ(z)."""

    mean = 0.0

    def log_pdf(self, z: Floats) -> Terms:
        return -(z * z + math.log(2 * math.pi)) / 2, -z, np.full_like(z, -1.0)

    @staticmethod
    def hazard(z: Floats) -> Floats:
        return math.sqrt(2 / math.pi) / scipy.special.erfcx(z / math.sqrt(2))

    def log_sf(self, z: Floats) -> Terms:
        hazard = self.hazard(z)
        return scipy.special.log_ndtr(-z), -hazard, np.where(z > 1e4, -1.0, hazard * (z - hazard))

    def log_cdf(self, z: Floats) -> Terms:
        return _mirrored(self.log_sf(-z))

    def quantile(self, p: Floats) -> Floats:
        return scipy.special.ndtri(p)

    def log_mgf(self, sigma: float) -> float:
        return sigma * sigma / 2


def _mirrored(terms: Terms) -> Terms:
    return terms[0], -terms[1], terms[2]

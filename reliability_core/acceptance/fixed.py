"""Plans of a fixed size. A `rate` is a fraction defective, or failures per unit of exposure if `continuous`."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
import scipy

from reliability_core.base.errors import Refusal

MOST_FAILURES = 1_000_000
MOST_UNITS = 10**12
# A risk that equals its limit on paper must not miss it by rounding.
SLACK = 1 + 1e-9


@dataclass(frozen=True)
class FixedPlan:
    """Test `size` units, or that much exposure, and accept on at most `allowed` failures."""

    size: float
    allowed: int
    continuous: bool = False

    def acceptance(self, rate: Any) -> Any:
        """The chance of acceptance: a Poisson or a binomial tail."""
        if self.continuous:
            return scipy.special.gammaincc(self.allowed + 1, np.multiply(rate, self.size))
        if self.allowed >= self.size:
            return np.ones_like(rate, dtype=float)
        return scipy.special.betaincc(self.allowed + 1, self.size - self.allowed, rate)

    def risks(self, good: float, bad: float) -> tuple[float, float]:
        """The producer's and the consumer's."""
        return 1 - float(self.acceptance(good)), float(self.acceptance(bad))

    def rate_at(self, acceptance: float) -> float:
        """The rate that is accepted with this chance."""
        if self.continuous:
            return float(scipy.special.gammainccinv(self.allowed + 1, acceptance) / self.size)
        return float(scipy.special.betainccinv(self.allowed + 1, self.size - self.allowed, acceptance))


def least_size(allowed: int, bad: float, beta: float, *, continuous: bool = False) -> FixedPlan:
    """The smallest plan with this allowance that accepts the rate `bad` with a chance of at most `beta`."""
    if continuous:
        return FixedPlan(float(scipy.special.gammainccinv(allowed + 1, beta)) / bad, allowed, True)
    size = bisect_left(range(MOST_UNITS), True, key=lambda n: FixedPlan(n, allowed).acceptance(bad) <= beta * SLACK)
    if size == MOST_UNITS:
        raise Refusal(f"a fraction defective of {bad:g} is too small to show: it takes over {MOST_UNITS:.0e} units")
    return FixedPlan(size, allowed)


def most_allowed(size: float, bad: float, beta: float, *, continuous: bool = False) -> int:
    """The largest allowance at this size that keeps the consumer's risk; -1 if even no failure is too many."""
    numbers = range(math.ceil(min(2 * size * bad, MOST_UNITS)) + 100)
    return bisect_left(numbers, True, key=lambda c: FixedPlan(size, c, continuous).acceptance(bad) > beta * SLACK) - 1


def from_risks(good: float, bad: float, alpha: float, beta: float, *, continuous: bool = False) -> FixedPlan:
    """The smallest plan that keeps both risks."""

    def keeps_alpha(allowed: int, spared: float = 0) -> bool:
        size = least_size(allowed, bad, beta, continuous=continuous).size - spared
        return FixedPlan(size, allowed, continuous).risks(good, bad)[0] <= alpha * SLACK

    def could_keep_alpha(allowed: int) -> bool:
        """With a size that need not be whole, more allowed failures always help, so this can be bisected."""
        if continuous:
            return keeps_alpha(allowed)
        whole = least_size(allowed, bad, beta).size

        def excess(size: float) -> float:
            return float(FixedPlan(size, allowed).acceptance(bad)) - beta * SLACK

        return keeps_alpha(allowed, whole - scipy.optimize.brentq(excess, whole - 1, whole))

    limit = 1
    while not could_keep_alpha(limit):
        limit *= 4
        if limit > 4 * MOST_FAILURES:
            raise Refusal("good and bad are too close together: telling them apart takes over a million failures")
    start = bisect_left(range(limit), True, key=could_keep_alpha)
    return least_size(next(filter(keeps_alpha, count(start))), bad, beta, continuous=continuous)

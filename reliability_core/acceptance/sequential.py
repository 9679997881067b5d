"""Wald's sequential plan: its lines, and the verdict at a point (A. Wald, Sequential Analysis, 1947)."""

import math
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np

Verdict = Literal["accept", "reject", "continue"]
# A point that lies on a line on paper must not miss it by rounding.
_TIE = 1e-9


def log_ratio(rate: Any, other: float, *, poisson: bool) -> tuple[Any, Any]:
    """The log likelihood ratio of `rate` to `other` is linear: what each failure adds, and each unit tested."""
    per_unit = other - rate if poisson else np.log1p(-rate) - np.log1p(-other)
    return np.log(rate / other) - (0 if poisson else per_unit), per_unit


@dataclass(frozen=True)
class SequentialPlan:
    """Accept when failures ≤ slope·n + accept_intercept; reject when failures ≥ slope·n + reject_intercept.

    At `max_tested`, accept on at most `allowed` failures. With `continuous`, n is an exposure in which failures come
    as a Poisson process; without, it counts units that each pass or fail.
    """

    slope: float
    accept_intercept: float
    reject_intercept: float
    continuous: bool = False
    max_tested: float = math.inf
    allowed: int | None = None

    @classmethod
    def wald(cls, good: float, bad: float, alpha: float, beta: float, *, poisson: bool, continuous: bool) -> Self:
        """`good` and `bad` are failure rates; `poisson` chooses the form of the likelihood ratio."""
        per_failure, per_unit = map(float, log_ratio(bad, good, poisson=poisson))
        accept, reject = math.log(beta / (1 - alpha)), math.log((1 - beta) / alpha)
        return cls(-per_unit / per_failure, accept / per_failure, reject / per_failure, continuous)

    def accept_from(self, failures: Any) -> Any:
        """The amount tested at which so many failures meet the accept line."""
        amount = (failures - self.accept_intercept - _TIE) / self.slope
        return amount if self.continuous else np.maximum(np.ceil(amount), 1)

    def reject_until(self, failures: Any) -> Any:
        """The greatest amount tested at which so many failures are on or over the reject line."""
        amount = (failures - self.reject_intercept + _TIE) / self.slope
        return amount if self.continuous else np.floor(amount)

    def allowed_at(self, tested: float) -> int:
        """The most failures that accept at `max_tested`, or in proportion if the test ran on past it."""
        if self.allowed is None:
            return math.floor(self.slope * tested + _TIE)
        return self.allowed + math.floor(self.slope * (tested - self.max_tested) + _TIE)

    def verdict(self, tested: float, failures: int) -> Verdict:
        if tested <= self.reject_until(failures):
            return "reject"
        if tested >= self.accept_from(failures):
            return "accept"
        if tested >= self.max_tested:
            return "accept" if failures <= self.allowed_at(tested) else "reject"
        return "continue"

    def to_accept(self, tested: float, failures: int) -> float:
        """How much more testing without a failure would accept; infinite if none can."""
        line = float(self.accept_from(failures))
        if line <= self.max_tested:
            return line - tested
        return self.max_tested - tested if failures <= self.allowed_at(self.max_tested) else math.inf

    def crossings_within(self, start: tuple[float, int], end: tuple[float, int]) -> set[Verdict]:
        """The lines that some order of the failures between two points (tested, failures) would have met."""
        # The extremes are all failures first, and all failures last.
        taken = 0 if self.continuous else end[1] - start[1]
        found: set[Verdict] = set()
        if end[1] > start[1] and start[0] + taken <= self.reject_until(end[1]):
            found.add("reject")
        if min(end[0] - taken, self.max_tested) >= self.accept_from(start[1]):
            found.add("accept")
        return found

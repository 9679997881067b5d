"""Plans for a lot of known size. Units are drawn without replacement, so the failures are hypergeometric."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reliability_core.acceptance.exact_risks import OperatingCharacteristic
from reliability_core.acceptance.fixed import SLACK, FixedPlan
from reliability_core.acceptance.sequential import SequentialPlan
from reliability_core.base.errors import Refusal

MOST_IN_LOT = 10**9
MOST_STEPS = 10_000
_MOST_ROUNDS = 500
_NEGLIGIBLE = 1e-12


def at_most(failures: int, tested: int, defectives: int, lot_size: int) -> float:
    """The hypergeometric P(X ≤ failures), from the ratios of successive terms, which stay exact in a huge lot."""
    least, most = max(0, tested + defectives - lot_size), min(tested, defectives)
    if not least <= failures < most:
        return float(failures >= most)
    mean = tested * defectives / lot_size
    reach = 12 * math.sqrt(mean) + 40
    counts = np.arange(max(least, math.floor(mean - reach)), min(most, math.ceil(mean + reach)) + 1.0)
    k = counts[:-1]
    ratios = (defectives - k) * (tested - k) / ((k + 1) * (lot_size - defectives - tested + k + 1))
    logs = np.append(0, np.cumsum(np.log(ratios)))
    terms = np.exp(logs - logs.max())
    return float(terms[counts <= failures].sum() / terms.sum())


def bad_count(bad: float, lot_size: int) -> int:
    """The fewest defectives that make a lot at least this bad."""
    return max(math.ceil(bad * lot_size / SLACK), 1)


def good_and_bad_counts(good: float, bad: float, lot_size: int) -> tuple[int, int]:
    """Where a small lot rounds both to one count, the good lot has one defective less."""
    worst = bad_count(bad, lot_size)
    return min(round(good * lot_size), worst - 1), worst


@dataclass(frozen=True, kw_only=True)
class LotPlan(FixedPlan):
    """A rate stands for the nearest whole number of defectives in the lot."""

    lot_size: int

    def passes(self, defectives: int) -> float:
        return at_most(self.allowed, int(self.size), defectives, self.lot_size)

    def acceptance(self, rate: Any) -> Any:
        return np.vectorize(lambda share: self.passes(round(share * self.lot_size)), otypes=[float])(rate)

    def risks(self, good: float, bad: float) -> tuple[float, float]:
        few, many = good_and_bad_counts(good, bad, self.lot_size)
        return 1 - self.passes(few), self.passes(many)

    def rate_at(self, acceptance: float) -> float:
        """The least rate that is accepted with at most this chance."""
        counts = range(self.lot_size)
        return bisect_left(counts, True, key=lambda count: self.passes(count) <= acceptance * SLACK) / self.lot_size


def in_lot(size: int, allowed: int, lot_size: int | None) -> FixedPlan:
    """A given plan. It tests no more than the lot, and never passes a lot in which every unit has failed."""
    if lot_size is None:
        return FixedPlan(size, allowed)
    return LotPlan(min(size, lot_size), min(allowed, lot_size - 1), lot_size=lot_size)


def least_size(allowed: int, bad: float, beta: float, lot_size: int) -> LotPlan:
    """The smallest sample that keeps the consumer's risk. A lot too small for `allowed` failures is allowed fewer."""
    many = bad_count(bad, lot_size)
    allowed = min(allowed, many - 1)
    size = bisect_left(range(lot_size), True, key=lambda n: at_most(allowed, n, many, lot_size) <= beta * SLACK)
    return LotPlan(size, allowed, lot_size=lot_size)


def most_allowed(size: int, bad: float, beta: float, lot_size: int) -> int:
    """The largest allowance that keeps the consumer's risk; -1 if even no failure is too many."""
    many = bad_count(bad, lot_size)
    return bisect_left(range(many), True, key=lambda c: at_most(c, size, many, lot_size) > beta * SLACK) - 1


def from_risks(good: float, bad: float, alpha: float, beta: float, lot_size: int) -> LotPlan:
    """The smallest plan that keeps both risks. There always is one: at worst it tests the whole lot."""
    allowed = 0
    for _ in range(_MOST_ROUNDS):
        plan = least_size(allowed, bad, beta, lot_size)
        # A larger allowance needs a larger sample, so no plan allows fewer than this size needs for the producer.
        needed = least_allowed(plan, good_and_bad_counts(good, bad, lot_size)[0] / lot_size, alpha)
        if needed == allowed:
            return plan
        allowed = needed
    raise Refusal("good and bad are too close together for a lot of this size: move them apart")


def least_allowed(plan: FixedPlan, good: float, alpha: float) -> int:
    """The least allowance, from the plan's own up, that keeps the producer's risk."""
    counts = range(plan.allowed, plan.allowed + math.ceil(2 * plan.size * good) + 100)

    def keeps(allowed: int) -> bool:
        return bool(1 - replace(plan, allowed=allowed).acceptance(good) <= alpha * SLACK)

    return plan.allowed + bisect_left(counts, True, key=keeps)


def enlarged(plan: FixedPlan, size: int, good: float) -> FixedPlan:
    """A given plan for a larger sample than it names.

    It allows more failures only as far as the producer's risk at `good` needs them, and only while the lot that the
    plan passed one time in ten does not pass more often.
    """
    larger, bad = replace(plan, size=size), plan.rate_at(0.1)
    needed = least_allowed(larger, good, 1 - float(plan.acceptance(good)))
    counts, beta = range(plan.allowed + 1, needed + 1), float(plan.acceptance(bad))
    more = bisect_left(counts, True, key=lambda c: replace(larger, allowed=c).acceptance(bad) > beta * SLACK)
    return replace(larger, allowed=plan.allowed + more)


def most_defective(failures: int, tested: int, confidence: float, lot_size: int) -> float:
    """The exact one-sided upper bound on the lot's fraction defective."""
    risk = (1 - confidence) * SLACK
    counts = range(lot_size + 1)
    return (bisect_left(counts, True, key=lambda d: at_most(failures, tested, d, lot_size) <= risk) - 1) / lot_size


def outgoing_quality(plan: FixedPlan, rate: Any) -> Any:
    """The mean rate that is shipped from a process at `rate`, if rejected lots are sorted and defectives replaced."""
    untested = 1 - plan.size / plan.lot_size if isinstance(plan, LotPlan) else 1
    return rate * untested * FixedPlan(plan.size, plan.allowed, plan.continuous).acceptance(rate)


def outgoing_limit(plan: FixedPlan) -> float:
    """The worst outgoing quality at any rate, the AOQL."""
    rates = np.linspace(0, FixedPlan(plan.size, plan.allowed, plan.continuous).rate_at(0.01), 501)
    return float(outgoing_quality(plan, rates).max())


def characteristic(plan: SequentialPlan, defectives: np.ndarray, lot_size: int) -> OperatingCharacteristic | None:
    """Of a sequential plan that ends within the lot, unit by unit. None if paths are undecided after `MOST_STEPS`."""
    paths, fewest = np.ones((1, len(defectives))), 0
    accepted, mean = np.zeros(len(defectives)), np.zeros(len(defectives))
    for drawn in range(min(lot_size, MOST_STEPS)):
        mean += paths.sum(axis=0)
        counts = fewest + np.arange(len(paths) + 1)
        failing = paths * np.clip((defectives - counts[:-1, None]) / (lot_size - drawn), 0, 1)
        after = np.zeros((len(counts), len(defectives)))
        after[:-1] = paths - failing
        after[1:] += failing
        rejects = drawn + 1 <= plan.reject_until(counts)
        accepts = drawn + 1 >= plan.accept_from(counts)
        if ended := drawn + 1 >= plan.max_tested:
            accepts |= counts <= plan.allowed_at(plan.max_tested)
        accepted += after[accepts & ~rejects].sum(axis=0)
        paths, fewest = after[~accepts & ~rejects], fewest + int(accepts.sum())
        if ended or paths.sum() < _NEGLIGIBLE:
            return OperatingCharacteristic(np.clip(accepted, 0, 1), mean, drawn + 1)
    return None

"""Limits for a sequential plan whose exact risks are no greater than those asked for."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from reliability_core.acceptance import fixed
from reliability_core.acceptance.exact_risks import characteristic
from reliability_core.acceptance.fixed import SLACK, FixedPlan
from reliability_core.acceptance.sequential import SequentialPlan, log_ratio
from reliability_core.base.errors import Refusal

_TRIES_PER_END, _ENDS = 8, 12
_STEP_BUDGET, _LEAST_TRIES = 200_000, 4
# Under this share of a risk, the end of the test leaves the lines room to decide early.
_ROOM = 0.9


@dataclass(frozen=True)
class OfferedPlan:
    plan: SequentialPlan
    alpha: float
    beta: float
    mean_tested_good: float


def keeping_risks(plan: SequentialPlan, good: float, bad: float, alpha: float, beta: float) -> OfferedPlan | None:
    """Move the lines apart, and the end of the test out only where that is not enough.

    What is returned has been checked by the exact recursion. It need not be the shortest such plan.
    """
    per_failure = float(log_ratio(bad, good, poisson=plan.continuous)[0])
    tries = steps = 0
    for trial in _ends(plan, good, bad, alpha, beta):
        for attempt in range(_TRIES_PER_END):
            accept, reject = math.floor(trial.accept_intercept * 1e3), math.ceil(trial.reject_intercept * 1e3)
            trial = replace(trial, accept_intercept=accept / 1e3, reject_intercept=reject / 1e3)
            try:
                found = characteristic(trial, np.array([good, bad]))
            except Refusal:
                return None
            true = np.array([1 - found.acceptance[0], found.acceptance[1]])
            excess = np.log(np.maximum(true / (alpha, beta), 1))
            if excess.max() <= math.log(SLACK):
                return OfferedPlan(trial, float(true[0]), float(true[1]), float(found.mean_tested[0]))
            tries, steps = tries + 1, steps + found.steps
            if steps > _STEP_BUDGET and tries >= _LEAST_TRIES:
                return None
            # Without an end, moving a line by d divides its risk by e^(d·per_failure); with one, by less.
            move = np.minimum((excess + 0.02) * 1.6 ** (attempt + 1), 1.5) * (excess > 0) / per_failure
            accept_intercept, reject_intercept = trial.accept_intercept - move[1], trial.reject_intercept + move[0]
            trial = replace(trial, accept_intercept=accept_intercept, reject_intercept=reject_intercept)
    return None


def _ends(plan: SequentialPlan, good: float, bad: float, alpha: float, beta: float) -> Iterator[SequentialPlan]:
    """The plan with ever later ends, each of which would keep both risks as a fixed plan."""
    if math.isinf(plan.max_tested):
        yield plan
        return
    least = fixed.from_risks(good, bad, alpha, beta, continuous=plan.continuous).size
    size = plan.max_tested
    for _ in range(_ENDS):
        most = fixed.most_allowed(size, bad, beta, continuous=plan.continuous)
        shares = {
            allowed: max(np.divide(FixedPlan(size, allowed, plan.continuous).risks(good, bad), (alpha, beta)))
            for allowed in range(most, max(most - 400, -1), -1)
        }
        if shares and min(shares.values()) <= _ROOM:
            yield replace(plan, max_tested=size, allowed=min(shares, key=shares.__getitem__))
        size = _round_up(1.15 * max(size, least), whole=not plan.continuous)


def _round_up(amount: float, *, whole: bool) -> float:
    """To three digits."""
    unit = 10.0 ** (math.floor(math.log10(amount)) - 2)
    rounded = float(f"{math.ceil(amount / unit) * unit:.3g}")
    return math.ceil(rounded) if whole else rounded

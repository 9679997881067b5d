"""The exact operating characteristic of a sequential plan, by recursion over all paths.

The whole numbers of failures that accept and reject change only at certain amounts tested. Between two of these the
count grows by a binomial or Poisson step, so one convolution carries the undecided paths across, however long the
stretch. The recursion runs once, at the rate equal to the slope; every other rate follows by weighting each point
with its likelihood ratio. The mean amount tested is the mean count of failures over the rate (Wald's identity).
"""

import functools
import math
from dataclasses import dataclass

import numpy as np
import scipy

from reliability_core.acceptance.sequential import SequentialPlan, log_ratio
from reliability_core.base.errors import Refusal

_MOST_STEPS, _MOST_WORK = 1_000_000, 3e8
_NEGLIGIBLE = 1e-12
_BLOCK = 256
_TOO_CLOSE = "good and bad are too close together for exact risks: move them apart, or set a lower max_tested"


@dataclass(frozen=True)
class OperatingCharacteristic:
    """By rate: the chance of acceptance and the mean amount tested. `steps` is the length of the recursion."""

    acceptance: np.ndarray
    mean_tested: np.ndarray
    steps: int


@dataclass(frozen=True)
class _Stretches:
    """Each ends at `tested`. In it, undecided paths have from `fewest` up to, but not, `rejecting` failures."""

    tested: np.ndarray
    fewest: np.ndarray
    rejecting: np.ndarray
    accepts: np.ndarray


def _stretches(plan: SequentialPlan) -> _Stretches:
    width = plan.reject_intercept - plan.accept_intercept + 2
    variance = plan.slope * (1 if plan.continuous else 1 - plan.slope)
    # A walk without drift leaves a strip at the rate π²·variance/(2·width²); by here e⁻³⁴ of it is left.
    horizon = min(plan.max_tested, math.ceil(7 * width**2 / variance))
    steps = min(2 * plan.slope * horizon, math.inf if plan.continuous else horizon)
    if steps > _MOST_STEPS or (steps + width) * width > _MOST_WORK:
        raise Refusal(_TOO_CLOSE)
    counts = np.arange(math.ceil(plan.slope * horizon + width) + 1)
    accept_from, reject_until = plan.accept_from(counts), plan.reject_until(counts)
    tested = np.unique(np.concatenate([accept_from, reject_until, [horizon]]))
    tested = tested[(tested > 0) & (tested <= horizon)]
    fewest = np.searchsorted(accept_from, tested)
    return _Stretches(tested, fewest, np.searchsorted(reject_until, tested), accept_from[fewest] == tested)


def _step(plan: SequentialPlan, length: float, width: int) -> np.ndarray:
    """The chances of 0, 1, … failures in a stretch, at the rate equal to the slope."""
    if plan.continuous:
        mean, counts = plan.slope * length, np.arange(width)
        return np.exp(scipy.special.xlogy(counts, mean) - mean - scipy.special.gammaln(counts + 1))
    counts = np.arange(min(width - 1, int(length)))
    ratios = (length - counts) / (counts + 1) * plan.slope / (1 - plan.slope)
    return math.exp(length * math.log1p(-plan.slope)) * np.cumprod(np.append(1.0, ratios))


def characteristic(plan: SequentialPlan, rates: np.ndarray) -> OperatingCharacteristic:
    """For a test that is judged after every unit, or at every instant. Rates are above zero."""
    way = _stretches(plan)
    sizes = way.rejecting - way.fewest
    width = int(sizes.max())
    step = functools.cache(lambda length: _step(plan, length, width)[::-1].copy())
    per_failure, per_unit = log_ratio(rates, plan.slope, poisson=plan.continuous)
    across = np.exp(np.outer(np.arange(width), per_failure))
    lengths = np.diff(way.tested, prepend=0)

    paths = np.zeros(width + 1)
    paths[0] = 1
    undecided, accepted, failures = np.ones(len(rates)), np.zeros(len(rates)), np.zeros(len(rates))
    for start in range(0, len(lengths), _BLOCK):
        part = slice(start, start + _BLOCK)
        rows = np.zeros((len(lengths[part]), width + 2))
        shifts = way.accepts[part].astype(int).tolist()
        for row, length, size, shift in zip(rows, lengths[part].tolist(), sizes[part].tolist(), shifts, strict=True):
            row[:size] = np.correlate(paths, step(length), "full")[:size]
            paths = row[shift : shift + width + 1]
        weights = np.exp(np.outer(way.tested[part], per_unit) + np.outer(way.fewest[part], per_failure))
        unrejected = weights * (rows[:, :width] @ across)
        accepting = weights * (rows[:, 0] * way.accepts[part])[:, None]
        left = unrejected - accepting
        rejecting = np.vstack([undecided, left[:-1]]) - unrejected
        accepted += accepting.sum(axis=0)
        failures += way.fewest[part] @ accepting + way.rejecting[part] @ rejecting
        undecided, steps = left[-1], start + len(rows)
        if undecided.max() < _NEGLIGIBLE:
            break
    else:
        if way.tested[-1] < plan.max_tested:
            raise Refusal(_TOO_CLOSE)
        counts = way.fewest[-1] + np.arange(width)
        ending = (weights[-1] * rows[-1, :width, None] * across)[shifts[-1] :]
        accepted += ending[counts[shifts[-1] :] <= plan.allowed_at(plan.max_tested)].sum(axis=0)
        failures += counts[shifts[-1] :] @ ending
    return OperatingCharacteristic(np.clip(accepted, 0, 1), failures / rates, steps)


def risks(plan: SequentialPlan, good: float, bad: float) -> tuple[float, float]:
    """The producer's and the consumer's."""
    acceptance = characteristic(plan, np.array([good, bad])).acceptance
    return float(1 - acceptance[0]), float(acceptance[1])

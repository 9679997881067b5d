"""Reliability with no distribution assumed: Kaplan–Meier, and Turnbull for failures known within intervals.

With late entry both estimate the reliability of units that reached the earliest entry age.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from reliability_core.base.arrays import Floats, normal_score, pool
from reliability_core.base.data import LifeData
from reliability_core.base.errors import DataError, FitError
from reliability_core.nonparametric.at_risk import Indices


@dataclass(frozen=True, eq=False)
class Steps:
    """Reliability falls to `reliability[i]` somewhere in (`start[i]`, `time[i]`], or at `time[i]` if they are equal.

    `at(t)` is `reliability[i]` for the last i with `time[i]` ≤ t, and 1 before the first.

    >>> steps = turnbull(LifeData([0, 10], [10, 20]))
    >>> steps.at([5, 10, 20]).round(3).tolist()
    [1.0, 0.5, 0.0]
    """

    start: Floats
    time: Floats
    reliability: Floats

    def __post_init__(self) -> None:
        for array in vars(self).values():
            array.setflags(write=False)

    def at(self, time: ArrayLike) -> Any:
        """The reliability after the steps that are complete by `time`."""
        return np.append(1.0, self.reliability)[np.searchsorted(self.time, np.asarray(time), side="right")]


@dataclass(frozen=True, eq=False)
class KaplanMeier(Steps):
    """`Steps` at exact failure times, with the units `at_risk` and the `failures` at each.

    Greenwood's variance of ln R is Σ failures/(at_risk·(at_risk − failures)); `bounds` applies it to ln(−ln R).

    >>> steps = kaplan_meier(LifeData.right_censored([10, 30], [20, 40]))
    >>> steps.at_risk.tolist(), steps.failures.tolist()
    ([4.0, 2.0], [1.0, 1.0])
    """

    at_risk: Floats
    failures: Floats

    @np.errstate(all="ignore")
    def bounds(self, confidence: float = 0.9) -> tuple[Floats, Floats]:
        """Pointwise bounds at each step, from Greenwood's variance on ln(−ln R). They are NaN once R is 0."""
        variance = np.cumsum(self.failures / self.at_risk / (self.at_risk - self.failures))
        factor = np.exp(normal_score(confidence) * np.sqrt(variance) / -np.log(self.reliability))
        return self.reliability**factor, self.reliability ** (1 / factor)


def kaplan_meier(data: LifeData) -> KaplanMeier:
    """The product-limit estimate. A unit is at risk after its entry, up to and including its time.

    R(t) = Π (1 − failures/at_risk), over the ages of failure up to t.

    >>> kaplan_meier(LifeData.right_censored([10, 30], [20, 40])).reliability.tolist()  # 3/4, then half of it
    [0.75, 0.375]
    """
    data.refuse_right_truncation("Kaplan–Meier")
    data = data.select(data.informative)
    if data.has_intervals:
        raise DataError("Kaplan–Meier needs exact failure times, and some are intervals. Use Turnbull's estimate.")
    time, step = np.unique(data.lower[data.failed], return_inverse=True)
    failures = np.bincount(step, data.count[data.failed], time.size).astype(float)
    entered = _reached(time, data.entry)
    at_risk = np.maximum(_covering(entered, _reached(time, data.lower), data.count, time.size), failures)
    return KaplanMeier(time, time, np.cumprod(1 - failures / at_risk), at_risk, failures)


def turnbull(data: LifeData) -> Steps:
    """The nonparametric maximum-likelihood estimate under any censoring (Turnbull, 1976; Frydman, 1994).

    It is the falling R that maximises Σ count·ln[(R(lower) − R(upper))/R(entry)]. Without intervals it is Kaplan and
    Meier's.

    >>> inspected = LifeData([0, 10, 20], [10, 20, math.inf], count=[1, 3, 6])
    >>> turnbull(inspected).at([10, 20]).round(3).tolist()
    [0.9, 0.6]
    """
    data.refuse_right_truncation("Turnbull's estimate")
    data = data.select(data.informative)
    if not data.has_intervals:
        return kaplan_meier(data)
    start, end = _innermost(data)
    exact = data.lower == data.upper
    first, last = _reached(end, data.lower) - exact, _reached(end, data.upper)
    survivors = _covering(_reached(end, data.entry), first, data.count, end.size)
    # Reliability ends at the first step that no unit is known to have survived.
    unsurvived = np.flatnonzero(_covering(_reached(end, data.entry), first, np.ones(len(data)), end.size) == 0)
    size = int(unsurvived[0]) if unsurvived.size else end.size
    rows = data.failed & (last <= size)
    spans = np.array([first[rows], last[rows]], dtype=float)
    spans, weights = pool(spans, data.count[rows], spans)
    first, last = np.rint(spans).astype(np.intp)
    hazards = _hazards(first, last, weights, survivors[:size]) if weights.size else np.zeros(size)
    if unsurvived.size:
        hazards = np.append(hazards, np.inf)
    steps = np.flatnonzero(hazards > 1e-9 * np.cumsum(np.minimum(hazards, 1)))
    return Steps(start[steps], end[steps], np.exp(-np.cumsum(hazards))[steps])


@np.errstate(all="ignore")
def hazard_variance(data: LifeData, steps: Steps) -> Floats:
    """The variance of −ln R after each of the data's `steps`, from the observed information; infinite once R is 0.

    A failure ties together the cumulative hazards at the two ends of its interval, so the information is the
    Laplacian of a graph. Where no interval spans two steps, its inverse is Greenwood's sum.
    """
    size = int(np.count_nonzero(steps.reliability))
    rows = data.informative & data.failed
    first = _reached(steps.time, data.lower[rows]) - (data.lower == data.upper)[rows]
    last = _reached(steps.time, data.upper[rows])
    kept = (last <= size) & (first < last)
    first, last = first[kept], last[kept]
    hazard = np.append(0.0, -np.log(steps.reliability[:size]))
    odds = 1 / np.expm1(hazard[last] - hazard[first])
    bends = data.count[rows][kept] * odds * (1 + odds)
    if (last - first == 1).all():
        variance = np.cumsum(1 / np.bincount(first, bends, size))
    else:
        ties = np.bincount(first * (size + 1) + last, bends, (size + 1) ** 2).reshape(size + 1, -1).astype(float)
        # A step that ends at a late entry can be tied to nothing before it. It then counts as one failure.
        loose = np.unique(scipy.sparse.csgraph.connected_components(ties > 0, directed=False)[1], return_index=True)[1]
        loose = loose[loose > 0]
        ties[loose - 1, loose] += 1 / (hazard[loose] - hazard[loose - 1]) ** 2
        ties = ties + ties.T
        variance = np.diag(np.linalg.inv((np.diag(ties.sum(axis=1)) - ties)[1:, 1:]))
    return np.append(variance, np.full(steps.time.size - size, np.inf))


def _reached(ends: Floats, times: Floats | None) -> Any:
    """How many steps are complete by each time."""
    return 0 if times is None else np.searchsorted(ends, times, side="right")


def _covering(first: Indices | int, last: Indices, weights: Floats, size: int) -> Floats:
    """For each step j, the weight of the rows with first ≤ j < last."""
    change = np.bincount(last, weights, size + 1) - np.bincount(np.broadcast_to(first, last.shape), weights, size + 1)
    return np.cumsum(change[::-1], dtype=float)[::-1][1:]


def _innermost(data: LifeData) -> tuple[Floats, Floats]:
    """The only places where the estimate can fall: a row's start followed directly by an end or an entry."""
    exact = data.lower == data.upper
    ends = data.upper[data.failed] if data.entry is None else np.append(data.upper[data.failed], data.entry)
    groups = [np.unique(times) for times in (data.lower[exact], ends, data.lower[~exact])]
    times, kinds = np.concatenate(groups), np.repeat([0, 1, 2], [group.size for group in groups])
    order = np.argsort(times, kind="stable")
    times, is_end = times[order], kinds[order] == 1
    at = np.flatnonzero(~is_end[:-1] & is_end[1:])
    start, end = times[at], times[at + 1]
    first, last = (_reached(end, data.lower) - exact)[data.failed], _reached(end, data.upper[data.failed])
    possible = _covering(first, last, np.ones(last.size), end.size) > 0
    return start[possible], end[possible]


@np.errstate(all="ignore")
def _hazards(first: Indices, last: Indices, weights: Floats, survivors: Floats) -> Floats:
    """Maximise Σ weights·ln(1 − exp(−hazard within the row's steps)) − survivors·hazards, which is concave.

    Self-consistency steps alternate with iterative convex minorant steps (Wellner and Zhan, 1997), here on the
    cumulative hazard, where late entry needs no special care.
    """
    size = survivors.size

    def within(hazards: Floats) -> Floats:
        total = np.append(0.0, np.cumsum(hazards))
        return total[last] - total[first]

    def log_likelihood(hazards: Floats) -> float:
        return float(weights @ np.log(-np.expm1(-within(hazards))) - survivors @ hazards)

    hazards = np.log1p(_covering(first, last, weights / (last - first), size) / survivors)
    for _ in range(5000):
        odds = 1 / np.expm1(within(hazards))
        gradient = _covering(first, last, weights * odds, size) - survivors
        excess = gradient / survivors
        if excess.max() < 1e-6 and np.abs(excess) @ hazards < 1e-7 * hazards.sum():
            return hazards
        bends = weights * odds * (1 + odds)
        bend = (np.bincount(first, bends, size + 1) + np.bincount(last, bends, size + 1))[1:]
        bend = np.maximum(bend, 1e-3 * bend[bend > 0].min())
        target = np.cumsum(hazards) + (gradient - np.append(gradient[1:], 0)) / bend
        target = np.maximum(scipy.optimize.isotonic_regression(target, weights=bend).x, 0)
        step, floor = np.diff(target, prepend=0) - hazards, log_likelihood(hazards)
        for share in 0.5 ** np.arange(20):
            if log_likelihood(hazards + share * step) >= floor:
                hazards = hazards + share * step
                break
        pull = _covering(first, last, weights / np.expm1(within(hazards)), size)
        hazards = np.log1p(np.expm1(hazards) * np.maximum(pull, 0) / survivors)
    raise FitError("Turnbull's estimate did not converge. Round the inspection times to a coarser grid.")

"""How much a third parameter gains by chance alone, from repeats of the study with a plain Weibull.

In theory the root of the gain is a standard normal variable, cut off at 0. With few failures it is larger. For a
threshold with a shape of 2 or less it is larger with any number, since the first failure then tells much by itself.
"""

import math
from typing import NamedTuple, Self

import numpy as np
import scipy

from reliability_core.base.arrays import Floats
from reliability_core.base.data import LifeData
from reliability_core.distributions.shapes import SmallestExtreme
from reliability_core.distributions.three_parameter import ShiftedWeibull
from reliability_core.fitting.repeats import Repeats, repeats

TAIL, LEAST_IN_TAIL = 0.25, 20
SLICES = 16
CLOSE = 0.03
"""A rise this small is taken from the parabola."""


class ChanceGain(NamedTuple):
    """The largest `roots` of the gain among so many `repeats`, from the top, and their line on normal paper.

    The line reaches beyond the repeats. The count is needed too, since inspections make some gains very common. Chance
    is taken to gain as much as either says, and no less than in theory.
    """

    roots: Floats = np.empty(0)
    repeats: int = 1
    mean: float = 0.0
    sd: float = 1.0

    @classmethod
    def of(cls, gains: Floats, excess: float) -> Self:
        """For a study larger than its repeats, only the share `excess` of their excess over theory is kept."""
        roots = np.sqrt(np.sort(gains[gains > 1e-6])[::-1][: int(TAIL * gains.size)])
        if roots.size < LEAST_IN_TAIL:
            return cls()
        scores = -scipy.special.ndtri((np.arange(roots.size) + 0.5) / gains.size)
        roots = scores + excess * (roots - scores)
        sd, mean = np.polyfit(scores, roots, 1)
        return cls(roots, gains.size, float(mean), max(float(sd), 1e-3))

    def p_value(self, gain: float) -> float:
        root = math.sqrt(gain)
        by_line = math.erfc(min(root, (root - self.mean) / self.sd) / math.sqrt(2)) / 2
        return max(by_line, np.count_nonzero(self.roots >= root) / self.repeats)

    def at_score(self, score: float) -> float:
        """The gain that chance passes as often as a standard normal variable passes `score`."""
        rank = int(self.repeats * math.erfc(score / math.sqrt(2)) / 2)
        return float(max(score, self.mean + self.sd * score, *self.roots[rank:][:1])) ** 2


@np.errstate(all="ignore")
def by_threshold(life: ShiftedWeibull, data: LifeData) -> ChanceGain:
    """The gain of a later threshold than that of `life`. Repeats whose fit would be refused are left out."""
    weibulls = _Weibulls(repeats(life, data), life.shape)
    grid = np.linspace(0, 1, SLICES) ** 1.5 * (4 + math.log(weibulls.failures))
    heights = np.array([weibulls.maximise(towards_first=-math.expm1(-w)) for w in grid])
    # Among n failures the first has a part of order n^(1/shape − 1/2) in the standardised score of the threshold.
    excess = min(weibulls.failures / data.failures, 1) ** max(1 / 2 - 1 / life.shape, 0)
    return ChanceGain.of(_gains(heights, last_counts=False), excess)


@np.errstate(all="ignore")
def by_subpopulation(life: ShiftedWeibull, data: LifeData) -> ChanceGain:
    weibulls = _Weibulls(repeats(life, data), life.shape)
    seen = math.log1p(data.suspensions / data.failures)
    grid = (seen + (data.entry is not None)) * np.sin(np.linspace(0, math.pi / 2, SLICES))
    heights = np.array([weibulls.maximise(share=math.exp(-w)) for w in grid])
    return ChanceGain.of(_gains(heights), min(weibulls.failures / data.failures, 1) ** 0.5)


def _gains(heights: Floats, *, last_counts: bool = True) -> Floats:
    """From a profile in each column: twice the rise to its highest local maximum, where it has one."""
    heights = heights[:, np.isfinite(heights).all(axis=0)]
    before, at, after = heights[:-2], heights[1:-1], heights[2:]
    vertex = at + (after - before) ** 2 / (8 * (2 * at - before - after))
    inner = np.where((at >= before) & (at > after), vertex, -np.inf).max(axis=0)
    best = np.maximum(inner, np.where(heights[0] >= heights[1], heights[0], -np.inf))
    if last_counts:
        best = np.maximum(best, heights[-1])
    return 2 * (best - heights[0])[best > -np.inf]


class _Weibulls:
    """A Weibull for each repeat, fitted all at once by Newton's method, and each time from where it was.

    Its height on the paper is a + b·x, where x is ln(age), standardised by the repeat's failures.
    """

    def __init__(self, study: Repeats, shape: float) -> None:
        if study.lower is not None:
            spans = np.sort(np.round(np.log(study.upper * (study.upper + study.lower)), 7), axis=1)
            enough = np.count_nonzero(np.diff(spans), axis=1) >= 2
            study = Repeats(study.lower[enough], study.upper[enough], study.ages, study.weights[enough])
        y = np.log(study.upper)
        self.failures, self._study, self._share = y.shape[1], study, 1.0
        self._a, self._b = shape * y.mean(axis=1), shape * y.std(axis=1)

    def maximise(self, *, towards_first: float = 0.0, share: float = 1.0) -> Floats:
        """The greatest log-likelihoods, with a threshold part of the way to the first failure, or a defective share."""
        lower, upper, ages, weights = self._study
        first = upper.min(axis=1, keepdims=True)
        threshold = towards_first * first
        y, passed = np.log(upper - threshold), ages > threshold
        centre, spread = y.mean(axis=1, keepdims=True), y.std(axis=1, keepdims=True)
        x, weights = (y - centre) / spread, weights * passed
        others = (np.log(np.where(passed, ages - threshold, first)) - centre) / spread
        half = None if lower is None else (y - np.log(np.maximum(lower - threshold, 1e-100))) / spread / 2
        self._a += math.log(self._share / share)
        self._share, best, rows = share, np.full(len(x), -np.inf), np.arange(len(x))
        for _ in range(30):
            a, b = self._a[rows, None], self._b[rows, None]
            failed = _exact(a, b, x[rows]) if half is None else _between(a, b, x[rows], half[rows])
            value, by_a, by_b, aa, ab, bb = failed + _survived(a, b, others[rows], weights[rows], share)
            step_b = (by_b + ab * by_a / np.abs(aa)) / np.abs(bb + ab * ab / np.abs(aa))
            step_a = (by_a + ab * step_b) / np.abs(aa)
            rise = (step_a * by_a + step_b * by_b) / 2
            length = np.maximum(np.maximum(np.abs(step_a), 3 * np.abs(step_b / b[:, 0])), 1)
            self._a[rows] += step_a / length
            self._b[rows] += step_b / length
            far = ~(rise < CLOSE)
            best[rows] = np.fmax(best[rows], np.where(far, value, value + rise))
            if not (rows := rows[far]).size:
                break
        jacobian = (y + np.log(spread)).sum(axis=1) if half is None else 0
        return best + self.failures * math.log(share) - jacobian


# Each of these gives, for each repeat, a part of the log-likelihood and its ∂a, ∂b, ∂aa, ∂ab and ∂bb.


def _exact(a: Floats, b: Floats, x: Floats) -> Floats:
    """The mean of x is 0."""
    count, hazard = x.shape[1], -np.exp(np.minimum(a + b * x, 50))
    a, b, total, moment = a[:, 0], b[:, 0], hazard.sum(axis=1), np.vecdot(hazard, x)
    by_bb = np.vecdot(hazard * x, x) - count / b**2
    return np.array([count * (np.log(b) + a) + total, count + total, count / b + moment, total, moment, by_bb])


def _between(a: Floats, b: Floats, x: Floats, half: Floats) -> Floats:
    x = x - half
    value, m, h, mm, mh, hh = SmallestExtreme().log_between(a + b * x, b * half)
    ab = mm * x + mh * half
    terms = value, m, m * x + h * half, mm, ab, ab * x + (mh * x + hh * half) * half
    return np.array([term.sum(axis=1) for term in terms])


def _survived(a: Floats, b: Floats, x: Floats, weights: Floats, share: float) -> Floats:
    hazard = np.exp(np.minimum(a + b * x, 50))
    value = slope = curve = -hazard
    if share < 1:
        alive = share * np.exp(-hazard)
        value, slope = np.log(1 - share + alive), -hazard * alive / (1 - share + alive)
        curve = slope * (1 - hazard - slope)
    return np.array([np.vecdot(weights, term) for term in (value, slope, slope * x, curve, curve * x, curve * x * x)])

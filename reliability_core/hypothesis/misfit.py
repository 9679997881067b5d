"""Whether a fitted distribution follows its data, under any censoring."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy

from reliability_core.base.data import LifeData
from reliability_core.distributions.location_scale import Curve
from reliability_core.fitting.mle import Fit

MAX_PIECES = 6


@dataclass(frozen=True)
class Misfit:
    """The fit against a rival that may multiply its hazard by a different factor in each of a few age ranges.

    p_value = P(χ² > statistic), with `pieces` − 1 degrees of freedom.

    >>> round(Misfit(statistic=3.841, pieces=2, factors=(0.7, 1.4), edges=(500,)).p_value, 3)
    0.05
    """

    statistic: float
    """Twice the rival's gain in log-likelihood."""
    pieces: int
    factors: tuple[float, ...]
    edges: tuple[float, ...]
    """The ages between the ranges."""

    @property
    def p_value(self) -> float:
        """Errs on the high side: fitting the shape takes up part of one more degree of freedom than is allowed for."""
        return float(scipy.special.chdtrc(self.pieces - 1, self.statistic)) if self.pieces > 1 else 1.0


def misfit(fit: Fit) -> Misfit:
    """A quick test of a fit, against a rival with the hazard factor·h(t) and a free factor in each range of age.

    The statistic is twice the rival's gain in log-likelihood. With fewer than 10 failures, p is 1.

    >>> worn = fit("exponential", LifeData.exact(range(1000, 1040)))
    >>> found = misfit(worn)
    >>> print(found.p_value < 0.001, found.factors[0] < 1 < found.factors[-1])
    True True
    """
    return departure(fit, fit.data)


@np.errstate(all="ignore")
def departure(fit: Curve, data: LifeData) -> Misfit:
    """`fit` must be the most likely of its family for `data`."""
    data.refuse_right_truncation("The test of fit")
    data = data.select(data.informative)
    ends, weights = data.upper[data.failed], data.count[data.failed]
    pieces = int(np.clip(data.failures // 5, 1, MAX_PIECES))
    # The last range starts at the last failure but a few, so that a long quiet old age shows.
    shares = np.append(np.arange(1, pieces - 1) / (pieces - 1), 0.95)[: pieces - 1]
    edges = np.unique(np.quantile(ends, shares, weights=weights, method="inverted_cdf"))
    edges = edges[edges < data.oldest]
    cuts = np.concatenate(([0], fit.cumulative_hazard(edges), [np.inf]))
    ranges = list(pairwise(cuts))

    alive = np.where(data.lower > 0, fit.cumulative_hazard(data.lower), 0)
    entered = 0 if data.entry is None else np.where(data.entry > 0, fit.cumulative_hazard(data.entry), 0)
    survived = np.array([data.count @ (np.clip(alive, *ends) - np.clip(entered, *ends)) for ends in ranges])
    exact = data.lower == data.upper
    seen = np.bincount(np.searchsorted(edges, data.lower[exact]), data.count[exact], len(ranges))
    rows = data.failed & ~exact
    dead, count = fit.cumulative_hazard(data.upper[rows]), data.count[rows]
    spans = np.array([np.clip(dead, *ends) - np.clip(alive[rows], *ends) for ends in ranges]).clip(1e-300, 1e3)

    def log_likelihood(factors: np.ndarray) -> float:
        return seen @ np.log(factors) - survived @ factors + count @ np.log(-np.expm1(-factors @ spans))

    # EM with the failures in an interval as a Poisson count known to be positive. Stopping early understates the gain.
    factors, exposure = np.ones(len(ranges)), survived + spans @ count
    base = best = log_likelihood(factors)
    for _ in range(100):
        factors = np.maximum((seen + factors * (spans @ (count / -np.expm1(-factors @ spans)))) / exposure, 1e-12)
        before, best = best, log_likelihood(factors)
        if not best - before > 1e-3 * max(best - base, 0.1):
            break
    return Misfit(max(0.0, float(2 * (best - base))), len(ranges), tuple(factors.tolist()), tuple(edges.tolist()))

"""Failures of which the day is known, but not the shipment, and so not the age.

On day t, such a failure comes from a cohort of N units that started on day s with a chance in proportion to
N·h(t − s). The failure rate h is not known either. It is averaged over a grid of curves, a Weibull with or without
early defects, each weighted by how well it explains the known ages and the days of the other failures. With the level
of h integrated out, that weight is Π h(known age) · Π Σ N·h(t − s) / (Σ N·H(age today))^failures.
Each failure is then charged to one cohort, at evenly spread quantiles of its chances, so that no age is favoured.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from reliability_core.base.arrays import Floats

AGE_BANDS = 48
_LOG_SHAPES = np.linspace(math.log(0.25), math.log(6), 61)
# Before any data: shapes lie about 1.3, and every other fleet has early defects, in the first tenth of its ages.
_USUAL_SHAPE, _LOG_SHAPE_SD = 1.3, 0.75
_EARLY_SHARES, _EARLY_ODDS, _EARLY_LIFE = np.array([0, 0.15, 0.35, 0.6]), np.array([0.5, 0.2, 0.2, 0.1]), 0.1
_GOLDEN = (math.sqrt(5) - 1) / 2
_MOST_PARTS = 20
_NOT_YET_IN_USE = 1e-6


class Cohorts(NamedTuple):
    """Days on one scale. Age counts from `start`; failures are known up to age `span`, and so far up to `watched`.

    `running` of the `units` have not been charged with a failure.
    """

    shipped: Floats
    start: Floats
    span: Floats
    watched: Floats
    units: Floats
    running: Floats


class Claim(NamedTuple):
    """So many `failures` on `day`, from the cohorts with the indices `among`; or up to `late` days before it."""

    day: float
    failures: int
    among: NDArray[np.intp]
    late: float = 0.0


@dataclass(frozen=True)
class Placement:
    """For each claim, how many of its failures are charged to each cohort; fewer in all if it has no room.

    `uncertain` counts the failures that could be over a month older or younger. `shape_uncertainty` is the standard
    deviation that this adds to the logarithm of a Weibull shape fitted to the ages as charged.
    """

    charged: list[Counter[int]]
    uncertain: int
    shape_uncertainty: float


def place(cohorts: Cohorts, claims: Sequence[Claim], known_ages: Floats, known_counts: Floats) -> Placement:
    """Later claims appended to the list hardly move the earlier ones."""
    edges = max(cohorts.span.max(), 1.0) * np.linspace(0, 1, AGE_BANDS + 1) ** 1.5
    rates = _curves(edges / edges[-1])

    def band(ages: Floats) -> NDArray[np.intp]:
        return np.clip(np.searchsorted(edges, ages + 0.5) - 1, 0, AGE_BANDS - 1)

    exposure = cohorts.units @ np.clip((cohorts.watched[:, None] + 1 - edges[:-1]) / np.diff(edges), 0, 1)
    log_rates = np.log(rates / (rates @ exposure)[:, None])
    known = np.bincount(band(known_ages), known_counts, AGE_BANDS)
    by_age, counts, uncertain = np.zeros((len(claims), AGE_BANDS)), np.zeros(len(claims)), 0
    for row, claim in enumerate(claims):
        _, ages, sizes = _candidates(cohorts, claim)
        if ages.size:
            by_age[row], counts[row] = np.bincount(band(ages), sizes, AGE_BANDS), claim.failures
            uncertain += claim.failures if np.ptp(ages) > 31 else 0
    per_day = np.exp(log_rates) / np.diff(edges)
    evidence = np.log(by_age[counts > 0] @ per_day.T).T @ counts[counts > 0] + log_rates @ known
    rate = _weights(evidence) @ per_day

    running, charged, turn = cohorts.running.copy(), [], 0
    for claim in claims:
        members, ages, sizes = _candidates(cohorts, claim)
        chances, left, own = sizes * rate[band(ages)], claim.failures, Counter[int]()
        part = math.ceil(claim.failures / _MOST_PARTS)
        while left and (total := np.cumsum(chances * (running[members] > 0))).size and total[-1] > 0:
            at = int(np.searchsorted(total, ((0.5 + turn * _GOLDEN) % 1) * total[-1], "right"))
            taken = int(min(left, part, running[members[at]]))
            own[int(members[at])] += taken
            running[members[at]] -= taken
            known[band(ages[at])] += taken
            left, turn = left - taken, turn + 1
        charged.append(own)
    lost = _log_shape_variance(evidence) - _log_shape_variance(log_rates @ known)
    return Placement(charged, uncertain, math.sqrt(max(lost, 0)) if uncertain else 0.0)


def _candidates(cohorts: Cohorts, claim: Claim) -> tuple[NDArray[np.intp], Floats, Floats]:
    """The cohorts that a claim can come from, their ages on its day, and the units that count for it."""
    members = claim.among
    age, span = claim.day - cohorts.start[members], cohorts.span[members]
    possible = (cohorts.shipped[members] <= claim.day) & (age <= span + claim.late) & (cohorts.running[members] > 0)
    members, age, span = members[possible], age[possible], span[possible]
    # Few claims take as long as `late` to arrive: a quarter of it is taken as their mean delay.
    share = np.exp(-4 * np.maximum(age - span, 0) / (claim.late or 1)) * np.where(age < 0, _NOT_YET_IN_USE, 1)
    return members, np.clip(age, 0, span), cohorts.running[members] * share


def _curves(edges: Floats) -> Floats:
    """For each curve of the grid, the plain Weibulls first, its share of the failures in each band of age."""
    weibull = np.diff(edges ** np.exp(_LOG_SHAPES)[:, None])
    early = -np.diff(np.exp(-edges / _EARLY_LIFE))
    return np.concatenate([(1 - share) * weibull + share * early for share in _EARLY_SHARES])


def _weights(evidence: Floats) -> Floats:
    prior = np.log(_EARLY_ODDS)[:, None] - ((_LOG_SHAPES - math.log(_USUAL_SHAPE)) / _LOG_SHAPE_SD) ** 2 / 2
    height = evidence + prior.ravel()
    weights = np.exp(height - height.max())
    return weights / weights.sum()


def _log_shape_variance(evidence: Floats) -> float:
    """Among the plain Weibulls, by the data alone."""
    height = evidence[: _LOG_SHAPES.size]
    return float(np.cov(_LOG_SHAPES, aweights=np.exp(height - height.max()), ddof=0))

"""The claims still to come on motors that have failed once, beside the first failures. Ages are in days."""

from typing import NamedTuple

import numpy as np

_STEP_DAYS, _STEPS_PER_RATE = 365.25 / 24, 6
# Until repaired motors have run this long in all, their rate leans on that of new ones.
_LEANING_DAYS = 10 * 365.25


class Lives(NamedTuple):
    """`units` were `watched` to an age, have `age` now, and are covered to `limit`. `claims` came at `claim_ages`."""

    watched: np.ndarray
    age: np.ndarray
    limit: np.ndarray
    units: np.ndarray
    claim_ages: np.ndarray
    claims: np.ndarray


def second_claims(
    new: Lives, again: Lives, *, repaired: float, replaced: float, known_repaired: float
) -> tuple[float, float, float]:
    """The expected first failures, further claims on repaired motors, and claims on replacements not yet sent.

    `new` motors have not failed, and `again` are those back in use, aged from their first claim. Of the motors that
    fail, the shares `repaired` and `replaced` run on to the end of the first warranty. A replacement fails like a new
    motor. Repaired ones have a rate of their own, and start from that of new ones as far as they are `known_repaired`.
    """
    longest = max(new.limit.max(initial=0), again.limit.max(initial=0))
    edges = _STEP_DAYS * np.arange(int(longest / _STEP_DAYS) + 2)
    exposure = _days(new.watched, new.units, edges) + _days(new.claim_ages, new.claims, edges)
    if not exposure.any():
        return 0.0, 0.0, 0.0
    overall = new.claims.sum() / exposure.sum()
    fresh = _cumulative(new, exposure, overall, edges)
    exposure = _days(again.watched, again.units, edges)
    usual = (again.claims.sum() + known_repaired * overall * _LEANING_DAYS) / (exposure.sum() + _LEANING_DAYS)
    mended = _cumulative(again, exposure, usual, edges)

    # A row for each cohort, a column for each step of age.
    since = np.minimum(new.age, new.limit)[:, None]
    ages = np.clip(edges, since, new.limit[:, None])
    running = np.exp(np.interp(since, edges, fresh) - np.interp(ages, edges, fresh))
    failing, left = -np.diff(running) * new.units[:, None], new.limit[:, None] - (ages[:, 1:] + ages[:, :-1]) / 2
    so_far = np.interp(np.minimum(again.age, again.limit), edges, mended)
    on_repairs = again.units @ (np.interp(again.limit, edges, mended) - so_far)
    on_repairs += repaired * (failing * np.interp(left, edges, mended)).sum()
    return float(failing.sum()), float(on_repairs), float(replaced * (failing * np.interp(left, edges, fresh)).sum())


def _days(ends: np.ndarray, units: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The days that the units spent in each step of age."""
    return units @ np.diff(np.clip(edges, 0, ends[:, None]))


def _cumulative(lives: Lives, exposure: np.ndarray, overall: float, edges: np.ndarray) -> np.ndarray:
    """Expected claims per unit by each edge. A quarter's rate leans on the overall one with the weight of one claim."""
    if not overall:
        return np.zeros(edges.size)
    quarter = np.arange(exposure.size) // _STEPS_PER_RATE
    claims = np.histogram(lives.claim_ages, edges, weights=lives.claims)[0]
    rate = (np.bincount(quarter, claims) + 1) / (np.bincount(quarter, exposure) + 1 / overall)
    return np.concatenate(([0], np.cumsum(rate[quarter] * _STEP_DAYS)))

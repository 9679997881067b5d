"""Data for which the likelihood has no maximum, recognised before any search so that the refusal can say why."""

import numpy as np

from reliability_core.base.data import LifeData
from reliability_core.base.errors import FitError
from reliability_core.distributions.location_scale import Distribution

FIX_THE_SHAPE = "fix the Weibull shape from experience with similar units (for example shape=1.5)"


def require_maximum(distribution: Distribution, data: LifeData, *, sigma_free: bool, regression: bool = False) -> None:
    """Raise FitError if the pattern of censoring rules out a maximum. The optimiser catches the rarer patterns."""
    used = data.informative
    lower, upper, count, failed = data.lower[used], data.upper[used], data.count[used], data.failed[used]
    if data.failures and not failed.any():
        raise FitError(
            "Every failure is known only to lie before its right truncation, which it had to in order to be in the "
            "data. Give the times of failure."
        )
    if not failed.any():
        raise FitError(
            "There is no failure in the data, so no life distribution can be fitted. "
            f"For a lower bound on life, {FIX_THE_SHAPE}."
        )
    if (lower == (0 if data.entry is None else data.entry[used])).all():
        raise FitError(
            "Every unit had already failed when it was first inspected, so life could be arbitrarily short. "
            "Add the units that were still running as suspensions, or give the times of failure."
        )
    if not sigma_free:
        return
    spread = "shape" if distribution.sigma_name == "shape" else "shape (the scatter of life)"
    last_alive, first_dead = lower.max(), upper.min()
    if last_alive <= first_dead:
        if (lower == upper).any():
            cause = f"Every failure is at one time, {first_dead:g}, and no unit is known to have run longer"
        else:
            cause = f"Every failure could have happened at age {first_dead:g}, and no unit is known to have run longer"
        raise FitError(
            f"{cause}, so the data cannot tell the {spread}. Add older units or failures at other ages, "
            f"or {FIX_THE_SHAPE}."
        )
    if not regression and data.entry is None and data.right_truncation is None and not lower[failed].any():
        dead = np.average(distribution.paper_x(upper[failed]), weights=count[failed])
        alive = np.average(distribution.paper_x(lower[~failed]), weights=count[~failed])
        if dead <= alive:
            raise FitError(
                "Each unit was inspected only once, and those found failed are no older than those found running, "
                f"so the data cannot tell the {spread}. Give the times of failure, or {FIX_THE_SHAPE}."
            )


def no_maximum(distribution: Distribution, data: LifeData, *, regression: bool = False) -> FitError:
    """The refusal for a search that found a ridge or an endless slope."""
    if data.right_truncation is not None:
        return FitError(
            f"The {distribution.title} likelihood of these right-truncated data has no maximum. The failures do not "
            "thin out before the truncation, so they may be any share of all units, and life may be any length. "
            "If you know how many units are still running, add them as suspensions and leave out right_truncation."
        )
    if regression:
        hint = "This happens when failures occur at too few stress levels. Add failures at other levels, or drop a term"
    elif data.entry is not None:
        hint = f"Units that entered observation late say little about early life. Add younger ones, or {FIX_THE_SHAPE}"
    else:
        hint = f"Add failures at other ages, or {FIX_THE_SHAPE}"
    return FitError(
        f"The {distribution.title} likelihood of these data has no single maximum: very different parameters "
        f"explain them equally well. {hint}."
    )

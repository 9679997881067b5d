"""Whether groups differ so plainly that one distribution for all of them misleads."""

from dataclasses import dataclass

import numpy as np
import scipy

from reliability_core.base.arrays import Floats
from reliability_core.base.data import LifeData
from reliability_core.base.errors import FitError
from reliability_core.fitting.mle import fit
from reliability_core.hypothesis.group_lives import LogRank, can_be_ranked, common_shape_log_likelihood, log_rank
from reliability_core.nonparametric.at_risk import Indices
from reliability_core.nonparametric.reversed_time import reversed_in_time

_MOST_FITTED_GROUPS = 30


@dataclass(frozen=True, eq=False)
class Split:
    """Each group's failures, and those it would have if all groups were alike. Empty under right truncation."""

    observed: Floats
    expected: Floats
    p_value: float

    @property
    def worst(self) -> int:
        """The group whose excess of failures is least likely to be chance."""
        return int(((self.observed - self.expected) / np.sqrt(self.expected + 1)).argmax())


def plain_split(data: LifeData, group: Indices, *, false_alarm: float, usual_scatter: float) -> Split | None:
    """None unless the groups' failure rates scatter by more than chance and `usual_scatter` together.

    Rates with a coefficient of variation c add c²·(ΣE − ΣE²/ΣE) to the mean of the log-rank χ², where E are the
    expected failures. That much is taken off the statistic, so that large data alone make no difference plain.
    """
    if data.right_truncation is not None:
        mirror = reversed_in_time(data)
        found = mirror and plain_split(mirror, group, false_alarm=false_alarm, usual_scatter=usual_scatter)
        return Split(np.empty(0), np.empty(0), found.p_value) if found else None
    try:
        ranks = log_rank(data, group, int(group.max()) + 1)
        total = ranks.expected.sum()
        usual = usual_scatter**2 * (total - ranks.expected @ ranks.expected / total)
        beyond = LogRank(ranks.observed, ranks.expected, max(ranks.statistic - usual, 0), ranks.degrees)
        if beyond.p_value >= false_alarm:
            return None
        if can_be_ranked(data):
            return Split(ranks.observed, ranks.expected, ranks.p_value)
        # Midpoints would take groups that were inspected at other ages for groups that differ.
        if ranks.observed.size > _MOST_FITTED_GROUPS:
            return None
        statistic = 2 * (common_shape_log_likelihood(data, group) - fit("weibull", data).log_likelihood)
    except FitError:
        return None
    p_value, beyond_usual = scipy.special.chdtrc(ranks.degrees, np.maximum([statistic, statistic - usual], 0))
    return Split(ranks.observed, ranks.expected, float(p_value)) if beyond_usual < false_alarm else None

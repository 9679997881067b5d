"""Barlow and Campo's total-time-on-test plot, and the test of a constant hazard that goes with it."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from reliability_core.base.arrays import Floats
from reliability_core.base.data import LifeData
from reliability_core.base.errors import FitError
from reliability_core.fitting.mle import fit
from reliability_core.nonparametric.at_risk import failures_by_age, inexact, spread, time_on_test

EXACT_TERMS = 100
_MOST_BLUR = 0.75


@dataclass(frozen=True, eq=False)
class TotalTime:
    """By each of `ages`, `failed` units had failed and all had run `scaled` of `total_time`.

    `statistic` sums `terms` of the scaled times, which a constant hazard makes independent and uniform.
    `blur` is the share of their variance that intervals hide; the test errs by that much towards a constant hazard.

    z = (statistic − terms/2)/√(terms/12), which is above 0 for a rising hazard.

    >>> found = total_time_on_test(LifeData.exact([10, 20, 30]))
    >>> print(found.terms, f"{found.statistic:.3f} {found.z:.3f}")  # 30/60 + 50/60
    2 1.333 0.816
    """

    ages: Floats
    failed: Floats
    scaled: Floats
    total_time: float
    statistic: float
    terms: int
    blur: float

    @property
    def z(self) -> float:
        return (self.statistic - self.terms / 2) / math.sqrt(self.terms / 12)

    @property
    def p_value(self) -> float:
        """Two-sided: from the Irwin–Hall distribution up to `EXACT_TERMS`, and from the normal beyond."""
        if self.terms > EXACT_TERMS:
            return math.erfc(abs(self.z) / math.sqrt(2))
        # The series alternates, and loses every digit in floating point.
        n, x = self.terms, Fraction(max(min(self.statistic, self.terms - self.statistic), 0))
        tail = sum((-1) ** k * math.comb(n, k) * (x - k) ** n for k in range(int(x) + 1)) / math.factorial(n)
        return min(2 * float(tail), 1.0)

    @property
    def largest_gap(self) -> float:
        """How far the plot is from the diagonal. A jump by tied failures counts only if it misses the diagonal."""
        share = np.append(0, self.failed) / self.failed[-1]
        return float(max((self.scaled - share[1:]).max(), (share[:-1] - self.scaled).max(), 0))


def total_time_on_test(data: LifeData) -> TotalTime:
    """Barlow and Campo's test of a constant hazard.

    T(t) is the time that all units together had run by age t. The statistic is Σ T(tᵢ)/T(end) over the failures,
    without the last if that one ended the test.

    >>> found = total_time_on_test(LifeData.exact([10, 20, 30]))
    >>> found.total_time, found.scaled.round(3).tolist()
    (60.0, [0.5, 0.833, 1.0])
    """
    data.refuse_right_truncation("Barlow and Campo's test")
    data = data.merged()
    if not data.failures:
        raise FitError("There is no failure in the data, so they say nothing of how the failure rate changes.")
    rate = 1 / fit("exponential", data).parameters["scale"] if data.has_intervals else 0.0
    exact, origin = spread(data, rate)
    ages, failures = failures_by_age(exact)
    run = time_on_test(exact, np.append(ages, exact.oldest))
    total = float(run[-1])
    ends_in_failure = bool(ages[-1] == exact.oldest and (data.lower[data.failed] == ages[-1]).any())
    terms = round(data.failures) - ends_in_failure
    if terms < 1 or ((data.lower[data.failed] == ages[-1]).all() and ends_in_failure):
        raise FitError(
            "Every failure is at one time and no unit ran longer, so the data do not show how the failure rate changes."
        )
    scaled = run[:-1] / total
    parts = inexact(data)[origin]
    place, row, weight = np.interp(exact.lower[parts], ages, scaled), origin[parts], exact.count[parts]
    centre = np.bincount(row, weight * place, len(data)) / data.count
    blur = float(12 * weight @ (place - centre[row]) ** 2 / data.failures)
    if blur > _MOST_BLUR:
        raise FitError("The failures are known only within intervals that span nearly the whole test.")
    return TotalTime(ages, np.cumsum(failures), scaled, total, float(failures @ scaled) - ends_in_failure, terms, blur)

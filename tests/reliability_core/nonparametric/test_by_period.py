import numpy as np
import pytest

from reliability_core.nonparametric.by_period import at_risk_and_failed, excess_score, fraction_failed


def test_an_interval_is_spread_evenly_and_other_causes_only_leave_the_risk():
    lower, upper, count, counted = np.array([[0, 0], [20, 10], [8, 6], [8, 0]], float)
    at_risk, failed = at_risk_and_failed(100, lower, upper, count, counted, np.array([0, 10, 20]))
    assert (at_risk.tolist(), failed.tolist()) == ([100, 90], [4, 4])
    assert fraction_failed(at_risk, failed) == pytest.approx([0.04, 1 - 0.96 * 86 / 90])


def test_the_excess_is_twice_the_gap_between_the_roots_of_the_counts():
    assert excess_score(0.016, 0.009, 1000) == pytest.approx(2 * (4 - 3))

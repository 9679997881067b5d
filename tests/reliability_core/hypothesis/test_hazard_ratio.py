import math

import numpy as np
import pytest
from scipy import stats

from reliability_core.hypothesis.hazard_ratio import hazard_ratio


def test_one_age_gives_the_corrected_wilson_interval_of_a_binomial_share():
    found = hazard_ratio(np.array([[2000.0], [3]]), np.array([[1000.0], [17]]), 0.95)
    shares = stats.binomtest(3, 20).proportion_ci(0.95, "wilsoncc")
    assert (found.low, found.high) == pytest.approx([share / (1 - share) / 2 for share in shares])
    assert (found.ratio, found.expected) == (pytest.approx(3 / 34), 34)


def test_without_failures_any_ratio_is_possible():
    found = hazard_ratio(np.array([[100.0], [0]]), np.array([[100.0], [0]]), 0.95)
    assert (found.low, found.high) == (0, math.inf)


def test_equal_groups_are_seldom_told_apart():
    random, hazard = np.random.default_rng(5), np.linspace(0, 0.002, 24)
    at_risk = np.linspace(3000, 0, 24), np.full(24, 500.0)
    pairs = ([np.array([n, random.poisson(n * hazard)]) for n in at_risk] for _ in range(300))
    assert sum(not found.low <= 1 <= found.high for found in (hazard_ratio(*pair, 0.95) for pair in pairs)) <= 15

import numpy as np
import pytest

from reliability_core.warranty.cohort_model.cells import Cells
from reliability_core.warranty.trend import recent_ratio

MONTHS = np.arange(36)


def cells(failures_of, size):
    exposure = np.clip(MONTHS[:, None] + 0.5 - np.arange(24), 0, 1) * np.reshape(size, (-1, 1))
    return Cells(MONTHS, 0 * MONTHS, exposure, failures_of(exposure), np.zeros(0))


def test_the_ratio_holds_types_and_ages_equal():
    """The poor type sells more of late and young motors fail most, yet each type has halved its rate."""
    rate = np.where(MONTHS < 12, 0.5, 1)[:, None] / np.sqrt(1 + np.arange(24))
    good = cells(lambda exposure: 0.001 * rate * exposure, np.full(36, 5000))
    poor = cells(lambda exposure: 0.01 * rate * exposure, np.where(MONTHS < 12, 9000, 500))
    ratio, lower, upper = recent_ratio([good, poor], 0.9)
    assert ratio == pytest.approx(0.5)
    assert lower < 0.5 < upper < 1


def test_months_that_differ_by_chance_are_seldom_taken_for_a_trend():
    rng, claims = np.random.default_rng(0), 0
    for _ in range(200):
        plant = cells(
            lambda exposure: rng.poisson(0.002 * rng.lognormal(0, 0.3, (36, 1)) * exposure), np.full(36, 4000)
        )
        _, lower, upper = recent_ratio([plant], 0.9)
        claims += not lower <= 1 <= upper
    assert 4 <= claims <= 30  # a tenth is stated


def test_a_young_or_quiet_fleet_has_no_trend():
    assert recent_ratio([cells(lambda exposure: 0.01 * exposure, np.where(MONTHS < 13, 100, 0))], 0.9) is None
    assert recent_ratio([cells(lambda exposure: 0 * exposure, np.full(36, 100))], 0.9) is None

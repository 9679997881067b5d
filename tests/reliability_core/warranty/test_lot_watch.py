import itertools

import numpy as np
import pytest
from scipy import stats

from reliability_core.warranty.lot_factors import LotFactors
from reliability_core.warranty.lot_watch import (
    HEALTHY_POWERS,
    HEALTHY_WEIGHTS,
    MULTIPLES,
    WEIGHTS,
    Exposure,
    budget_share,
)


def exposure(*rows):
    """Of (group, entry, age, count, failed)."""
    group, entry, age, count, failed = np.transpose(rows)
    return Exposure.of(group.astype(int), int(group.max()) + 1, entry, age, count, failed > 0)


def test_units_are_at_risk_from_their_entry_to_their_age():
    found = exposure((0, 0, 2, 1, 1), (0, 0, 5, 2, 1), (0, 0, 9, 97, 0), (1, 0, 3, 50, 0), (1, 4, 9, 20, 0))
    assert found.failures.tolist() == [[1, 2], [0, 0]]
    assert found.at_risk.tolist() == [[100, 99], [50, 20]]


def test_merging_neighbouring_ages_keeps_what_peers_predict():
    rng = np.random.default_rng(0)
    life, watched, group = rng.weibull(1.5, 3000), rng.uniform(0.5, 1.5, 3000), np.arange(3000) % 3
    age, failed = np.minimum(life, watched), life < watched
    merged = Exposure.of(group, 3, np.zeros(3000), age, np.ones(3000), failed)
    exact = sum((age[group == 0] >= t).sum() / (age[group > 0] >= t).sum() for t in age[failed & (group > 0)])
    assert merged.failures.shape[1] < failed.sum()
    assert merged.against(np.ones(3, bool), 1.5).expected[0] == pytest.approx(exact, rel=0.005)


def test_the_evidence_is_a_mixture_of_binomial_likelihood_ratios():
    found = Exposure(np.array([[9.0], [11]]), np.array([[100.0], [400]])).against(np.ones(2, bool), 2)
    bad, healthy = (stats.binom.pmf(9, 20, ratios / (ratios + 4)) for ratios in (2 * MULTIPLES, 2.0**HEALTHY_POWERS))
    expected = (WEIGHTS @ bad) / (HEALTHY_WEIGHTS @ healthy)
    assert (found.expected[0], np.exp(found.log_evidence[0])) == pytest.approx((11 / 4, expected))


def test_the_evidence_of_a_healthy_group_averages_one():
    """That is what Ville's bound rests on. Every way in which three failures can fall is counted."""
    at_risk, total = np.array([[10.0, 5, 1], [30, 30, 9]]), 0
    for own in itertools.product([0.0, 1.0], repeat=3):
        failures = np.array([own, 1 - np.array(own)])
        risks = [at_risk * [[1.5**power], [1]] for power in HEALTHY_POWERS]
        chance = HEALTHY_WEIGHTS @ [((failures * risk).sum(axis=0) / risk.sum(axis=0)).prod() for risk in risks]
        total += chance * np.exp(Exposure(failures, at_risk).against(np.ones(2, bool), 1.5).log_evidence[0])
    assert total == pytest.approx(1)


def test_the_shares_of_the_budget_fall_and_never_add_up_to_more_than_it():
    shares = np.array([budget_share(number, 20) for number in range(1, 20_000)])
    assert (np.diff(shares) <= 0).all()
    assert 0.95 < shares.sum() < 1


def test_a_lot_is_believed_as_far_as_its_record_is_credible():
    observed, expected = np.array([9.0, 11, 10, 12, 8, 10, 1, 60]), np.array([10.0] * 6 + [0.3, 10])
    *sound, small, bad = LotFactors.learn(observed, expected).mean
    assert sound == pytest.approx(np.ones(6), abs=0.05)
    assert small < 1.3
    assert bad == pytest.approx(6, rel=0.05)

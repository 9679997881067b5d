import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from reliability_core.acceptance.exact_risks import characteristic, risks
from reliability_core.acceptance.fixed import from_risks, most_allowed
from reliability_core.acceptance.limits import keeping_risks
from reliability_core.acceptance.sequential import SequentialPlan

RISKS = st.sampled_from([0.01, 0.05, 0.1, 0.3])
MODELS = {
    "binomial": (0.02, 0.08, False, False, 120),
    "poisson": (0.02, 0.08, True, False, 120),
    "poisson in a length": (0.5, 1.5, True, True, 9.5),
    "exponential": (1 / 2000, 1 / 1000, True, True, 16_000),
}


def unit_by_unit(plan, rate):
    alive, accepted, mean, counts = np.zeros(plan.max_tested + 1), 0, 0, np.arange(plan.max_tested + 1)
    alive[0] = 1
    for n in range(1, plan.max_tested + 1):
        mean += alive.sum()
        alive = alive * (1 - rate) + np.roll(alive, 1) * rate
        alive[counts >= plan.slope * n + plan.reject_intercept - 1e-9] = 0
        passing = counts <= plan.slope * n + (plan.accept_intercept if n < plan.max_tested else 0) + 1e-9
        accepted += alive[passing].sum()
        alive[passing] = 0
    return accepted, mean


def simulate(plan, rate, lots, random):
    """Each lot from one failure to the next."""
    now, accepted, tested, running = np.zeros(lots), np.zeros(lots, bool), np.zeros(lots), np.ones(lots, bool)
    failures = 0
    while running.any():
        now += random.exponential(1 / rate, lots) if plan.continuous else random.geometric(rate, lots)
        line = (failures - plan.accept_intercept) / plan.slope
        line = line if plan.continuous else math.ceil(line)
        stop = min(line, plan.max_tested)
        ended = running & (now > stop)
        accepted[ended], tested[ended] = line <= plan.max_tested or failures <= plan.slope * stop, stop
        failures += 1
        rejected = running & ~ended & (failures >= plan.slope * now + plan.reject_intercept)
        tested[rejected] = now[rejected]
        running &= ~ended & ~rejected
    return accepted, tested


@pytest.mark.parametrize("truncated", [False, True])
@pytest.mark.parametrize("model", MODELS)
def test_a_seeded_simulation_reproduces_the_exact_risks(model, truncated):
    good, bad, poisson, continuous, end = MODELS[model]
    plan = SequentialPlan.wald(good, bad, 0.05, 0.1, poisson=poisson, continuous=continuous)
    plan = replace(plan, max_tested=end) if truncated else plan
    exact, random, lots = characteristic(plan, np.array([good, bad])), np.random.default_rng(3), 200_000
    for rate, chance, mean in zip((good, bad), exact.acceptance, exact.mean_tested, strict=True):
        accepted, tested = simulate(plan, rate, lots, random)
        assert accepted.mean() == pytest.approx(chance, abs=4 * accepted.std() / lots**0.5)
        assert tested.mean() == pytest.approx(mean, abs=4 * tested.std() / lots**0.5)


@given(st.floats(0.001, 0.6), st.floats(0.02, 0.95), RISKS, RISKS, st.integers(1, 400), st.booleans())
def test_the_recursion_agrees_with_one_that_goes_unit_by_unit(good, share, alpha, beta, end, poisson):
    bad = good + share * (1 - good)
    plan = replace(SequentialPlan.wald(good, bad, alpha, beta, poisson=poisson, continuous=False), max_tested=end)
    rates = np.array([good / 10, good, bad, (1 + bad) / 2])
    exact = characteristic(plan, rates)
    expected = np.array([unit_by_unit(plan, rate) for rate in rates])
    assert exact.acceptance == pytest.approx(expected[:, 0], abs=1e-10)
    assert exact.mean_tested == pytest.approx(expected[:, 1], rel=1e-8)


def test_points_on_a_line_count_as_in_the_gamblers_ruin():
    plan = SequentialPlan.wald(0.25, 0.75, 0.1, 0.1, poisson=False, continuous=False)  # two ahead decides
    assert risks(plan, 0.25, 0.75) == pytest.approx((0.1, 0.1))
    assert [plan.verdict(2, failures) for failures in range(3)] == ["accept", "continue", "reject"]


def test_in_continuous_time_the_accept_line_is_met_without_overshoot():
    alpha, beta = risks(SequentialPlan.wald(1, 1.3, 0.05, 0.1, poisson=True, continuous=True), 1, 1.3)
    assert beta / (1 - alpha) == pytest.approx(0.1 / 0.95)


@given(st.floats(0.001, 0.1), st.floats(1.5, 8), RISKS, RISKS, st.sampled_from([0.2, 1, 1.5, math.inf]), st.booleans())
def test_offered_limits_keep_both_risks(good, ratio, alpha, beta, length, continuous):
    bad = good * ratio
    end = length * from_risks(good, bad, alpha, beta, continuous=continuous).size
    plan = SequentialPlan.wald(good, bad, alpha, beta, poisson=continuous, continuous=continuous)
    offer = keeping_risks(replace(plan, max_tested=np.ceil(end)), good, bad, alpha, beta)
    true_alpha, true_beta = risks(offer.plan, good, bad)
    assert true_alpha <= alpha + 1e-9
    assert true_beta <= beta + 1e-9


@pytest.mark.parametrize(
    ("start", "units", "failures"), [((0, 0), 12, 2), ((3, 1), 12, 1), ((4, 0), 9, 3), ((5, 1), 3, 1)]
)
def test_hidden_crossings_are_those_of_some_order(start, units, failures):
    plan, found = SequentialPlan.wald(0.05, 0.3, 0.1, 0.1, poisson=False, continuous=False), set()
    for places in combinations(range(1, units + 1), failures):
        verdicts = (plan.verdict(start[0] + n, start[1] + sum(p <= n for p in places)) for n in range(1, units + 1))
        found.add(next((verdict for verdict in verdicts if verdict != "continue"), None))
    assert plan.crossings_within(start, (start[0] + units, start[1] + failures)) == found - {None}


@given(st.floats(0.005, 0.3), st.floats(1.8, 3), RISKS, RISKS)
def test_no_smaller_fixed_plan_keeps_both_risks(good, ratio, alpha, beta):
    bad = good * ratio
    plan = from_risks(good, bad, alpha, beta)
    sizes = np.arange(1, plan.size + 1)
    allowed = stats.binom.ppf(1 - alpha, sizes, good)
    assert np.flatnonzero(stats.binom.cdf(allowed, sizes, bad) <= beta + 1e-12).tolist() == [plan.size - 1]
    assert plan.allowed == allowed[-1] == most_allowed(plan.size, bad, beta)

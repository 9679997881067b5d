import numpy as np
import pytest
from scipy import optimize, stats

from reliability_core import LifeData, kaplan_meier, turnbull
from reliability_core.hypothesis.total_time import total_time_on_test
from reliability_core.nonparametric import life_table
from reliability_core.nonparametric.competing import cumulative_incidence
from reliability_core.nonparametric.kaplan_meier import hazard_variance
from reliability_core.nonparametric.life_table import EmpiricalReliability, failures_and_time

INF = np.inf


def test_without_withdrawals_the_bounds_are_jeffreys_binomial_bounds():
    exact = EmpiricalReliability.of(LifeData.right_censored([1, 2, 2, 5], [9], suspension_counts=[16]))
    inspected = EmpiricalReliability.of(LifeData([0, 2, 9], [2, 5, INF], count=[3, 1, 16]))
    for curve in (exact, inspected):
        low, high = curve.bounds([2, 9])
        assert [low[0], high[0]] == pytest.approx(stats.beta(17.5, 3.5).interval(0.9), rel=1e-5)
        assert [low[1], high[1]] == pytest.approx(stats.beta(16.5, 4.5).interval(0.9), rel=1e-5)


def test_before_any_failure_and_after_the_last_the_bounds_still_say_something():
    low, high = EmpiricalReliability.of(LifeData.exact(np.arange(1, 11))).bounds([0.5, 10, 50])
    assert (low[0], high[0]) == pytest.approx((stats.binomtest(10, 10).proportion_ci(0.9).low, 1))
    assert list(low[1:]) == [0, 0]
    assert high[1:] == pytest.approx(stats.beta(0.5, 10.5).ppf(0.95))


def test_the_lower_bound_drops_as_the_units_at_risk_thin_out():
    data = LifeData.right_censored([1], [2, 9], failure_counts=[10], suspension_counts=[985, 5])
    low, _ = EmpiricalReliability.of(data).bounds([1.5, 8])
    assert low[0] > 0.98
    assert low[1] < 0.75


def test_the_variance_of_exact_times_is_greenwoods():
    data = LifeData.from_status(
        [2, 4, 4, 5, 6, 7], [1, 1, 0, 1, 0, 0], entry=[0, 0, 0, 3, 0, 1], count=[1, 2, 1, 1, 3, 1]
    )
    assert hazard_variance(data, kaplan_meier(data)) == pytest.approx(np.cumsum([1 / 8 / 7, 2 / 8 / 6, 1 / 5 / 4]))


def test_the_variance_of_overlapping_intervals_is_that_of_the_numerical_information():
    spans = [(0, 1, 9), (1, 2, 7), (0, 2, 12), (1, 3, 10), (2, 3, 6), (1, INF, 11), (3, INF, 40)]
    lower, upper, count = np.array(spans).T
    data = LifeData(lower, upper, count=count)
    steps = turnbull(data)

    def height(hazards):
        reliability = dict(zip([0, 1, 2, 3, INF], [1, *np.exp(-hazards), 0], strict=True))
        return sum(n * np.log(reliability[a] - reliability[b]) for a, b, n in spans)

    top = -np.log(steps.reliability)
    hessian = optimize.approx_fprime(top, lambda at: optimize.approx_fprime(at, height, 1e-5), 1e-5)
    assert hazard_variance(data, steps) == pytest.approx(np.diag(np.linalg.inv(-hessian)), rel=2e-3)


def test_rounding_very_many_ages_hardly_moves_the_curve(monkeypatch):
    rng = np.random.default_rng(1)
    life, seen = rng.weibull(1.5, 4000), rng.uniform(0, 2, 4000)
    vague = (life < seen) & (rng.random(4000) < 0.1)
    lower = np.where(vague, np.floor(life * 10) / 10, np.minimum(life, seen))
    data = LifeData(lower, np.where(vague, lower + 0.1, np.where(life < seen, life, INF)))
    rounded = EmpiricalReliability.of(data, keep=[0.77])
    monkeypatch.setattr(life_table, "MOST_AGES", 10**6)
    full = EmpiricalReliability.of(data)
    assert (rounded.rounded, full.rounded) == (True, False)
    assert rounded.reliability([0.77]) == pytest.approx(full.reliability([0.77]), abs=5e-4)
    assert np.ravel(rounded.bounds([0.77])) == pytest.approx(np.ravel(full.bounds([0.77])), abs=1e-3)


def test_failures_and_running_time_by_interval():
    data = LifeData([0, 3, 8], [4, 3, INF], count=[4, 1, 2], entry=[0, 0, 1])
    failures, time = failures_and_time(data, np.array([0.0, 2, 8]))
    assert failures == pytest.approx([2, 3])
    assert time == pytest.approx([6 + 2 + 2, 2 + 1 + 12])


def test_total_time_counts_each_unit_from_its_entry_and_has_the_irwin_hall_p_value():
    test = total_time_on_test(LifeData.from_status([1, 2, 4, 10], [1, 1, 1, 0], entry=[0, 0, 1, 3], count=[1, 1, 1, 2]))
    assert (test.total_time, test.terms) == (20, 3)
    assert test.statistic == pytest.approx((2 + 4 + 8) / 20)
    assert test.p_value == pytest.approx(2 * stats.irwinhall(3).cdf(0.7))


@pytest.mark.parametrize("failures", [30, 100, 101, 102])
def test_the_p_value_is_smooth_where_it_turns_to_the_normal(failures):
    test = total_time_on_test(LifeData.exact(np.random.default_rng(3).weibull(1.15, failures)))
    assert test.p_value == pytest.approx(2 * stats.norm.sf(abs(test.z)), abs=2e-3)


def test_wide_intervals_alone_do_not_make_a_million_random_failures_look_like_a_trend():
    edges = np.array([0, 0.5, 0.8, 1.5, 2])
    count = np.rint(1e6 * np.append(-np.diff(np.exp(-edges)), np.exp(-2)))
    assert abs(total_time_on_test(LifeData(edges, np.append(edges[1:], INF), count=count)).z) < 0.5


def test_cumulative_incidence_weights_each_failure_by_those_still_running():
    data = LifeData.from_status([1, 2, 3, 4, 5], [1, 0, 1, 1, 0])
    shares = cumulative_incidence(data, np.array([0, -1, 1, 0, -1]), 2, np.array([1.0, 5]))
    assert shares == pytest.approx(np.array([[1 / 5, 1 / 5 + 4 / 15], [0, 4 / 15]]))

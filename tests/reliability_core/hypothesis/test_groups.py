import numpy as np
import pytest
from scipy import optimize, stats

from reliability_core import LifeData
from reliability_core.hypothesis import group_lives
from reliability_core.hypothesis.group_lives import can_be_ranked, life_ratio, log_rank
from reliability_core.hypothesis.group_means import GroupMeans

INF = np.inf


def lots(seed, groups, size=300):
    rng = np.random.default_rng(seed)
    group = rng.integers(groups, size=size)
    life, seen = (10 + group) * rng.weibull(1.5, size), rng.uniform(1, 20, size)
    return np.minimum(life, seen), life < seen, group


def test_log_rank_with_ties_matches_scipy():
    time, failed, group = lots(1, 2)
    time = np.ceil(time)
    theirs = stats.logrank(*(stats.CensoredData.right_censored(time[group == n], ~failed[group == n]) for n in (0, 1)))
    ours = log_rank(LifeData.from_status(time, failed), group, 2)
    assert (ours.statistic, ours.p_value) == pytest.approx((theirs.statistic**2, theirs.pvalue))


def test_log_rank_of_several_groups_with_late_entry_matches_a_sum_over_risk_sets(monkeypatch):
    time, failed, group = lots(2, 4)
    entry = time * np.random.default_rng(2).uniform(-1, 0.9, time.size).clip(0)
    excess, covariance = np.zeros(4), np.zeros((4, 4))
    for age, own in zip(time[failed], group[failed], strict=True):
        share = np.bincount(group[(entry < age) & (time >= age)], minlength=4)
        share = share / share.sum()
        excess += np.eye(4)[own] - share
        covariance += np.diag(share) - np.outer(share, share)
    statistic = excess[1:] @ np.linalg.solve(covariance[1:, 1:], excess[1:])
    data = LifeData.from_status(time, failed, entry=entry)
    assert log_rank(data, group, 4).p_value == pytest.approx(stats.chi2.sf(statistic, 3))
    monkeypatch.setattr(group_lives, "_MOST_CELLS", 200)
    assert log_rank(data, group, 4).statistic == pytest.approx(statistic, rel=0.02)


def test_only_intervals_that_keep_their_order_are_ranked():
    assert can_be_ranked(LifeData([0, 5, 10], [5, 10, INF]))
    assert can_be_ranked(LifeData([0, 0.02, 3, 24], [0.03, 0.02, 3, INF]))
    assert not can_be_ranked(LifeData([0, 3, 10], [5, 10, INF]))
    assert not can_be_ranked(LifeData([0, 5, 7, 10], [5, 10, INF, INF]))


@pytest.mark.parametrize("second_fails", [True, False])
def test_the_bounds_on_a_ratio_of_lives_lie_where_the_likelihood_has_fallen_enough(second_fails):
    time, failed, group = lots(3, 2, 80)
    failed &= second_fails | (group == 0)
    data = LifeData.from_status(time, failed)

    def profile(ratio):
        def loss(p):
            scale = np.exp(p[1]) * ratio**group
            parts = stats.weibull_min.logpdf(time, np.exp(p[0]), 0, scale), -((time / scale) ** np.exp(p[0]))
            return -np.where(failed, *parts).sum()

        return -optimize.minimize(loss, [0.4, 2.3]).fun

    ratio, low, high = life_ratio(data, group == 1, 0.9)
    assert 2 * (profile(min(ratio, 1e9)) - profile(low)) == pytest.approx(stats.chi2.ppf(0.9, 1), abs=2e-3)
    assert np.isfinite(high) == second_fails
    assert life_ratio(data, group == 0, 0.9) == pytest.approx((1 / ratio, 1 / high, 1 / low), rel=1e-4)


def test_tests_of_measurements_match_scipy():
    rng = np.random.default_rng(4)
    a, b, c = rng.normal(10, 1, 8), rng.normal(11, 2, 13), rng.normal(10, 3, 5)

    def means(*parts):
        group = np.repeat(np.arange(len(parts)), [part.size for part in parts])
        return GroupMeans.of(np.concatenate(parts), np.ones(group.size), group)

    two, three, welch = means(a, b), means(a, b, c), stats.ttest_ind(b, a, equal_var=False)
    assert two.welch_p_value() == pytest.approx(welch.pvalue)
    assert two.difference(0, 1, 0.9)[1:] == pytest.approx(tuple(welch.confidence_interval(0.9)))
    assert two.student_p_value() == pytest.approx(stats.ttest_ind(a, b).pvalue)
    assert two.scatter_p_value() == pytest.approx(2 * stats.f.cdf(a.var(ddof=1) / b.var(ddof=1), 7, 12))
    assert three.student_p_value() == pytest.approx(stats.f_oneway(a, b, c).pvalue)
    assert three.welch_p_value() == pytest.approx(stats.f_oneway(a, b, c, equal_var=False).pvalue)
    assert three.scatter_p_value() == pytest.approx(stats.bartlett(a, b, c).pvalue)
    for bound in two.ratio(0, 1, 0.9)[1:]:
        t = stats.ttest_ind(b, bound * a, equal_var=False).statistic
        assert abs(t) == pytest.approx(stats.t.ppf(0.95, welch.df))

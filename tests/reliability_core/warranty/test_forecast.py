import numpy as np
import pytest
from scipy import stats

from reliability_core import DISTRIBUTIONS, DataError, Fleet, LifeData, fit, forecast
from tests.reliability_core.samples import FROZEN, mixed, right_censored


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_expected_failures_follow_the_formula(name):
    data = mixed(1, 400)
    found, today = fit(name, data), data.lower + 25 * (np.arange(len(data)) % 2)
    result = forecast(found, Fleet.of(data, current_age=today, warranty=130), [10, 30])
    life, rows = FROZEN[name](found.location, found.sigma), ~data.failed & (today < 130)
    expected = [
        (data.count * (life.cdf(np.minimum(today + end, 130)) - life.cdf(today)) / life.sf(data.lower))[rows].sum()
        for end in (10, 30)
    ]
    assert result.cumulative == pytest.approx(expected)
    assert Fleet.of(data, current_age=today, warranty=130).expected(found, [10, 30]) == pytest.approx(expected)
    assert result.expected == pytest.approx(np.diff(expected, prepend=0))
    assert (result.bounds[:, 0] < result.expected).all()
    assert (result.expected < result.bounds[:, 1]).all()


@pytest.mark.parametrize("failures", [2, 15, 400])
def test_rare_failures_at_a_known_shape_are_negative_binomial(failures):
    data = LifeData.right_censored([1], [1], failure_counts=[failures], suspension_counts=[1e8])
    result = forecast(fit("weibull", data, shape=1), Fleet.of(data), [3])
    expected = stats.nbinom(failures + 0.5, 1 / 4)
    assert result.cumulative_bounds[0] == pytest.approx(expected.ppf([0.05, 0.95]), abs=1, rel=0.003)
    assert result.totals.mean() == pytest.approx(expected.mean(), rel=0.02)


def test_with_well_known_parameters_only_chance_is_left():
    times = stats.weibull_min(2).ppf((np.arange(1000) + 0.5) / 1000)
    found = fit("weibull", LifeData.exact(times, count=1e5))
    result = forecast(found, Fleet.of(LifeData.right_censored([], [0], suspension_counts=[1000])), [1])
    assert result.bounds[0] == pytest.approx(stats.binom(1000, 1 - np.exp(-1)).ppf([0.05, 0.95]), abs=1)


def test_intervals_hold_about_nine_times_in_ten_with_fifteen_failures():
    rng, held = np.random.default_rng(0), []
    for _ in range(150):
        life = 165 * rng.weibull(2, 2000)
        data = LifeData.right_censored(life[life <= 14], [14], suspension_counts=[(life > 14).sum()])
        lower, upper = forecast(fit("weibull", data), Fleet.of(data), [12]).bounds[0]
        held.append(lower <= ((life > 14) & (life <= 26)).sum() <= upper)
    assert 0.83 <= np.mean(held) <= 0.97


def test_the_seed_decides_the_simulation():
    data = right_censored(2)
    one, again, other = (forecast(fit("weibull", data), Fleet.of(data), [50], seed=seed).totals for seed in (1, 1, 2))
    assert (one == again).all()
    assert (one != other).any()
    assert one.max() <= data.suspensions


def test_nothing_is_expected_past_the_warranty():
    data = right_censored(3)
    result = forecast(fit("weibull", data), Fleet.of(data, warranty=1), [5, 10])
    assert not result.cumulative.any()
    assert not result.cumulative_bounds.any()


def test_bad_arguments_are_refused():
    data = right_censored(4)
    with pytest.raises(DataError, match="current_age"):
        Fleet.of(data, current_age=data.lower / 2)
    with pytest.raises(DataError, match="rising"):
        forecast(fit("weibull", data), Fleet.of(data), [2, 1])

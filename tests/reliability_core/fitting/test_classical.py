"""Rank regression, two quantiles, moments and the bias correction."""

import numpy as np
import pytest
from scipy import stats

from reliability_core import FitError, LifeData, fit
from reliability_core.fitting.bias import bias_corrected
from reliability_core.fitting.classical import matched_moments, rank_regression, two_quantiles
from reliability_core.fitting.ranks import Ranks
from tests.reliability_core.samples import mixed, right_censored


def johnson_points(data):
    """The hand method: each failure adds (n + 1 − the last rank)/(1 + units at risk) to the rank."""
    units = sorted(zip(*(np.repeat(part, data.count.astype(int)) for part in (data.lower, ~data.failed)), strict=True))
    n, rank, points = len(units), 0, []
    for place, (time, suspended) in enumerate(units):
        if not suspended:
            rank += (n + 1 - rank) / (1 + n - place)
            points.append((np.log(time), np.log(-np.log(1 - (rank - 0.3) / (n + 0.4)))))
    return np.transpose(points)


def tied(seed, size=30):
    data = right_censored(seed, size)
    return LifeData.from_status(np.ceil(data.lower / 10), data.failed, count=np.arange(size) % 3 + 1)


@pytest.mark.parametrize("data", [right_censored(1), tied(2), tied(3, 4000)], ids=["distinct", "tied", "large"])
def test_rank_regression_matches_scipys_line_through_johnsons_ranks(data):
    x, y = johnson_points(data)
    y_on_x, x_on_y = stats.linregress(x, y), stats.linregress(y, x)
    line = rank_regression(data)
    assert (1 / line.sigma, line.location) == pytest.approx((y_on_x.slope, -y_on_x.intercept / y_on_x.slope), rel=1e-5)
    assert line.r_squared == pytest.approx(y_on_x.rvalue**2, rel=1e-5)
    line = rank_regression(data, x_on_y=True)
    assert (line.sigma, line.location) == pytest.approx((x_on_y.slope, x_on_y.intercept), rel=1e-5)


def test_two_quantiles_join_the_13th_and_47th_of_50_failures():
    data = LifeData.exact(100 * np.random.default_rng(0).weibull(2, 50))
    x, y = johnson_points(data)[:, [12, 46]]
    assert two_quantiles(data).score(np.exp(x)) == pytest.approx(y)


@pytest.mark.parametrize("estimator", [rank_regression, two_quantiles])
def test_inspections_that_follow_a_weibull_give_it_back_without_bounds(estimator):
    edges = np.array([0, 10, 20, 40, 80, np.inf])
    count = 1e6 * np.diff(stats.weibull_min(1.7, scale=120).cdf(edges))
    line = estimator(LifeData(edges[:-1], edges[1:], count=count))
    assert dict(line.parameters) == pytest.approx({"shape": 1.7, "scale": 120}, rel=1e-5)
    assert line.bounds() is None


@pytest.mark.parametrize("shape", [0.2, 1, 3, 80])
def test_the_moments_weibull_has_the_samples_mean_and_variance(shape):
    times = np.random.default_rng(1).weibull(shape, 40)
    found = matched_moments(LifeData.exact(times)).parameters
    life = stats.weibull_min(found["shape"], scale=found["scale"])
    assert (life.mean(), life.var()) == pytest.approx((times.mean(), times.var()), rel=1e-7)


def test_repeats_of_a_test_scatter_as_order_statistics_do():
    ranks = Ranks.of(LifeData.right_censored([1, 2, 3], [3], failure_counts=[1, 4, 1], suspension_counts=[14]).merged())
    failed = -np.expm1(-np.exp(ranks.simulate(np.array([1.0, 3, 6]), seed=0)))
    for column, nth in zip(failed.T, (1, 3, 6), strict=True):
        assert stats.kstest(column, stats.beta(nth, 21 - nth).cdf).pvalue > 0.01


def test_bootstrap_bounds_match_a_plain_simulation_of_the_pivot():
    times = np.sort(100 * np.random.default_rng(2).weibull(2, 12))
    data = LifeData.right_censored(times[:8], [times[7]] * 4)
    repeats = np.log(np.sort(np.random.default_rng(3).exponential(size=(40_000, 12)))[:, :8])
    slopes = np.polyfit(johnson_points(data)[1], repeats.T, 1)[0]
    line = rank_regression(data, x_on_y=True)
    assert line.bounds().parameters["shape"] == pytest.approx(np.quantile(slopes, [0.05, 0.95]) / line.sigma, rel=0.04)


def test_the_bias_of_a_complete_sample_is_1_3795_over_n():
    """Cox and Snell's bias for the Weibull shape is 18(π² − 2ζ(3))/π⁴ of it, over n."""
    plain = fit("weibull", LifeData.exact(stats.weibull_min(2).ppf((np.arange(20_000) + 0.5) / 20_000)))
    assert 20_000 * (1 - plain.sigma / bias_corrected(plain).sigma) == pytest.approx(1.3795, rel=0.01)


@pytest.mark.parametrize(("end", "lost"), [(50, 1), (41, 2)], ids=["stopped at a time", "stopped at a failure"])
def test_under_heavy_censoring_the_correction_is_that_of_a_power_law_process(end, lost):
    """There r/shape is a gamma variable, and the unbiased shape is (r − 1)/r or (r − 2)/r of the most likely one."""
    data = LifeData.right_censored([7, 15, 22, 30, 36, 41], [end], suspension_counts=[1e7])
    plain = fit("weibull", data)
    corrected = bias_corrected(plain)
    assert plain.sigma / corrected.sigma == pytest.approx((6 - lost) / 6, rel=1e-4)
    assert data.count @ corrected.cumulative_hazard(data.lower) == pytest.approx(6)


@pytest.mark.parametrize(
    ("estimate", "data", "words"),
    [
        (rank_regression, mixed(1, late_entry=True), "entry_time.*mle"),
        (rank_regression, LifeData.right_censored([5, 5], [9]), "two or more different ages.*mle"),
        (two_quantiles, LifeData.exact([1, 5], count=[1, 30]), "coincide.*mle"),
        (matched_moments, right_censored(1), "still running.*mle"),
        (lambda data: bias_corrected(fit("weibull", data)), mixed(1), "exact failure times"),
        (lambda data: bias_corrected(fit("weibull", data)), LifeData.exact([1, 2]), "fewer than 3"),
    ],
)
def test_data_that_an_estimator_cannot_take_are_refused(estimate, data, words):
    with pytest.raises(FitError, match=words):
        estimate(data)

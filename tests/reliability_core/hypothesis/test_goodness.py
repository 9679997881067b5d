"""The tests of a fit."""

import math

import numpy as np
import pytest
from scipy import stats

from reliability_core import DISTRIBUTIONS, LifeData, fit, misfit
from reliability_core.hypothesis.goodness import goodness_of_fit
from tests.reliability_core.samples import FROZEN, mixed, right_censored


@pytest.mark.parametrize("seed", range(3))
def test_kolmogorov_smirnov_matches_scipys_test_with_fitted_parameters(seed):
    times = stats.gamma(9).rvs(60, random_state=seed)
    expected = stats.goodness_of_fit(stats.norm, times, statistic="ks", n_mc_samples=999, random_state=0)
    found = goodness_of_fit(fit("normal", LifeData.exact(times)))
    assert found.ks == pytest.approx(expected.statistic, abs=0.012)  # a cell is 0.01 wide
    assert found.ks_p_value == pytest.approx(expected.pvalue, abs=0.1)


def test_chi_square_of_inspections_is_pearsons_with_the_fitted_parameters_taken_off():
    edges, count = np.array([0, 10, 20, 30, 40, 50, 60, np.inf]), np.array([50, 165, 205, 250, 220, 235, 875])
    fitted = fit("weibull", LifeData(edges[:-1], edges[1:], count=count))
    expected = stats.chisquare(count, 2000 * np.diff(FROZEN["weibull"](fitted.location, fitted.sigma).cdf(edges)), 2)
    found = goodness_of_fit(fitted)
    assert found.chi_square == pytest.approx(expected.statistic, rel=0.05)
    assert found.chi_square_p_value == pytest.approx(expected.pvalue, abs=0.05)


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_only_the_true_distribution_passes_a_large_censored_sample(name):
    data = right_censored(1, size=20_000)
    found = goodness_of_fit(fit(name, data))
    if name == "weibull":
        assert min(found.ks_p_value, found.chi_square_p_value) > 0.05
    else:
        assert found.ks_p_value == found.chi_square_p_value == 1 / 500


def test_p_values_of_a_true_model_are_uniform_under_censoring():
    found = [goodness_of_fit(fit("weibull", right_censored(seed, end=70)), seed=seed) for seed in range(30)]
    for p_values in ([one.ks_p_value for one in found], [one.chi_square_p_value for one in found]):
        assert stats.kstest(p_values, "uniform", nan_policy="omit").pvalue > 0.01


def test_rounded_times_are_not_taken_for_a_misfit():
    times = np.rint(stats.norm(50, 5).rvs(3000, random_state=1))
    assert goodness_of_fit(fit("normal", LifeData.exact(times))).ks_p_value > 0.05


@pytest.mark.parametrize(
    "data",
    [LifeData.exact([1, 2, 4, 7]), LifeData([0, 5, 9], [5, 9, np.inf], count=[20, 30, 50])],
    ids=["four failures", "two inspections"],
)
def test_too_little_to_test_gives_no_p_value(data):
    assert math.isnan(goodness_of_fit(fit("weibull", data)).ks_p_value)


def test_the_misfit_of_a_constant_rate_is_the_g_test_of_a_piecewise_one():
    data = right_censored(2, size=200)
    found = misfit(fit("exponential", data))
    edges = np.array([0, *found.edges, np.inf])
    exposure = np.diff(np.minimum.outer(edges, data.lower).sum(axis=1))
    seen = np.diff((data.upper[data.failed] <= edges[:, None]).sum(axis=1))
    expected = stats.power_divergence(seen, exposure * seen.sum() / exposure.sum(), lambda_="log-likelihood")
    assert (found.statistic, found.p_value) == pytest.approx(tuple(expected))


def test_the_same_seed_gives_the_same_answer():
    fitted = fit("lognormal", mixed(3, late_entry=True))
    assert goodness_of_fit(fitted, seed=1) == goodness_of_fit(fitted, seed=1) != goodness_of_fit(fitted, seed=2)

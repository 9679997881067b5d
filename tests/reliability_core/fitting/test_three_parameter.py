"""The laws with three parameters, against likelihoods written with scipy.stats and climbed by Nelder–Mead."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from reliability_core import FitError, LifeData
from reliability_core.bounds.three_parameter import region_cutoff
from reliability_core.distributions.three_parameter import DefectiveWeibull, ShiftedWeibull, WearOut
from reliability_core.fitting.three_parameter import fit_subpopulation, fit_threshold, fit_wear_out, shows_wear
from reliability_core.likelihood.any_curve import CurveLikelihood
from tests.reliability_core.samples import mixed


def shifted(t, shape, scale, threshold):
    return stats.weibull_min.sf(t, shape, threshold, scale)


def defective(t, shape, scale, share):
    return 1 - share * stats.weibull_min.cdf(t, shape, 0, scale)


def worn(t, rate, mean, sd):
    return np.exp(-rate * t) * stats.norm.sf(t, mean, sd)


LAWS = {
    "threshold": (fit_threshold, ShiftedWeibull(2.5, 80, 60), shifted, "threshold"),
    "subpopulation": (fit_subpopulation, DefectiveWeibull(2, 70, 0.4), defective, "defective_fraction"),
    "wear-out": (fit_wear_out, WearOut(0.003, 150, 20), worn, "failure_rate"),
}


def sample(truth, size=200):
    """Some watched from a later age, a third found at inspections, and all withdrawn by 220."""
    rng = np.random.default_rng(size)
    life, seen = truth.quantile(rng.random(size)), rng.uniform(120, 220, size)
    entry = rng.uniform(0, 80, size) * (np.arange(size) % 3 == 1)
    start, vague = np.minimum(life, seen) // 10 * 10, (np.arange(size) % 3 == 0) & (life < 120)
    lower = np.where(vague, start, np.minimum(life, seen))
    upper = np.where(vague, start + 10, np.where(life < seen, life, np.inf))
    return LifeData(lower[life > entry], upper[life > entry], entry=entry[life > entry])


@np.errstate(all="ignore")
def height(reliability, data, parameters):
    """A density is taken as the chance of a very narrow interval, over its width."""
    half = 1e-4 * (data.lower == data.upper)
    ages = np.array([data.lower - half, np.where(data.failed, data.upper + half, 1), data.entry])
    alive, dead, entered = np.where(ages > 0, reliability(ages, *parameters), 1)
    total = np.log((alive - dead * data.failed) / entered / np.where(half, 2 * half, 1)).sum()
    return total if np.isfinite(total) else -1e12


def climb(function, start):
    found = optimize.minimize(lambda x: -function(start * np.exp(x)), 0.01 + 0 * start, method="Powell", tol=1e-9)
    return start * np.exp(found.x), -found.fun


@pytest.mark.parametrize("law", LAWS)
def test_the_fit_and_its_bounds_match_an_independent_likelihood(law):
    estimate, truth, reliability, bounded = LAWS[law]
    data = sample(truth)
    fitted = estimate(data)
    best, top = climb(lambda x: height(reliability, data, x), np.array([*truth.parameters.values()], dtype=float))
    assert fitted.log_likelihood == pytest.approx(top, abs=1e-4)
    assert [*fitted.model.parameters.values()] == pytest.approx(best, rel=5e-3)

    at = [*truth.parameters].index(bounded)
    below, above = (
        2 * (top - climb(lambda x, end=end: height(reliability, data, np.insert(x, at, end)), np.delete(best, at))[1])
        for end in fitted.bounds(0.9).parameters[bounded]
    )
    assert stats.chi2(1).ppf(0.9) < fitted.cutoff(0.9) < stats.chi2(1).ppf(0.91)
    assert above == pytest.approx(fitted.cutoff(0.9), abs=0.02)
    if law == "threshold":
        assert above < below < stats.chi2(2).ppf(0.95)
    else:
        assert below == pytest.approx(fitted.cutoff(0.9), abs=0.02)


@pytest.mark.parametrize("size", [4, 9, 50])
def test_the_cutoff_is_exact_for_the_slope_of_a_straight_line(size):
    x, y = np.random.default_rng(size).normal(size=(2, size))
    line = stats.linregress(x, y)
    bound = line.slope + stats.t(size - 2).ppf(0.95) * line.stderr
    assert region_cutoff(0.9, size) == pytest.approx(size * np.log(np.var(y - bound * x) / np.var(y - line.slope * x)))


def test_bounds_on_a_life_lie_where_its_profile_likelihood_has_fallen():
    data = sample(LAWS["subpopulation"][1])
    fitted = fit_subpopulation(data)
    shape, _, share = fitted.model.parameters.values()
    for b10 in fitted.bounds(0.9).quantile(0.1):

        def with_b10(x, b10=b10):
            return height(defective, data, (x[0], b10 / stats.weibull_min.ppf(0.1 / x[1], x[0]), x[1]))

        _, held = climb(with_b10, np.array([shape, share]))
        assert 2 * (fitted.log_likelihood - held) == pytest.approx(fitted.cutoff(0.9), abs=0.08)


@pytest.mark.parametrize("law", LAWS)
def test_each_curve_matches_its_formula(law):
    _, curve, reliability, _ = LAWS[law]
    time, parameters = np.array([30.0, 90, 150, 240]), curve.parameters.values()
    assert curve.reliability(time) == pytest.approx(reliability(time, *parameters))
    slope = (reliability(time - 1e-4, *parameters) - reliability(time + 1e-4, *parameters)) / 2e-4
    assert curve.density(time) == pytest.approx(slope, rel=1e-4)
    assert reliability(curve.quantile([0.01, 0.3]), *parameters) == pytest.approx([0.99, 0.7])
    area = np.inf if law == "subpopulation" else integrate.quad(reliability, 0, 500, args=(*parameters,))[0]
    assert curve.mean_life == pytest.approx(area)


@pytest.mark.parametrize("law", LAWS)
def test_the_search_on_condensed_rows_loses_nothing(law):
    estimate, truth, _, _ = LAWS[law]
    data = sample(truth, 20_000)
    fitted, evidence = estimate(data), CurveLikelihood.of(data)
    found = np.array([*fitted.model.parameters.values()])
    _, top = climb(lambda x: max(evidence.log_likelihood(type(truth)(*x)), -1e12), found)
    assert top - fitted.log_likelihood < 0.01


def test_the_threshold_of_complete_data_matches_scipy():
    times = stats.weibull_min(3, 500, 200).rvs(80, random_state=4)
    shape, threshold, scale = stats.weibull_min.fit(times, 3, loc=490, scale=200)
    found = fit_threshold(LifeData.exact(times)).model.parameters
    assert found == pytest.approx({"shape": shape, "scale": scale, "threshold": threshold}, rel=1e-3)


def test_an_unbounded_likelihood_is_detected():
    times = 50 + stats.weibull_min(0.7, scale=100).ppf((np.arange(40) + 0.5) / 40)
    with pytest.raises(FitError, match=r"grows without bound.*threshold=false"):
        fit_threshold(LifeData.exact(times))


def test_once_failures_have_ceased_the_defective_share_is_the_share_failed():
    times = stats.weibull_min(2, scale=10).rvs(30, random_state=1)
    found = fit_subpopulation(LifeData.right_censored(times, [1000], suspension_counts=[970])).model.parameters
    shape, _, scale = stats.weibull_min.fit(times, floc=0)
    assert found == pytest.approx({"shape": shape, "scale": scale, "defective_fraction": 0.03}, rel=1e-4)


@pytest.mark.parametrize("shape", [0.6, 1])
def test_a_steady_or_falling_rate_is_not_taken_for_wear(shape):
    assert not shows_wear(fit_wear_out(LifeData.exact(stats.weibull_min(shape).ppf((np.arange(200) + 0.5) / 200))))


@pytest.mark.parametrize("estimate", [fit_threshold, fit_subpopulation, fit_wear_out])
def test_three_parameters_need_three_ages(estimate):
    with pytest.raises(FitError, match="three or more different ages"):
        estimate(LifeData.right_censored([4, 9], [20], failure_counts=[50, 50]))


def test_a_defective_share_needs_survivors():
    data = mixed(1)
    with pytest.raises(FitError, match="Every unit in the data failed"):
        fit_subpopulation(data.select(data.failed))


def test_sudden_late_wear_has_the_bounds_of_its_own_few_failures():
    """Three failures far from the rest are a normal sample. Its likelihood in sd is −3·ln(sd) − 3·variance/(2·sd²)."""
    fitted, variance = fit_wear_out(LifeData.exact([12, 31, 47, 80, 995, 1000, 1005])), 50 / 3
    ratio = fitted.bounds().parameters["wear_sd"][1] ** 2 / variance
    assert 3 * (np.log(ratio) + 1 / ratio - 1) == pytest.approx(fitted.cutoff(), rel=0.05)

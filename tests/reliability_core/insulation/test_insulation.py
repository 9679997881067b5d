"""The insulation estimators, against simulated truths, closed forms and SciPy."""

import math

import numpy as np
import pytest
from scipy import optimize, stats

from reliability_core import FitError, LifeData
from reliability_core.insulation.ageing import AgeingCurve, central, fit_ageing
from reliability_core.insulation.goodness import chi_square, tail_checks
from reliability_core.insulation.mixture import fit_strength
from reliability_core.insulation.thermal import arrhenius, montsinger
from reliability_core.insulation.winding import AgeingWinding, applied_voltage, attenuation_of, fit_size_effect

SOUND = stats.weibull_min(8, scale=5)
WEAK = {
    "weibull+weibull": (stats.weibull_min(2, scale=1.7), {"shape_1": 2, "scale_1": 1.7}),
    "normal+weibull": (stats.norm(1.6, 0.35), {"mean_1": 1.6, "sd_1": 0.35}),
    "truncated-normal+weibull": (stats.truncnorm(-1.25, np.inf, 1, 0.8), {"mean_1": 1, "sd_1": 0.8}),
}


def mixed(seed, size, weight, model="weibull+weibull"):
    rng = np.random.default_rng(seed)
    return np.where(rng.random(size) < weight, WEAK[model][0].rvs(size, rng), SOUND.rvs(size, rng))


def exact(voltages):
    return LifeData(voltages, voltages)


def binned_and_capped(voltages):
    lower = np.floor(voltages * 4) / 4
    return LifeData(np.minimum(lower, 5.5), np.where(lower < 5.5, lower + 0.25, np.inf))


def two_weibulls(voltages, weight, *parts):
    def density(shape, scale):
        return shape / scale * (voltages / scale) ** (shape - 1) * np.exp(-((voltages / scale) ** shape))

    return np.log(weight * density(*parts[:2]) + (1 - weight) * density(*parts[2:]) + 1e-300).sum()


def climb(function, start, bounds):
    with np.errstate(all="ignore"):
        return -optimize.minimize(lambda x: -function(x), start, bounds=bounds, method="L-BFGS-B", tol=1e-12).fun


@pytest.mark.parametrize("record", [exact, binned_and_capped])
@pytest.mark.parametrize("model", WEAK)
def test_each_mixture_recovers_its_parameters(model, record):
    fit = fit_strength(model, record(mixed(1, 20_000, 0.2, model)))
    truth = {"weight": 0.2, **WEAK[model][1], "shape_2": 8, "scale_2": 5}
    assert fit.strength.parameters == pytest.approx(truth, rel=0.06)


@pytest.mark.parametrize("record", [exact, binned_and_capped])
@pytest.mark.parametrize(
    ("model", "source", "truth"),
    [("weibull", SOUND, {"shape": 8, "scale": 5}), ("normal", stats.norm(5, 0.6), {"mean": 5, "sd": 0.6})],
)
def test_one_population_recovers_its_parameters(model, source, truth, record):
    fit = fit_strength(model, record(source.rvs(5000, np.random.default_rng(2))))
    assert fit.strength.parameters == pytest.approx(truth, rel=0.03)


@pytest.mark.parametrize(("seed", "size"), list(enumerate([200, 200, 400, 1572])))
def test_no_start_of_scipy_beats_the_fit_with_a_5_percent_weak_part(seed, size):
    voltages, rng = mixed(seed, size, 0.05), np.random.default_rng(seed)
    fit = fit_strength("weibull+weibull", exact(voltages))
    found = [fit.strength.parameters[name] for name in ("weight", "shape_1", "scale_1", "shape_2", "scale_2")]
    assert fit.log_likelihood == pytest.approx(two_weibulls(voltages, *found), abs=1e-8)
    box = [(0.005, 0.995), (0.5, 15), (0.3, 8), (0.5, 15), (0.3, 8)]
    starts = [(0.05, 2, 1.7, 8, 5), *rng.uniform(*np.transpose(box), (8, 5))]
    best = max(climb(lambda x: two_weibulls(voltages, *x), start, box) for start in starts)
    assert fit.log_likelihood == pytest.approx(best, abs=1e-4)
    assert fit.log_likelihood >= best - 1e-8


def test_the_bounds_on_the_weak_share_are_where_the_profile_falls_by_half_of_chi_square():
    voltages = mixed(3, 500, 0.1)
    fit = fit_strength("weibull+weibull", exact(voltages))
    for weight in fit.parameter_bounds(0.9)["weight"]:
        height = climb(lambda x, w=weight: two_weibulls(voltages, w, *x), (2, 1.7, 8, 5), [(0.5, 15)] * 4)
        assert 2 * (fit.log_likelihood - height) == pytest.approx(stats.chi2.ppf(0.9, 1), rel=0.01)


@pytest.mark.parametrize("step", [0.1, 0.5, 1])
def test_rounded_readings_give_the_weak_share_and_no_spike(step):
    voltages = np.maximum(np.round(mixed(4, 2000, 0.2) / step), 1) * step
    found = fit_strength("weibull+weibull", exact(voltages)).strength.parameters
    assert found["weight"] == pytest.approx(0.2, abs=0.04)
    assert found["shape_1"] < 5
    assert found["scale_2"] == pytest.approx(5, rel=0.02)


@pytest.mark.parametrize(
    ("voltages", "reason"),
    [([5.0] * 100, "at one voltage, 5 kV"), ([4.0, 5, 6] * 50, "6 different voltages"), (range(1, 9), "10 breakdowns")],
)
def test_too_few_different_readings_are_refused_with_the_reason(voltages, reason):
    with pytest.raises(FitError, match=reason):
        fit_strength("weibull+weibull", exact(np.array(voltages, float)))


def test_the_fit_does_not_depend_on_the_unit():
    voltages = mixed(5, 300, 0.2)
    small, large = (fit_strength("weibull+weibull", exact(voltages * unit)) for unit in (1, 1000))
    assert large.strength.quantile(0.01) == pytest.approx(1000 * small.strength.quantile(0.01), rel=1e-5)


def test_chi_square_and_the_tail_check_match_scipy_on_counts_in_ranges():
    edges, counts = np.array([0, 3, 4, 4.5, 5, 5.5, 9]), np.array([12, 60, 110, 150, 120, 48])
    fit = fit_strength("weibull", LifeData(edges[:-1], edges[1:], count=counts))
    below = stats.weibull_min.cdf(edges, fit.strength.parameters["shape"], scale=fit.strength.parameters["scale"])
    assert chi_square(fit).statistic == pytest.approx(stats.chisquare(counts, 500 * np.diff(below)).statistic)
    assert chi_square(fit).freedom == 3
    (check,) = tail_checks(fit.strength, fit.data)
    assert (check.voltage, check.observed) == (3, 12)
    assert check.p_value == pytest.approx(2 * stats.binom.sf(11, 500, below[1]))


def aged(seed, size, ovens):
    """10 ± 1.2 kV, with rates of 4e-4 and 2e-4 an hour at 190 °C, and 1 eV."""
    hours, oven = np.repeat([(0, 190), *((h, t) for t in ovens for h in (500, 1000, 2000))], size, axis=0).T
    clock = hours * np.exp(11604.518 * (1 / 463.15 - 1 / (oven + 273.15)))
    voltages = np.random.default_rng(seed).normal(10 * np.exp(-4e-4 * clock), 1.2 * np.exp(-2e-4 * clock))
    return voltages, hours.astype(float), oven.astype(float)


@pytest.mark.parametrize("censored", [False, True])
def test_ageing_in_three_ovens_recovers_the_rates_and_the_activation_energy(censored):
    voltages, hours, oven = aged(6, 1000, (160, 175, 190))
    lower = np.floor(voltages)
    data = LifeData(np.minimum(lower, 10), np.where(lower < 10, lower + 1, np.inf)) if censored else exact(voltages)
    curve = fit_ageing(data, hours, oven).curve
    assert (curve.initial_kv, curve.ageing_rate) == pytest.approx((10, 4e-4), rel=0.015)
    assert (curve.initial_sd_kv, curve.activation_energy_ev) == pytest.approx((1.2, 1), rel=0.03)
    assert curve.scatter_rate == pytest.approx(2e-4, rel=0.15)
    in_service = 4e-4 * math.exp(11604.518 * (1 / 463.15 - 1 / 403.15))
    assert curve.moved(190, 130).ageing_rate == pytest.approx(in_service, rel=0.08)


def test_the_ageing_fit_is_the_maximum_that_scipy_finds():
    voltages, hours, oven = aged(7, 10, (160, 190))

    def height(x):
        clock = hours / 1000 * np.exp(x[4] * 11604.518 * (1 / 463.15 - 1 / (oven + 273.15)))
        return stats.norm.logpdf(voltages, x[0] * np.exp(-x[1] * clock), x[2] * np.exp(-x[3] * clock)).sum()

    best = climb(height, (10, 0.4, 1.2, 0.2, 1), [(5, 15), (0, 1), (0.3, 3), (-1, 1), (0, 3)])
    assert fit_ageing(exact(voltages), hours, oven).log_likelihood == pytest.approx(best, abs=1e-5)


def test_twelve_unaged_specimens_get_nearly_the_bounds_of_student_and_chi_square():
    voltages = np.random.default_rng(8).normal(10, 0.5, 12)
    draws, sd = fit_ageing(exact(voltages), np.zeros(12)).draws(), voltages.std(ddof=1)
    student = stats.t.interval(0.9, 11, voltages.mean(), sd / math.sqrt(12))
    assert central(draws.initial_kv, 0.9) == pytest.approx(student, abs=0.05)
    assert central(draws.initial_sd_kv, 0.9) == pytest.approx(
        sd * np.sqrt(11 / stats.chi2.isf([0.05, 0.95], 11)), rel=0.06
    )


def test_the_thermal_laws():
    assert montsinger(10, 130, 110) == 0.25
    assert arrhenius(1, 130, 110) == pytest.approx(math.exp(11604.518 * (1 / 403.15 - 1 / 383.15)))


def test_the_size_effect_and_its_bounds_match_a_regression_on_the_logs():
    elements = np.geomspace(10, 2000, 8)
    ratios = 1.02 * elements**-0.23 * np.exp(np.random.default_rng(9).normal(0, 0.03, 8))
    (effect, draws), line = (
        fit_size_effect(elements, ratios, 20_000),
        stats.linregress(np.log(elements), np.log(ratios)),
    )
    assert (effect.coefficient, effect.exponent) == pytest.approx((math.exp(line.intercept), line.slope))
    assert effect.exponent == pytest.approx(-0.23, abs=0.02)
    assert central(draws.exponent, 0.9) == pytest.approx(stats.t.interval(0.9, 6, line.slope, line.stderr), abs=1e-3)
    with pytest.raises(FitError, match="came out stronger"):
        fit_size_effect(elements, ratios[::-1], 10)


@pytest.mark.parametrize("scatter_rate", [-2e-4, -2e-5, 0, 2e-5, 5e-5, 2e-4])
@pytest.mark.parametrize("applied_kv", [0.3, 1.7, 2.5])
def test_reliability_is_the_running_minimum_of_the_formula(scatter_rate, applied_kv):
    hours = np.linspace(0, 60_000, 6001)
    margin = (applied_kv - 2 * np.exp(-5e-5 * hours)) / (0.4 * np.exp(-scatter_rate * hours))
    with np.errstate(over="ignore"):
        expected = np.minimum.accumulate(np.exp(-np.exp(1.27 * margin - np.euler_gamma)))
    assert AgeingWinding(AgeingCurve(2, 0.4, 5e-5, scatter_rate), applied_kv).reliability(hours) == pytest.approx(
        expected, abs=1e-6
    )


def test_with_equal_rates_life_has_a_closed_form():
    margin = (math.log(-math.log(0.9)) + np.euler_gamma) / 1.27
    winding = AgeingWinding(AgeingCurve(2, 0.4, 5e-5, 5e-5), 0.25)
    assert winding.life(0.9) == pytest.approx(math.log((2 + 0.4 * margin) / 0.25) / 5e-5)
    assert winding.life(0.99999) == 0


def test_the_surge_never_falls_below_that_of_one_start_an_hour():
    surges = [applied_voltage(0.4, starts, 0.26, 0.62) for starts in (0, 0.01, 1)]
    assert surges == pytest.approx([(1.85 - 0.5 / 1.6) * 0.26 * 0.62 * 0.4 * math.sqrt(2)] * 3)
    assert [attenuation_of(coils) for coils in (4, 6, 8, 12, 24)] == [0.26, 0.21, 0.17, 0.13, 0.13]

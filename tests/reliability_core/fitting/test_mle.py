import math

import numpy as np
import pytest
from scipy import optimize, stats

from reliability_core import DISTRIBUTIONS, DataError, FitError, LifeData, fit, regress, weibayes_bound
from reliability_core.fitting.mle import maximise_likelihood
from reliability_core.fitting.weibull import profile_fit
from reliability_core.likelihood.location_scale import Likelihood
from tests.reliability_core.samples import FROZEN, log_likelihood, mixed, right_censored

INF = np.inf
every_distribution = pytest.mark.parametrize("name", DISTRIBUTIONS)


@every_distribution
@pytest.mark.parametrize("late_entry", [False, True])
def test_fit_is_the_maximum_of_the_scipy_stats_likelihood(name, late_entry):
    data = mixed(1, late_entry=late_entry)
    found = fit(name, data)
    assert found.log_likelihood == pytest.approx(log_likelihood(name, data, found.location, found.sigma), rel=1e-11)
    for step in ([1, 0], [-1, 0], [0, 1], [0, -1]):
        location, sigma = np.array([found.location, found.sigma]) + 1e-5 * found.sigma * np.array(step)
        assert log_likelihood(name, data, location, sigma) <= found.log_likelihood + 1e-11


def test_weibull_matches_scipy_censored_fit():
    data = right_censored(2)
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(data.lower, ~data.failed), floc=0)
    assert dict(fit("weibull", data).parameters) == pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)


def test_closed_forms():
    times = np.array([3.0, 5, 8, 13, 21])
    data, logs = LifeData.exact(times), np.log(times)
    assert dict(fit("normal", data).parameters) == pytest.approx({"mean": 10, "sd": times.std()})
    assert dict(fit("lognormal", data).parameters) == pytest.approx({"mu": logs.mean(), "sigma": logs.std()})
    late = LifeData.from_status(times, [1, 1, 0, 0, 0], entry=[0, 1, 2, 3, 4])
    assert dict(fit("exponential", late).parameters) == pytest.approx({"scale": (50 - 10) / 2})
    assert fit("weibull", late, shape=2).parameters["scale"] == pytest.approx(math.sqrt((times @ times - 30) / 2))


@every_distribution
def test_functions_match_scipy_stats(name):
    found, times = fit(name, mixed(3)), np.array([0.0, 1, 50, 200])
    life = FROZEN[name](found.location, found.sigma)
    assert found.reliability(times) == pytest.approx(life.sf(times))
    assert found.fraction_failed(times) == pytest.approx(life.cdf(times))
    assert found.density(times) == pytest.approx(life.pdf(times))
    assert found.hazard(times) == pytest.approx(life.pdf(times) / life.sf(times))
    assert found.quantile([0.001, 0.5]) == pytest.approx(life.ppf([0.001, 0.5]))
    assert found.mean_life == pytest.approx(life.mean())


@every_distribution
def test_analytic_derivatives_match_differences(name):
    data, family = mixed(4, late_entry=True), DISTRIBUTIONS[name]
    design = np.column_stack((np.ones(len(data)), np.linspace(-1, 1, len(data))))
    likelihood = Likelihood.of(family, data, *((4.5, 0.6) if family.logarithmic else (90, 40)), design)
    theta = np.array([0.3, -0.2, 1.2])
    point = likelihood(theta)
    for i, step in enumerate(1e-5 * np.eye(3)):
        above, below = likelihood(theta + step), likelihood(theta - step)
        assert point.gradient[i] == pytest.approx((above.value - below.value) / 2e-5, rel=1e-6)
        assert point.hessian[i] == pytest.approx((above.gradient - below.gradient) / 2e-5, rel=1e-6)
    assert likelihood.values(theta[None]) == pytest.approx(point.value)


@pytest.mark.parametrize("seed", range(40))
def test_fast_path_agrees_with_the_general_one(seed):
    rng = np.random.default_rng(seed)
    shape, size = 10 ** rng.uniform(-0.7, 2), rng.integers(3, 60)
    times = np.sort(rng.weibull(shape, size)) * 10 ** rng.uniform(-8, 8)
    failed = np.append(True, rng.random(size - 1) < rng.random())
    data = LifeData.from_status(times, failed, count=np.where(failed, 1, 10 ** rng.integers(0, 7)))
    likelihood, (a, b), height = maximise_likelihood(DISTRIBUTIONS["weibull"], data, None)
    general = (likelihood.centre + likelihood.unit * a / b, likelihood.unit / b, height)
    assert profile_fit(data) == pytest.approx(general, rel=1e-8)


@every_distribution
@pytest.mark.parametrize("factor", [1e-9, 1e9])
def test_rescaling_time_rescales_the_answer(name, factor):
    data = mixed(5, late_entry=True)
    one = fit(name, data)
    other = fit(name, LifeData(data.lower * factor, data.upper * factor, count=data.count, entry=data.entry * factor))
    assert other.quantile([0.1, 0.9]) / factor == pytest.approx(one.quantile([0.1, 0.9]), rel=1e-9)
    assert np.divide(other.bounds().quantile(0.5), factor) == pytest.approx(one.bounds().quantile(0.5), rel=1e-6)


@pytest.mark.parametrize("data", [mixed(6), right_censored(6)])
def test_counts_order_and_empty_rows_change_nothing(data):
    rows = np.random.default_rng(0).permutation(np.repeat(np.arange(len(data)), data.count.astype(int)))
    lower, upper = np.append(data.lower[rows], [0, 1e9]), np.append(data.upper[rows], [INF, 1e9])
    one, other = fit("weibull", data), fit("weibull", LifeData(lower, upper, count=[1] * rows.size + [50, 0]))
    assert (other.location, other.sigma, other.log_likelihood) == pytest.approx(
        (one.location, one.sigma, one.log_likelihood), rel=1e-9
    )


@every_distribution
@pytest.mark.parametrize("width", [1e-13, 1e-7, 1e-5, 1e-4])
def test_narrow_intervals_act_as_exact_times(name, width):
    times = right_censored(7).lower
    lower, upper = times * (1 - width), times * (1 + width)
    exact, narrow = fit(name, LifeData.exact(times)), fit(name, LifeData(lower, upper))
    assert (narrow.location, narrow.sigma) == pytest.approx((exact.location, exact.sigma), rel=1e-7)
    assert narrow.log_likelihood - np.log(upper - lower).sum() == pytest.approx(exact.log_likelihood, rel=1e-7)


def test_intervals_far_in_both_tails_keep_their_digits():
    normal = DISTRIBUTIONS["normal"].standard
    with np.errstate(all="ignore"):
        values = normal.log_between(np.array([-50.5, 50.5]), np.array([0.5, 0.5]))[0]
        smallest = DISTRIBUTIONS["weibull"].standard.log_between(np.array([-900.0, 500]), np.array([1.0, 490]))[0]
    assert values == pytest.approx([stats.norm.logsf(50)] * 2, rel=1e-12)
    assert smallest == pytest.approx([-900 + math.log(2 * math.sinh(1)), -math.exp(10)], rel=1e-12)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (LifeData.right_censored([]), "no failure"),
        (LifeData.right_censored([], [5, 9]), "no failure.*shape"),
        (LifeData.exact([7, 7, 7]), "at one time, 7.*shape"),
        (LifeData.right_censored([9], [3, 9]), "at one time, 9"),
        (LifeData([1, 2, 3], [5, 6, INF]), "could have happened at age 5"),
        (LifeData([0, 1], [1, 2]), "could have happened at age 1"),
        (LifeData([0, 4], [4, INF], count=[3, 50]), "could have happened at age 4"),
        (LifeData([0, 0], [3, 8]), "already failed"),
        (LifeData([0, 9], [3, INF]), "inspected only once"),
        (LifeData.exact([10.01, 10.02, 10.03, 1e4], entry=10), "no single maximum"),
    ],
)
def test_data_without_a_maximum_are_refused(data, cause):
    with pytest.raises(FitError, match=cause):
        fit("weibull", data)


def test_a_known_shape_needs_only_one_failure():
    assert fit("weibull", LifeData.exact([7]), shape=3).parameters["scale"] == pytest.approx(7)


def test_weibayes_bound_is_the_success_run_formula():
    data = LifeData.right_censored([], [100], suspension_counts=[22])
    assert weibayes_bound(data, shape=2).reliability(100) == pytest.approx(0.1 ** (1 / 22))
    with pytest.raises(FitError, match="no running time"):
        weibayes_bound(LifeData.right_censored([], [0]), shape=2)


@pytest.mark.parametrize(("name", "shape"), [("gamma", None), ("normal", 2), ("weibull", 0), ("weibull", np.nan)])
def test_bad_arguments_are_refused(name, shape):
    with pytest.raises(DataError):
        fit(name, mixed(1), shape=shape)


def test_lognormal_regression_on_complete_data_is_least_squares():
    rng = np.random.default_rng(8)
    x = np.column_stack((1 / rng.uniform(400, 500, 30), rng.uniform(1e5, 2e5, 30)))
    y = -10 + x @ [8000, -1e-5] + rng.normal(0, 0.4, 30)
    design = np.column_stack((np.ones(30), x))
    solution = np.linalg.pinv(design * [1, 1e3, 1e-5]) @ y * [1, 1e3, 1e-5]
    found = regress("lognormal", LifeData.exact(np.exp(y)), x)
    assert (found.intercept, *found.coefficients) == pytest.approx(solution, rel=1e-7)
    assert found.sigma == pytest.approx((y - design @ solution).std())
    assert found.at(x[0]).quantile(0.5) == pytest.approx(math.exp(design[0] @ solution))

    # The profile of a linear combination c·β is −n/2·ln(1 + (c·δ)²/(RSS·c'(X'X)⁻¹c)).
    inverse = np.linalg.inv(design.T @ design)
    reach = math.sqrt(30 * found.sigma**2 * math.expm1(stats.chi2.ppf(0.9, 1) / 30)) * np.array([-1, 1])
    assert found.effect_bounds([1, 0]) == pytest.approx(solution[1] + reach * math.sqrt(inverse[1, 1]), rel=1e-6)
    median = design[0] @ solution + reach * math.sqrt(design[0] @ inverse @ design[0])
    assert np.log(found.bounds_at(x[0]).quantile(0.5)) == pytest.approx(median, rel=1e-6)


def test_censored_weibull_regression_matches_a_general_optimiser():
    data = mixed(9)
    x = np.arange(len(data)) % 3
    found = regress("weibull", data, x)
    best = optimize.minimize(
        lambda p: -log_likelihood("weibull", data, p[0] + p[1] * x, p[2]), [4.5, 0, 0.5], method="SLSQP", tol=1e-12
    )
    assert (found.intercept, *found.coefficients, found.sigma) == pytest.approx(best.x, abs=1e-5)


@pytest.mark.parametrize(
    ("covariates", "cause"),
    [([1, 1, 1, 0, 0], "too few stress levels"), ([2] * 5, "same value"), ([[i, 2 * i] for i in range(5)], "together")],
)
@pytest.mark.parametrize("name", ["weibull", "lognormal"])
def test_effects_that_cannot_be_told_are_refused(name, covariates, cause):
    with pytest.raises(FitError, match=cause):
        regress(name, LifeData.right_censored([1, 2, 4], [5, 5]), covariates)


def many_rows(kind, size=24_000):
    """Life data and covariates, of more rows than are fitted directly."""
    rng = np.random.default_rng(len(kind))
    x = {"continuous": rng.normal(size=size), "rare": np.isin(np.arange(size), [7, 11, 13, 17, 19, 23]) * 1.0}.get(
        kind, rng.integers(0, 3, size) * 1.0
    )
    life = 100 * rng.weibull(2, size) * np.exp(0.3 * x)
    seen = rng.uniform(2, 5, size) if kind == "few failures" else rng.uniform(40, 260, size)
    width = rng.uniform(0, 30, size) * (kind == "intervals")
    lower, upper = np.maximum(life - width * rng.random(size), 0), life + width * rng.random(size)
    lower, upper = np.where(life < seen, lower, seen), np.where(life < seen, upper, INF)
    return LifeData(lower, upper, entry=lower * rng.random(size) / 2 if kind == "late entry" else None), x


@pytest.mark.parametrize("kind", ["levels", "continuous", "rare", "intervals", "late entry", "few failures"])
@pytest.mark.parametrize("name", ["weibull", "lognormal"])
def test_shortcuts_for_many_rows_give_the_fit_and_bounds_of_all_rows(name, kind, monkeypatch):
    data, x = many_rows(kind)

    def answers():
        plain, found = fit(name, data), regress(name, data, x)
        estimates = plain.location, plain.sigma, found.intercept, *found.coefficients, found.sigma
        bounds = [*plain.bounds().parameters.values(), found.bounds_at([1]).quantile(0.1), found.effect_bounds([1])]
        return estimates, (plain.log_likelihood, found.log_likelihood), np.array(bounds)

    estimates, heights, bounds = answers()
    for limit in ("fitting.mle.MANY_ROWS", "likelihood.location_scale.POOL_ABOVE", "bounds.location_scale.COSTLY_ROWS"):
        monkeypatch.setattr(f"reliability_core.{limit}", 10**9)
    direct = answers()
    assert estimates == pytest.approx(direct[0], rel=1e-7, abs=1e-7)
    assert heights == pytest.approx(direct[1], rel=1e-11)
    assert (np.abs(bounds - direct[2]) < 1e-4 * np.diff(direct[2])).all()


def test_many_rows_without_a_maximum_are_refused_with_the_cause():
    with pytest.raises(FitError, match="no failure"):
        fit("lognormal", LifeData.right_censored([], np.arange(1.0, 20_000)))
    data, _ = many_rows("levels")
    with pytest.raises(FitError, match="too few stress levels"):
        regress("weibull", data, ~data.failed & (np.arange(len(data)) % 100 == 3))

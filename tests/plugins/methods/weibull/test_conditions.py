"""Fits and answers under a condition: right truncation, an age already reached, a known shape."""

import numpy as np
import pytest
from scipy import optimize, stats

from qc_plugins import Refusal
from tests.plugins.life.samples import analyze, bench, ideal, warned

LIFE = stats.weibull_min(2.2, scale=20)
AGES = {"survived_time": 15, "mission_time": 22}


def truncated(size=120):
    rng = np.random.default_rng(2)
    limit = rng.integers(12, 36, size).astype(float)
    return {"time": LIFE.ppf(rng.random(size) * LIFE.cdf(limit)), "right_truncation": limit}


def test_right_truncation_matches_a_simplex_search_on_scipy():
    columns = truncated()

    def depth(pair):
        life = stats.weibull_min(pair[0], scale=pair[1])
        return (life.logcdf(columns["right_truncation"]) - life.logpdf(columns["time"])).sum()

    best, result = optimize.minimize(depth, [2, 20], method="Nelder-Mead"), analyze("weibull", columns)
    assert [result["values"][name] for name in ("shape", "scale")] == pytest.approx(best.x, rel=1e-4)
    assert analyze("best-fit", columns)["values"]["weibull_log_likelihood"] == pytest.approx(-best.fun)
    assert not warned(result, "add them as suspensions")
    points = result["charts"][1]["series"][-1]
    assert points["y"] == pytest.approx(stats.weibull_min.sf(points["x"], best.x[0], 0, best.x[1]), abs=0.08)


def test_lots_that_only_had_other_limits_do_not_count_as_different():
    columns = truncated(400)
    columns["lot"] = np.where(columns["right_truncation"] < 17, "new", "old")
    assert not warned(analyze("weibull", columns), "differs with")
    columns["time"] /= np.where(columns["lot"] == "old", 3, 1)
    assert warned(analyze("weibull", columns), "differs with lot")


def test_failures_that_do_not_thin_out_leave_life_open():
    result = analyze("weibull", {"time": ideal(LIFE, 120)[:27], "right_truncation": [LIFE.ppf(27 / 120)] * 27})
    assert result["bounds"]["scale"][1] is None
    assert warned(result, "only on the lower bounds")


@pytest.mark.parametrize(
    ("change", "settings", "words"),
    [
        ({}, {"estimator": "rank-regression"}, "right_truncation"),
        ({}, {"bias_correction": True}, "right_truncation"),
        ({}, {"bounds": "fisher"}, "likelihood-ratio"),
        ({"right_truncation": [10] * 120}, {}, "failed after this"),
        ({"status": ["failed", "suspended"] * 60}, {}, "only failures"),
    ],
)
def test_right_truncation_is_never_dropped(change, settings, words):
    with pytest.raises(Refusal, match=words):
        analyze("weibull", truncated() | change, **settings)


def test_conditional_reliability_has_likelihood_ratio_bounds():
    time = ideal(LIFE, 15)
    result = analyze("weibull", {"time": time}, **AGES)
    fitted = stats.weibull_min(*stats.weibull_min.fit(time, floc=0))
    assert result["values"]["conditional_reliability"] == pytest.approx(fitted.sf(22) / fitted.sf(15), rel=1e-4)
    for bound in result["bounds"]["conditional_reliability"]:

        def depth(shape, bound=bound):
            scale = ((22**shape - 15**shape) / -np.log(bound)) ** (1 / shape)
            return -stats.weibull_min.logpdf(time, shape, 0, scale).sum()

        fall = result["values"]["log_likelihood"] + optimize.minimize_scalar(depth, bounds=(0.5, 6)).fun
        assert 2 * fall == pytest.approx(stats.chi2.ppf(0.9, 1), rel=1e-3)


def test_with_a_constant_rate_the_age_reached_does_not_matter():
    columns = {"time": ideal(LIFE, 15)}
    new, used = analyze("weibull", columns, shape=1, mission_time=7), analyze("weibull", columns, shape=1, **AGES)
    assert used["bounds"]["conditional_reliability"] == pytest.approx(new["bounds"]["reliability"], rel=1e-4)
    unfailed = analyze("weibull", {"time": [100], "status": ["suspended"]}, shape=1, **AGES)
    assert unfailed["values"]["conditional_reliability_lower"] == pytest.approx(0.1 ** (7 / 100))
    with pytest.raises(Refusal, match="mission_time=115"):
        analyze("weibull", columns, survived_time=15, mission_time=7)


@pytest.mark.parametrize(
    "settings", [{"estimator": "quantiles"}, {"threshold": True}, {"shape_uncertainty": 0.2}, {"bounds": "fisher"}]
)
def test_every_fit_bounds_the_conditional_reliability(settings):
    result = analyze("weibull", bench(1), survived_time=300, mission_time=450, **settings)
    low, high = result["bounds"]["conditional_reliability"]
    assert result["bounds"]["reliability"][0] < low < result["values"]["conditional_reliability"] < high < 1


@pytest.mark.parametrize("time", [[30.0], [12.0, 30, 31, 55, 70]])
def test_rank_regression_with_a_known_shape_passes_through_the_mean_of_the_points(time):
    height = np.log(-np.log1p(-(np.arange(1, len(time) + 1) - 0.3) / (len(time) + 0.4)))
    result = analyze("weibull", {"time": time}, estimator="rank-regression", shape=2)
    assert result["values"]["scale"] == pytest.approx(np.exp(np.mean(np.log(time) - height / 2)))
    assert "shape" not in result["bounds"]
    if len(time) == 1:  # (t/scale)² is exponential
        assert result["bounds"]["scale"] == pytest.approx(30 / stats.expon.ppf([0.95, 0.05]) ** 0.5, rel=0.08)

import math

import numpy as np
import pytest
from scipy import stats

from qc_plugins import Refusal, default_registry
from qc_plugins.kinds.life import LIFE
from qc_plugins.kinds.progress import PROGRESS

WALD, FIXED, EXPONENTIAL, RUN_IN = "wald-sequential", "attribute-plan", "exponential-acceptance", "run-in"
RISKS = {"good": 0.01, "bad": 0.1}
VOLTAGES = {"test_kv": 1.5, "run_in_kv": 2.1}


def analyze(slug, table=None, **settings):
    return default_registry().get(slug).analyze(settings, table)


def path(*points):
    return PROGRESS.table(dict(zip(("tested", "failures"), zip(*points, strict=True), strict=True)))


@pytest.mark.parametrize(
    ("settings", "per_failure", "per_unit"),
    [
        ({"model": "binomial", "good": 0.05, "bad": 0.2}, math.log(4 * 0.95 / 0.8), math.log(0.95 / 0.8)),
        ({"model": "poisson", "good": 0.05, "bad": 0.2}, math.log(4), 0.15),
        ({"model": "exponential", "good": 3000, "bad": 1000}, math.log(3), 1 / 1000 - 1 / 3000),
    ],
)
def test_the_lines_are_walds(settings, per_failure, per_unit):
    values = analyze(WALD, **settings)["values"]
    lines = [values[name] * per_failure for name in ("slope", "accept_intercept", "reject_intercept")]
    assert lines == pytest.approx([per_unit, math.log(0.1 / 0.95), math.log(0.9 / 0.05)])
    assert values["mean_tested_good"] < values["fixed_tested"]


@pytest.mark.parametrize("model", ["binomial", "poisson"])
def test_lots_simulated_unit_by_unit_meet_the_reported_risks(model):
    values = analyze(WALD, model=model, good=0.05, bad=0.2, max_tested=30)["values"]
    lots, line = 100_000, values["slope"] * np.arange(1, 31)
    for rate, reported in ((0.05, 1 - values["true_alpha"]), (0.2, values["true_beta"])):
        excess = (np.random.default_rng(7).random((lots, 30)) < rate).cumsum(axis=1) - line
        ends = (excess <= values["accept_intercept"]) | (excess >= values["reject_intercept"])
        ends[:, -1] = True
        accepted = excess[np.arange(lots), ends.argmax(axis=1)] <= 0
        assert accepted.mean() == pytest.approx(reported, abs=4 * accepted.std() / lots**0.5)


@pytest.mark.parametrize(
    "settings", [RISKS | {"max_tested": 30}, {"model": "exponential", "good": 3000, "bad": 1000, "max_tested": 6000}]
)
def test_an_early_end_is_flagged_and_the_offered_limits_keep_both_risks(settings):
    result = analyze(WALD, **settings)
    assert "above the" in result["warnings"][0]
    offer = {row["setting"]: row["value"] for row in result["tables"]["suggested_settings"]}
    mended = analyze(WALD, **settings | offer)
    assert mended["values"]["true_alpha"] <= 0.05
    assert mended["values"]["true_beta"] <= 0.1
    assert not mended["warnings"]


def test_the_first_crossing_decides():
    result = analyze(WALD, path((10, 0), (24, 0), (30, 6)), **RISKS)
    assert (result["verdict"], result["values"]["decided_at"]) == ("accept", 24)
    assert "first verdict stands" in result["warnings"][-1]


def test_a_crossing_that_an_entry_may_hide_is_named():
    result = analyze(WALD, **RISKS, tested=80, failures=2)
    assert result["verdict"] == "accept"
    assert any("reject line may have been reached" in warning for warning in result["warnings"])


@pytest.mark.parametrize(("failures", "verdict"), [(3, "accept"), (4, "reject")])
def test_at_the_end_the_slope_decides(failures, verdict):  # 80 × 0.03975 is 3.18
    assert analyze(WALD, **RISKS, max_tested=80, tested=80, failures=failures)["verdict"] == verdict


@pytest.mark.parametrize(("tested", "failures", "verdict"), [(51, 2, "continue"), (52, 2, "accept"), (9, 3, "reject")])
def test_a_fixed_plan_has_binomial_risks_and_rejects_early(tested, failures, verdict):
    result = analyze(FIXED, **RISKS, tested=tested, failures=failures)
    assert result["verdict"] == verdict
    assert result["values"]["true_alpha"] == pytest.approx(stats.binom.sf(2, 52, 0.01))
    assert result["values"]["true_beta"] == pytest.approx(stats.binom.cdf(2, 52, 0.1))


def test_a_timed_test_has_the_chi_squared_length():
    values = analyze(EXPONENTIAL, good_mttf=2000, bad_mttf=1000, alpha=0.1, beta=0.1)["values"]
    keeps = [c for c in range(30) if stats.poisson.sf(c, stats.chi2.ppf(0.9, 2 * c + 2) / 4) <= 0.1]
    assert values["allowed_failures"] == keeps[0]
    assert values["test_time"] == pytest.approx(500 * stats.chi2.ppf(0.9, 2 * keeps[0] + 2))


def test_no_failure_still_gives_bounds():
    counted = analyze(EXPONENTIAL, tested=9, failures=0, mission_time=100, confidence=0.6)["values"]
    assert counted["reliability_lower"] == pytest.approx(0.4 ** (1 / 9))
    assert counted["mttf_lower"] == pytest.approx(-900 / math.log(0.4))
    timed = analyze(EXPONENTIAL, LIFE.table({"time": [500], "status": ["suspended"], "count": [4]}))["values"]
    assert (timed["mttf"], timed["mttf_lower"]) == (None, pytest.approx(2000 / math.log(10)))
    bounds = analyze(RUN_IN, tested=100, failures=0, **VOLTAGES)["bounds"]
    assert bounds["run_in_failure"] == pytest.approx([0, 1 - 0.05 ** (1.4 / 100)])


@pytest.mark.parametrize(
    ("slug", "settings", "named"),
    [
        (WALD, {"good": 0.1, "bad": 0.01}, r"good \(0.1\) must be below bad"),
        (WALD, {"good": 1, "bad": 5}, "2% is 0.02"),
        (WALD, {"model": "exponential", "good": 100, "bad": 200}, r"good \(100\) must be above bad"),
        (WALD, RISKS | {"alpha": 0}, "alpha"),
        (WALD, RISKS | {"alpha": 0.6, "beta": 0.5}, "alpha and beta"),
        (WALD, RISKS | {"max_tested": 10.5}, "max_tested"),
        (WALD, RISKS | {"allowed_failures": 2}, "max_tested"),
        (WALD, RISKS | {"accept_intercept": -1e9}, "accept_intercept"),
        (WALD, RISKS | {"tested": 3, "failures": 4}, "failures"),
        (WALD, RISKS | {"tested": 3}, "tested and failures together"),
        (WALD, {"good": 0.1, "bad": 0.10001}, "good and bad are too close"),
        (FIXED, {"good": 0.1, "bad": 0.10001}, "good and bad are too close"),
        (FIXED, RISKS | {"sample_size": 5, "allowed_failures": 5}, "allowed_failures must be below sample_size"),
        (EXPONENTIAL, {}, "give reliability"),
        (EXPONENTIAL, {"reliability": 90}, "reliability"),
        (EXPONENTIAL, {"reliability": 0.9, "beta": 0.05}, "set by confidence"),
        (EXPONENTIAL, {"good_mttf": 100, "bad_mttf": 200}, "good_mttf"),
        (RUN_IN, {"tested": 5, "failures": 6, **VOLTAGES}, "failures"),
        (RUN_IN, {"tested": 5, "failures": 0, "test_kv": 1500, "run_in_kv": 2}, "test_kv"),
        (RUN_IN, {"max_run_in_failure": 0.01, "sample_size": 10, **VOLTAGES}, "sample_size to at least 321"),
    ],
)
def test_impossible_settings_are_named(slug, settings, named):
    with pytest.raises(Refusal, match=named):
        analyze(slug, **settings)

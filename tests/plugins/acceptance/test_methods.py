import math

import pytest

from qc_plugins import Refusal
from qc_plugins.kinds.life import LIFE
from tests.plugins.acceptance.samples import EXPONENTIAL, FIXED, RISKS, RUN_IN, WALD, analyze

VOLTAGES = {"test_kv": 1.5, "run_in_kv": 2.1}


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

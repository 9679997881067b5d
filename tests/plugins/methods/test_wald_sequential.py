import math

import numpy as np
import pytest

from qc_plugins.kinds.progress import PROGRESS
from tests.plugins.acceptance.samples import RISKS, WALD, analyze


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

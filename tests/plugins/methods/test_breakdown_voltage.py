import math

import numpy as np
import pytest

from qc_plugins import Refusal
from tests.plugins.insulation.samples import BREAKDOWN, analyze, drawn, example, wire
from tests.plugins.life.samples import warned


def test_pokholkovs_wire_has_two_populations_and_both_charts():
    table = example("wire_breakdown_binned")
    result = analyze(BREAKDOWN, table, working_kv=0.5)
    assert result["values"]["model"] == "weibull+weibull"
    assert result["values"]["log_likelihood"] == pytest.approx(-3761.4855, abs=1e-3)
    assert result["bounds"]["fraction_below"][0] < 23 / 1572 < result["bounds"]["fraction_below"][1]
    assert result["warnings"] == []
    assert [row["observed"] for row in result["tables"]["tail"]] == [23, 115]
    histogram = drawn(result, "histogram")
    assert histogram["Broke down"]["y"] == pytest.approx(table["count"])
    weak = histogram["Weak population"]
    assert np.trapezoid(weak["y"], weak["x"]) / 0.5 == pytest.approx(0.23977 * 1572, rel=0.01)
    assert drawn(result, "probability")["Observed"]["y"][0] == pytest.approx(math.log(-math.log(1 - 23 / 1572)))


def test_one_weibull_through_two_populations_is_called_too_hopeful():
    result = analyze(BREAKDOWN, {"breakdown_kv": wire(0, 500, 0.05)}, model="weibull")
    assert "fits the lower tail poorly" in result["summary"]
    assert warned(result, "too optimistic")
    assert warned(result, "two populations")


def test_a_small_clean_sample_does_not_vouch_for_the_tail():
    result = analyze(BREAKDOWN, {"breakdown_kv": wire(1, 50, 0)}, working_kv=1)
    assert result["values"]["weight"] == 0
    assert result["bounds"]["fraction_below"] == pytest.approx([0, 1 - 0.05 ** (1 / 50)])
    assert "at most 5.82% is below 1 kV (with 95% confidence)" in result["summary"]
    assert warned(result, "only more specimens can lower it")


@pytest.mark.parametrize("seed", range(8))
def test_heavily_tied_readings_give_a_sane_fit_or_a_reason(seed):
    step, size = (0.5, 1, 2, 4)[seed % 4], (12, 60, 600)[seed % 3]
    voltages = np.round(wire(seed, size, 0.1) / step) * step
    for model in ("best", "weibull+weibull"):
        try:
            values = analyze(BREAKDOWN, {"breakdown_kv": voltages}, model=model, working_kv=2)["values"]
        except Refusal as refusal:
            values = str(refusal)
        if isinstance(values, str):
            assert "more finely" in values or "Fit one population" in values
        else:
            assert values["mean_kv"] == pytest.approx(voltages.mean(), rel=0.1)


def test_aged_specimens_are_left_out_of_the_breakdown_fit_aloud():
    result = analyze(BREAKDOWN, example("twisted_pairs_ageing"))
    assert result["values"]["specimens"] == 51
    assert warned(result, "leaves out 300 aged ones")

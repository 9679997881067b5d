import numpy as np
import pytest

from qc_plugins import Refusal
from tests.plugins.insulation.samples import MOTOR, WINDING, WIRE, analyze, drawn, example, ovens, wire
from tests.plugins.life.samples import warned


def test_moldovans_example_motor():
    result = analyze(WINDING, **MOTOR, **WIRE, mission_time=100_000)
    expected = {"elements": 1996.8, "applied_kv": 0.252763, "reliability": 0.812031, "median_life": 119191}
    assert {name: result["values"][name] for name in expected} == pytest.approx(expected, rel=1e-5)
    assert result["tables"]["curve"][-1]["reliability"] == result["values"]["reliability"]
    assert drawn(result, "nomogram")["This winding"]["y"] == pytest.approx([116061.6])
    assert result["bounds"] == {}


def test_everything_missing_is_named_at_once():
    with pytest.raises(Refusal) as caught:
        analyze(WINDING, {"breakdown_kv": wire(6, 20, 0)}, turns_per_coil=64, voltage_kv=0.4)
    for words in ("coils_per_phase", "starts_per_hour", "winding_c", "no specimen is aged"):
        assert words in str(caught.value)


def test_the_inverse_problems_answers_give_the_required_reliability():
    given = MOTOR | WIRE | {"mission_time": 100_000}
    needs = analyze(WINDING, **given, required_reliability=0.95)["values"]
    for name in ("initial_kv", "ageing_rate"):
        reached = analyze(WINDING, **given | {name: needs[f"required_{name}"]})["values"]["reliability"]
        assert reached == pytest.approx(0.95)
    hopeless = analyze(WINDING, **given, required_reliability=0.99999)
    assert hopeless["values"]["required_ageing_rate"] is None
    assert warned(hopeless, "No ageing rate gives")


def test_the_predictions_bounds_hold_the_truth_and_narrow_with_more_specimens():
    given = MOTOR | {"winding_c": 150, "mission_time": 30_000, "confidence": 0.99}
    true_wire = {"initial_kv": 10, "initial_sd_kv": 1.2, "ageing_rate": 4e-4, "scatter_rate": 2e-4}
    truth = analyze(WINDING, **given, **true_wire, oven_c=190, activation_energy_ev=1)["values"]
    few, many = (analyze(WINDING, ovens(7, size, (160, 175, 190)), **given)["bounds"] for size in (10, 160))
    for name in ("reliability", "b10", "durability"):
        assert few[name][0] < truth[name] < few[name][1]
        assert many[name][0] < truth[name] < many[name][1]
    assert 3 < np.ptp(np.log(few["durability"])) / np.ptp(np.log(many["durability"])) < 5.5


def test_mockups_give_the_size_effect_and_add_its_uncertainty():
    elements = np.array([10, 50, 100, 500])
    ratios = 1.019 * elements**-0.227 * np.exp([0.02, -0.02, -0.02, 0.02])
    result = analyze(WINDING, **MOTOR, **WIRE, mockup_elements=elements.tolist(), mockup_ratios=ratios.tolist())
    assert result["values"]["size_exponent"] == pytest.approx(-0.227)
    assert result["bounds"]["median_life"][0] < 119191 < result["bounds"]["median_life"][1]
    assert drawn(result, "size-effect")["This winding"]["y"] == pytest.approx([1.019 * 1996.8**-0.227])


def test_a_growing_scatter_is_not_shown_as_saving_windings():
    result = analyze(WINDING, example("twisted_pairs_ageing"), **MOTOR, halving_c=10, mission_time=100_000)
    assert result["summary"].startswith("These windings cannot be counted on")
    assert result["values"]["median_life"] is None
    assert result["bounds"]["reliability"][0] == result["tables"]["curve"][-1]["lower"] == 0
    chart = drawn(result, "reliability")
    assert chart["Predicted"]["x"][-1] == pytest.approx(result["values"]["durability"], rel=0.02)
    assert chart["Past the durability: too optimistic"]["dashed"]


def test_a_weak_population_in_the_wire_puts_the_prediction_in_doubt():
    result = analyze(WINDING, {"breakdown_kv": wire(8, 300, 0.1)}, **MOTOR, ageing_rate=2e-5)
    assert warned(result, "have a weak population")
    assert warned(result, "the rates are taken as exact")

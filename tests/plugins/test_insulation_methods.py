"""`breakdown-voltage`, `ageing-curve` and `winding-life`."""

import csv
import json
import math
from importlib.resources import files

import numpy as np
import pytest
from scipy import stats

from qc_plugins import Refusal, default_registry
from qc_plugins.kinds.insulation import SPECIMENS

BREAKDOWN, AGEING, WINDING = "breakdown-voltage", "ageing-curve", "winding-life"
MOTOR = {"turns_per_coil": 64, "coils_per_phase": 4, "voltage_kv": 0.38, "starts_per_hour": 6, "winding_c": 110}
WIRE = {"initial_kv": 11.94, "initial_sd_kv": 2.22, "ageing_rate": 1.69e-5, "scatter_rate": 1.31e-5}


def analyze(slug, columns=None, **settings):
    result = default_registry().get(slug).analyze(settings, columns and SPECIMENS.table(columns))
    return json.loads(json.dumps(result, allow_nan=False))


def example(name):
    rows = list(csv.DictReader((files("qc_plugins.examples") / f"{name}.csv").read_text().splitlines()))
    return {column: [float(row[column]) for row in rows] for column in rows[0]}


def warned(result, text):
    return any(text in warning for warning in result["warnings"])


def drawn(result, name):
    (chart,) = (chart for chart in result["charts"] if chart["name"] == name)
    return {series["name"]: series for series in chart["series"]}


def wire(seed, size, weight):
    rng = np.random.default_rng(seed)
    return np.where(rng.random(size) < weight, 1.7 * rng.weibull(2, size), 5 * rng.weibull(8, size))


def ovens(seed, size, levels, energy=1.0):
    """10 ± 1.2 kV, with rates of 4e-4 and 2e-4 an hour at 190 °C."""
    hours, oven = np.repeat([(0, 20), *((h, t) for t in levels for h in (500, 1000, 2000))], size, axis=0).T
    clock = hours * np.exp(energy * 11604.518 * (1 / 463.15 - 1 / (oven + 273.15)))
    voltages = np.random.default_rng(seed).normal(10 * np.exp(-4e-4 * clock), 1.2 * np.exp(-2e-4 * clock))
    return {"breakdown_kv": voltages, "hours": hours, "temperature_c": oven}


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


@pytest.mark.parametrize(
    ("slug", "columns", "settings", "message"),
    [
        (BREAKDOWN, {"breakdown_kv": [4400, 5100, 4800]}, {}, "seems to be in volts, not kilovolts"),
        (BREAKDOWN, {"breakdown_kv": [4.4, 5100, 4.8]}, {}, "if these are volts, write 5.1"),
        (BREAKDOWN, {"breakdown_kv": [4.4, 5.1, 4.8]}, {"working_kv": 500}, "if these are volts, write 0.5"),
        (WINDING, None, MOTOR | WIRE | {"voltage_kv": 380}, "voltage_kv: .* if these are volts, write 0.38"),
        (WINDING, None, MOTOR | WIRE | {"initial_kv": 11940}, "initial_kv: .* if these are volts, write 11.94"),
    ],
)
def test_volts_typed_for_kilovolts_are_refused_by_name(slug, columns, settings, message):
    with pytest.raises(Refusal, match=message):
        analyze(slug, columns, **settings)


def test_volts_that_could_be_kilovolts_are_warned_of():
    assert warned(analyze(BREAKDOWN, {"breakdown_kv": [*wire(2, 40, 0), 120]}), "volts typed as kilovolts")
    assert warned(analyze(BREAKDOWN, {"breakdown_kv": wire(2, 40, 0)}, working_kv=110), "Is it in volts?")
    assert warned(analyze(WINDING, **MOTOR | WIRE | {"voltage_kv": 24}), "in kilovolts, not volts")


def test_aged_specimens_are_left_out_of_the_breakdown_fit_aloud():
    result = analyze(BREAKDOWN, example("twisted_pairs_ageing"))
    assert result["values"]["specimens"] == 51
    assert warned(result, "leaves out 300 aged ones")


def test_the_means_estimator_is_a_straight_line_through_the_logs():
    table = example("twisted_pairs_ageing")
    times = np.unique(table["hours"])
    groups = [np.array(table["breakdown_kv"])[table["hours"] == time] for time in times]
    values = analyze(AGEING, table, estimator="means")["values"]
    assert values["ageing_rate"] == pytest.approx(-stats.linregress(times, [np.log(g.mean()) for g in groups]).slope)
    sds = [np.log(group.std(ddof=1)) for group in groups]
    assert values["scatter_rate"] == pytest.approx(-stats.linregress(times, sds).slope)
    assert values["time_to_limit"] == pytest.approx(math.log(2) / values["ageing_rate"])


def test_an_ovens_rate_is_never_the_service_rate_unsaid():
    table = example("twisted_pairs_ageing")
    assert warned(analyze(AGEING, table), "the oven's, not those in service")
    for slug, settings in ((AGEING, {"use_temperature_c": 110}), (WINDING, MOTOR)):
        with pytest.raises(Refusal, match=r"130 °C only.*Give activation_energy_ev or halving_c"):
            analyze(slug, table, **settings)
        result = analyze(slug, table, **settings, halving_c=10)
        assert result["values"]["ageing_rate"] == pytest.approx(9.98618e-5 / 4, rel=1e-4)
        assert warned(result, "assumed, not measured")
    assert warned(analyze(WINDING, table, **MOTOR | {"winding_c": 130}), "is the oven's")
    assert warned(analyze(WINDING, **MOTOR, **WIRE), "taken as the rate in service")
    with pytest.raises(Refusal, match="155 °C only"):
        analyze(WINDING, **MOTOR, **WIRE, oven_c=155)
    with pytest.raises(Refusal, match="oven's temperature is not known"):
        analyze(WINDING, {name: table[name] for name in ("hours", "breakdown_kv")}, **MOTOR, halving_c=10)


def test_three_ovens_give_the_rate_in_service_and_an_arrhenius_plot():
    result = analyze(AGEING, ovens(3, 100, (160, 175, 190)), use_temperature_c=140)
    rates = 4e-4 * np.exp(11604.518 * (1 / 463.15 - 1 / (np.array([140, 160, 175, 190]) + 273.15)))
    assert result["values"]["activation_energy_ev"] == pytest.approx(1, rel=0.06)
    assert result["values"]["ageing_rate"] == pytest.approx(rates[0], rel=0.2)
    assert drawn(result, "arrhenius")["Each oven alone"]["y"] == pytest.approx(rates[1:], rel=0.2)
    band, line = (drawn(result, "ageing")[f"190 °C, {name}"] for name in ("90% bounds", "fitted mean"))
    assert (np.diff([band["low"], line["y"], band["high"]], axis=0) > 0).all()
    assert not warned(result, "far extrapolation")


def test_far_extrapolation_in_temperature_and_in_time_is_warned_of():
    table = ovens(4, 20, (175, 190))
    assert warned(analyze(WINDING, table, **MOTOR), "65 °C from the nearest test temperature")
    assert warned(analyze(AGEING, table, limit_fraction=0.1), "more than twice as far out")
    assert not warned(analyze(AGEING, table), "more than twice as far out")


def test_ovens_that_contradict_arrhenius_are_refused():
    with pytest.raises(Refusal, match="do not show faster ageing in the hotter ovens"):
        analyze(AGEING, ovens(5, 20, (175, 190), energy=-0.3))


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

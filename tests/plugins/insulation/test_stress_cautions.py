import pytest

from qc_plugins import Refusal
from qc_plugins.methods.defectivity import DEFECTIVITY
from qc_plugins.methods.stress_strength import STRESS_STRENGTH
from qc_plugins.methods.surge_endurance import SURGE_ENDURANCE
from tests.plugins.insulation.stresses import WINDING, stepped
from tests.plugins.life.samples import warned


@pytest.mark.parametrize(
    ("method", "settings", "table", "words"),
    [
        (STRESS_STRENGTH, {"stress_mean": 0.01, "mean": 5, "sd": 1}, None, "below zero"),
        (STRESS_STRENGTH, {"stress_mean": 40, "mean": 5, "sd": 1}, None, "volts given for kilovolts"),
        (STRESS_STRENGTH, {"stress_mean": 0.1}, stepped([10, 30, 50, 70, 90]), "extending the model"),
        (SURGE_ENDURANCE, WINDING | {"voltage_kv": 24}, None, "volts typed as kilovolts"),
        (SURGE_ENDURANCE, WINDING, None, "give connection"),
        (SURGE_ENDURANCE, WINDING | {"mission_time": 100}, None, "Give starts_per_hour"),
        (SURGE_ENDURANCE, WINDING | {"starts_per_hour": 1}, None, "stay as new"),
        (SURGE_ENDURANCE, WINDING | {"starts_per_hour": 1, "ageing_rate": 1e-4}, None, "rate in service"),
        (DEFECTIVITY, {"working_kv": 0.2}, stepped([10, 30, 50, 70, 90]), "rely on the upper bound"),
        (DEFECTIVITY, {"working_kv": 0.6}, stepped([40, 5, 5, 60, 200]), "not follow a straight line"),
        (DEFECTIVITY, {"working_kv": 0.6}, stepped([40, 5, 5, 60, 200]), "Rely on the count"),
    ],
)
def test_what_could_mislead_is_named(method, settings, table, words):
    assert warned(method.analyze(settings, table), words)


@pytest.mark.parametrize(
    ("method", "settings", "table", "words"),
    [
        (STRESS_STRENGTH, {"stress_mean": 400, "shape": 5, "scale": 6}, None, "stress_mean: .*write 0.4"),
        (STRESS_STRENGTH, {"stress_mean": 1, "shape": 5}, None, "scale: give a table"),
        (STRESS_STRENGTH, {"stress_mean": 1, "shape": 5, "scale": 6, "sd": 1}, None, "ignores this"),
        (STRESS_STRENGTH, {"stress_mean": 1, "unit": "V"}, stepped([1, 2, 3]), "specimens are in kV"),
        (SURGE_ENDURANCE, WINDING | {"voltage_kv": 220}, None, "write 0.22"),
        (SURGE_ENDURANCE, WINDING | {"scale_kv": 6000}, None, "write 6"),
        (SURGE_ENDURANCE, WINDING | {"slot_shape": 3}, None, "slot_scale_kv"),
        (
            SURGE_ENDURANCE,
            WINDING | {"ageing_rate": 1e-4, "oven_c": 180, "winding_c": 120},
            None,
            "not the rate in service",
        ),
        (DEFECTIVITY, {}, None, "Nothing was asked"),
        (DEFECTIVITY, {"expected_fraction": 0.1}, None, "relative_error"),
        (DEFECTIVITY, {"pinholes_per_m": 1}, None, "turn_length_m"),
        (DEFECTIVITY, {"working_kv": 500}, stepped([1, 2, 3]), "write 0.5"),
        (DEFECTIVITY, {"working_kv": 50}, stepped([1, 2, 3]), "write 0.05"),
        (DEFECTIVITY, {"working_kv": 0.5}, stepped([9, 5, 1]), "do not rise"),
        (DEFECTIVITY, {"working_kv": 0.5}, stepped([1, 5]), "at least 3"),
        (DEFECTIVITY, {"working_kv": 0.5, "max_kv": 2}, stepped([1, 2, 3]), "tested to 1 kV only"),
        (DEFECTIVITY, {"working_kv": 0.5, "max_kv": 1.1}, stepped([1, 2, 3, 4], binned=True), "cuts the range"),
    ],
)
def test_what_has_no_answer_is_refused_with_its_cause(method, settings, table, words):
    with pytest.raises(Refusal, match=words):
        method.analyze(settings, table)

import pytest

from qc_plugins import Refusal
from tests.plugins.insulation.samples import BREAKDOWN, MOTOR, WINDING, WIRE, analyze, wire
from tests.plugins.life.samples import warned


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

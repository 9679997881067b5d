import pytest

from qc_plugins import Refusal
from tests.plugins.insulation.samples import AGEING, MOTOR, WINDING, WIRE, analyze, example, ovens
from tests.plugins.life.samples import warned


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


def test_far_extrapolation_in_temperature_and_in_time_is_warned_of():
    table = ovens(4, 20, (175, 190))
    assert warned(analyze(WINDING, table, **MOTOR), "65 °C from the nearest test temperature")
    assert warned(analyze(AGEING, table, limit_fraction=0.1), "more than twice as far out")
    assert not warned(analyze(AGEING, table), "more than twice as far out")

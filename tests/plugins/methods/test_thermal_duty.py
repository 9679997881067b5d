import pytest

from tests.plugins.design.samples import analyze
from tests.plugins.life.samples import warned


@pytest.mark.parametrize(
    ("ambient", "altitude", "letter", "factor"),
    [(40, 1000, "E", 1), (40, 1001, "E", 0.98), (47.5, 2000, "B", 0.94 * 0.97), (60, 4000, "F", 0.87 * 0.88)],
)
def test_permitted_power_multiplies_the_two_tables(ambient, altitude, letter, factor):
    result = analyze("thermal-duty", ambient_c=ambient, altitude_m=altitude, insulation_class=letter)
    assert (result["values"]["power_factor"], result["warnings"]) == (pytest.approx(factor), [])


def test_a_temperature_log_adds_up_by_miners_rule():
    log = [{"hours": 4000, "temperature_c": 145}, {"hours": 1000, "temperature_c": 165}]
    values = analyze("thermal-duty", log, insulation_class="F")["values"]
    assert (values["life_used"], values["life_left_hours"]) == pytest.approx((0.2, 20_000))


def test_a_class_outside_the_power_tables_still_has_a_thermal_life():
    result = analyze("thermal-duty", insulation_class="H", ambient_c=40, winding_c=170)
    assert result["values"] == {"life_hours": 40_000}
    assert warned(result, "No permitted power is given")

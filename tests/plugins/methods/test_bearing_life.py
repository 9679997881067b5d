import pytest

from tests.plugins.design.samples import BEARING, analyze
from tests.plugins.life.samples import warned


@pytest.mark.parametrize(("axial", "load"), [(0, 1000), (140, 1000), (840, 560 + 1.55 * 840), (700, 560 + 1.63 * 700)])
def test_the_equivalent_load_follows_the_table(axial, load):
    result = analyze("bearing-life", axial_n=axial, **BEARING)
    assert result["values"]["equivalent_load_n"] == pytest.approx(load)
    assert result["values"]["l10_hours"] == pytest.approx((20_000 / load) ** 3 * 1e6 / 60_000)
    assert not warned(result, "table")


@pytest.mark.parametrize("bearing", ["ball", "roller"])
def test_the_required_rating_gives_nine_in_ten_the_required_life(bearing):
    given = {**BEARING, "bearing": bearing, "required_hours": 12_000, "mission_time": 12_000}
    rating = analyze("bearing-life", **given)["values"]["required_rating_n"]
    course = {"ball": 1000 / 25.6 * 12e6 ** (1 / 3), "roller": 1000 / 18.5 * 12e6**0.3}
    assert rating == pytest.approx(course[bearing], rel=3e-3)
    assert analyze("bearing-life", **given | {"dynamic_rating_n": rating})["values"]["reliability"] == pytest.approx(
        0.9
    )


def test_bearing_loads_from_the_shaft():
    shaft = {"rotor_weight_n": 300, "magnetic_pull_n": 100, "span_mm": 400, "rotor_at_mm": 100, "radial_n": None}
    values = analyze("bearing-life", **BEARING | shaft, coupling_n=800, overhang_mm=100)["values"]
    assert (values["drive_end_n"], values["far_end_n"], values["equivalent_load_n"]) == (1300, 300, 1300)

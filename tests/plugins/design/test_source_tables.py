import pytest

from qc_plugins import Refusal
from tests.plugins.design.samples import BEARING, analyze
from tests.plugins.life.samples import warned


@pytest.mark.parametrize(
    ("slug", "settings", "message"),
    [
        ("bearing-life", BEARING | {"axial_n": 5601}, "ends at 0.56"),
        ("bearing-life", BEARING | {"axial_n": 500, "bearing": "roller"}, "for ball bearings"),
        ("thermal-duty", {"insulation_class": "F", "ambient_c": 60.1}, "ends at 60"),
        ("thermal-duty", {"insulation_class": "F", "altitude_m": 4001}, "ends at 4,000"),
        ("thermal-duty", {"insulation_class": "H", "ambient_c": 40}, "E, B and F"),
        ("factorial-experiment", {"test_winding_c": 186, "test_starts_per_hour": 60}, "above 185"),
        ("factorial-experiment", {"test_winding_c": 100, "test_starts_per_hour": 60}, "means nothing below"),
        ("factorial-experiment", {"acceleration": 10, "test_bearing_c": 151}, "above 150"),
        ("factorial-experiment", {"acceleration": 900}, "no regime"),
    ],
)
def test_outside_a_source_table_is_refused(slug, settings, message):
    with pytest.raises(Refusal, match=message):
        analyze(slug, **settings)


@pytest.mark.parametrize(
    ("slug", "settings", "message"),
    [
        ("bearing-life", BEARING | {"axial_n": 139}, "below the table"),
        ("bearing-life", BEARING | {"radial_n": 10_001}, "over half the dynamic rating"),
        ("thermal-duty", {"insulation_class": "F", "ambient_c": 29}, "starts at 30"),
        ("thermal-duty", {"insulation_class": "F", "duty": "S3"}, "continuous running"),
        ("thermal-duty", {"insulation_class": "F", "winding_c": 186}, "other ways"),
        ("thermal-duty", {"insulation_class": "F", "winding_c": 80}, "far below"),
        ("factorial-experiment", {"test_winding_c": 151, "test_starts_per_hour": 60}, "extrapolated"),
        ("factorial-experiment", {"test_winding_c": 140, "test_starts_per_hour": 121}, "extrapolated"),
    ],
)
def test_or_else_warned_about(slug, settings, message):
    assert warned(analyze(slug, **settings), message)

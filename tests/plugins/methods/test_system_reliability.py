import math

import pytest
from scipy import stats

from qc_plugins import Refusal
from tests.plugins.design.samples import analyze
from tests.plugins.life.samples import warned


def test_a_table_of_nested_groups():
    rows = [
        {"part": "motor", "shape": 2, "scale_hours": 5000, "load_factor": 2},
        {"part": "pump", "group": "line", "failure_rate": 2e-4},
        {"part": "sensor", "group": "line", "quantity": 3, "needed": 2, "failure_rate": 1e-4},
        {"part": "line", "group": "lines", "quantity": 2},
        {"part": "lines", "needed": 1},
    ]
    result, sensor = analyze("system-reliability", rows, mission_time=1000), math.exp(-0.1)
    line = math.exp(-0.2) * (3 * sensor**2 - 2 * sensor**3)
    assert result["values"]["reliability"] == pytest.approx(math.exp(-0.08) * (1 - (1 - line) ** 2))
    assert [row["part"] for row in result["tables"]["parts"]] == ["motor", "pump", "sensor"]
    assert sum(row["share"] for row in result["tables"]["parts"]) == pytest.approx(1)


def test_availability_needs_every_repair_time():
    rows = [{"part": "fan", "quantity": 2, "needed": 1, "failure_rate": 1e-3, "repair_hours": 250}]
    assert analyze("system-reliability", rows)["values"]["availability"] == pytest.approx(1 - 0.2**2)
    assert warned(analyze("system-reliability", [*rows, {"part": "fuse", "failure_rate": 1e-6}]), "repair time: fuse")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"hours": 500, "reliability": 0.9}, "not extrapolated"),
        ({"failure_rate": 1e-6, "quantity": 2, "needed": 3}, "has only 2"),
        ({"failure_rate": 1e-6, "group": "nowhere"}, "no row of its own"),
        ({"group": "b"}, "does not lead up to the whole"),
        ({}, "has no life"),
        ({"shape": 2}, "go together"),
    ],
)
def test_a_faulty_structure_is_refused(row, message):
    with pytest.raises(Refusal, match=message):
        analyze("system-reliability", [{"part": "a", "failure_rate": 1e-6}, {"part": "b", **row}], mission_time=1000)


def test_observed_failures_get_garwoods_bounds_and_those_of_no_mode_widen_them():
    rows = [{"part": mode, "mode": mode, "failure_rate": 1e-5} for mode in ("bearing", "winding")]
    observed = {"Bearing": 30, "winding": 2, "fan": 1}
    fleet = {"fleet_hours": [500, 1000], "fleet_units": [400, 800]}
    result = analyze("system-reliability", rows, observed=observed, **fleet)
    bearing, winding, fan = result["tables"]["comparison"]
    each = (400 * -math.expm1(-0.01) + 800 * -math.expm1(-0.02)) / 2
    assert (bearing["predicted"], bearing["lower"]) == pytest.approx((each, stats.chi2.ppf(0.05, 60) / 2 / each))
    findings = ["more than predicted", "fewer than predicted", "no part predicts it"]
    assert [row["finding"] for row in (bearing, winding, fan)] == findings
    vaguer = analyze("system-reliability", rows, observed={**observed, "": 5}, **fleet)["tables"]["comparison"]
    assert next(row for row in vaguer if row["mode"] == "winding")["finding"] == "no clear difference"

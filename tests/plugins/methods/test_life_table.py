import pytest
from scipy import stats

from qc_plugins import Refusal
from tests.plugins.life.samples import analyze, warned

INSPECTED = {"time": [None, None, 20], "time_from": [0, 10, None], "time_to": [10, 20, None], "status": list("ffs")}


def test_the_life_table_gives_the_textbook_density_and_hazard():
    rows = analyze("life-table", INSPECTED | {"count": [10, 20, 70]})["tables"]["intervals"]
    assert [row["density"] for row in rows] == pytest.approx([10 / (100 * 10), 20 / (100 * 10)])
    assert [row["hazard"] for row in rows] == pytest.approx([10 / (95 * 10), 20 / (80 * 10)])


def test_the_life_table_owns_up_within_an_interval_and_beyond_the_data():
    columns = INSPECTED | {"count": [10, 20, 70]}
    within = analyze("life-table", columns, mission_time=15)
    assert within["values"]["reliability"] == pytest.approx(0.8)
    assert within["bounds"]["reliability"][0] < 0.7 < 0.9 < within["bounds"]["reliability"][1]
    assert warned(within, "between age 10 and age 20")
    beyond = analyze("life-table", columns, mission_time=21)
    assert beyond["values"]["reliability"] is None
    assert warned(beyond, "weibull")
    with pytest.raises(Refusal, match="more than 200 rows"):
        analyze("life-table", columns, interval=1e-9)


def test_the_life_table_bounds_a_record_without_failures():
    result = analyze("life-table", {"time": [100], "status": ["s"], "count": [59]}, mission_time=100)
    assert result["bounds"]["reliability"] == pytest.approx([0.05 ** (1 / 59), 1])
    assert result["bounds"]["mttf"] == pytest.approx([2 * 5900 / stats.chi2.ppf(0.95, 2), None])


def test_the_life_table_warns_of_or_refuses_a_gap_before_late_entries():
    columns = {"time": [1, 8, 9], "entry_time": [0, 5, 5], "count": [1, 20, 200]}
    assert warned(analyze("life-table", columns | {"status": list("sfs")}), "Few units or none")
    with pytest.raises(Refusal, match="bridge the gap with weibull"):
        analyze("life-table", columns | {"status": list("ffs")})

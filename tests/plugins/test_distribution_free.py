"""`barlow-campo`, `life-table`, `failure-modes` and `compare-groups`."""

import json

import numpy as np
import pytest
from scipy import stats

from qc_plugins import Refusal, default_registry
from qc_plugins.kinds.life import LIFE
from tests.plugins.life_tables import analyze, field, warned

SLUGS = ["barlow-campo", "life-table", "failure-modes", "compare-groups"]


@pytest.mark.parametrize("seed", range(6))
def test_reliability_never_rises_and_lies_within_its_bounds_and_0_and_1(seed):
    columns = field(seed, rows=20 + 60 * seed)
    for slug in ("life-table", "compare-groups"):
        series = analyze(slug, columns)["charts"][0]["series"]
        for band, line in zip(series[::2], series[1::2], strict=True):
            assert np.diff(line["y"]).max() <= 1e-12
            assert (np.diff([np.zeros(len(line["y"])), band["low"], line["y"], band["high"]], axis=0) >= -1e-12).all()
            assert max(band["high"]) <= 1
    shares = np.array([series["y"] for series in analyze("failure-modes", columns)["charts"][1]["series"]])
    assert np.diff(shares).min() >= 0
    assert shares.sum(axis=0).max() <= 1 + 1e-12


@pytest.mark.parametrize("slug", SLUGS)
def test_billions_of_units_in_dozens_of_lots_make_light_charts(slug):
    columns = field(3, rows=20_000, lots=60)
    columns["count"] = columns["count"] * np.where(columns["status"] == "failed", 1, 10**6)
    result = analyze(slug, columns)
    assert result["values"]["suspensions"] > 10**10
    assert len(json.dumps(result["charts"])) < 60_000


@pytest.mark.parametrize(
    ("slug", "columns", "other"),
    [
        ("barlow-campo", {"time": [5], "status": ["suspended"]}, "life-table"),
        ("barlow-campo", {"time": [5, 5]}, "life-table"),
        (
            "barlow-campo",
            {"time": [None, 9], "time_to": [9, None], "status": ["f", "s"], "count": [9, 90]},
            "life-table",
        ),
        ("failure-modes", {"time": [5], "status": ["suspended"]}, "life-table"),
        ("failure-modes", {"time": [5, 6]}, "weibull"),
        ("compare-groups", {"time": [5, 6], "lot": ["A", "A"]}, "weibull"),
        ("compare-groups", {"time": [5, 6], "lot": ["A", "B"], "status": ["s", "s"]}, "life-table"),
        ("compare-groups", {"time": [5, 6, 7], "lot": ["A", "B", ""], "status": ["f", "f", "s"]}, "failure-modes"),
    ],
)
def test_a_refusal_names_a_method_that_takes_the_data(slug, columns, other):
    with pytest.raises(Refusal, match=other):
        analyze(slug, columns)


@pytest.mark.parametrize(("shape", "verdict"), [(0.6, "decreasing"), (1, "constant"), (2, "increasing")])
def test_barlow_campo_tells_the_course_of_the_hazard(shape, verdict):
    time = stats.weibull_min.ppf((np.arange(60) + 0.5) / 60, shape)
    assert analyze("barlow-campo", {"time": time})["verdict"] == verdict


def test_barlow_campo_warns_of_a_bathtub_and_of_inspection_times_given_as_exact():
    early = np.linspace(0.001, 0.1, 40)
    columns = {"time": [*early, *(1 - early), 1], "status": ["f"] * 80 + ["s"], "count": [1] * 80 + [10**5]}
    result = analyze("barlow-campo", columns)
    assert result["verdict"] == "constant"
    assert warned(result, "early faults followed by wear")
    found = {"time": [1, 2, 3, 3], "status": list("fffs"), "count": [30, 30, 30, 5000]}
    assert warned(analyze("barlow-campo", found), "times of inspections")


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


def test_each_mode_matches_scipy_and_a_rare_one_is_left_empty():
    rng = np.random.default_rng(1)
    time = rng.weibull(2, 60)
    mode = np.array(["Bearing"] * 20 + ["bearing "] * 10 + [""] * 8 + ["seal"] * 2 + ["stale"] * 20)
    result = analyze("failure-modes", {"time": time, "mode": mode, "status": ["f"] * 40 + ["s"] * 20}, mission_time=0.5)
    rows = result["tables"]["modes"]
    assert [(row["mode"], row["failures"]) for row in rows] == [("Bearing", 30), ("(not recorded)", 8), ("seal", 2)]
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(time, np.arange(60) >= 30), floc=0)
    assert (rows[0]["shape"], rows[0]["scale"]) == pytest.approx((shape, scale), rel=1e-3)
    assert (rows[2]["shape"], rows[2]["scale"]) == (None, None)
    reliability = result["values"]["reliability"]
    assert rows[0]["gain"] == pytest.approx(
        reliability / stats.weibull_min.sf(0.5, shape, 0, scale) - reliability, rel=1e-3
    )
    assert warned(result, "No mode is recorded for 8 failures")


def test_a_change_is_set_against_the_group_called_before():
    before = stats.weibull_min.ppf((np.arange(30) + 0.5) / 30, 2)
    columns = {"time": [*before, *2 * before], "lot": ["before"] * 30 + ["after"] * 30}
    result = analyze("compare-groups", columns)
    assert (result["verdict"], result["values"]["ratio"]) == ("different", pytest.approx(2))
    assert result["values"]["p_value"] == pytest.approx(stats.logrank(before, 2 * before).pvalue)
    assert analyze("compare-groups", columns, reference="After")["values"]["ratio"] == pytest.approx(0.5)


def test_a_group_without_failures_gets_a_lower_bound():
    columns = {"time": [*range(1, 13), 12, 12], "status": ["f"] * 12 + ["s"] * 2, "count": [1] * 12 + [88, 100]}
    result = analyze("compare-groups", columns | {"lot": ["A"] * 13 + ["B"]})
    assert "B had no failure, and B lasts at least" in result["summary"]
    assert result["bounds"]["ratio"][0] > 1
    assert result["bounds"]["ratio"][1] is None


def test_the_worst_of_many_lots_is_named():
    lots = [f"L{n}" for n in range(40)]
    columns = {"lot": lots * 3, "time": np.repeat([2, 5, 9], 40), "status": ["f"] * 80 + ["s"] * 40}
    result = analyze("compare-groups", columns | {"count": [3] * 17 + [25] + [3] * 62 + [1000] * 40})
    assert "L17 stands out as the worst, with 28 failures" in result["summary"]
    assert [row["group"] for row in result["tables"]["groups"]] == lots


def test_measurements_are_compared_by_welchs_test_in_any_column():
    a, b = [5.1, 4.8, 5.6, 5.6, 5.0], [6.2, 5.4, 7.1, 6.6]
    columns = {"supplier": [1] * 4 + [2] * 5, "kv": [5.1, 4.8, 5.6, 5.0, *b, None], "count": [1, 1, 2] + [1] * 6}
    result = analyze("compare-groups", columns, column="Supplier", response="kv")
    assert result["values"]["p_value"] == pytest.approx(stats.ttest_ind(a, b, equal_var=False).pvalue)
    assert result["values"]["ratio"] == pytest.approx(np.mean(b) / np.mean(a))
    assert warned(result, "no kv: 1 row")
    with pytest.raises(Refusal, match="name the column of measurements"):
        analyze("compare-groups", columns, column="supplier")
    with pytest.raises(Refusal, match="only lower limits"):
        analyze("compare-groups", {"lot": list("aabb"), "value": [1, 2, 3, 4], "status": list("fffs")})


def test_life_data_are_checked_as_for_any_other_method():
    for kind in (LIFE, default_registry().get("compare-groups").data):
        with pytest.raises(Refusal, match="time_to is before time_from"):
            kind.table({"time_from": [5], "time_to": [4]})

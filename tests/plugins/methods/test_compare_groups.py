import numpy as np
import pytest
from scipy import stats

from qc_plugins import Refusal, default_registry
from qc_plugins.kinds.life import LIFE
from tests.plugins.life.samples import analyze, warned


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

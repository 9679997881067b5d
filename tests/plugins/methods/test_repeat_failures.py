import math

import numpy as np
import pytest
from scipy import stats

from qc_plugins import Refusal
from qc_plugins.methods.repeat_failures import REPEAT_FAILURES
from tests.plugins.life.published import example
from tests.plugins.life.samples import analyze, warned


def repeats(histories, **settings):
    """Each history is the ages of failure, then the end of observation."""
    rows = [
        (f"M{unit}", age, "failed" if place < len(ages) else "suspended")
        for unit, ages in enumerate(histories)
        for place, age in enumerate(ages, 1)
    ]
    columns = dict(zip(("serial", "time", "status"), zip(*rows, strict=True), strict=True))
    return analyze("repeat-failures", columns, **settings)


def test_the_example_matches_r():
    """survfit(Surv(start, time, failed) ~ 1, id = serial, robust = TRUE) gives the mean and its standard error."""
    result = REPEAT_FAILURES.analyze({"mission_time": 36}, example("motors_repaired_simulated.csv"))
    found = [result["values"][name] for name in ("mean_failures", "shape", "scale")]
    assert found == pytest.approx([1.50479475, 1.2335914, 25.0803044])
    reach = stats.t.ppf(0.95, 26) * 0.22145661 * math.sqrt(27 / 26) / 1.50479475
    assert np.log(result["bounds"]["mean_failures"]) - math.log(1.50479475) == pytest.approx([-reach, reach], rel=5e-3)


def test_the_mean_divides_each_failure_by_the_units_still_watched():
    result = repeats([(2, 2, 7, 10), (4, 5), (6,), (1,)], mission_time=8)
    assert result["values"]["mean_failures"] == pytest.approx(2 / 3 + 1 / 3 + 1)
    assert [result["values"][name] for name in ("units", "failed_units", "repeating_units")] == [4, 2, 1]


def test_one_machine_has_crows_estimate():
    ages = np.array([12, 40, 55, 71, 80, 94])
    result = repeats([(*ages, 100)])
    shape = 6 / np.log(100 / ages).sum()
    assert (result["values"]["shape"], result["values"]["scale"]) == pytest.approx((shape, 100 / 6 ** (1 / shape)))
    assert result["bounds"]["shape"] == pytest.approx(shape * np.exp(stats.norm.ppf([0.05, 0.95]) / 6**0.5))
    assert warned(result, "Only 1 unit was watched")


def test_bounds_are_wider_where_a_few_units_have_all_the_failures():
    ages = np.linspace(1, 99, 40)
    even = repeats([(age, 100) for age in ages[:20]] + [(*ages[20 + n :: 10], 100) for n in range(10)] + [(100,)] * 10)
    uneven = repeats([(*ages[n::4], 100) for n in range(4)] + [(100,)] * 36)
    assert even["values"]["mean_failures"] == pytest.approx(uneven["values"]["mean_failures"])
    for name in ("mean_failures", "fitted_failures"):
        assert np.ptp(uneven["bounds"][name]) > 2 * np.ptp(even["bounds"][name])


def test_late_entry_and_unnamed_survivors():
    columns = {
        "serial": ["a", "a", "b", "b", None],
        "time": [2, 10, 8, 10, 10],
        "entry_time": [0, 2, 5, 5, 0],
        "status": ["F", "S", "F", "S", "S"],
        "count": [1, 1, 1, 1, 3],
    }
    assert analyze("repeat-failures", columns)["values"]["mean_failures"] == pytest.approx(1 / 4 + 1 / 5)


def test_what_the_data_do_not_show_is_said():
    beyond = repeats([(2, 5, 7, 10)] * 3, mission_time=30)
    assert beyond["values"]["mean_failures"] is None
    assert warned(beyond, "assumes that the trend goes on")
    assert repeats([(10,)] * 20)["bounds"]["mean_failures"] == pytest.approx([0, -math.log(0.05) / 20])
    assert warned(analyze("repeat-failures", {"serial": list("aab"), "time": [1, 4, 3]}), "2 units have no suspension")
    assert warned(repeats([(2, 5, 5), (3, 10)]), "ended at a failure")
    assert warned(repeats([(1 + n / 50, 90 + n / 9, 100) for n in range(40)]), "does not fit")


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"time": [1, 2]}, "serial"),
        ({"time": [1, 2], "serial": ["a", "unknown"]}, "needs the serial"),
        ({"time": [9, 2], "serial": ["a", "a"], "status": ["F", "S"]}, "since the last repair"),
        ({"time": [1, 2], "serial": ["a", "a"], "status": ["F", "S"], "count": [1, 5]}, "is one unit"),
        ({"time": [1, 9], "serial": ["a", "a"], "status": ["S", "S"], "entry_time": [0, 5]}, "out of sight"),
        ({"time": [0], "serial": ["a"]}, "running time"),
    ],
)
def test_records_that_make_no_history_are_refused(columns, words):
    with pytest.raises(Refusal, match=words):
        analyze("repeat-failures", columns)

import numpy as np
import pytest
from scipy import stats

from benchmarks.routine_rates import STEADY, first_alarm, fleet, warned_in_time
from qc_plugins import Refusal
from qc_plugins.kinds.routine import READINGS
from qc_plugins.methods.capability import CAPABILITY
from qc_plugins.methods.readings_and_returns import READINGS_AND_RETURNS
from qc_site.sheets import read_table
from reliability_core.process import link
from reliability_core.process.capability import range_constants


def capability(values, **settings):
    return CAPABILITY.analyze(settings, READINGS.table({"value": values}))


@pytest.mark.parametrize("method", [CAPABILITY, READINGS_AND_RETURNS], ids=lambda method: method.slug)
def test_the_worked_example_holds(method):
    values = method.analyze(method.example.settings, read_table(method.example.path, method.data))["values"]
    assert {name: values[name] for name in method.example.expect} == pytest.approx(method.example.expect, rel=1e-4)


def test_range_constants_match_montgomerys_table():
    assert [range_constants(n) for n in (2, 5, 10, 25)] == [
        (1.128, 0.853),
        (2.326, 0.864),
        (3.078, 0.797),
        (3.931, 0.708),
    ]


def test_single_readings_with_one_limit():
    """Every moving range is 2, and the mean is 10."""
    result = capability([9, 11] * 20, upper=16)
    assert (result["values"]["cpk"], "cp" in result["values"]) == (pytest.approx(6 / (3 * 2 / 1.128)), False)
    assert (result["verdict"], capability([9, 11] * 20)["verdict"]) == ("not-capable", None)
    with pytest.raises(Refusal, match="differ"):
        capability([3] * 40)


def test_the_bounds_of_cpk_hold_and_a_steady_process_is_seldom_warned_of():
    results = [capability(row, lower=-5, upper=4.5) for row in np.random.default_rng(1).normal(size=(200, 60))]
    assert 170 <= sum(low <= 1.5 <= high for low, high in (one["bounds"]["cpk"] for one in results)) <= 192
    assert sum(bool(one["warnings"]) for one in results) <= 10


def test_it_warns_of_a_step_and_of_skew_but_a_move_away_from_the_only_limit_is_no_drift():
    random = np.random.default_rng(2)
    stepped = random.normal(size=200) + np.repeat([0, -3], [170, 30])
    assert [capability(stepped, **limit)["values"]["drift"] for limit in ({"lower": -8}, {"upper": 8})] == [
        "down",
        "none",
    ]
    assert "not stable" in capability(stepped, upper=8)["warnings"][0]
    assert "far from normal" in capability(random.lognormal(size=200), upper=30)["warnings"][-1]


def test_the_drift_watch_is_quiet_on_a_steady_line_and_early_on_a_drifting_one():
    random = np.random.default_rng(3)
    assert not any(first_alarm(draw(random)) for draw in list(STEADY.values())[:4] for _ in range(10))
    assert sum(warned_in_time(random, np.arange(400) / 100)[0] for _ in range(10)) >= 9


def test_a_planted_link_is_found_and_bad_lots_with_high_readings_are_none():
    random = np.random.default_rng(4)
    found = READINGS_AND_RETURNS.analyze({}, fleet(random, 300, ratio=2.8, lots_differ=0.7))
    assert (found["values"]["characteristic"], found["values"]["ratio"]) == ("c0", pytest.approx(2.8, rel=0.3))
    tables = [fleet(random, 200, lots_differ=0.7) for _ in range(5)]
    assert {READINGS_AND_RETURNS.analyze({}, table)["verdict"] for table in tables} == {"no-link"}
    del tables[0].columns["lot"]
    assert READINGS_AND_RETURNS.analyze({}, tables[0])["verdict"] == "linked"


def test_the_tenth_is_tested_exactly_among_the_motors_of_equal_age():
    """Ten fail at age 6 among 100, six in the top tenth. The 900 younger ones never reached that age."""
    values, ages = np.tile(np.arange(100.0), 10), np.repeat([6.0, 3.0], [100, 900])
    failed = np.isin(np.arange(1000), [0, 1, 2, 3, 90, 91, 92, 93, 94, 95])
    high, _ = link.sides(values, ages, failed, np.zeros(1000, int), 0.9)
    assert (high.ratio.ratio, high.p_value) == pytest.approx((13.5, 2 * stats.binom.sf(5, 10, 0.1)))

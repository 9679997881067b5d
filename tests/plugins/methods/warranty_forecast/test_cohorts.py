"""The cohort model, on fleets whose returns are exactly those that a known rate leads one to expect."""

import math

import numpy as np
import pytest

from qc_plugins import Refusal, SettingsError
from qc_plugins.kinds.life import LIFE
from qc_plugins.methods.warranty_forecast import WARRANTY_FORECAST
from tests.plugins.life.fleets import RATE, UNITS, failed, monthly, running, table

# The warranty has 23.5, 22.5, … 0.5 months left for 24 cohorts: so many months in the next year, and in all.
MONTHS_AHEAD, MONTHS_LEFT = 216, 288


def forecast(rows, **settings):
    return WARRANTY_FORECAST.analyze({"warranty": 24, **settings}, table(*rows))


def test_a_constant_rate_gives_the_closed_form_and_no_warning():
    result = forecast(monthly(cost=50))
    values, (lower, upper) = result["values"], result["bounds"]["returns"]
    assert (values["model"], result["warnings"]) == ("cohorts", [])
    assert values["returns"] == pytest.approx(UNITS * RATE * MONTHS_AHEAD, rel=0.03)
    assert values["reserve"] == pytest.approx(50 * UNITS * RATE * MONTHS_LEFT, rel=0.03)
    assert values["shape"] == pytest.approx(1, abs=0.05)
    assert 2 * 1.645 * math.sqrt(values["returns"]) < upper - lower < 0.4 * values["returns"]
    # Twelve more months of shipments are in service for 6 months on average.
    assert values["shipping_rate"] == pytest.approx(UNITS)
    added = values["returns_with_shipments"] - values["returns"]
    assert added == pytest.approx(12 * UNITS * RATE * 6, rel=0.07)


@pytest.mark.parametrize("shipments", ["none", "recent-rate"])
def test_both_models_give_the_same_names_and_nearly_the_same_numbers(shipments):
    rows = [{**row, "lot": f"L{row['current_age'] // 6}"} for row in monthly(cost=50)]
    rows = [row | ({"mode": "AB"[k % 2]} if row["status"] == "failed" else {}) for k, row in enumerate(rows)]
    new, old = (
        forecast(rows, model=model, what_if_warranty=18, shipments=shipments) for model in ("auto", "distribution")
    )
    assert (set(new["values"]), set(new["bounds"])) == (set(old["values"]), set(old["bounds"]))
    assert {name: set(rows[0]) for name, rows in new["tables"].items()} == {
        name: set(rows[0]) for name, rows in old["tables"].items()
    }
    for name in ("returns", "reserve", "what_if_returns", "what_if_reserve"):
        assert new["values"][name] == pytest.approx(old["values"][name], rel=0.05)
    for part in ("lots", "modes"):
        assert sum(row["cost"] for row in new["tables"][part]) == pytest.approx(new["values"]["cost_without_shipments"])


@pytest.mark.parametrize("settings", [{"shape": 1}, {"distribution": "lognormal"}, {"model": "distribution"}])
def test_asking_for_a_distribution_gives_one(settings):
    assert forecast(monthly(6), **settings)["values"]["model"] == "distribution"


def test_survivors_cut_off_with_no_date_leave_the_cohorts_unknown():
    rows = [row | ({"current_age": None} if row["status"] == "suspended" else {}) for row in monthly()]
    assert forecast(rows)["values"]["model"] == "distribution"


@pytest.mark.parametrize(("ratio", "verdict"), [(3, "harmed"), (0.5, "helped"), (1, "cannot be told yet")])
@pytest.mark.parametrize("recorded", [True, False])
def test_a_change_is_followed(ratio, verdict, recorded):
    result = forecast(monthly(ratio=lambda age: ratio if age < 12 else 1), changes=[12, -1] if recorded else None)
    assert result["values"]["returns"] == pytest.approx(UNITS * RATE * (144 * ratio + 72), rel=0.1)
    if recorded:
        change, pending = result["tables"]["changes"]
        assert change["lower"] < ratio < change["upper"]
        assert (change["verdict"], change["units"]) == (verdict, 12 * UNITS)
        assert (pending["verdict"], pending["ratio"]) == ("cannot be told yet", None)


def test_reports_that_take_two_months_are_still_to_come():
    rows = [row | ({"report_delay": 2} if row["status"] == "failed" else {}) for row in monthly(delay=2)]
    values = forecast(rows)["values"]
    assert values["unreported"] == pytest.approx(UNITS * RATE * 2 * 24, rel=0.05)
    assert values["reserve_returns"] == pytest.approx(UNITS * RATE * (MONTHS_LEFT + 2 * 24), rel=0.05)


@pytest.mark.parametrize(
    ("more", "months"),
    [
        ({"current_age": 5, "warranty_age": 0}, 0),
        ({"current_age": 5, "warranty_age": 8}, 3),
        ({"current_age": -4}, 8),
        ({"current_age": 18}, 6),
    ],
    ids=["left the field", "own warranty", "not yet in use", "not followed since"],
)
def test_each_row_counts_for_the_months_that_it_is_covered(more, months):
    size = 20 * UNITS
    added = forecast([*monthly(), running(0, size, **more)])["values"]["returns"] - UNITS * RATE * MONTHS_AHEAD
    assert added == pytest.approx(size * RATE * months, rel=0.1, abs=10)


def test_late_entry_and_long_intervals_do_not_bias_the_rate():
    late = [{**row, "entry_time": 6} for row in monthly() if row["time"] > 6 and row["current_age"] > 24]
    young = [row for row in monthly() if row["current_age"] < 24]
    vague = [
        {
            **row,
            "time": None,
            "time_from": row["time"] // 6 * 6,
            "time_to": min(row["time"] // 6 * 6 + 6, row["current_age"]),
        }
        if row["status"] == "failed"
        else row
        for row in young
    ]
    assert forecast(late + vague)["values"]["returns"] == pytest.approx(UNITS * RATE * MONTHS_AHEAD, rel=0.06)


@pytest.mark.parametrize(("unit", "month"), [("days", 30.4375), ("years", 1 / 12), ("", 730.5)])
def test_the_unit_of_time_does_not_matter(unit, month):
    columns = {
        name: cells * month if name in ("time", "current_age") else cells
        for name, cells in table(*monthly()).columns.items()
    }
    result = WARRANTY_FORECAST.analyze(
        {"warranty": 24 * month, "horizon": 12 * month}, LIFE.table(columns, time_unit=unit)
    )
    assert result["values"]["returns"] == pytest.approx(UNITS * RATE * MONTHS_AHEAD, rel=0.06)
    assert any("no unit of time" in warning for warning in result["warnings"]) == (not unit)


def test_a_young_fleet_says_that_the_forecast_reaches_past_it():
    result = forecast(monthly(9))
    assert "reaches past the oldest unit, at 8.5 months" in result["summary"]
    assert ["Wear that has not shown" in warning for warning in result["warnings"]] == [True]


def test_no_more_come_back_than_are_left():
    rows = [failed(time, 20, current_age=5) for time in (1, 2, 3, 4)] + [running(5, 20, current_age=5)]
    result = forecast(rows)
    assert 15 < result["values"]["reserve_returns"] <= result["bounds"]["reserve_returns"][1] == 20


def test_what_is_borrowed_is_checked():
    borrowed = {"level": 0.001, "certainty": 3, "slope_sd": 0.3, "curve": [0]}
    with pytest.raises(SettingsError, match="level"):
        forecast(monthly(3), borrowed={**borrowed, "level": 0})
    with pytest.raises(Refusal, match="same unit"):
        forecast(monthly(3), borrowed={**borrowed, "time_unit": "days"})


@pytest.mark.parametrize("seed", range(25))
def test_any_dated_records_give_ordered_bounds(seed):
    rng = np.random.default_rng(seed)
    rows, span = int(rng.choice([3, 20, 200])), rng.choice([0.2, 3, 40, 400])
    age = rng.choice(rng.uniform(0, span, rng.choice([1, 4, 100])), rows)
    broke = np.append([True, False], rng.random(rows - 2) < 0.5)
    time = age * np.where(broke | (rng.random(rows) < 0.1), rng.random(rows) ** rng.choice([0.1, 1, 5]), 1)
    columns = {
        "time_from": time * np.where(broke & (rng.random(rows) < 0.2), rng.random(rows), 1),
        "time_to": np.where(broke, time, np.nan),
        "status": np.where(broke, "failed", "suspended"),
        "count": np.where(broke, rng.choice([1, 1, 50], rows), 10 ** rng.integers(rng.choice([1, 4, 9]), size=rows)),
        "current_age": age,
        "warranty_age": rng.choice([np.nan, np.nan, 0, span / 2, span], rows),
        "report_delay": np.where(broke, (age - time) * rng.random(rows) * (seed % 2), np.nan),
        "lot": rng.integers(3, size=rows),
        "mode": rng.choice(["a", "b"], rows),
    }
    settings = {
        "warranty": span if seed % 3 else None,
        "changes": [span / 3],
        "planned_shipments": [5],
        "stock_time": span / 9 * (seed % 4 == 0),
    }
    try:
        result = WARRANTY_FORECAST.analyze(settings, LIFE.table(columns, time_unit="months"))
    except Refusal:
        return
    for name, (lower, upper) in result["bounds"].items():
        assert 0 <= lower <= result["values"][name] + 1e-6 <= upper + 1
    assert result["bounds"]["returns"][1] <= result["values"]["suspensions"]

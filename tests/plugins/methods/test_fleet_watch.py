from datetime import date
from functools import partial

import numpy as np
import pytest

from benchmarks.watched_plants import Fault, WatchedPlant
from qc_plugins import LIFE, Refusal
from qc_plugins.methods.fleet_watch import FLEET_WATCH

TODAY = date(2025, 12, 31)


def shipment(ago, rate=lambda age: 2, *, units=2000, mode="", **columns):
    """Shipped in the middle of the month `ago`. `rate` gives the failures in each month of age, up to 24."""
    today, about = ago + 0.5, {"cost": None, "mode": "", **columns}
    failures = [
        {**about, "time": age + 0.25, "status": "failed", "count": count, "mode": mode, "cost": 100}
        for age in range(min(ago + 1, 24))
        if (count := rate(age))
    ]
    running = {**about, "time": min(today, 24), "status": "suspended"}
    rows = [*failures, {**running, "count": units - sum(row["count"] for row in failures)}]
    return [{**row, "current_age": today} for row in rows]


def table(shipments, unit="months"):
    rows = [row for rows in shipments for row in rows]
    return LIFE.table({name: [row.get(name) for row in rows] for name in rows[0]}, time_unit=unit)


def findings(shipments, **settings):
    return FLEET_WATCH.analyze(settings, table(shipments))["tables"]["findings"]


def months(rate=lambda ago: 2, **columns):
    return [shipment(ago, lambda age, ago=ago: rate(ago), **columns) for ago in range(36)]


def test_a_step_is_one_finding_with_its_month_and_what_it_will_cost():
    """Months 0 to 9 have 55 months of age between them, and 185 to go: each with 6 returns in place of 2."""
    plant = [*months(lambda ago: 6 if ago < 10 else 2, motor_type="M2"), *months(motor_type="M1")]
    [found] = findings(plant, today=TODAY)
    assert [found[name] for name in ("kind", "motor_type", "since", "until")] == [
        "production",
        "M2",
        "2025-03-01",
        None,
    ]
    assert (found["observed"], found["expected"]) == (330, pytest.approx(110, rel=0.02))
    assert (found["excess_returns"], found["excess_cost"]) == pytest.approx((740, 74_000), rel=0.06)
    assert found["finding"].startswith("M2 motors shipped since March 2025 have come back 3.0 times as often: 330 a")
    assert found["key"] == findings([*plant[:36:2], *plant[36:]])[0]["key"]


@pytest.mark.parametrize(("usual", "later"), [(2, 2), (6, 2), (50, 65)], ids=["level", "better", "under min_ratio"])
def test_what_is_not_clearly_worse_is_no_finding(usual, later):
    assert findings(months(lambda ago: later if ago < 22 else usual, units=10**5)) == []


def test_a_bad_month_shows_across_types_too_small_to_show_it_alone():
    def kind(number):
        def rate(ago):
            return lambda age: int((age + ago + number) % (3 if ago == 11 and number < 10 else 12) == 0)

        return [shipment(ago, rate(ago), motor_type=f"T{number}", family=f"F{number // 10}") for ago in range(30)]

    assert findings(kind(0)) == []
    [found] = findings([row for number in range(20) for row in kind(number)], today=TODAY)
    assert [found[name] for name in ("motor_type", "family", "since", "until")] == [
        "",
        "F0",
        "2025-01-01",
        "2025-01-31",
    ]


def test_the_other_types_curve_helps_only_a_type_that_has_it_too():
    """Its earlier motors have had few failures at the young ages, and many since."""

    def rate(age, ago, worse=1):
        return int(age > 5 or (age + ago) % 4 < worse)

    def plant(others):
        own = [shipment(ago, partial(rate, ago=ago, worse=4 if ago < 6 else 1), motor_type="M") for ago in range(24)]
        return own + [
            shipment(ago, partial(others, ago=ago), motor_type=f"T{n}") for n in range(9) for ago in range(24)
        ]

    alike, flat = (findings(plant(others), false_alarm=0.053) for others in (rate, lambda age, ago: 1))
    assert ([row["motor_type"] for row in alike], flat) == (["M"], [])


def test_a_surge_is_not_blamed_on_the_newest_motors_and_ends_with_its_months():
    def plant(first, last):
        return [shipment(ago, lambda age, ago=ago: 6 if last <= ago - age <= first else 2) for ago in range(40)]

    [found] = findings(plant(2, 0))
    assert (found["kind"], found["from_months_ago"], found["to_months_ago"]) == ("calendar", 2, 0)
    assert findings(plant(12, 10)) == []


@pytest.mark.parametrize("day", [1, 9, 25])
def test_claims_that_are_all_dated_on_the_first_of_a_month_are_no_surge(day):
    today = date(2025, 12, day)
    firsts = [(today - date(2025 - ago // 12, 12 - ago % 12, 1)).days for ago in range(24)]
    plant = [
        [{"time": age - ago, "status": "failed", "count": 30, "current_age": age} for ago in firsts if ago < age]
        + [{"time": age, "status": "suspended", "count": 10**5, "current_age": age}]
        for age in range(20, 690, 23)
    ]
    assert FLEET_WATCH.analyze({"today": today}, table(plant, "days"))["tables"]["findings"] == []


def test_one_cohort_is_held_against_its_own_past():
    assert [row["kind"] for row in findings([shipment(20, lambda age: 20 if age > 17 else 1)])] == ["calendar"]
    assert findings([shipment(20, lambda age: round(age**2 / 10))]) == []  # Weibull wear of shape 3


def test_a_new_harsh_customer_is_not_taken_for_a_change_in_production():
    usual = [row for name in "ABC" for row in months(customer=name)]
    [found] = findings([*usual, *months(lambda ago: 10, customer="Quarry")[:12]])
    assert (found["kind"], found["customer"], found["ratio"]) == ("customer", "Quarry", pytest.approx(5, rel=0.05))


def test_a_customer_is_not_blamed_for_a_lot_that_only_it_got():
    usual = [shipment(9, customer=name, lot=name) for name in "ABC"]
    assert findings([*usual, shipment(9, lambda age: 20, customer="D", lot="D")]) == []
    assert findings([*usual, shipment(9, lambda age: 20, customer="D", lot="A")])[0]["customer"] == "D"


def test_a_further_column_and_the_mode_name_the_cause():
    wear = [row for line in "12" for row in months(lambda ago: 6, mode="winding", line=line)]
    worse = months(lambda ago: 5 if ago < 12 else 1, mode="bearing", line="2")
    plant = [*wear, *worse, *months(lambda ago: 1, mode="bearing", line="1")]
    [found] = findings(plant)
    assert [found[name] for name in ("column", "value", "mode", "from_months_ago")] == ["line", "2", "bearing", 11]
    with pytest.raises(Refusal, match="did you mean line"):
        findings(plant, columns=["lines"])


def test_what_only_returns_have_is_no_cause():
    plant = [
        [{**row, "examiner": "AB"[n % 2] if row["cost"] else ""} for row in rows] for n, rows in enumerate(months())
    ]
    result = FLEET_WATCH.analyze({"columns": ["examiner"]}, table(plant))
    assert (result["tables"]["findings"], "No running unit" in result["warnings"][0]) == ([], True)


def test_two_causes_are_two_findings_and_the_dearer_comes_first():
    old = months(lambda ago: 12 if ago == 20 else 2, motor_type="old")
    found = findings([*old, *months(lambda ago: 6 if ago < 8 else 2, motor_type="new")])
    assert [(row["motor_type"], row["from_months_ago"], row["to_months_ago"]) for row in found] == [
        ("new", 7, 0),
        ("old", 20, 20),
    ]


def test_motors_that_left_the_field_add_nothing_and_those_in_stock_do():
    def to_come(*more, **columns):
        return findings([*months(lambda ago: 6 if ago < 10 else 2, **columns), *more])[0]["excess_returns"]

    stock = [{"time": 0, "status": "suspended", "count": 2000, "current_age": -1}]
    assert to_come(warranty_age=0) == 0
    assert to_come(stock) - to_come() == pytest.approx(24 * 4, rel=0.1)


def test_a_type_with_erratic_records_neither_alarms_nor_hides_anothers_fault():
    """Its claims are entered in one month of every seven."""
    erratic = [shipment(ago, lambda age, ago=ago: 20 * ((ago - age) % 7 == 5), motor_type="E") for ago in range(36)]
    plant = [*erratic, *months(motor_type="M1"), *months(lambda ago: 5 if ago < 10 else 2, motor_type="M2")]
    assert [row["motor_type"] for row in findings(plant)] == ["M2"]


def test_failures_found_at_a_yearly_inspection_are_no_surge():
    rows = [
        {"time": None, "time_from": age - 12, "time_to": age, "status": "failed", "count": 60, "current_age": 36.2}
        for age in (12, 24, 36)
    ]
    assert findings([[*rows, {"time": 36.2, "status": "suspended", "count": 900, "current_age": 36.2}]]) == []


def test_days_and_intervals_give_the_same_finding():
    plant = months(lambda ago: 6 if ago < 10 else 2)

    def in_days(row):
        time, failed = row["time"] * 30.4375, row["status"] == "failed"
        ages = (None, time - 1, time + 1) if failed else (time, None, None)
        today = row["current_age"] * 30.4375
        return {**row, **dict(zip(("time", "time_from", "time_to"), ages, strict=True)), "current_age": today}

    result = FLEET_WATCH.analyze({}, table([list(map(in_days, rows)) for rows in plant], "days"))
    assert result["summary"] == findings(plant)[0]["finding"]


@pytest.mark.parametrize("seed", range(3))
def test_in_a_plant_that_scatters_the_planted_fault_is_found_and_nothing_else(seed):
    plant = WatchedPlant.draw(np.random.default_rng(seed), 15, 150_000, fault=Fault(3, 1, shipped=(0, 99)))
    before, after = (FLEET_WATCH.analyze({}, plant.table(today))["tables"]["findings"] for today in (0, 12))
    assert (before, [(row["kind"], row["motor_type"]) for row in after]) == ([], [("production", "M1")])
    assert after[0]["excess_cost"] == pytest.approx(plant.added_cost_to_come(12), rel=0.5)


@pytest.mark.parametrize(
    ("shipments", "unit", "cause"),
    [
        ([shipment(5)[:-1]], "months", "only failures"),
        ([[{**row, "current_age": None} for row in shipment(5)]], "months", "no current_age"),
        ([shipment(5, motor_type="A"), shipment(6, motor_type="")], "months", "needs its motor type"),
        ([shipment(5)], "cycles", "goes by the calendar"),
    ],
)
def test_data_without_a_calendar_are_refused(shipments, unit, cause):
    with pytest.raises(Refusal, match=cause):
        FLEET_WATCH.analyze({}, table(shipments, unit))


@pytest.mark.parametrize("shipments", [[shipment(0, lambda age: 0)], [shipment(0)], [shipment(0, lambda age: 9)]])
def test_a_first_shipment_has_nothing_to_stand_out_from(shipments):
    assert findings(shipments) == []

import math

import pytest

from qc_plugins import InputError, Refusal
from qc_plugins.methods.plant_forecast import PLANT_FORECAST
from qc_plugins.methods.warranty_backtest import WARRANTY_BACKTEST
from qc_plugins.methods.warranty_forecast import WARRANTY_FORECAST
from tests.plugins.life.fleets import RATE, failed, monthly, running, table

SETTINGS = {"warranty": 24}


def kind(name, family, units, ratio, cost, customer="Acme", **more):
    rows = monthly(
        units=units, ratio=lambda _: ratio, cost=cost, motor_type=name, family=family, customer=customer, **more
    )
    return [row | ({"design": int(row["current_age"] < 10)} if name == "A0" else {}) for row in rows]


TYPES = {
    **{f"A{k}": kind(f"A{k}", "A", 400, 1, 100) for k in range(4)},
    **{f"B{k}": kind(f"B{k}", "B", 100, 4, 500, "Bolt", stock_time=0.1) for k in range(4)},
    **{f"new {f}": [running(1, 200, current_age=1, motor_type=f"new {f}", family=f)] for f in "AB"},
}
PLANT = table(*(row for rows in TYPES.values() for row in rows))


@pytest.fixture(scope="module")
def result():
    return PLANT_FORECAST.analyze({**SETTINGS, "today": "2030-06-30"}, PLANT)


def by(result, part, key):
    return {row[key]: row for row in result["tables"][part]}


def test_the_total_is_the_closed_form_and_every_table_adds_up_to_it(result):
    values = result["values"]
    assert values["returns"] == pytest.approx(RATE * (3200 * 216 + 200 * 5 * 12), rel=0.06)
    assert values["cost"] == pytest.approx(RATE * 216 * 1600 * 600, rel=0.08)
    for part in ("periods", "motor_types", "families", "customers"):
        for name in ("returns", "cost", *(("reserve",) if part != "periods" else ())):
            assert sum(row[name] for row in result["tables"][part]) == pytest.approx(values[name], rel=1e-5)
    assert sum(row["returns"] for row in result["tables"]["history"]) == values["failures"]
    assert [result["tables"][part][at]["until"] for part, at in (("history", -1), ("periods", -1))] == [
        "2030-06-30",
        "2031-06-30",
    ]
    assert result["warnings"] == []
    assert "no future shipments" in result["summary"]


def test_the_totals_bounds_lie_between_independent_types_and_the_sum_of_bounds(result):
    widths = [row["upper"] - row["lower"] for row in result["tables"]["motor_types"]]
    lower, upper = result["bounds"]["returns"]
    assert math.hypot(*widths) < upper - lower < sum(widths)


def test_a_type_with_no_failure_follows_its_family(result):
    rows = by(result, "motor_types", "motor_type")
    assert rows["new A"]["returns"] == pytest.approx(200 * RATE * 12, rel=0.45)
    assert rows["new B"]["returns"] == pytest.approx(200 * 4 * RATE * 12, rel=0.45)
    assert rows["new A"]["unit_cost"] < 150 < 450 < rows["new B"]["unit_cost"]
    assert rows["B1"]["cost_per_unit"] == pytest.approx(500 * 4 * RATE * 24, rel=0.15)


@pytest.mark.parametrize("shipments", ["none", "recent-rate"])
def test_a_types_own_forecast_is_its_row(shipments):
    settings = {**SETTINGS, "shipments": shipments}
    plant = PLANT_FORECAST.analyze(settings, PLANT)
    rows, lent = by(plant, "motor_types", "motor_type"), by(plant, "borrowed", "motor_type")
    for name, stated in (("A0", {"changes": [10]}), ("B2", {"stock_time": 0.1}), ("new B", {})):
        alone = table(*({k: v for k, v in row.items() if k not in ("design", "stock_time")} for row in TYPES[name]))
        own, row = (
            WARRANTY_FORECAST.analyze({**settings, **stated, "borrowed": lent[name]["borrowed"]}, alone),
            rows[name],
        )
        assert [own["values"]["returns"], *own["bounds"]["returns"]] == [row["returns"], row["lower"], row["upper"]]
        assert [own["values"]["reserve"], *own["bounds"]["reserve"]] == [
            row["reserve"],
            row["reserve_lower"],
            row["reserve_upper"],
        ]


def test_future_shipments_add_to_the_returns_but_not_to_the_reserve(result):
    more = PLANT_FORECAST.analyze({**SETTINGS, "shipments": "recent-rate"}, PLANT)
    assert more["values"]["returns"] == result["values"]["returns_with_shipments"] > 1.25 * result["values"]["returns"]
    assert more["values"]["reserve"] == result["values"]["reserve"]
    for part in ("periods", "motor_types", "families"):
        assert sum(row["returns"] for row in more["tables"][part]) == pytest.approx(more["values"]["returns"])


def test_a_type_unlike_all_others_keeps_its_own_rate():
    odd = kind("odd", "A", 30, 20, 100)
    rows = by(
        PLANT_FORECAST.analyze(SETTINGS, table(*odd, *(r for k in range(12) for r in kind(f"T{k}", "A", 200, 1, 100)))),
        "motor_types",
        "motor_type",
    )
    assert rows["odd"]["returns"] == pytest.approx(30 * 20 * RATE * 216, rel=0.2)
    assert rows["T0"]["returns"] == pytest.approx(200 * RATE * 216, rel=0.2)


def test_one_type_is_its_own_plant():
    data = table(*TYPES["A1"])
    assert (
        PLANT_FORECAST.analyze(SETTINGS, data)["bounds"]["returns"]
        == WARRANTY_FORECAST.analyze(SETTINGS, data)["bounds"]["returns"]
    )


@pytest.mark.parametrize(
    ("rows", "error", "cause"),
    [
        ([failed(1, current_age=2), running(2, 9)], InputError, "motor_type"),
        ([failed(1, motor_type="A"), running(2, 9)], InputError, "a value is required"),
        ([failed(1, motor_type="A", family="X"), running(2, 9, motor_type="A", family="Y")], InputError, "family Y"),
        ([running(2, 9, motor_type="A"), running(2, 9, motor_type="B")], Refusal, "no failure yet"),
    ],
)
def test_faulty_data_are_named(rows, error, cause):
    with pytest.raises(error, match=cause):
        PLANT_FORECAST.analyze({}, table(*rows))


def test_the_backtest_names_the_type_whose_forecasts_ran_low():
    surge = [failed(10, 60, current_age=11.5, motor_type="A1"), failed(8, 90, current_age=12.5, motor_type="A1")]
    rows = [row for name in ("A1", "A2", "A3", "new A") for row in TYPES[name]]
    found = WARRANTY_BACKTEST.analyze({**SETTINGS, "steps": 1, "step": 6}, table(*rows, *surge))
    assert {row["motor_type"]: row["ran_low"] for row in found["tables"]["motor_types"]} == {
        "A1": True,
        "A2": False,
        "A3": False,
    }
    assert found["values"]["ran_low"]
    assert found["values"]["outcome"] == sum(row["outcome"] for row in found["tables"]["motor_types"])

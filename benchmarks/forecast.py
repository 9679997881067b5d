"""Whether the forecasts' intervals hold on fleets that are not one Weibull, and how long the forecasts take."""

import argparse
import time
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy

from benchmarks.forecast_fleets import Fleet, Story, draw, lots, plant, seasonal, since, table, wandering
from benchmarks.timing import duration, print_environment, print_table
from qc_plugins import Method, Refusal, Table
from qc_plugins.methods.plant_forecast import PLANT_FORECAST
from qc_plugins.methods.warranty_backtest import WARRANTY_BACKTEST
from qc_plugins.methods.warranty_forecast import WARRANTY_FORECAST

Rows = Iterator[list[object]]


def bathtub(_: object, ages: np.ndarray) -> np.ndarray:
    return 0.4 * -np.expm1(-ages / 1.5) + 0.15 * ages / 24 + (ages / 24) ** 4


STORIES = {
    "One Weibull, 15 failures": Story(15),
    "One Weibull": Story(),
    "One Weibull, 3,000 failures": Story(3000),
    "Lognormal lives, 30% fail": Story(
        1000, curve=lambda _, t: -scipy.special.log_ndtr(np.log(40 / (t + 1e-9))), share=0.35
    ),
    "Early defects, then wear": Story(curve=bathtub),
    "Lots of ten weeks differ by 40%, 2,000 failures": Story(2000, made=lots(0.4, 2.5)),
    "Quality improves by 25% a year": Story(made=lambda _, days: 0.75 ** (days / 12)),
    "Rate × 2.5 since 9 months, not recorded": Story(made=since(9, 2.5)),
    "… recorded": Story(made=since(9, 2.5), recorded=[9]),
    "Rate × 0.4 since 9 months, not recorded": Story(made=since(9, 0.4)),
    "… recorded too": Story(made=since(9, 0.4), recorded=[9]),
    "Three hot months a year": Story(calendar=seasonal),
    "The calendar wanders by 25%, 1,000 failures": Story(1000, calendar=wandering(0.25)),
    "Reports 3 months late": Story(delay=3),
    "Claims come four at a time": Story(batch=4),
    "Claims are sent in once a quarter": Story(collected=3),
    "Failures are found at half-yearly inspections": Story(inspected=6),
    "Sales double every year": Story(sales=lambda _, days: 2 ** (days / 12)),
    "Sales ended 10 months ago": Story(sales=lambda _, days: 1.0 * (days < -10)),
    "Warranties of 12, 24 and 36 months": Story(months=42, warranties=(12, 24, 36)),
    "Nine months old, one Weibull": Story(50, 9),
    "Nine months old, wear has not shown": Story(50, 9, curve=bathtub),
    "Rate × 2 for all motors, from next month": Story(calendar=since(-1, 2)),
}
PLANTS: dict[str, dict[str, Any]] = {
    "Types independent": {},
    "A common calendar that wanders by 20%": {"common": 0.2},
    "All types × 1.6 since 8 months": {"worse": 1.6},
}


class Score:
    """Intervals and their outcomes."""

    def __init__(self) -> None:
        self.rows: list[tuple[float, ...]] = []

    def add(self, expected: float, bounds: Any, outcome: float) -> None:
        self.rows.append((expected, *bounds, outcome))

    @property
    def held(self) -> str:
        return f"{np.mean([lower <= outcome <= upper for _, lower, upper, outcome in self.rows]):.0%}"

    @property
    def figures(self) -> list[str]:
        """Held; and the width and the forecast, as shares of the outcome."""
        expected, lower, upper, outcome = np.sum(self.rows, axis=0)
        return [self.held, f"{(upper - lower) / outcome:.2f}", f"{expected / outcome:.2f}"]


def fleets(trials: int) -> Rows:
    for number, (name, story) in enumerate(STORIES.items()):
        rng, scores, warned = np.random.default_rng(number), defaultdict[str, Score](Score), []
        for _ in range(trials):
            fleet = draw(story, rng)
            data, settings = table([fleet]), {"period": 12, "changes": story.recorded}
            try:
                new, old = (WARRANTY_FORECAST.analyze(settings | {"model": m}, data) for m in ("auto", "distribution"))
            except Refusal:
                continue
            warned.append(bool(new["warnings"]))
            for key, result, value in (("new", new, "returns"), ("reserve", new, "reserve"), ("old", old, "returns")):
                scores[key].add(result["values"][value], result["bounds"][value], fleet.outcomes()[value])
        yield [
            name,
            *scores["new"].figures,
            scores["reserve"].held,
            f"{np.mean(warned):.0%}",
            *scores["old"].figures[:2],
        ]


def plants(trials: int) -> Rows:
    for number, (name, options) in enumerate(PLANTS.items()):
        rng, scores = np.random.default_rng(number), defaultdict[str, Score](Score)
        for _ in range(trials // 2):
            types = plant(rng, 30, 1000, **options)
            result = PLANT_FORECAST.analyze({}, table(types))
            for value in ("returns", "reserve", "returns_with_shipments"):
                scores[value].add(
                    result["values"][value], result["bounds"][value], sum(t.outcomes()[value] for t in types)
                )
            for part in ("periods", "families", "motor_types", "customers"):
                for row in result["tables"][part]:
                    outcome = sum(one.outcomes(_of_row(one, part, row))["returns"] for one in types)
                    scores[part].add(row["returns"], (row["lower"], row["upper"]), outcome)
        yield [name, *scores.pop("returns").figures, *(score.held for score in scores.values())]


def _of_row(fleet: Fleet, part: str, row: dict[str, Any]) -> np.ndarray | bool:
    if part == "periods":
        return np.ceil(fleet.reported) == row["period"]
    if part == "customers":
        return fleet.customer == int(row["customer"])
    column = "family" if part == "families" else "motor_type"
    return bool((fleet.columns[column][:1] == row[column]).any())


def changes(trials: int) -> Rows:
    for ratio in (0.5, 1.0, 2.0):
        rng, rows = np.random.default_rng(0), []
        story = Story(made=lambda rng, days, r=ratio: lots(0.2, 1)(rng, days) * since(14, r)(rng, days))  # type: ignore[misc]
        for _ in range(trials):
            rows += WARRANTY_FORECAST.analyze({"changes": [14]}, table([draw(story, rng)]))["tables"]["changes"]
        shares = [
            [row["lower"] <= ratio <= row["upper"], row["verdict"] == "helped", row["verdict"] == "harmed"]
            for row in rows
        ]
        yield [ratio, *(f"{share:.0%}" for share in np.mean(shares, axis=0))]


def backtests(trials: int) -> Rows:
    for name, story in {
        "One Weibull, 15 failures": Story(15),
        "One Weibull": Story(),
        "Lots differ, and so do months": Story(1000, made=lots(0.3, 1), calendar=wandering(0.15)),
        "Every motor's rate has doubled each half year, for a year": Story(
            calendar=lambda _, days: 2 ** (np.maximum(days + 12, 0) / 6)
        ),
    }.items():
        rng = np.random.default_rng(0)
        values = [WARRANTY_BACKTEST.analyze({}, table([draw(story, rng)]))["values"] for _ in range(trials // 2)]
        total = {key: sum(one[key] for one in values) for key in values[0]}
        yield [
            name,
            f"{total['held'] / total['forecasts']:.0%}",
            *(f"{total[key] / len(values):.0%}" for key in ("ran_low", "ran_high")),
        ]


def speed(_: int) -> Rows:
    def seconds(method: Method[Any], data: Table) -> str:
        start = time.process_time()
        method.analyze({}, data)
        return duration(time.process_time() - start)

    rng = np.random.default_rng(0)
    small, large, whole = table([draw(Story(20), rng)]), draw(Story(5000, 36), rng), table(plant(rng, 300, 15_000))
    seconds(WARRANTY_FORECAST, small)
    large.columns["lot"] = large.columns["current_age"].astype(int).astype(str)
    large.columns["mode"] = rng.integers(5, size=large.columns["lot"].size).astype(str)
    for name, data, method in (
        ("A type with 20 failures", small, WARRANTY_FORECAST),
        ("A type with 5,000 failures, 36 lots and 5 modes", table([large]), WARRANTY_FORECAST),
        (f"300 types, {whole['count'].sum():,.0f} motors, {len(whole):,} rows", whole, PLANT_FORECAST),
    ):
        yield [name, seconds(method, data), seconds(WARRANTY_BACKTEST, data)]


PARTS = {
    "fleets": (
        fleets,
        ["Fleet", "Held", "Width", "Forecast ÷ outcome", "Reserve held", "Warned", "One Weibull: held", "Width"],
    ),
    "plants": (
        plants,
        [
            "Plant",
            "Held",
            "Width",
            "Forecast ÷ outcome",
            "Reserve",
            "With shipments",
            "A month",
            "A family",
            "A type",
            "A customer",
        ],
    ),
    "changes": (changes, ["True ratio", "Bounds held", "Helped", "Harmed"]),
    "backtests": (backtests, ["Fleet", "Replays held", "Ran low", "Ran high"]),
    "speed": (speed, ["Data", "Forecast", "Backtest"]),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; none: all")
    parser.add_argument("--trials", type=int, default=60)
    options = parser.parse_args()
    print_environment()
    for part in options.parts or PARTS:
        measure, header = PARTS[part]
        print_table(header, measure(options.trials))

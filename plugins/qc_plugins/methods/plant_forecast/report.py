"""The tables, chart and sentences of the plant's forecast."""

import math
from datetime import timedelta
from typing import Any

import numpy as np

from qc_plugins import Axis, Chart, Label, Series
from qc_plugins.life.sample import Sample
from qc_plugins.life.time_units import HOURS_IN
from qc_plugins.methods.plant_forecast.lending import MotorType
from qc_plugins.methods.plant_forecast.plant import Plant
from qc_plugins.methods.plant_forecast.settings import PlantSettings
from qc_plugins.methods.warranty_forecast import report
from qc_plugins.methods.warranty_forecast.outlook import Outlook, Row
from qc_plugins.words import counted, number, percent

MOST_PAST_PERIODS = 36


def periods(settings: PlantSettings, sample: Sample, plant: Plant, outlook: Outlook) -> list[Row]:
    rows: list[Row] = report.periods_table(outlook.returns, None)
    if "cost" in outlook.values:
        within = (plant.continued if plant.settings.continued else plant.shipped[:-1]).within()
        for row, cost, (lower, upper) in zip(rows, within.cost, plant.pricing.bounds(within), strict=True):
            row |= {"cost": cost, "cost_lower": lower, "cost_upper": upper}
    return [row | _dated(settings, sample, row["to"]) for row in rows]


def history(settings: PlantSettings, sample: Sample, types: list[MotorType], length: float) -> list[Row]:
    """The returns under warranty that were reported in each past period, the earliest first."""
    if not all(one.units.dated for one in types):
        return []
    claimed = np.concatenate([one.rows[one.units.claimed] for one in types])
    table, count = sample.table.where(claimed), sample.data.count[claimed]
    ago = table.numbers("current_age") - sample.data.upper[claimed] - np.nan_to_num(table.numbers("report_delay"))
    span = max(one.units.today.max() * one.step for one in types)
    size = min(math.ceil(span / length - 1e-9), MOST_PAST_PERIODS)
    place = np.clip(ago / length + 1e-9, 0, size).astype(int)
    returns, cost = (np.bincount(place, x, size + 1) for x in (count, count * np.nan_to_num(table.numbers("cost"))))
    return [
        {"from": -(k + 1) * length, "to": -k * length + 0.0, "returns": round(returns[k])}
        | ({"cost": cost[k]} if cost.any() else {})
        | _dated(settings, sample, -k * length)
        for k in reversed(range(size))
    ]


def chart(settings: PlantSettings, sample: Sample, past: list[Row], coming: list[Row]) -> Chart:
    # A last period that is cut short would look like a fall.
    whole = [row for row in coming if row["to"] - row["from"] > 0.99 * coming[0]["to"]]
    x = "until" if "until" in coming[0] else "to"

    def column(rows: list[Row], name: str) -> list[Any]:
        return [row[name] for row in rows]

    band = f"{percent(settings.confidence)} prediction interval"
    series = [
        Series("band", band, column(whole, x), low=column(whole, "lower"), high=column(whole, "upper")),
        Series("line", "Forecast", column(whole, x), column(whole, "returns"), dashed=True),
        *([Series("line", "Returns so far", column(past, x), column(past, "returns"), colour=1)] if past else []),
    ]
    top = max(1, *column(past, "returns"), *column(whole, "upper"))
    return Chart(
        "returns",
        "Returns so far and to come",
        Axis("Period ending", "date") if x == "until" else Axis(sample.titled("Time from now")),
        Axis(
            f"Returns in {number(coming[0]['to'], sample.unit).replace('1 months', 'a month')}", limits=(0, 1.08 * top)
        ),
        series,
        "The forecast counts further shipments at the recent rate."
        if settings.shipments == "recent-rate"
        else "The forecast counts only the motors shipped so far, so it falls as their warranties end.",
    )


def summary(plant: Plant, sample: Sample, shipped: Outlook, continued: Outlook) -> str:
    settings, units = plant.settings, sum(row["units_at_risk"] for row in plant.rows)
    shown, other = (continued, shipped) if settings.continued else (shipped, continued)
    lower, upper = shown.bounds["returns"]
    costing = f", costing about {number(shown.values['cost'])}" if "cost" in shown.values else ""
    text = (
        f"Expect about {counted(shown.values['returns'], 'return')} in the next {report.ahead(settings, sample)} "
        f"({lower:,} to {upper:,}, with {percent(settings.confidence)} probability)"
        f"{costing}. "
    )
    state = "under warranty" if plant.limited else "in service"
    fleet = f"the {counted(units, 'motor')} of {counted(len(plant.rows), 'type')} now {state}"
    otherwise = counted(other.values["returns"], "return")
    if settings.continued:
        text += f"That counts {fleet} and future shipments at the recent rate; without those, expect about {otherwise}."
    else:
        text += (
            f"That counts {fleet}, and no future shipments; at the recent rate of shipment, expect about {otherwise}."
        )
    if "reserve" in shown.values:
        text += f" The reserve for the motors shipped so far is {number(shown.values['reserve'])}."
    return text


def labels(unit: str) -> dict[str, Label]:
    return report.labels(unit) | {
        "motor_types": Label("Motor types"),
        "recent_ratio": Label("Failure rate of the last year's motors, against earlier ones"),
        "motor_type": Label("Motor type"),
        "families": Label("Families"),
        "family": Label("Family"),
        "customers": Label("Customers, of the motors shipped so far"),
        "customer": Label("Customer"),
        "history": Label("Returns so far"),
        "history.returns": Label("Returns"),
        "history.cost": Label("Cost on record"),
        "until": Label("Until"),
        "borrowed": Label("Borrowed from the plant"),
        "reserve_lower": Label("Reserve at least"),
        "reserve_upper": Label("Reserve at most"),
        "reserve_returns_lower": Label("In all at least"),
        "reserve_returns_upper": Label("In all at most"),
        **{f"{table}.reserve": Label("Reserve") for table in _PARTS},
        **{f"{table}.reserve_returns": Label("Returns in all") for table in _PARTS},
        **{f"{table}.failures": Label("Failures so far") for table in _PARTS},
    }


_PARTS = ("motor_types", "families", "customers")


def _dated(settings: PlantSettings, sample: Sample, ahead: float) -> Row:
    if settings.today is None or sample.unit not in HOURS_IN:
        return {}
    return {"until": (settings.today + timedelta(round(ahead * HOURS_IN[sample.unit] / 24))).isoformat()}

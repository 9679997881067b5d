"""The table, chart and sentences of a forecast."""

import numpy as np

from qc_plugins import Axis, Chart, Label, Series
from qc_plugins.life.sample import Sample
from qc_plugins.life.wording import life_labels
from qc_plugins.methods.warranty_forecast.cost import UnitCost
from qc_plugins.methods.warranty_forecast.outlook import Outlook
from qc_plugins.methods.warranty_forecast.settings import ForecastSettings
from qc_plugins.words import counted, number, percent
from reliability_core import Forecast


def periods_table(returns: Forecast, cost: UnitCost | None) -> list[dict[str, float]]:
    return [
        {
            "period": row + 1,
            "from": returns.ends[row - 1] if row else 0.0,
            "to": end,
            "returns": returns.expected[row],
            "lower": int(returns.bounds[row, 0]),
            "upper": int(returns.bounds[row, 1]),
            "cumulative": returns.cumulative[row],
            "cumulative_lower": int(returns.cumulative_bounds[row, 0]),
            "cumulative_upper": int(returns.cumulative_bounds[row, 1]),
            **(cost.columns(returns.expected[row], returns.period_totals[row], returns.bounds[row]) if cost else {}),
        }
        for row, end in enumerate(returns.ends)
    ]


def forecast_chart(sample: Sample, returns: Forecast, what_if: Forecast | None, confidence: float) -> Chart:
    ends = np.append(0, returns.ends)
    low, high = np.vstack(([0, 0], returns.cumulative_bounds)).T
    lengths = np.diff(ends)
    series = [
        Series("band", f"{percent(confidence)} prediction interval", ends, low=low, high=high),
        Series("bars", "In each period", ends[1:] - lengths / 2, returns.expected, width=0.8 * lengths, colour=1),
        Series("line", "Running total", ends, np.append(0, returns.cumulative)),
    ]
    if what_if:
        series.append(Series("line", "What if", ends, np.append(0, what_if.cumulative), colour=2, dashed=True))
    return Chart(
        "forecast",
        "Returns to come",
        Axis(sample.titled("Time from now")),
        Axis("Returns"),
        series,
        "The band allows both for chance and for what is not yet known about the life of these units.",
    )


def both_totals(without: Outlook, continued: Outlook) -> tuple[dict[str, float], dict[str, tuple[float, float]]]:
    """Values and bounds without future shipments and with them, under names that say which."""
    pairs = [
        (f"{name}_{which}_shipments", outlook, name)
        for which, outlook in (("without", without), ("with", continued))
        for name in ("returns", "cost")
        if name in outlook.values
    ]
    return {key: one.values[name] for key, one, name in pairs}, {key: one.bounds[name] for key, one, name in pairs}


def ahead(settings: ForecastSettings, sample: Sample) -> str:
    span = number(settings.horizon, sample.unit or "units of time")
    return span.removesuffix("s") if span == "1 months" else span


def headline(settings: ForecastSettings, sample: Sample, outlook: Outlook, units: int, unreported: float) -> str:
    if not units and not outlook.values["returns"]:
        return "Expect no more returns: every unit still running is past its warranty"
    expected, (lower, upper) = outlook.values["returns"], outlook.bounds["returns"]
    amount = "less than one return" if expected < 0.95 else f"about {counted(expected, 'return')}"
    spread = f"{lower:,} to {upper:,}" if lower < upper else f"{upper:,}" if upper else "none"
    origin = f"the {counted(units, 'unit')} {'in service' if settings.warranty is None else 'under warranty'}"
    origin = (origin if units else "late reports") + (
        " and from further shipments at the recent rate" * settings.continued
    )
    cost = outlook.values.get("cost")
    late = f"; this allows for about {counted(unreported, 'failure')} not yet reported" if unreported >= 0.95 else ""
    return (
        f"Expect {amount} in the next {ahead(settings, sample)} from {origin} "
        f"({spread}, with {percent(settings.confidence)} probability)"
        f"{'' if cost is None else f', costing about {number(cost)}'}{late}"
    )


def labels(unit: str) -> dict[str, Label]:
    return life_labels(unit) | {
        "returns": Label("Expected returns"),
        "returns_upper": Label("Most returns to expect"),
        "units_at_risk": Label("Units at risk"),
        "cost": Label("Expected cost"),
        "unit_cost": Label("Cost of a return"),
        "reserve_returns": Label("Returns until the last warranty ends"),
        "reserve": Label("Reserve until the last warranty ends"),
        "returns_without_shipments": Label("Returns if nothing more is shipped"),
        "cost_without_shipments": Label("Cost if nothing more is shipped"),
        "returns_with_shipments": Label("Returns at the recent rate of shipment"),
        "cost_with_shipments": Label("Cost at the recent rate of shipment"),
        "shipping_rate": Label("Recent rate of shipment", f"units per {unit.removesuffix('s')}" if unit else ""),
        "model": Label("Model"),
        "changes": Label("Recorded changes"),
        "change": Label("Change"),
        "changes.age": Label("Time since", unit),
        "changes.units": Label("Units since"),
        "changes.failures": Label("Their failures"),
        "changes.ratio": Label("Failure rate after ÷ before"),
        "changes.verdict": Label("Effect"),
        "unreported": Label("Failed but not yet reported"),
        "mean_delay": Label("Mean reporting delay", unit),
        "what_if_returns": Label("What if: expected returns"),
        "what_if_cost": Label("What if: expected cost"),
        "what_if_reserve_returns": Label("What if: returns until the last warranty ends"),
        "what_if_reserve": Label("What if: reserve"),
        "periods": Label("Returns by period"),
        "period": Label("Period"),
        "from": Label("From", unit),
        "to": Label("To", unit),
        "lower": Label("At least"),
        "upper": Label("At most"),
        "cumulative": Label("Running total"),
        "cumulative_lower": Label("Total at least"),
        "cumulative_upper": Label("Total at most"),
        "cost_lower": Label("Cost at least"),
        "cost_upper": Label("Cost at most"),
        "scenarios": Label("What if"),
        "scenario": Label("Scenario"),
        "share_returned": Label("New units that come back", percent=True),
        "cost_per_unit": Label("Cost per new unit"),
        "lots": Label("Returns by lot"),
        "lot": Label("Lot"),
        "modes": Label("Returns by failure mode"),
        "mode": Label("Failure mode"),
        **{f"{table}.failures": Label("Failures so far") for table in ("lots", "modes")},
        **{f"{table}.reserve": Label("Reserve") for table in ("lots", "modes", "scenarios")},
        **{f"{table}.reserve_returns": Label("Returns in all") for table in ("lots", "modes", "scenarios")},
    }

"""The table, chart and sentence of a forecast."""

import numpy as np

from qc_plugins import Axis, Chart, Label, Series
from qc_plugins.life.sample import Sample
from qc_plugins.life.wording import life_labels
from qc_plugins.methods.warranty_forecast.settings import ForecastSettings
from qc_plugins.words import counted, number, percent
from reliability_core import Fleet, Forecast


def periods_table(returns: Forecast, unit_cost: float | None) -> list[dict[str, float]]:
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
            **({} if unit_cost is None else {"cost": unit_cost * returns.expected[row]}),
        }
        for row, end in enumerate(returns.ends)
    ]


def forecast_chart(sample: Sample, returns: Forecast, confidence: float) -> Chart:
    ends = np.append(0, returns.ends)
    low, high = np.vstack(([0, 0], returns.cumulative_bounds)).T
    lengths = np.diff(ends)
    return Chart(
        "forecast",
        "Returns to come",
        Axis(sample.titled("Time from now")),
        Axis("Returns"),
        [
            Series("band", f"{percent(confidence)} prediction interval", ends, low=low, high=high),
            Series("bars", "In each period", ends[1:] - lengths / 2, returns.expected, width=0.8 * lengths, colour=1),
            Series("line", "Running total", ends, np.append(0, returns.cumulative)),
        ],
        "The band allows both for chance and for what is not yet known about the life of these units.",
    )


def headline(settings: ForecastSettings, sample: Sample, fleet: Fleet, returns: Forecast, cost: float | None) -> str:
    if not fleet.units:
        return "Expect no more returns: every unit still running is past its warranty"
    expected, (lower, upper) = float(returns.cumulative[-1]), map(int, returns.cumulative_bounds[-1])
    amount = "less than one return" if expected < 0.95 else f"about {counted(expected, 'return')}"
    spread = f"{lower:,} to {upper:,}" if lower < upper else f"{upper:,}" if upper else "none"
    ahead = number(settings.horizon, sample.unit or "units of time")
    return (
        f"Expect {amount} in the next {ahead.removesuffix('s') if ahead == '1 months' else ahead} from the "
        f"{counted(fleet.units, 'unit')} {'in service' if settings.warranty is None else 'under warranty'} "
        f"({spread}, with {percent(settings.confidence)} probability)"
        f"{'' if cost is None else f', costing about {number(cost)}'}"
    )


def labels(unit: str) -> dict[str, Label]:
    return life_labels(unit) | {
        "returns": Label("Expected returns"),
        "units_at_risk": Label("Units at risk"),
        "cost": Label("Expected cost"),
        "unit_cost": Label("Cost of a return"),
        "periods": Label("Returns by period"),
        "period": Label("Period"),
        "from": Label("From", unit),
        "to": Label("To", unit),
        "lower": Label("At least"),
        "upper": Label("At most"),
        "cumulative": Label("Running total"),
        "cumulative_lower": Label("Total at least"),
        "cumulative_upper": Label("Total at most"),
    }

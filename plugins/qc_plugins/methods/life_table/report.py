"""The table and charts of `life-table`."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from qc_plugins import Axis, Chart, Label, Problem, Series, SettingsError
from qc_plugins.life.sample import Sample
from qc_plugins.words import number, percent
from reliability_core import LifeData
from reliability_core.nonparametric.life_table import EmpiricalReliability, failures_and_time, rate_bounds

MOST_ROWS, MOST_INSPECTIONS, MOST_STEPS = 200, 30, 150


@dataclass(frozen=True)
class Intervals:
    """The table's columns by name, an entry for each interval."""

    columns: dict[str, np.ndarray]

    @classmethod
    def of(cls, curve: EmpiricalReliability, width: float | None, confidence: float) -> Self:
        edges = _edges(curve.data, width)
        failures, time = failures_and_time(curve.data, edges)
        reliability, widths = curve.reliability(edges), np.diff(edges)
        low, high = curve.bounds(edges[1:], confidence)
        watched = np.where(time > 0, time, np.nan)
        slowest, fastest = rate_bounds(failures, watched, confidence)
        return cls(
            {
                "time_from": edges[:-1],
                "time_to": edges[1:],
                "mean_at_risk": time / widths,
                "failures": failures,
                "density": (reliability[:-1] - reliability[1:]) / widths,
                "hazard": failures / watched,
                "hazard_low": slowest,
                "hazard_high": fastest,
                "reliability": reliability[1:],
                "reliability_low": low,
                "reliability_high": high,
            }
        )

    def rows(self) -> list[dict[str, Any]]:
        rows = [dict(zip(self.columns, row, strict=True)) for row in zip(*self.columns.values(), strict=True)]
        for row in rows:
            if abs(row["failures"] - round(row["failures"])) < 1e-6:
                row["failures"] = round(row["failures"])
        return rows

    def charts(self, sample: Sample) -> list[Chart]:
        part = self.columns
        if not part["failures"].any():
            return []
        middle, width = (part["time_from"] + part["time_to"]) / 2, part["time_to"] - part["time_from"]
        # The bound of a last interval with a unit or two in it would flatten all the rest.
        top = 1.1 * min(np.nanmax(part["hazard_high"]), 2 * np.nanmax(part["hazard"]))
        bars = Series("bars", "Observed", middle, part["hazard"], part["hazard_low"], part["hazard_high"], width=width)
        return [
            Chart(
                "hazard",
                "Failure rate by age",
                Axis(sample.titled("Age")),
                Axis(f"Failures per unit and {sample.unit.removesuffix('s') or 'unit of time'}", limits=(0, top)),
                [bars],
                "How fast the units still working fail, with bounds. Falling means early faults; rising means wear.",
            )
        ]


def _edges(data: LifeData, width: float | None) -> np.ndarray:
    end = data.oldest
    if width is None:
        inspections = np.unique(np.concatenate(([0, end], data.lower[data.failed], data.upper[data.failed])))
        if data.failures and inspections.size <= MOST_INSPECTIONS and (data.lower < data.upper).all():
            return inspections
        decade = 10.0 ** math.floor(math.log10(end / 12))
        width = next(step * decade for step in (1, 2, 5, 10, 20) if end / (step * decade) <= 12)
    if end / width > MOST_ROWS:
        cause = f"this makes more than {MOST_ROWS} rows; take at least {number(1.01 * end / MOST_ROWS)}"
        raise SettingsError([Problem(cause, "interval")])
    return np.append(width * np.arange(max(math.ceil(end / width - 1e-9), 1)), end)


def curve_chart(sample: Sample, curve: EmpiricalReliability, confidence: float) -> Chart:
    ages = curve.outline(MOST_STEPS)
    reliability = curve.reliability(ages)
    low, high = curve.bounds(ages, confidence)
    # Where the last few units leave, the lower bound drops towards 0 and would squeeze the curve flat.
    floor = max(low.min(), 1 - 3 * (1 - reliability.min())) if curve.steps.time.size else np.median(low) ** 2
    margin = 0.03 * (1 - max(floor, 0))
    return Chart(
        "reliability",
        "Reliability",
        Axis(sample.titled("Age")),
        Axis("Still working", percent=True, limits=(max(floor - margin, 0), 1 + margin)),
        [
            Series("band", f"{percent(confidence)} bounds", ages, low=low, high=high),
            Series("line", "Observed", ages, reliability),
        ],
        "The share of units that reach each age without failing. The bounds hold at each age, not at all ages at once.",
    )


def interval_labels(unit: str, confidence: float) -> dict[str, Label]:
    rate = f"per {unit.removesuffix('s')}" if unit else ""
    return {
        "intervals": Label(f"Life table, with {percent(confidence)} bounds"),
        "time_from": Label("From", unit),
        "time_to": Label("To", unit),
        "mean_at_risk": Label("Mean at risk"),
        "density": Label("Density", rate),
        "hazard": Label("Failure rate", rate),
        "hazard_low": Label("Rate, at least"),
        "hazard_high": Label("Rate, at most"),
        "intervals.reliability": Label("Still working", percent=True),
        "reliability_low": Label("Working, at least", percent=True),
        "reliability_high": Label("Working, at most", percent=True),
    }

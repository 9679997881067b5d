"""Reliability over time, the nomogram, and the size effect."""

import math

import numpy as np

from qc_plugins import Axis, Chart, Series
from qc_plugins.methods.winding_life.prediction import Prediction
from qc_plugins.methods.winding_life.settings import WindingSettings
from qc_plugins.words import number, percent
from reliability_core.insulation.ageing import central

CHART_POINTS, TABLE_ROWS = 121, 51


def reliability_curve(prediction: Prediction, end: float, confidence: float, points: int) -> dict[str, np.ndarray]:
    """`lower` and `upper` are NaN where nothing was fitted."""
    hours = np.linspace(0, end, points)
    lower = upper = np.full(points, np.nan)
    if prediction.draws:
        lower, upper = central(prediction.draws.reliability(hours[:, None]), confidence)
        lower[hours > prediction.trusted_hours] = 0
    return {"hours": hours, "reliability": prediction.winding.reliability(hours), "lower": lower, "upper": upper}


def chart_end(prediction: Prediction, mission_time: float | None) -> float:
    """Far enough to show the fall, unless that would shrink the mission to a sliver."""
    winding, durability = prediction.winding, float(prediction.winding.durability)
    fall = (
        min(float(winding.life(0.02)), 1.5 * durability, prediction.trusted_hours) if 0 < durability < math.inf else 0
    )
    return min(max(fall, 1.05 * mission_time), 20 * mission_time) if mission_time else fall or 1e5


def reliability_chart(prediction: Prediction, mission_time: float | None, confidence: float) -> Chart:
    curve = reliability_curve(prediction, chart_end(prediction, mission_time), confidence, CHART_POINTS)
    shown = max(int(np.count_nonzero(curve["hours"] <= prediction.trusted_hours)), 2)
    beyond = curve["hours"][shown - 1 :], curve["reliability"][shown - 1 :]
    curve = {name: column[:shown] for name, column in curve.items()}
    series = [Series("line", "Predicted", curve["hours"], curve["reliability"])]
    if shown < CHART_POINTS:
        series.append(Series("line", "Past the durability: too optimistic", *beyond, colour="muted", dashed=True))
    if prediction.draws:
        name = f"{percent(confidence)} bounds"
        series.insert(0, Series("band", name, curve["hours"], low=curve["lower"], high=curve["upper"]))
    if mission_time:
        reached = [prediction.winding.reliability(mission_time)]
        series.append(Series("points", "Mission time", [mission_time], reached, colour=1))
    return Chart(
        "reliability",
        "Predicted reliability of the winding",
        Axis("Operating time (hours)"),
        Axis("Still working", percent=True),
        series,
        "The share of windings with no breakdown between turns so far. Some may fail at the first start.",
    )


def nomogram(prediction: Prediction) -> list[Chart]:
    """Durability against the initial safety factor, for ageing rates around this wire's."""
    factor, rate = prediction.winding.safety_factor, prediction.winding.strength.ageing_rate
    if factor <= 1 or rate < 1e-15:
        return []
    factors = np.linspace(min(1.5, (1 + factor) / 2), max(8, 1.2 * factor), 40)
    decade = 10.0 ** math.floor(math.log10(rate))
    rates = [step * decade for step in (0.2, 0.5, 1, 2, 5, 10, 20, 50) if rate / 6 < step * decade < rate * 6]
    series = [
        Series("line", f"{number(other)} per hour", factors, np.log(factors) / other, colour=colour)
        for colour, other in enumerate(rates)
    ]
    series.append(Series("points", "This winding", [factor], [prediction.winding.durability], colour="bad"))
    return [
        Chart(
            "nomogram",
            "Durability nomogram",
            Axis("Initial strength over the surge"),
            Axis("Durability (hours)", "log"),
            series,
            "Each line is one ageing rate. Halving the rate doubles the life; a stronger wire gains much less.",
        )
    ]


def size_chart(settings: WindingSettings, prediction: Prediction) -> list[Chart]:
    """Only where the size effect was fitted."""
    if not prediction.size_draws:
        return []
    marked, size = [*settings.mockup_elements, prediction.elements], prediction.size
    elements = np.geomspace(min(marked), max(marked), 30)
    low, high = central(prediction.size_draws.factor(elements[:, None]), settings.confidence)
    series = [
        Series("band", f"{percent(settings.confidence)} bounds", elements, low=low, high=high),
        Series("line", "Fitted", elements, size.factor(elements)),
        Series("points", "Mock-ups", settings.mockup_elements, settings.mockup_ratios, colour=1),
        Series("points", "This winding", marked[-1:], size.factor(marked[-1:]), colour="bad"),
    ]
    return [
        Chart(
            "size-effect",
            "Size effect",
            Axis("Elements of turn insulation", "log"),
            Axis("Strength over that of one specimen", percent=True),
            series,
            "A winding is as strong as its weakest spot, so the more turns touch, the lower it breaks down.",
        )
    ]

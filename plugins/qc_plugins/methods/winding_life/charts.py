"""Reliability over time, and the nomogram."""

import math

import numpy as np

from qc_plugins import Axis, Chart, Series
from qc_plugins.methods.winding_life.prediction import Prediction
from qc_plugins.words import number, percent
from reliability_core.insulation.ageing import central

POINTS = 121


def reliability_curve(prediction: Prediction, end: float, confidence: float) -> dict[str, np.ndarray]:
    """`lower` and `upper` are NaN where nothing was fitted."""
    hours = np.linspace(0, end, POINTS)
    lower = upper = np.full(POINTS, np.nan)
    if prediction.draws:
        lower, upper = central(prediction.draws.reliability(hours[:, None]), confidence)
    return {"hours": hours, "reliability": prediction.winding.reliability(hours), "lower": lower, "upper": upper}


def chart_end(prediction: Prediction, mission_time: float | None) -> float:
    """Far enough to show the fall, unless that would shrink the mission to a sliver."""
    durability = float(prediction.winding.durability)
    fall = min(float(prediction.winding.life(0.02)), 1.5 * durability) if 0 < durability < math.inf else 0
    return min(max(fall, 1.05 * mission_time), 20 * mission_time) if mission_time else fall or 1e5


def reliability_chart(prediction: Prediction, mission_time: float | None, confidence: float) -> Chart:
    curve = reliability_curve(prediction, chart_end(prediction, mission_time), confidence)
    series = [Series("line", "Predicted", curve["hours"], curve["reliability"])]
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

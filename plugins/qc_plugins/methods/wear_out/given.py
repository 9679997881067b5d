"""`wear-out` from known figures, and what the fitted form shares with it."""

import math

import numpy as np
import scipy

from qc_plugins import Axis, Chart, Label, Result, Series
from qc_plugins.life.wording import life_labels
from qc_plugins.words import number, percent
from reliability_core.distributions.shapes import Normal
from reliability_core.distributions.three_parameter import WearOut

AT_BIRTH = 0.01


def from_figures(model: WearOut, mission: float | None) -> Result:
    values = {**model.parameters, "b10": model.quantile(0.1), "median_life": model.quantile(0.5)}
    values |= {"mean_life": model.mean_life, **causes(model, mission)}
    if mission is None:
        summary = f"One unit in ten fails by age {number(values['b10'])}"
    else:
        values["reliability"] = model.reliability(mission)
        summary = f"About {percent(values['reliability'])} of units reach age {number(mission)}"
    onset, end = values["wear_onset"], max(model.quantile(0.995), 1.05 * (mission or 0))
    return Result(
        summary=f"{summary}; wear is the greater risk {f'from age {number(onset)}' if onset else 'from the start'}.",
        values=values,
        charts=cause_charts(model, end),
        warnings=worn_at_birth(model),
        labels=labels(""),
    )


def causes(model: WearOut, mission: float | None) -> dict[str, float]:
    """The age at which wear's hazard passes that of chance, and the reliability against each cause alone."""
    level, onset = model.failure_rate * model.wear_sd, 0.0
    if level > 1e-290:
        z = scipy.optimize.brentq(lambda z: np.log(Normal.hazard(z) / level), -37, 2 * level + 1, maxiter=1000)
        onset = max(model.wear_mean + z * model.wear_sd, 0.0)
    if mission is None:
        return {"wear_onset": onset}
    return {
        "wear_onset": onset,
        "chance_reliability": math.exp(-model.failure_rate * mission),
        "wear_reliability": math.exp(-model.wear(mission)),
    }


def worn_at_birth(model: WearOut) -> list[str]:
    share = model.fraction_failed(0.0)
    if share < AT_BIRTH:
        return []
    return [
        f"Wear scatters so widely that the model has {percent(share)} of the units worn out at age 0. "
        "A Weibull describes such wear better."
    ]


def cause_charts(model: WearOut, end: float, unit: str = "") -> list[Chart]:
    """The charts `causes` and `hazard`, with a line for each cause and one for both."""
    steep = model.wear_mean + model.wear_sd * np.linspace(-4, 4, 33)
    time = np.union1d(np.linspace(0, end, 81), steep[(steep > 0) & (steep < end)])
    chance, wear = WearOut(model.failure_rate, math.inf, 1.0), WearOut(0.0, model.wear_mean, model.wear_sd)
    age = f"Age ({unit})" if unit else "Age"
    parts = list(enumerate({"Both": model, "Chance alone": chance, "Wear alone": wear}.items()))
    return [
        Chart(
            "causes",
            "Reliability by cause",
            Axis(age),
            Axis("Still working", percent=True),
            [Series("line", name, time, part.reliability(time), colour=i, dashed=i > 0) for i, (name, part) in parts],
            "A unit must survive both causes, so their reliabilities multiply.",
        ),
        Chart(
            "hazard",
            "Failure rate by cause",
            Axis(age),
            Axis(f"Failures per unit and {unit.removesuffix('s') or 'unit of time'}"),
            [Series("line", name, time, part.hazard(time), colour=i, dashed=i > 0) for i, (name, part) in parts],
            "Replacing units helps only where wear makes up much of the rate.",
        ),
    ]


def labels(unit: str) -> dict[str, Label]:
    return life_labels(unit) | {
        "failure_rate": Label("Rate of chance failures", f"per {unit.removesuffix('s')}" if unit else ""),
        "wear_mean": Label("Mean wear life", unit),
        "wear_sd": Label("Standard deviation of wear life", unit),
        "wear_onset": Label("Wear is the greater risk from", unit),
        "chance_reliability": Label("Reliability against chance alone", percent=True),
        "wear_reliability": Label("Reliability against wear alone", percent=True),
    }

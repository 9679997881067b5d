"""Predicted against observed failures by mode, for the same units at the same ages."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from qc_plugins import Axis, Chart, Label, Result, Series
from qc_plugins.design.structure import SystemStructure, folded
from qc_plugins.methods.system_reliability.settings import SystemSettings
from qc_plugins.words import counted, number
from reliability_core.bounds.exact import poisson_bounds
from reliability_core.design.system import incidence, life_of

MORE, FEWER, AGREES = "more than predicted", "fewer than predicted", "no clear difference"
FITTED, UNPREDICTED, UNKNOWN = "fitted to these failures: no test", "no part predicts it", "cannot be compared"
_DRAWN = 12
LABELS = {
    "comparison": Label("Predicted against observed"),
    "comparison.mode": Label("Failure mode"),
    "comparison.ratio": Label("Observed ÷ predicted"),
    "comparison.lower": Label("Lower bound"),
    "comparison.upper": Label("Upper bound"),
    "predicted_failures": Label("Failures predicted so far"),
    "observed_failures": Label("Failures observed so far"),
}


@dataclass
class _Mode:
    name: str
    predicted: float = 0.0
    covered: bool = False
    fitted: bool = False


def _row(mode: _Mode, observed: int, unknown: int, confidence: float) -> dict[str, Any]:
    ratio = lower = upper = math.nan
    if not folded(mode.name):
        finding = UNKNOWN
    elif not mode.covered or mode.fitted:
        finding = FITTED if mode.fitted else UNPREDICTED
    else:
        # Failures of unknown mode may all be of this one.
        least, most = poisson_bounds(observed, confidence)[0], poisson_bounds(observed + unknown, confidence)[1]
        finding = MORE if least > mode.predicted else FEWER if most < mode.predicted else AGREES
        if mode.predicted > 0:
            ratio, lower, upper = (count / mode.predicted for count in (observed, least, most))
    return {
        "mode": mode.name or "(no mode named)",
        "predicted": mode.predicted if mode.covered else math.nan,
        "observed": observed,
        "finding": finding,
        "ratio": ratio,
        "lower": lower,
        "upper": upper,
    }


def compare(settings: SystemSettings, structure: SystemStructure) -> Result:
    """The comparison's part of the result."""
    if max(settings.fleet_hours) > life_of(structure.system).known_until:
        reason = "The units in service are older than a part's life curve reaches, so nothing is compared with them."
        return Result(summary="", warnings=[reason])
    modes: dict[str, _Mode] = {}
    for part, failed in incidence(structure.system, settings.fleet_hours).items():
        row = structure.rows[part]
        mode = modes.setdefault(folded(row["mode"]), _Mode(row["mode"] or "", covered=True))
        mode.predicted += float(np.dot(failed, settings.fleet_units))
        mode.fitted |= row["basis"] == "field"
    observed: Counter[str] = Counter()
    for name, count in settings.observed.items():
        observed[folded(name)] += count
        modes.setdefault(folded(name), _Mode(name.strip()))
    rows = [_row(mode, observed[key], observed[""], settings.confidence) for key, mode in modes.items()]
    rows.sort(key=lambda row: -row["observed"])
    predicted, seen = sum(mode.predicted for mode in modes.values()), observed.total()

    def named(finding: str) -> str:
        return ", ".join(row["mode"] for row in rows if row["finding"] == finding)

    cautions = {
        f"The field shows more failures than predicted in: {named(MORE)}.": named(MORE),
        f"No part accounts for the failures seen in: {named(UNPREDICTED)}.": named(UNPREDICTED),
        f"Of the failures observed, {observed['']:,} have no mode. Each upper bound allows for them all.": observed[""],
        "Some parts name no failure mode, so the modes may be predicted too low.": "" in modes and modes[""].covered,
    }
    fitted = any(mode.fitted for mode in modes.values())
    drawn = rows[:_DRAWN]

    def bars(name: str, chosen: list[dict[str, Any]], column: str, colour: Any) -> list[Series]:
        labels = [row["mode"] + (" (fitted)" if row["finding"] == FITTED else "") for row in chosen]
        return [Series("bars", name, labels, [row[column] for row in chosen], colour=colour)]

    chart = Chart(
        "comparison",
        "Predicted against observed",
        Axis("Failure mode", "category"),
        Axis("Failures so far"),
        [*bars("Predicted", drawn, "predicted", 0), *bars("Observed", drawn, "observed", 1)],
        "Both count first failures of the same units, up to the ages they have reached."
        + (" A fitted mode agrees by construction, and confirms nothing." if fitted else ""),
    )
    return Result(
        summary=(
            f"Among the {counted(sum(settings.fleet_units), 'unit')} in the field, that makes {number(predicted)} "
            f"failures so far{', partly by a fit to those same failures' if fitted else ''}; {seen:,} were observed."
        ),
        values={"predicted_failures": predicted, "observed_failures": seen},
        tables={"comparison": rows},
        charts=[chart],
        warnings=[text for text, applies in cautions.items() if applies],
    )

"""`system-reliability`: the reliability of a whole from that of its parts."""

import math
from typing import Any

import numpy as np

from qc_plugins import Axis, Chart, Example, Label, Method, Question, Refusal, Result, Series, Table, hookimpl
from qc_plugins.design.structure import SystemStructure, read_structure
from qc_plugins.kinds.design import PARTS
from qc_plugins.methods._life_curve import CURVE_LABELS, curve_rows, reliability_chart
from qc_plugins.methods.system_reliability import comparison
from qc_plugins.methods.system_reliability.settings import SystemSettings
from qc_plugins.words import number, percent
from reliability_core.design import system
from reliability_core.design.lives import PartLife

_DRAWN = 12
_SUSPECT_RATE = 0.01


def _horizon(settings: SystemSettings, structure: SystemStructure, life: PartLife, b10: float) -> float:
    """The age up to which shares are taken."""
    if (mission := settings.mission_time) is None:
        return next(age for age in (b10, life.known_until, 1.0) if 0 < age < math.inf)
    if short := [part for part in structure.rows if part.life.known_until < mission]:
        ends = "; ".join(f"that of {part.name} ends at {number(part.life.known_until, 'hours')}" for part in short)
        raise Refusal(f"a life curve is not extrapolated, and must reach {number(mission, 'hours')}: {ends}")
    return mission


def _ranked(structure: SystemStructure, age: float) -> list[dict[str, Any]]:
    caused = {part: float(failed[0]) for part, failed in system.incidence(structure.system, [age]).items()}
    total, grouped = sum(caused.values()), any(row["group"] for row in structure.rows.values())
    fitted = any(row["basis"] == "field" for row in structure.rows.values())
    return [
        {
            "part": part.name,
            **({"group": row["group"]} if grouped else {}),
            "quantity": int(row["quantity"]),
            "share": caused[part] / total if total else math.nan,
            "failure_rate": row["quantity"] * float(part.life.rate or part.life.cumulative_hazard(age) / age),
            "reliability": float(part.life.reliability(age)),
            **({"basis": row["basis"]} if fitted else {}),
        }
        # Rounded, so that parts with equal shares keep the file's order.
        for part, row in sorted(structure.rows.items(), key=lambda item: -round(caused[item[0]] / (total or 1), 9))
    ]


def _availability(structure: SystemStructure) -> tuple[dict[str, float], list[str]]:
    repairs = {part: row["repair_hours"] for part, row in structure.rows.items() if row["repair_hours"] is not None}
    if not repairs:
        return {}, []
    if lacking := [part.name for part in structure.rows if part not in repairs]:
        return {}, [f"No availability is given, since these have no repair time: {', '.join(lacking[:_DRAWN])}."]
    if math.isnan(share := system.availability(structure.system, repairs)):
        return {}, ["No availability is given, since a part's life curve ends too early to tell its mean life."]
    return {"availability": share}, []


def _shares_chart(ranked: list[dict[str, Any]], age: float) -> Chart:
    shares: dict[str, float] = {}
    for place, row in enumerate(ranked):
        name = row["part"] + (" (fitted)" if row.get("basis") == "field" else "") if place < _DRAWN else "All others"
        shares[name] = shares.get(name, 0) + row["share"]
    return Chart(
        "shares",
        f"Share of the failures within {number(age, 'hours')}",
        Axis("Share of failures", percent=True),
        Axis("Part", "category"),
        [Series("bars", "Share", list(shares.values()), list(shares))],
        "A failure is charged to the part whose failure stopped the whole. Improve the top one first.",
    )


def run(settings: SystemSettings, table: Table) -> Result:
    structure = read_structure(table)
    life, mission = system.life_of(structure.system), settings.mission_time
    b10, mttf = system.age_when_failed(life, 0.1), system.mean_life(life)
    age = _horizon(settings, structure, life, b10)
    hazard, ranked = float(life.cumulative_hazard(age)), _ranked(structure, age)
    available, warnings = _availability(structure)
    values = {
        **({"reliability": math.exp(-hazard)} if mission else {}),
        "failure_rate": hazard / age if life.rate is None else life.rate,
        "mttf": mttf,
        "b10": b10,
        **available,
    }
    if suspect := [part.name for part, row in structure.rows.items() if (row["failure_rate"] or 0) > _SUSPECT_RATE]:
        warnings.append(
            f"These fail within 100 hours on average: {', '.join(suspect[:_DRAWN])}. "
            "Rates are per hour; write 10 per million hours as 10e-6."
        )
    if math.isnan(mttf) and life.known_until < math.inf:
        warnings.append(f"No mean life is given, since a part's curve ends at {number(life.known_until, 'hours')}.")
    summary = f"{percent(math.exp(-hazard))} are expected to last {number(age, 'hours')}"
    if hazard > 0:
        summary += f"; {ranked[0]['part']} causes the largest share of the failures, {percent(ranked[0]['share'])}"
    field = comparison.compare(settings, structure) if settings.fleet_hours else Result(summary="")
    drawn = np.linspace(0, min(2 * age, life.known_until), 161)
    end = min(life.known_until, np.nanmax([system.age_when_failed(life, 0.9999), 10 * age]))
    listed = np.append(0, np.geomspace(min(age, end) / 1000, end, 60))
    return Result(
        summary=f"{summary}. {field.summary}".strip(),
        values={**values, **field.values},
        tables={"parts": ranked, **field.tables, "curve": curve_rows(listed, life.reliability(listed))},
        charts=[
            reliability_chart("The whole", drawn, life.reliability(drawn), mission),
            *([_shares_chart(ranked, age)] if hazard > 0 else []),
            *field.charts,
        ],
        warnings=[*warnings, *field.warnings],
        labels={
            **CURVE_LABELS,
            **comparison.LABELS,
            "failure_rate": Label("Failure rate" if life.rate is not None else "Mean failure rate", "per hour"),
            "mttf": Label("Mean life", "hours"),
            "b10": Label("B10 life (10% failed)", "hours"),
            "availability": Label("Availability", percent=True),
            "parts": Label(f"Parts, by their share of the failures within {number(age, 'hours')}"),
            "parts.share": Label("Share", percent=True),
            "parts.failure_rate": Label("Mean rate of all its units", "per hour"),
            "parts.reliability": Label("Reliability of one", percent=True),
        },
    )


SYSTEM_RELIABILITY = Method(
    slug="system-reliability",
    version="1",
    title="System reliability",
    description=(
        "How reliable a motor or drive will be, and which part to improve first. List the parts, each with a failure "
        "rate, a distribution or a life curve. They are in series unless put in a parallel or k-of-n group."
    ),
    question=Question.DESIGN,
    settings=SystemSettings,
    data=PARTS,
    run=run,
    formula=(
        "Parts fail independently, and spares run all the time. In series R = Π Rᵢ^quantity, each failure rate being "
        "multiplied by its factors; a group works while `needed` of its units do. mttf = ∫R dt; failure_rate = "
        "−ln R(t)/t at the mission time, or at B10 without one. A part's share is ∫(∂R/∂Rᵢ) dFᵢ over that time, "
        "divided by 1 − R. Availability puts mttfᵢ/(mttfᵢ + repair_hours) in place of Rᵢ. Observed failures get exact "
        "Poisson bounds."
    ),
    example=Example(
        "The control of a pump has 13 parts in series, and is to run for 4,000 hours.",
        settings={"mission_time": 4000},
        file="pump_control_parts.csv",
        expect={"failure_rate": 1.37958e-4, "mttf": 7248.6, "reliability": 0.57589},
        credit="Data: O. I. Bohdan's course notes, section 10. The rates add up to 92.095e-6, times 1.07 × 1.4.",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[SystemSettings]]:
    return [SYSTEM_RELIABILITY]

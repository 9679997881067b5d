"""`surge-endurance`: a winding's chance of breaking down at a start, and over many starts."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from qc_plugins import Chart, Example, Label, Method, Question, Result, Series, Table, hookimpl
from qc_plugins.insulation.odds import odds
from qc_plugins.kinds.insulation import SPECIMENS
from qc_plugins.life.wording import between
from qc_plugins.methods.surge_endurance.charts import distance_chart, reliability_chart, surge_chart
from qc_plugins.methods.surge_endurance.settings import SurgeSettings
from qc_plugins.methods.surge_endurance.winding import WindingUnderSurges
from qc_plugins.words import number, percent
from reliability_core.insulation.interference import failure_of, reliability_of
from reliability_core.insulation.surges import group_levels

BAND_KNOTS = np.array([1, 3, 8, 16, 28, 42, 60]) / 60
USUAL_HOURS, IMPLAUSIBLE = 20_000, 0.1


def run(settings: SurgeSettings, table: Table | None) -> Result:
    winding, pairs = WindingUnderSurges.of(settings, table), settings.pair_counts()
    whole, mission = winding.endurance(), settings.mission_time if settings.starts_per_hour else None
    values, bounds, charts = {"failure_per_start": failure_of(whole.log_start_hazard)}, {}, []
    if winding.fit:
        bounds["failure_per_start"] = tuple(failure_of(winding.hazard_bounds()))
        bounds |= {
            {"scale": "scale_kv"}.get(k, k): v for k, v in winding.fit.parameter_bounds(settings.confidence).items()
        }
    if mission:
        values["reliability"] = reliability_of(whole.log_hazard(mission))
        if winding.fit:
            bounds["reliability"] = tuple(reliability_of(winding.hazard_bounds(mission)[::-1]))
    if settings.starts_per_hour:
        values["median_life"] = whole.life(0.5)
        if winding.fit and 1e-9 < values["median_life"] < math.inf:
            bounds["median_life"] = winding.median_bounds(values["median_life"])
        end = 1.25 * mission if mission else min(max(1.5 * values["median_life"], 1e-3), 5 * USUAL_HOURS)
        charts.append(_reliability_chart(winding, end))
    values |= {"pairs": float(pairs.sum()), "turn_kv": settings.turn_peaks_kv()[pairs > 0][-1]}
    values |= {"shape": winding.shape, "scale_kv": winding.scale_kv}
    if settings.surge_multiple is None:
        charts.append(surge_chart(winding.barriers()))
    charts.append(distance_chart(pairs, group_levels(pairs, settings.turn_peaks_kv(), winding.shape, winding.scale_kv)))
    return Result(
        summary=_summary(settings, values, bounds),
        values=values,
        bounds=bounds,
        tables={"insulation": _rows(winding, mission)} if len(whole.barriers) > 1 else {},
        charts=charts,
        warnings=[*_doubts(winding, values["failure_per_start"]), *winding.warnings],
        labels=LABELS,
    )


def _summary(settings: SurgeSettings, values: dict[str, Any], bounds: dict[str, Any]) -> str:
    def stated(name: str) -> str:
        spread = f" ({between(bounds[name], settings.confidence, odds)})" if name in bounds else ""
        return odds(values[name]) + spread

    text = f"A start breaks such windings down with a chance of {stated('failure_per_start')}"
    if "reliability" in values:
        hours = number(settings.mission_time, "hours")
        text += f"; at {settings.starts_per_hour:g} an hour, {stated('reliability')} of them last {hours}"
    elif math.isfinite(values.get("median_life", math.inf)):
        text += f"; at {settings.starts_per_hour:g} an hour, half last {number(values['median_life'], 'hours')}"
    return f"{text}."


def _rows(winding: WindingUnderSurges, mission: float | None) -> list[dict[str, Any]]:
    parts = {kind: winding.endurance(barrier) for kind, barrier in winding.barriers().items()}
    return [
        {"kind": kind, "failure_per_start": failure_of(part.log_start_hazard)}
        | ({"reliability": reliability_of(part.log_hazard(mission))} if mission else {})
        for kind, part in parts.items()
    ]


def _reliability_chart(winding: WindingUnderSurges, end: float) -> Chart:
    hours, barriers, band = np.linspace(0, end, 61), winding.barriers(), None
    parts = {"Winding": winding.endurance()}
    if len(barriers) > 1:
        parts |= {f"{kind.capitalize()} insulation": winding.endurance(one) for kind, one in barriers.items()}
    logs = {name: part.log_hazard(hours[1:]) for name, part in parts.items()}
    if winding.fit:
        knots = end * BAND_KNOTS
        reaches = np.array([winding.hazard_bounds(knot) for knot in knots]).T - parts["Winding"].log_hazard(knots)
        high, low = (np.append(1, reliability_of(logs["Winding"] + np.interp(hours[1:], knots, r))) for r in reaches)
        band = Series("band", f"{percent(winding.settings.confidence)} bounds", hours, low=low, high=high)
    return reliability_chart(hours, {name: np.append(1, reliability_of(log)) for name, log in logs.items()}, band)


def _doubts(winding: WindingUnderSurges, per_start: float) -> Iterator[str]:
    settings = winding.settings
    if per_start > IMPLAUSIBLE:
        yield "Such a winding would hardly survive its first starts. Check for volts typed as kilovolts."
    if settings.connection is None:
        yield "voltage_kv is taken to lie across one phase. If it is the line voltage, give connection: star or delta."
    if settings.starts_per_hour:
        yield (
            "Each start counts as a fresh trial, though a winding that has stood a surge will stand a smaller one. "
            "Over many starts that overestimates the risk; winding-life takes the highest surge instead."
        )
        if settings.ageing_rate is None:
            yield "No ageing_rate was given, so the insulation is assumed to stay as new. ageing-curve measures it."
        elif settings.ageing_rate and settings.other_barriers():
            yield "The slot and phase insulation are assumed to age at the rate of the turn insulation."
    elif settings.mission_time or settings.ageing_rate:
        yield "Give starts_per_hour, above 0, for the reliability over time: this model fails only at a start."
    if winding.fit:
        yield "The bounds allow for the fitted strength of the turns alone. Specimens count as a pair of turns each."


LABELS = {
    "failure_per_start": Label("Chance of breakdown at one start, before ageing"),
    "reliability": Label("Reliability at the mission time", percent=True),
    "median_life": Label("Median life", "hours"),
    "pairs": Label("Touching pairs of turns"),
    "turn_kv": Label("Highest peak between turns, without a surge", "kV"),
    "shape": Label("Shape of turn strength"),
    "scale_kv": Label("Scale of turn strength", "kV"),
    "insulation": Label("By kind of insulation"),
    "kind": Label("Insulation"),
}

SURGE_ENDURANCE = Method(
    slug="surge-endurance",
    version="1",
    title="Surge endurance",
    description=(
        "The chance that a switching surge breaks a random-wound winding down at one start, and its reliability over "
        "many. Give the winding's design, and the Weibull strength of a pair of turns or their breakdown voltages. "
        "Slot and phase insulation count too where their strength is given."
    ),
    question=Question.INSULATION,
    settings=SurgeSettings,
    data=SPECIMENS,
    data_optional=True,
    run=run,
    formula=(
        "With S turns per coil and q coils per phase, a share P(l) ∝ ln(S/l) of the n = neighbours·S·layers·slots "
        "pairs lie l turns apart and see u = k·√2·voltage·l/(S·q). The surge multiple k on [1, 10] has the density "
        "g(k) ∝ exp(−(k − 1)²/0.08)/√(2π) + 0.35/(1 + (k − 3)²). One start fails with the chance "
        "Q = ∫ g(k)·[1 − exp(−Σ n·P(l)·(u/scale)^shape)] dk, and R is the product of 1 − Q over all starts, the scale "
        "falling as exp(−ageing_rate·t). This is Goldberg's model."
    ),
    example=Example(
        "A 230 V winding in 36 slots has 6 coils of 40 turns in each phase, and starts twice an hour. Its turn "
        "insulation loses 0.002% of its strength an hour.",
        settings={
            "turns_per_coil": 40,
            "coils_per_phase": 6,
            "slots": 36,
            "layers": 1,
            "voltage_kv": 0.23,
            "connection": "delta",
            "shape": 5.5,
            "scale_kv": 7,
            "starts_per_hour": 2,
            "ageing_rate": 2e-5,
            "mission_time": 10_000,
        },
        expect={"failure_per_start": 1.6078e-06, "reliability": 0.9431},
        credit="The winding is made up. Checked with SciPy's quadrature.",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[SurgeSettings]]:
    return [SURGE_ENDURANCE]

"""`winding-life`: how long a winding's turn insulation will last, from tests on its wire."""

import math
from typing import Any

from qc_plugins import Example, Label, Method, Question, Result, Table, hookimpl
from qc_plugins.kinds.insulation import SPECIMENS
from qc_plugins.life.wording import between
from qc_plugins.methods.winding_life.charts import (
    TABLE_ROWS,
    chart_end,
    nomogram,
    reliability_chart,
    reliability_curve,
    size_chart,
)
from qc_plugins.methods.winding_life.prediction import predict
from qc_plugins.methods.winding_life.settings import WindingSettings
from qc_plugins.methods.winding_life.wire import Wire, wire_of
from qc_plugins.words import number, percent
from reliability_core.insulation.ageing import AgeingCurve, central
from reliability_core.insulation.winding import AgeingWinding, SizeEffect


def run(settings: WindingSettings, table: Table | None) -> Result:
    wire, mission = wire_of(settings, table), settings.mission_time
    prediction = predict(settings, wire)
    winding, fitted_size = prediction.winding, prediction.size_draws and prediction.size
    values = {name: float(value) for name, value in _figures(mission, winding, wire.curve, fitted_size).items()}
    bounds = {}
    if prediction.draws:
        drawn = _figures(mission, prediction.draws, wire.draws or wire.curve, prediction.size_draws)
        bounds = {name: tuple(central(v, settings.confidence)) for name, v in drawn.items() if getattr(v, "ndim", 0)}
        if (mission or 0) > prediction.trusted_hours:
            bounds["reliability"] = 0.0, bounds["reliability"][1]
    if math.isinf(values["median_life"]) and wire.curve.ageing_rate > 0:
        values["median_life"] = math.nan
        bounds.pop("median_life", None)
    times = {"the mission time": mission, "the predicted life": values["durability"]}
    needs, unreachable = _needs(settings, winding, wire)
    curve = reliability_curve(prediction, mission or chart_end(prediction, None), settings.confidence, TABLE_ROWS)
    return Result(
        summary=_summary(settings, values, bounds),
        values={**values, "elements": prediction.elements, "applied_kv": winding.applied_kv, **needs},
        bounds=bounds,
        tables={"curve": [dict(zip(curve, row, strict=True)) for row in zip(*curve.values(), strict=True)]},
        charts=[
            reliability_chart(prediction, mission, settings.confidence),
            *nomogram(prediction),
            *size_chart(settings, prediction),
        ],
        warnings=[
            *wire.warnings,
            *(wire.study.far_times(wire.curve, times) if wire.study else []),
            *prediction.warnings,
            *unreachable,
        ],
        labels=LABELS,
    )


def _figures(
    mission: float | None, winding: AgeingWinding, wire: AgeingCurve, size: SizeEffect | None
) -> dict[str, Any]:
    """Of one winding or of many draws."""
    return {
        **({"reliability": winding.reliability(mission)} if mission else {}),
        "median_life": winding.life(0.5),
        "b10": winding.life(0.9),
        "durability": winding.durability,
        "initial_reliability": winding.reliability(0.0),
        "safety_factor": winding.safety_factor,
        "initial_kv": wire.initial_kv,
        "initial_sd_kv": wire.initial_sd_kv,
        "ageing_rate": wire.ageing_rate,
        "scatter_rate": wire.scatter_rate,
        **({"size_coefficient": size.coefficient, "size_exponent": size.exponent} if size else {}),
    }


def _needs(settings: WindingSettings, winding: AgeingWinding, wire: Wire) -> tuple[dict[str, float], list[str]]:
    """The inverse problem: either change alone gives the required reliability."""
    if not (settings.required_reliability and settings.mission_time):
        return {}, []
    goal = settings.required_reliability, settings.mission_time
    rate = winding.allowed_rate(*goal)
    needs = {
        "required_initial_kv": wire.curve.initial_kv * winding.needed_strength(*goal),
        "required_ageing_rate": rate,
    }
    hopeless = f"No ageing rate gives {percent(goal[0])}: the wire is too weak for it even if its mean never falls."
    return needs, [hopeless] if math.isnan(rate) else []


def _summary(settings: WindingSettings, values: dict[str, float], bounds: dict[str, Any]) -> str:
    def spread(name: str, show: Any = number) -> str:
        return f" ({between(bounds[name], settings.confidence, show)})" if name in bounds else ""

    if values["median_life"] == 0:
        return "Most of these windings are predicted to break down between turns as soon as they are started."
    if math.isfinite(values["median_life"]):
        life = f"half will have broken down between turns by {number(values['median_life'], 'hours')}"
        life += spread("median_life")
    elif math.isfinite(values["durability"]):
        life = (
            f"their mean strength falls to the surge by {number(values['durability'], 'hours')}{spread('durability')}"
        )
    else:
        life = "the wire shows no ageing from which to predict an end of life"
    if settings.mission_time is None:
        return f"Of these windings {percent(values['initial_reliability'])} will work when new; {life}."
    mission = number(settings.mission_time, "operating hours")
    if settings.mission_time > values["durability"] and math.isnan(values["median_life"]):
        return f"These windings cannot be counted on for {mission}: {life}."
    return f"{percent(values['reliability'])} of windings will last {mission}{spread('reliability', percent)}; {life}."


LABELS = {
    "reliability": Label("Reliability", percent=True),
    "median_life": Label("Median life", "hours"),
    "b10": Label("B10 life (10% failed)", "hours"),
    "durability": Label("Durability (mean strength falls to the surge)", "hours"),
    "initial_reliability": Label("Reliability when new", percent=True),
    "safety_factor": Label("Initial strength over the surge"),
    "initial_kv": Label("Wire's initial strength", "kV"),
    "initial_sd_kv": Label("Wire's initial scatter", "kV"),
    "ageing_rate": Label("Ageing rate in service", "per hour"),
    "scatter_rate": Label("Scatter rate in service", "per hour"),
    "size_coefficient": Label("Size coefficient"),
    "size_exponent": Label("Size exponent"),
    "elements": Label("Elements of turn insulation"),
    "applied_kv": Label("Surge between turns", "kV"),
    "required_initial_kv": Label("Initial strength needed, at this ageing rate", "kV"),
    "required_ageing_rate": Label("Fastest ageing allowed, at this strength", "per hour"),
    "curve": Label("Reliability over time"),
    "hours": Label("Operating time", "hours"),
    "lower": Label("Lower bound", percent=True),
    "upper": Label("Upper bound", percent=True),
}

WINDING_LIFE = Method(
    slug="winding-life",
    version="1",
    title="Winding life",
    description=(
        "How long a random-wound winding will last before it breaks down between turns, predicted before any motor "
        "is built. Give the winding's design and duty, and either a table of new and oven-aged specimens of its wire "
        "or the wire's strength and ageing rate. It also finds the wire that a required reliability needs."
    ),
    question=Question.INSULATION,
    settings=WindingSettings,
    data=SPECIMENS,
    data_optional=True,
    run=run,
    formula=(
        "n = 3·neighbours·turns_per_coil·coils_per_phase elements have z = size_coefficient·n^size_exponent of a "
        "specimen's strength. Its mean is M(t) = initial_kv·(1 − mean_temperature_coefficient·(winding_c − test_c))·z·"
        "exp(−ageing_rate·t), and its standard deviation S(t) likewise. With f starts an hour the surge is "
        "U = (1.85 + (ln f − 1/(2f))/1.6)·attenuation·turn_share·√2·voltage_kv. R(t) is the least value so far of "
        "exp(−exp(1.27·(U − M)/S − 0.5772)), and durability = ln(M(0)/U)/ageing_rate."
    ),
    example=Example(
        "A 380 V motor with four coils of 64 turns in each phase runs at 110 °C and starts six times an hour.",
        settings={
            "initial_kv": 11.94,
            "initial_sd_kv": 2.22,
            "ageing_rate": 1.69e-5,
            "scatter_rate": 1.31e-5,
            "turns_per_coil": 64,
            "coils_per_phase": 4,
            "voltage_kv": 0.38,
            "starts_per_hour": 6,
            "winding_c": 110,
            "mission_time": 100_000,
        },
        expect={"elements": 1996.8, "applied_kv": 0.252, "median_life": 119_000, "reliability": 0.812},
        credit="L. Moldovan's doctoral thesis, example 4.8; the reliability is recomputed from its formula.",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[WindingSettings]]:
    return [WINDING_LIFE]

"""`brush-wear`: when brushes, or commutators, reach their wear limit."""

import numpy as np
from pydantic import Field

from qc_plugins import Confidence, Example, Label, Method, Question, Refusal, Result, Seed, Settings, Table, hookimpl
from qc_plugins.design.brushes import wear_rates
from qc_plugins.kinds.design import WEAR
from qc_plugins.life.wording import between
from qc_plugins.methods._life_curve import CURVE_LABELS, curve_rows, reliability_chart
from qc_plugins.words import number, percent
from reliability_core.design import wear

_FEW = 10


class BrushSettings(Settings):
    wear_limit: float = Field(ge=1e-6, le=1e4, title="Wear limit", description="The length that may wear off, in mm.")
    rate_mean: float | None = Field(
        None, ge=1e-12, le=1e4, title="Mean wear rate", description="In mm per hour. Leave it empty with measurements."
    )
    rate_sd: float | None = Field(
        None, ge=1e-12, le=1e4, title="Scatter of the rate", description="Its standard deviation between brushes."
    )
    mission_time: float | None = Field(
        None, gt=0, le=1e9, title="Mission time", description="Hours at which to report the reliability."
    )
    confidence: Confidence = 0.9
    seed: Seed = 0


def run(settings: BrushSettings, table: Table | None) -> Result:
    limit, mission = settings.wear_limit, settings.mission_time
    warnings: list[str] = []
    if table is None:
        if settings.rate_mean is None or settings.rate_sd is None:
            raise Refusal("give rate_mean and rate_sd, or a table of measured wear")
        mean, sd = settings.rate_mean, settings.rate_sd
    elif settings.rate_mean is not None or settings.rate_sd is not None:
        raise Refusal("give measured wear or rate_mean and rate_sd, not both")
    else:
        measured, warnings = wear_rates(table)
        mean, sd = wear.fit_rates(measured)
        if measured.size < _FEW:
            warnings.append(f"The scatter of the rate rests on only {measured.size} brushes; measure {_FEW} or more.")
        if mean < 2 * sd:
            warnings.append("The rates scatter widely, so the bounds are approximate.")
    b10, median = (wear.age_when_worn(mean, sd, limit, fraction) for fraction in (0.1, 0.5))
    values = {"b10": b10, "median_life": median, "rate_mean": mean, "rate_sd": sd}
    bounds, summary = {}, f"One in ten reaches the wear limit by {number(b10, 'hours')}"
    if mission is not None:
        values["reliability"] = reliability = 1 - float(wear.fraction_worn(mean, sd, limit, mission))
        summary += f", and {percent(reliability)} last {number(mission, 'hours')}"
        if table is not None:
            drawn = 1 - wear.fraction_worn(*wear.plausible_rates(measured, settings.seed), limit, mission)
            low, high = np.quantile(drawn, [(1 - settings.confidence) / 2, (1 + settings.confidence) / 2])
            bounds["reliability"] = (low, high)
            summary += f" ({between((low, high), settings.confidence, percent)})"
    # Even steps in the rate follow the curve's bend; the slowest rates carry it far out.
    rates = np.append(mean + sd * np.linspace(7, -7, 71), limit / median * np.geomspace(1, 1e-5, 21))
    listed = np.unique(limit / rates[rates > 1e-6 * limit / median])
    ages = np.linspace(0, max(1.5 * median, 1.2 * (mission or 0)), 151)
    return Result(
        summary=f"{summary}.",
        values=values,
        bounds=bounds,
        tables={"curve": curve_rows(listed, 1 - wear.fraction_worn(mean, sd, limit, listed))},
        charts=[reliability_chart("Brush", ages, 1 - wear.fraction_worn(mean, sd, limit, ages), mission)],
        warnings=warnings,
        labels={
            **CURVE_LABELS,
            "b10": Label("B10 life (10% worn out)", "hours"),
            "median_life": Label("Median life", "hours"),
            "rate_mean": Label("Mean rate, before truncation", "mm/h"),
            "rate_sd": Label("Standard deviation of the rate, before truncation", "mm/h"),
        },
    )


BRUSH_WEAR = Method(
    slug="brush-wear",
    version="2",
    title="Brush and commutator wear",
    description=(
        "When brushes, or a commutator, wear down to their limit. Give the wear rate and its scatter, or "
        "measurements of several brushes, taken after they have bedded in. Name each brush that was read again."
    ),
    question=Question.DESIGN,
    settings=BrushSettings,
    data=WEAR,
    data_optional=True,
    run=run,
    formula=(
        "Each brush wears steadily, at a rate that is normal between brushes and truncated at zero: "
        "R(t) = 1 − Φ((rate_mean − wear_limit/t)/rate_sd)/Φ(rate_mean/rate_sd). A brush that was read several "
        "times has the rate of its last reading. Measured rates are fitted by their "
        "mean and standard deviation, and the bounds are simulated from the normal pivots."
    ),
    example=Example(
        "Brushes wear 0.004 mm an hour, give or take 0.002, and may lose 12 mm.",
        settings={"rate_mean": 0.004, "rate_sd": 0.002, "wear_limit": 12, "mission_time": 2000},
        expect={"reliability": 0.83765},
        credit="Made-up figures; the law is from O. I. Bohdan's course notes, section 17. (Φ(1) − Φ(−2))/Φ(2).",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[BrushSettings]]:
    return [BRUSH_WEAR]

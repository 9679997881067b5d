"""`economic-optimum`: which improvement in reliability pays best."""

import numpy as np
from pydantic import Field

from qc_plugins import (
    Axis,
    Chart,
    Confidence,
    Example,
    Label,
    Method,
    Question,
    Refusal,
    Result,
    Series,
    Settings,
    Table,
    hookimpl,
)
from qc_plugins.kinds.design import OPTIONS
from qc_plugins.life.wording import between
from qc_plugins.words import counted, number, percent
from reliability_core.base.arrays import Floats
from reliability_core.bounds.exact import poisson_bounds
from reliability_core.design import economics

_AGREEMENT = 0.15  # Bohdan's limit on how far the options' Z may stray from their mean
_DRAWN = 25


class EconomicSettings(Settings):
    base_failures_per_year: float = Field(
        gt=0,
        le=1e6,
        title="Failures per year now",
        description="Per motor, taken to hold all its service life. A motor type supplies the rate seen so far.",
    )
    failure_cost: float = Field(
        gt=0,
        le=1e15,
        title="Cost of a failure",
        description="Repair, spoilt work and standstill. A motor type supplies the mean cost of its returns.",
    )
    service_years: float = Field(gt=0, le=200, title="Service life", description="Years over which failures cost you.")
    discount_rate: float = Field(0.15, ge=0, le=1, title="Discount rate", description="Per year, as a fraction.")
    base_failures_seen: int | None = Field(
        None,
        ge=1,
        le=10**12,
        title="Failures behind that rate",
        description="If the present rate was observed: from how many failures. It gives the gain its bounds.",
    )
    confidence: Confidence = 0.9


def _doubt(settings: EconomicSettings, seen: int, gain: float, worth: float) -> tuple[tuple[float, float], list[str]]:
    """Bounds on the best option's gain. The present rate moves all gains alike, so their order stays."""
    base = settings.base_failures_per_year
    low, high = (gain + base * (count / seen - 1) * worth for count in poisson_bounds(seen, settings.confidence))
    warnings = [
        f"The {number(base)} failures a year seen so far are taken to hold for the whole service life. Wear-out would "
        "make the gains larger, and early failures that die away would make them smaller."
    ]
    if low <= 0 < high:
        warnings.append(
            f"The present rate rests on {counted(seen, 'failure')}: too few to tell whether any option pays."
        )
    return (low, high), warnings


def _optimum(costs: Floats, base: float, worth: float, lowest: float) -> tuple[dict[str, float], list[str]]:
    if not (known := costs[~np.isnan(costs)]).size:
        return {}, []
    mean = float(known.mean())
    optimum, warnings = min(mean / worth, base), []
    if (spread := np.abs(known / mean - 1).max()) > _AGREEMENT:
        warnings.append(
            f"The options do not follow one cost curve (their Z differs from its mean by up to {percent(spread)}), "
            "so rely on their gains, not on the continuous optimum."
        )
    if optimum < lowest:
        warnings.append("The continuous optimum lies beyond the most reliable option, so it is an extrapolation.")
    return {"optimum_failures_per_year": optimum, "z": mean}, warnings


def run(settings: EconomicSettings, table: Table) -> Result:
    names, failures, extra = table["option"], table["failures_per_year"], table["extra_cost"]
    if len(set(names)) < len(names) or "none" in names:
        raise Refusal("give each option a name of its own, and not “none”")
    base = settings.base_failures_per_year
    years = economics.equivalent_years(settings.service_years, settings.discount_rate)
    worth = settings.failure_cost * years
    gains, costs = economics.gains(base, failures, extra, worth), economics.efolding_costs(base, failures, extra)
    order = np.argsort(-gains, kind="stable")
    best = order[0]
    pays = gains[best] > 0
    optimum, warnings = _optimum(costs, base, worth, failures.min())
    if worse := list(names[failures >= base]):
        warnings.append(f"These fail no less often than the present {number(base)} a year: {', '.join(worse[:10])}.")
    bounds, spread = {}, ""
    if settings.base_failures_seen:
        ends, doubts = _doubt(settings, settings.base_failures_seen, gains[best], worth)
        warnings += doubts
        if pays:
            bounds, spread = {"gain": ends}, f" ({between(ends, settings.confidence, number)})"
    span = f"over {number(settings.service_years, 'years')}"
    drawn = order[:_DRAWN]
    return Result(
        summary=(
            f"“{names[best]}” pays best: it gains {number(gains[best])} per motor{spread} {span}, after its extra cost."
            if pays
            else f"No option pays for itself {span}; keep the present design."
        ),
        values={
            "best": names[best] if pays else "none",
            "gain": gains[best] if pays else 0.0,
            "equivalent_years": years,
            **optimum,
        },
        bounds=bounds,
        tables={
            "options": [
                {
                    "option": names[row],
                    "failures_per_year": failures[row],
                    "extra_cost": extra[row],
                    "gain": gains[row],
                    "z": costs[row],
                }
                for row in order
            ]
        },
        charts=[
            Chart(
                "gains",
                "Gain of each option",
                Axis("Option", "category"),
                Axis("Gain per motor"),
                [Series("bars", "Gain", names[drawn], gains[drawn])],
                "Failures saved, at today's value, less the extra cost. Below zero an option loses money.",
            )
        ],
        warnings=warnings,
        labels={
            "best": Label("Best option"),
            "gain": Label("Gain per motor"),
            "equivalent_years": Label("Discounted service life", "years"),
            "optimum_failures_per_year": Label("Continuous optimum", "failures a year"),
            "z": Label("Z: cost of 2.7 times fewer failures"),
            "options.z": Label("Z"),
            "options": Label("Options, best first"),
        },
    )


ECONOMIC_OPTIMUM = Method(
    slug="economic-optimum",
    version="1",
    title="Economic optimum of reliability",
    description=(
        "Which of several improvements to a design pays best, if any does. List each with the failures it would "
        "leave and what it adds to the cost of a motor."
    ),
    question=Question.DESIGN,
    settings=EconomicSettings,
    data=OPTIONS,
    run=run,
    formula=(
        "T = (1 − exp(−discount_rate·service_years))/discount_rate. An option that leaves m failures a year in place "
        "of m₀ gains (m₀ − m)·failure_cost·T − extra_cost. With Z the mean of extra_cost/ln(m₀/m), the continuous "
        "optimum is Z/(failure_cost·T), and at most m₀. An observed m₀ gets exact Poisson bounds."
    ),
    example=Example(
        "A motor fails once in five years, at 1,000 a time, and three improvements are on offer.",
        settings={"base_failures_per_year": 0.2, "failure_cost": 1000, "service_years": 10},
        file="improvement_options.csv",
        expect={"equivalent_years": 5.1791, "gain": 217.91},
        credit="Made-up options; the method is from O. I. Bohdan's course notes, section 19. 0.1·1000·5.179 − 300.",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[EconomicSettings]]:
    return [ECONOMIC_OPTIMUM]

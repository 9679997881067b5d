"""`stress-strength`: the chance that the weakest of many elements gives way under a random stress."""

from collections.abc import Iterator

from qc_plugins import Example, Label, Method, Question, Result, Table, hookimpl
from qc_plugins.insulation.odds import odds
from qc_plugins.insulation.specimens import Specimens, fit_models, tail_warnings
from qc_plugins.kinds.insulation import SPECIMENS
from qc_plugins.life.wording import between
from qc_plugins.methods.stress_strength.charts import overlap_chart, sensitivity_chart
from qc_plugins.methods.stress_strength.settings import StressStrengthSettings
from qc_plugins.words import counted, number
from reliability_core.insulation.interference import FixedLoad, Interference, Load, failure_of, reliability_of
from reliability_core.insulation.mixture import StrengthFit, fit_strength
from reliability_core.insulation.strength import Strength

FEW_BREAKDOWNS, RIVAL_BIC, REMOTE = 30, 2, 1e-9


def run(settings: StressStrengthSettings, table: Table | None) -> Result:
    settings.require(fitted=table is not None)
    load, elements = settings.load(), settings.elements

    def meet(strength: Strength) -> Interference:
        return Interference.of(load, strength, elements, shared=settings.shared_stress)

    bounds, tables, warnings, fit = {}, {}, [], None
    if table is not None:
        specimens = Specimens.unaged(table)
        ranked = fit_models(specimens.data)
        fit = next((fit for fit in ranked if settings.model in ("best", fit.model)), None)
        fit = fit or fit_strength(settings.model, specimens.data)  # which refuses, and says why
        low, high = fit.fisher_bounds(lambda other: meet(other).log_hazard, settings.confidence)
        bounds = {
            "failure": (failure_of(low), failure_of(high)),
            "reliability": (reliability_of(high), reliability_of(low)),
        }
        rivals = [(other, meet(other.strength).failure) for other in ranked]
        tables["models"] = [{"model": other.model, "bic": other.bic, "failure": risk} for other, risk in rivals]
        warnings = [*specimens.warnings, *_fit_doubts(fit, meet(fit.strength), rivals, bounds["failure"])]
    strength = fit.strength if fit else settings.strength()
    found = meet(strength)
    subject = "an element fails" if elements == 1 else f"at least one of {counted(elements, 'element')} fails"
    spread = f" ({between(bounds['failure'], settings.confidence, odds)})" if bounds else ""
    chance = odds(found.failure) if found.failure else "too small to compute"
    return Result(
        summary=f"The chance that {subject} under this stress is {chance}{spread}.",
        values={
            "failure": found.failure,
            "reliability": found.reliability,
            "element_failure": Interference.of(load, strength, 1).failure,
            "safety_factor": strength.mean / load.mean,
            "critical_stress": found.critical_stress,
            "model": fit.model if fit else settings.given_model,
            "stress": settings.load_name,
        },
        bounds=bounds,
        tables=tables,
        charts=[overlap_chart(settings, load, strength), sensitivity_chart(settings, load, strength)],
        warnings=[*_doubts(settings, load, strength, found, given=fit is None), *warnings],
        labels={
            "failure": Label("Chance of failure"),
            "reliability": Label("Reliability", percent=True),
            "element_failure": Label("Chance that one element fails"),
            "safety_factor": Label("Mean strength over mean stress"),
            "critical_stress": Label("Stress at a typical failure", settings.unit),
            "model": Label("Model of strength"),
            "stress": Label("Distribution of stress"),
            "models": Label("Models of strength, the best first"),
            "bic": Label("BIC"),
        },
    )


def _doubts(
    settings: StressStrengthSettings, load: Load, strength: Strength, found: Interference, *, given: bool
) -> Iterator[str]:
    if load.mean > strength.mean:
        yield (
            f"The mean stress, {number(load.mean, settings.unit)}, is above the mean strength, "
            f"{number(strength.mean, settings.unit)}. Check that both are in one unit: are volts given for kilovolts?"
        )
    if Interference.of(FixedLoad(0.0), strength, settings.elements).failure > 0.1 * found.failure:
        yield (
            "This model gives some elements a strength below zero, and they make up much of the risk whatever the "
            "stress. A Weibull or a truncated normal has no such tail."
        )
    if given:
        remote = " So small a chance rests wholly on how their tails are assumed to run."
        yield f"The distributions are taken as exact, so there are no bounds.{remote if found.failure < REMOTE else ''}"


def _fit_doubts(
    fit: StrengthFit, found: Interference, rivals: list[tuple[StrengthFit, float]], bounds: tuple[float, float]
) -> Iterator[str]:
    yield from tail_warnings(fit)
    data = fit.data
    if data.failures < FEW_BREAKDOWNS:
        yield f"The strength rests on only {counted(data.failures, 'breakdown')}: a weak population could go unseen."
    if found.critical_stress < data.upper.min():
        yield (
            f"Failures would come at about {number(found.critical_stress, 'kV')}, and the specimens say nothing about "
            f"how strength is spread below {number(data.upper.min(), 'kV')}. The result comes from extending the "
            "model, and its bounds hold only if the model does."
        )
    if fit.held:
        yield "One population has too few different readings to show its spread, so even the bounds are rough."
    risk, model = max((risk, other.model) for other, risk in rivals if other.bic <= fit.bic + RIVAL_BIC)
    if risk > bounds[1]:
        yield f"The {model} model fits at least about as well, and gives {odds(risk)}, which is beyond the bounds."


STRESS_STRENGTH = Method(
    slug="stress-strength",
    version="1",
    title="Stress against strength",
    description=(
        "The chance that a winding, or any chain of like elements, fails under one application of a stress, electrical "
        "or mechanical. Give the distribution of the stress, and either breakdown voltages of new specimens or the "
        "distribution of the strength, which may have a weak population."
    ),
    question=Question.INSULATION,
    settings=StressStrengthSettings,
    data=SPECIMENS,
    data_optional=True,
    run=run,
    formula=(
        "R = ∫ g(u)·[1 − F(u)]ⁿ du, with g the density of the stress, F the distribution of an element's strength and "
        "n the elements. If each element has its own stress, R = (∫ g(u)·[1 − F(u)] du)ⁿ. A fitted strength gives "
        "bounds by the delta method on ln(−ln R)."
    ),
    example=Example(
        "A coil has 100 lengths of the wire whose 1,572 specimens were broken down. Each sees about 20 V, give or "
        "take 5 V.",
        settings={"stress_mean": 0.02, "stress_sd": 0.005, "elements": 100},
        file="wire_breakdown_binned.csv",
        expect={"failure": 0.0024},
        credit="Data: Yu. P. Pokholkov, table 1. The stress is made up. Checked with SciPy's quadrature.",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[StressStrengthSettings]]:
    return [STRESS_STRENGTH]

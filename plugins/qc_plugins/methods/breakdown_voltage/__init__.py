"""`breakdown-voltage`: how strong insulation is, and how large its weak population."""

import math

import numpy as np
from pydantic import Field

from qc_plugins import Confidence, Example, Label, Method, Question, Result, Settings, Table, hookimpl
from qc_plugins.insulation.settings import Kilovolts, StrengthModel
from qc_plugins.insulation.specimens import Specimens, fit_models, tail_warnings
from qc_plugins.kinds.insulation import SPECIMENS
from qc_plugins.life.wording import between
from qc_plugins.methods.breakdown_voltage.charts import histogram, lower_tail
from qc_plugins.words import counted, number, percent
from reliability_core.bounds.exact import share_bounds
from reliability_core.insulation.goodness import chi_square, counts_below, tail_checks
from reliability_core.insulation.mixture import StrengthFit, fit_strength

FEW_SPECIMENS = 30
ROMANOVSKY_LIMIT = 3
# Models this close in BIC are about as well supported as the best.
RIVAL_BIC = 2


class BreakdownSettings(Settings):
    model: StrengthModel = Field(
        "best", title="Model", description="One population or two, the weak one first; best chooses by BIC."
    )
    working_kv: Kilovolts = Field(
        None, title="Working voltage (kV)", description="Report the fraction that breaks down below this voltage."
    )
    confidence: Confidence = 0.9


def run(settings: BreakdownSettings, table: Table) -> Result:
    specimens, confidence, working = Specimens.unaged(table), settings.confidence, settings.working_kv
    ranked = fit_models(specimens.data)
    fit = next((fit for fit in ranked if settings.model in ("best", fit.model)), None)
    fit = fit or fit_strength(settings.model, specimens.data)  # which refuses, and says why
    strength, test, bounds = fit.strength, chi_square(fit), fit.parameter_bounds(confidence)
    values = {"model": fit.model, "mean_kv": strength.mean, "median_kv": float(strength.quantile(0.5))}
    low, high = fit.fisher_bounds(lambda other: math.log(max(other.mean, 1e-300)), confidence)
    bounds["mean_kv"] = math.exp(low), math.exp(high) if high < 100 else math.inf
    if len(strength.populations) == 1 and settings.model == "best":
        values["weight"], bounds["weight"] = 0.0, (0.0, _unseen_share(fit, confidence))
    if working is not None:
        values["fraction_below"] = float(strength.fraction_below(working))
        bounds["fraction_below"] = _fraction_bounds(settings, fit, working)
    values |= {
        **strength.parameters,
        "log_likelihood": fit.log_likelihood,
        "chi_square": test.statistic,
        "degrees_of_freedom": test.freedom,
        "romanovsky": test.romanovsky,
        "specimens": specimens.size,
        "withstood": round(specimens.data.suspensions),
    }
    tail = tail_warnings(fit)
    return Result(
        summary=_summary(settings, fit, bounds) + ("; the model fits the lower tail poorly." if tail else "."),
        values=values,
        bounds=bounds,
        tables={
            "tail": [
                {"below_kv": c.voltage, "observed": c.observed, "expected": c.expected, "p_value": c.p_value}
                for c in tail_checks(strength, fit.data)
            ],
            "models": [
                {"model": other.model, "log_likelihood": other.log_likelihood, "bic": other.bic}
                | ({} if working is None else {"fraction_below": float(other.strength.fraction_below(working))})
                for other in ranked
            ],
        },
        charts=[histogram(fit), lower_tail(fit, working, bounds.get("fraction_below"))],
        warnings=[
            *specimens.warnings,
            *tail,
            *_doubts(fit, ranked[0], test.statistic > test.freedom and test.romanovsky > ROMANOVSKY_LIMIT),
            *([] if working is None else _working_doubts(settings, fit, ranked, working, bounds["fraction_below"])),
        ],
        labels=LABELS,
    )


def _tail_unsettled(settings: BreakdownSettings, fit: StrengthFit) -> bool:
    """Whether the model was chosen from the data, with too few weak specimens to tell their distribution."""
    populations = fit.strength.populations
    return settings.model == "best" and (
        len(populations) == 1 or populations[0].weight * fit.data.count.sum() < FEW_SPECIMENS
    )


def _fraction_bounds(settings: BreakdownSettings, fit: StrengthFit, working: float) -> tuple[float, float]:
    """A small sample often misses a weak population, and the bounds of the model it chose then miss the truth."""
    low, high = fit.fraction_bounds(working, settings.confidence)
    if not _tail_unsettled(settings, fit):
        return low, high
    (seen,) = counts_below(fit.strength, fit.data, np.array([working]))
    least, most = share_bounds(seen, fit.data.count.sum(), settings.confidence)
    return min(low, least), max(high, most)


def _unseen_share(fit: StrengthFit, confidence: float) -> float:
    """The largest weak share that could have left no more stragglers below one population than there are."""
    data, total = fit.data, fit.data.count.sum()
    cut = fit.strength.quantile(min(0.5 / total, 0.05))
    return share_bounds(data.count[data.upper <= cut].sum(), total, confidence)[1]


def _summary(settings: BreakdownSettings, fit: StrengthFit, bounds: dict[str, tuple[float, float]]) -> str:
    strength, weak = fit.strength, fit.strength.populations[0]
    text = f"The insulation breaks down at {number(strength.mean, 'kV')} on average"
    if len(strength.populations) == 2:
        share = f"{percent(weak.weight)} ({between(bounds['weight'], settings.confidence, percent)})"
        text += f", with a {'weak' if weak.weight < 0.5 else 'lower'} population of {share} around "
        text += number(weak.mean, "kV")
    elif settings.model == "best":
        text += f", and {counted(fit.data.count.sum(), 'specimen')} show no separate weak population"
    if settings.working_kv is None:
        return text
    if settings.working_kv < fit.data.upper.min() and _tail_unsettled(settings, fit):
        most, sure = percent(bounds["fraction_below"][1]), percent((1 + settings.confidence) / 2)
        text += f"; at most {most} is below {number(settings.working_kv, 'kV')} (with {sure} confidence)"
    else:
        text += (
            f"; {percent(float(strength.fraction_below(settings.working_kv)))} is below "
            f"{number(settings.working_kv, 'kV')} ({between(bounds['fraction_below'], settings.confidence, percent)})"
        )
    return text


def _doubts(fit: StrengthFit, best: StrengthFit, misfits: bool) -> list[str]:
    data, populations = fit.data, fit.strength.populations
    doubts = {
        f"The fit rests on only {counted(data.failures, 'breakdown')}, so a weak population could well go "
        "unseen.": data.failures < FEW_SPECIMENS,
        "Most specimens withstood the test, so the mean comes from extending the fit far beyond the voltages "
        "applied.": data.suspensions > data.failures,
        f"The model fails Romanovsky's test (above {ROMANOVSKY_LIMIT}): the counts differ from it by more than chance. "
        "Readings that favour round numbers can cause this too.": misfits,
        "One population has too few different readings to show its spread, which the fit therefore set within limits. "
        "Its share is meaningful; its own parameters, and fractions below voltages near it, are rough.": fit.held,
        "The lower population holds most of the specimens. It describes the shape of the distribution, or two mixed "
        "batches, rather than a minority with gross defects.": len(populations) == 2 and populations[0].weight >= 0.5,
        "One population describes these specimens as well as two (by BIC), so the split may be chance.": len(
            populations
        )
        > len(best.strength.populations),
        f"The specimens have two populations, which this model ignores: {best.model} fits better.": len(populations)
        < len(best.strength.populations),
    }
    return [doubt for doubt, applies in doubts.items() if applies]


def _working_doubts(
    settings: BreakdownSettings,
    fit: StrengthFit,
    ranked: list[StrengthFit],
    working: float,
    bounds: tuple[float, float],
) -> list[str]:
    data, total, found = fit.data, fit.data.count.sum(), []
    if working > data.oldest:
        found.append(f"The working voltage, {number(working, 'kV')}, is above every specimen. Is it in volts?")
    elif working < data.upper.min() and _tail_unsettled(settings, fit):
        found.append(
            f"No specimen is known to have broken down below {number(working, 'kV')}, so that fraction comes from "
            f"extending the model. Its upper bound allows for weak spots that {counted(total, 'specimen')} could "
            "miss; only more specimens can lower it."
        )
    elif working < data.upper.min():
        (seen,) = counts_below(fit.strength, data, data.upper[data.upper.argmin()][None])
        possible = seen if (data.lower < working).any() else 0
        found.append(
            f"No specimen is known to have broken down below {number(working, 'kV')}, so that fraction comes from "
            "extending the model, and its bounds hold only if the model does. Counting alone shows it to be under "
            f"{percent(share_bounds(possible, total, settings.confidence)[1])}."
        )
    rivals = [(float(f.strength.fraction_below(working)), f.model) for f in ranked if f.bic <= fit.bic + RIVAL_BIC]
    if (worst := max(rivals))[0] > bounds[1]:
        found.append(
            f"The {worst[1]} model fits at least about as well, and puts {percent(worst[0])} below "
            f"{number(working, 'kV')}, which is beyond the bounds."
        )
    return found


LABELS = {
    "model": Label("Model"),
    "mean_kv": Label("Mean breakdown voltage", "kV"),
    "median_kv": Label("Median breakdown voltage", "kV"),
    "weight": Label("Weak population", percent=True),
    "fraction_below": Label("Fraction below the working voltage", percent=True),
    **{
        f"{name}{suffix}": Label(f"{title}{whose}", unit)
        for name, title, unit in (
            ("shape", "Shape", ""),
            ("scale", "Scale", "kV"),
            ("mean", "Normal mean", "kV"),
            ("sd", "Normal standard deviation", "kV"),
        )
        for suffix, whose in (("", ""), ("_1", ", weak population"), ("_2", ", sound population"))
    },
    "log_likelihood": Label("Log-likelihood"),
    "chi_square": Label("χ²"),
    "degrees_of_freedom": Label("Degrees of freedom"),
    "romanovsky": Label("Romanovsky's ratio (at most 3 passes)"),
    "specimens": Label("Specimens"),
    "withstood": Label("Of which withstood"),
    "tail": Label("Fit in the lower tail"),
    "below_kv": Label("Below", "kV"),
    "observed": Label("Specimens seen"),
    "expected": Label("Specimens expected"),
    "p_value": Label("p-value"),
    "models": Label("Models, the best first"),
    "bic": Label("BIC"),
}

BREAKDOWN_VOLTAGE = Method(
    slug="breakdown-voltage",
    version="1",
    title="Breakdown voltage",
    description=(
        "How strong a wire's or winding's insulation is, whether part of it has gross defects, and what fraction "
        "would break down below a working voltage. Give the breakdown voltages of new specimens, exact or in ranges, "
        "and those that withstood the test. Aged specimens in the table are left out."
    ),
    question=Question.INSULATION,
    settings=BreakdownSettings,
    data=SPECIMENS,
    run=run,
    formula=(
        "F(u) = weight·F₁(u) + (1 − weight)·F₂(u), or one population, fitted by maximum likelihood from several "
        "starts. A Weibull part is 1 − exp(−(u/scale)^shape). The weight and the fraction below a voltage have "
        "likelihood-ratio bounds; with model=best and under 30 weak specimens, the fraction's are widened to take in "
        "those of the plain count. Romanovsky's ratio is |χ² − ν|/√(2ν) for ν degrees of freedom."
    ),
    example=Example(
        "1,572 specimens of enamelled wire were broken down, and counted in steps of 0.5 kV.",
        settings={"working_kv": 0.5},
        file="wire_breakdown_binned.csv",
        expect={"weight": 0.23977, "shape_1": 2.0906, "scale_1": 1.691, "shape_2": 5.3369, "scale_2": 4.6258},
        credit="Data: Yu. P. Pokholkov, table 1. Checked with SciPy's Weibull distribution and a simplex search.",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[BreakdownSettings]]:
    return [BREAKDOWN_VOLTAGE]

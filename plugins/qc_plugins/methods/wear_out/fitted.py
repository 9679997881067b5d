"""`wear-out` fitted to life data. Where they show no wear, it reports the constant rate alone."""

import math

from qc_plugins import Result
from qc_plugins.life import cautions
from qc_plugins.life.charts import chart_end, life_charts
from qc_plugins.life.figures import Figures
from qc_plugins.life.sample import Sample
from qc_plugins.life.splits import splits
from qc_plugins.methods.wear_out.given import cause_charts, causes, labels, worn_at_birth
from reliability_core import Fit, Limits
from reliability_core.distributions.three_parameter import WearOut
from reliability_core.fitting.three_parameter import fit_wear_out, shows_wear

POOR_FIT = "; the model fits these data poorly, so take this as rough"
NO_BOUNDS = "At this confidence the data do not prove wear, so there are no bounds. Lower it."


def from_data(sample: Sample, confidence: float, mission: float | None) -> Result:
    fitted = fit_wear_out(sample.data)
    if not shows_wear(fitted):
        return _chance_alone(sample, fitted.simpler, confidence, mission)
    model = WearOut(**fitted.model.parameters)
    # At so high a confidence the region takes in a model with no wear, and so has no edge.
    limits = fitted.bounds(confidence) if fitted.gain > fitted.cutoff(confidence) else None
    figures, parts = Figures.of(sample, model, limits, confidence, mission), causes(model, mission)
    poor_fit = cautions.poor_fit(sample, model)
    since = f"from {sample.age(parts['wear_onset'])}" if parts["wear_onset"] else "from the start"
    return Result(
        summary=figures.headline + (POOR_FIT if poor_fit else f"; wear is the greater risk {since}") + ".",
        values={**figures.values, **parts, "log_likelihood": fitted.log_likelihood, **sample.counts},
        bounds=figures.bounds,
        charts=[
            *life_charts(sample, model, limits, confidence, mission)[:2],
            *cause_charts(model, chart_end(sample, mission), sample.unit),
        ],
        warnings=[
            *splits(sample),
            *poor_fit,
            *([] if limits else [NO_BOUNDS]),
            *_little_chance(model, limits),
            *worn_at_birth(model),
            *sample.warnings,
            *cautions.few_failures(sample.data.failures, shape_known=True),
            *figures.warnings,
        ],
        labels=labels(sample.unit),
    )


def _little_chance(model: WearOut, limits: Limits | None) -> list[str]:
    if limits is None or limits.parameters["failure_rate"][0] > model.failure_rate / 10:
        return []
    return ["There may be almost no random failures, so wear may be the greater risk from the start."]


def _chance_alone(sample: Sample, constant: Fit, confidence: float, mission: float | None) -> Result:
    limits = constant.bounds(confidence)
    figures, poor_fit = Figures.of(sample, constant, limits, confidence, mission), cautions.poor_fit(sample, constant)
    values, bounds = dict(figures.values), dict(figures.bounds)
    rate, (shortest, longest) = 1 / values.pop("scale"), bounds.pop("scale")
    return Result(
        summary=figures.headline + (POOR_FIT if poor_fit else "; the data show no clear wear") + ".",
        values={
            "failure_rate": rate,
            "wear_mean": math.nan,
            "wear_sd": math.nan,
            **values,
            "log_likelihood": constant.log_likelihood,
            **sample.counts,
        },
        bounds={"failure_rate": (1 / longest, 1 / shortest), **bounds},
        charts=life_charts(sample, constant, limits, confidence, mission),
        warnings=[
            *splits(sample),
            *poor_fit,
            f"Up to {sample.age(sample.data.oldest)} wear cannot be told from chance, so these figures are for a "
            "constant failure rate. If wear is there, they are too optimistic at later ages: compare with weibull.",
            *sample.warnings,
            *cautions.few_failures(sample.data.failures, shape_known=True),
            *figures.warnings,
        ],
        labels=labels(sample.unit),
    )

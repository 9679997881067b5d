"""From an estimate to the result of `weibull`, whichever estimator made it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from qc_plugins import Result
from qc_plugins.life import cautions
from qc_plugins.life.charts import life_charts
from qc_plugins.life.sample import Sample
from qc_plugins.life.wording import POOR_FIT, between, life_labels
from qc_plugins.methods.weibull.settings import WeibullSettings
from qc_plugins.words import percent
from reliability_core import Bounds, Model


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """`values` and `warnings` are those that only this estimator has."""

    model: Model
    bounds: Bounds
    values: Mapping[str, float] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    fits_poorly: bool = False


def report(settings: WeibullSettings, sample: Sample, estimate: Estimate) -> Result:
    model, limits, mission = estimate.model, estimate.bounds, settings.mission_time
    values = {
        **model.parameters,
        "b10": model.quantile(0.1),
        "median_life": model.quantile(0.5),
        "mean_life": model.mean_life,
    }
    bounds = {
        **limits.parameters,
        "b10": limits.quantile(0.1),
        "median_life": limits.quantile(0.5),
        "mean_life": limits.mean_life,
    }
    if mission is not None:
        values["reliability"], bounds["reliability"] = model.reliability(mission), limits.reliability(mission)
    ages = {
        "the mission time": mission,
        "the B10 life": values["b10"],
        "the median life": values["median_life"],
        "the mean life": values["mean_life"],
    }
    ending = POOR_FIT if estimate.fits_poorly else _trend(bounds.get("shape"))
    return Result(
        summary=f"{_headline(settings, sample, estimate, bounds['b10'])}{ending}.",
        values={**values, **estimate.values, **sample.counts},
        bounds=bounds,
        charts=life_charts(sample, model, limits, settings.confidence, mission),
        warnings=[
            *estimate.warnings,
            *sample.warnings,
            *cautions.few_failures(sample.data.failures, shape_known=settings.shape is not None),
            *cautions.assumed_shape(settings.shape),
            *cautions.no_survivors(sample),
            *cautions.extrapolation(sample, ages),
            *cautions.before_first_inspection(sample, "the B10 life", values["b10"]),
        ],
        labels=life_labels(sample.unit),
    )


def _headline(settings: WeibullSettings, sample: Sample, estimate: Estimate, b10_bounds: tuple[float, float]) -> str:
    """The share failed at the mission time; without one the B10 life, if the data come near it."""
    b10 = estimate.model.quantile(0.1)
    if settings.mission_time is None and b10 <= cautions.FAR * sample.data.oldest:
        return f"One unit in ten fails by {sample.age(b10)} ({between(b10_bounds, settings.confidence)})"
    age = settings.mission_time or sample.data.oldest
    spread = between(estimate.bounds.fraction_failed(age), settings.confidence, percent)
    return f"About {percent(estimate.model.fraction_failed(age))} of units fail by {sample.age(age)} ({spread})"


def _trend(shape_bounds: tuple[float, float] | None) -> str:
    if shape_bounds is None:
        return ""
    if shape_bounds[0] > 1:
        return "; the failure rate rises with age, which points to wear"
    if shape_bounds[1] < 1:
        return "; the failure rate falls with age, which points to early faults"
    return "; the data do not show the failure rate clearly rising or falling with age"

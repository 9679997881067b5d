"""From an estimate to the result of `weibull`, whichever estimator made it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from qc_plugins import Label, Result
from qc_plugins.life import cautions
from qc_plugins.life.charts import life_charts
from qc_plugins.life.figures import Figures
from qc_plugins.life.sample import Sample
from qc_plugins.life.splits import MIXED, splits
from qc_plugins.life.wording import POOR_FIT, between, life_labels
from qc_plugins.methods.weibull.settings import WeibullSettings
from qc_plugins.words import percent
from reliability_core import Curve, Limits

CONDITIONAL = "conditional_reliability"


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """`values` and `warnings` are those that only this estimator has. `ending` replaces the summary's last clause."""

    model: Curve
    bounds: Limits | None
    values: Mapping[str, float | str] = field(default_factory=dict)
    warnings: Sequence[str] = ()
    fits_poorly: bool = False
    ending: str = ""


def report(settings: WeibullSettings, sample: Sample, estimate: Estimate) -> Result:
    model, limits, mission = estimate.model, estimate.bounds, settings.mission_time
    figures = Figures.of(sample, model, limits, settings.confidence, mission)
    ending = POOR_FIT if estimate.fits_poorly else estimate.ending or _trend(figures.bounds.get("shape"))
    mixed, values, bounds, further = splits(sample), dict(figures.values), dict(figures.bounds), ""
    if mission and (survived := settings.survived_time):
        values[CONDITIONAL] = math.exp(model.cumulative_hazard(survived) - model.cumulative_hazard(mission))
        share = percent(values[CONDITIONAL])
        further = f" Of those still working at {sample.age(survived)}, {share} reach {sample.age(mission)}"
        if limits:
            bounds[CONDITIONAL] = limits.conditional_reliability(survived, mission)
            further += f" ({between(bounds[CONDITIONAL], settings.confidence, percent)})"
        further += "."
    return Result(
        summary=f"{figures.headline}{MIXED if mixed else ending}.{further}",
        values={**values, **estimate.values, **sample.counts},
        bounds=bounds,
        charts=life_charts(sample, model, limits, settings.confidence, mission),
        warnings=[
            *mixed,
            *estimate.warnings,
            *sample.warnings,
            *cautions.few_failures(sample.data.failures, shape_known=settings.shape is not None),
            *cautions.assumed_shape(settings.shape),
            *figures.warnings,
        ],
        labels=labels_of(settings, sample.unit),
    )


def labels_of(settings: WeibullSettings, unit: str) -> dict[str, Label]:
    labels = life_labels(unit) | {
        "threshold": Label("Threshold (failure-free time)", unit),
        "defective_fraction": Label("Defective share", percent=True),
        "weight": Label("Share of the weaker population", percent=True),
        "shape_1": Label("Shape, weaker population"),
        "scale_1": Label("Scale, weaker population", unit),
        "shape_2": Label("Shape, the others"),
        "scale_2": Label("Scale, the others", unit),
        "log_likelihood_gain": Label("Log-likelihood above that of one Weibull"),
        CONDITIONAL: Label("Reliability from the age reached to the mission time", percent=True),
        "p_value": Label("p-value against the plain Weibull"),
        "uncorrected_shape": Label("Shape before the correction"),
        "r_squared": Label("R² of the line"),
        "bounds_method": Label("Bounds by"),
    }
    if settings.threshold:
        labels["scale"] = Label("Scale (counted from the threshold)", unit)
    if settings.subpopulation:
        labels["scale"] = Label("Scale (63% of the defective failed)", unit)
    return labels


def _trend(shape_bounds: tuple[float, float] | None) -> str:
    if shape_bounds is None:
        return ""
    if shape_bounds[0] > 1:
        return "; the failure rate rises with age, which points to wear"
    if shape_bounds[1] < 1:
        return "; the failure rate falls with age, which points to early faults"
    return "; the data do not show the failure rate clearly rising or falling with age"

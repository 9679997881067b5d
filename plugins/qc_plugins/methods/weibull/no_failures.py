"""What a known shape lets one claim when nothing has failed: lower bounds, and no estimate."""

import math
from dataclasses import replace

from qc_plugins import Result
from qc_plugins.life import cautions
from qc_plugins.life.charts import chart_end, reliability_chart
from qc_plugins.life.sample import Sample
from qc_plugins.methods.weibull.report import CONDITIONAL, labels_of
from qc_plugins.methods.weibull.settings import WeibullSettings
from qc_plugins.words import counted, percent
from reliability_core import weibayes_bound


def lower_bounds(settings: WeibullSettings, shape: float, sample: Sample) -> Result:
    worst = weibayes_bound(sample.data, shape=shape, confidence=settings.confidence)
    mission, level = settings.mission_time, percent(settings.confidence)
    least = {"scale": worst.parameters["scale"], "b10": worst.quantile(0.1), "mean_life": worst.mean_life}
    if mission is not None:
        least["reliability"] = worst.reliability(mission)
    if mission and settings.survived_time:
        least[CONDITIONAL] = math.exp(
            worst.cumulative_hazard(settings.survived_time) - worst.cumulative_hazard(mission)
        )
    labels = labels_of(settings, sample.unit)
    labels |= {f"{name}_lower": replace(labels[name], title=f"{labels[name].title}, at least") for name in least}
    age = mission or sample.data.oldest
    return Result(
        summary=(
            f"With no failure among {counted(sample.data.suspensions, 'unit')} and a shape of {shape:g}, at most "
            f"{percent(worst.fraction_failed(age))} fail by {sample.age(age)}, with {level} confidence."
        ),
        values={"shape": shape, **{f"{name}_lower": value for name, value in least.items()}, **sample.counts},
        charts=[reliability_chart(sample, worst, chart_end(sample, mission), name=f"{level} lower bound")],
        warnings=[
            *sample.warnings,
            "With no failure there is no estimate of life, only one-sided lower bounds. Real life may be far longer.",
            *cautions.assumed_shape(shape),
            *cautions.extrapolation(sample, {"the mission time": mission, "the B10 life": least["b10"]}),
        ],
        labels=labels,
    )

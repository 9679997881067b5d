"""`life-table`: reliability and failure rates as the data alone tell them."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from pydantic import Field

from qc_plugins import Confidence, Example, Label, Method, Question, Result, Settings, Table, hookimpl
from qc_plugins.kinds.life import LIFE
from qc_plugins.life import cautions
from qc_plugins.life.sample import Sample
from qc_plugins.life.settings import MissionTime
from qc_plugins.life.splits import splits
from qc_plugins.life.wording import between, life_labels
from qc_plugins.methods.life_table.report import Intervals, curve_chart, interval_labels
from qc_plugins.words import counted, percent
from reliability_core import LifeData
from reliability_core.nonparametric.at_risk import at_risk, failures_by_age, spread, total_time
from reliability_core.nonparametric.life_table import MOST_AGES, EmpiricalReliability, rate_bounds

FEW_AT_RISK = 10


class LifeTableSettings(Settings):
    mission_time: MissionTime = None
    acceleration: float = Field(
        1.0,
        ge=1e-6,
        le=1e6,
        title="Acceleration",
        description="Service time per unit of test time. The mission time and all results are in service time.",
    )
    interval: float | None = Field(
        None,
        gt=0,
        title="Interval",
        description="Width of the table's rows, in service time. Empty: the inspection times, or about ten rows.",
    )
    confidence: Confidence = 0.9


def run(settings: LifeTableSettings, table: Table) -> Result:
    sample = _in_service_time(Sample.of(table), settings.acceleration)
    data, confidence = sample.data, settings.confidence
    mission = None if settings.mission_time is None else _snapped(settings.mission_time, data)
    curve = EmpiricalReliability.of(data, keep=[] if mission is None or mission > data.oldest else [mission])
    time = total_time(data)
    slowest, fastest = rate_bounds(data.failures, time, confidence)
    values = {"mttf": time / data.failures if data.failures else math.nan, "total_time": time}
    bounds = {"mttf": (1 / float(fastest), 1 / float(slowest) if slowest else math.inf)}
    age = data.oldest
    if mission is not None:
        reliability = curve.reliability([mission])[0]
        values = {"reliability": reliability, **values}
        if not math.isnan(reliability):
            low, high = curve.bounds([mission], confidence)
            age, bounds["reliability"] = mission, (low[0], high[0])
    elif curve.steps.at(age) <= 0.5:
        age = float(curve.steps.time[np.argmax(curve.steps.reliability <= 0.5 + 1e-9)])
    intervals = Intervals.of(curve, settings.interval, confidence)
    return Result(
        summary=_summary(sample, curve, age, confidence),
        values={**values, "estimator": "Turnbull" if data.has_intervals else "Kaplan–Meier", **sample.counts},
        bounds=bounds,
        tables={"intervals": intervals.rows()},
        charts=[curve_chart(sample, curve, confidence), *intervals.charts(sample)],
        warnings=[
            *splits(sample),
            *sample.warnings,
            *cautions.no_survivors(sample),
            *_cautions(sample, curve, age, mission),
        ],
        labels={
            **life_labels(sample.unit),
            **interval_labels(sample.unit, confidence),
            "mttf": Label("Running time per failure (MTTF)", sample.unit),
            "total_time": Label("Total running time", sample.unit),
        },
    )


def _in_service_time(sample: Sample, factor: float) -> Sample:
    data = sample.data
    entry = None if data.entry is None else data.entry * factor
    return replace(sample, data=LifeData(data.lower * factor, data.upper * factor, count=data.count, entry=entry))


def _snapped(age: float, data: LifeData) -> float:
    """An age of the data that differs from this one by rounding alone: a step must not fall on the wrong side."""
    ages = np.append(data.lower, data.upper)
    near = ages[np.abs(ages - age) <= 1e-12 * age]
    return float(near.min()) if near.size else age


def _summary(sample: Sample, curve: EmpiricalReliability, age: float, confidence: float) -> str:
    reliability, (low, high) = curve.reliability([age])[0], curve.bounds([age], confidence)
    spread = between((1 - high[0], 1 - low[0]), confidence, percent)
    if reliability == 1:
        return f"No unit failed by {sample.age(age)}, but some share still may ({spread})."
    return f"{percent(1 - reliability)} of units fail by {sample.age(age)} ({spread}), with no distribution assumed."


def _cautions(sample: Sample, curve: EmpiricalReliability, age: float, mission: float | None) -> Iterator[str]:
    data = curve.data
    if mission is not None and mission != age:
        yield (
            f"The data end at {sample.age(data.oldest)}, so they say nothing of the mission time, "
            f"{sample.age(mission)}. weibull can extend them, by assuming a distribution."
        )
    (start,), (end,) = curve.around([age])
    if start < end:
        yield (
            f"Some failures are known only to lie between {sample.age(start)} and {sample.age(end)}. The estimate at "
            f"{sample.age(age)} spreads them evenly, and its bounds allow for any timing, so they are wide."
        )
    elif (data.failed & (data.lower < age) & (data.upper > age)).any():
        yield (
            f"Some failures may lie on either side of {sample.age(age)}. The bounds are then only approximate, and "
            "can be too narrow; compare them with those of weibull."
        )
    failed = data.count[data.upper <= age].sum()
    if 0 < failed < cautions.FEW_FAILURES:
        yield (
            f"The estimate rests on only {counted(failed, 'failure')}: rely on the bounds, which with so few can hold "
            "somewhat more or less often than stated."
        )
    watched, withdrawn = at_risk(data, [age])[0], data.count[~data.failed & (data.lower < age)].sum()
    if 0 < watched < withdrawn / 4:
        yield (
            f"Only {counted(watched, 'unit')} had been followed as far as {sample.age(age)}. The bounds allow for "
            "that, and may be wider than necessary."
        )
    if data.entry is not None:
        yield from _late_entry(sample, data, data.entry)
    if data.failures and data.suspensions:
        yield "The MTTF is running time per failure. It is the mean life only if the failure rate stays constant."
    if curve.rounded:
        yield f"The data hold intervals and more than {MOST_AGES:,} distinct ages, so ages were rounded to a fine grid."


def _late_entry(sample: Sample, data: LifeData, entry: np.ndarray) -> Iterator[str]:
    if entry.min() > 0:
        yield f"No unit was watched before {sample.age(entry.min())}: the figures are for units that reached that age."
    exact = spread(data)[0]
    ages = np.union1d(failures_by_age(exact)[0], entry)
    ages = ages[(ages > entry.min()) & (ages <= entry.max())]
    thin = ages[at_risk(exact, ages) < min(FEW_AT_RISK, data.count.sum() / 10)]
    if thin.size:
        yield (
            f"Few units or none were under observation around {sample.age(thin[-1])}, before others entered. The curve "
            "from there on may be far off, beyond its bounds; weibull bridges such a gap."
        )


LIFE_TABLE = Method(
    slug="life-table",
    version="2",
    title="Life table",
    description=(
        "The share of units still working at each age, and the failure rate interval by interval, with no "
        "distribution assumed. Use it to see what the data alone say, or to check a fitted curve. It cannot look "
        "beyond the oldest unit."
    ),
    question=Question.LIFE,
    settings=LifeTableSettings,
    data=LIFE,
    run=run,
    formula=(
        "R(t) = Π (1 − failures/at risk) over the failure times up to t (Kaplan–Meier), or Turnbull's estimate where "
        "failures are known within intervals. Its bounds are Jeffreys' binomial bounds, for the sample size that "
        "matches the estimate's variance.\n"
        "density = fall in R / Δt, which is n/(N₀·Δt) until a unit is withdrawn.\n"
        "hazard = n/(mean number at risk · Δt).\n"
        "mttf = acceleration · total running time / failures, with intervals at their midpoints."
    ),
    example=Example(
        "87 transformers ran for 7,000 hours at tenfold acceleration, inspected every 1,000 hours, and 12 failed.",
        settings={"acceleration": 10, "mission_time": 70000},
        file="transformers_accelerated.csv",
        time_unit="hours",
        expect={"reliability": 75 / 87, "mttf": 10 * 586_000 / 12},
        credit="Data: a published study of accelerated tests of small transformers. Checked by direct arithmetic.",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[LifeTableSettings]]:
    return [LIFE_TABLE]

"""`vector-moments`: the failure density from the moments of complete data, beside what was observed."""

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
    Result,
    Series,
    Settings,
    Table,
    hookimpl,
)
from qc_plugins.kinds.life import LIFE
from qc_plugins.life import cautions
from qc_plugins.life.charts import MAX_MARKERS
from qc_plugins.life.sample import Sample
from qc_plugins.life.settings import MissionTime
from qc_plugins.life.splits import splits
from qc_plugins.life.wording import life_labels
from qc_plugins.words import counted, number, percent
from reliability_core import Steps, kaplan_meier
from reliability_core.bounds.exact import share_bounds
from reliability_core.nonparametric.vector_moments import VectorDensity, vector_density

# The curve is fitted to these very data, so a gap of a tenth is the grid's doing, and not chance.
LARGE_GAP = 0.1
FEW_UNITS = 50


class VectorMomentsSettings(Settings):
    mission_time: MissionTime = None
    step: float | None = Field(
        None, gt=0, title="Step of the grid", description="Distance between nodes. Half the mean life if left empty."
    )
    nodes_per_side: int = Field(
        7, ge=2, le=12, title="Nodes on each side", description="Nodes on each side of the mean; twice as many moments."
    )
    confidence: Confidence = 0.9


def run(settings: VectorMomentsSettings, table: Table) -> Result:
    sample = Sample.of(table)
    found = vector_density(sample.data, step=settings.step, nodes_per_side=settings.nodes_per_side)
    observed, mission = kaplan_meier(sample.data), settings.mission_time
    curve = found.reliability(observed.time)
    gap = float(np.abs(curve - [observed.reliability, np.append(1, observed.reliability[:-1])]).max())
    values = {"mean": found.mean, "sd": found.sd, "step": found.step, "largest_gap": gap}
    bounds = {}
    if mission is None:
        summary = (
            f"Life averages {number(found.mean, sample.unit)}, with a standard deviation of {number(found.sd)}; "
            f"failures are densest near {sample.age(found.time[found.optimised.argmax()])}"
        )
    else:
        values |= {"reliability": found.reliability(mission), "observed_reliability": observed.at(mission)}
        units = sample.data.failures
        bounds["observed_reliability"] = share_bounds(round(observed.at(mission) * units), units, settings.confidence)
        summary = (
            f"By the density from the moments, {percent(values['reliability'])} of units reach {sample.age(mission)}; "
            f"in the data {percent(values['observed_reliability'])} did"
        )
    return Result(
        summary=summary + ("; the density follows the data poorly." if gap > LARGE_GAP else "."),
        values={**values, **sample.counts},
        bounds=bounds,
        tables={
            "density": [
                {"time": time, "free": free, "optimised": optimised}
                for time, free, optimised in zip(found.time, found.free, found.optimised, strict=True)
            ]
        },
        charts=[_density_chart(sample, found), _reliability_chart(sample, found, observed)],
        warnings=[*splits(sample), *_warnings(sample, found, gap), *sample.warnings, *cautions.no_survivors(sample)],
        labels=_labels(sample.unit),
    )


def _warnings(sample: Sample, found: VectorDensity, gap: float) -> list[str]:
    data, warnings = sample.data, []
    outside = data.count[(data.lower < found.time[0]) | (data.lower > found.time[-1])].sum()
    if outside:
        warnings.append(
            f"The grid cannot hold the data: it runs from {number(max(found.time[0], 0.0))} to "
            f"{number(found.time[-1], sample.unit)}, which leaves out {counted(outside, 'failure')}. That distorts "
            "the whole density. Raise step or nodes_per_side, or use life-table."
        )
    if found.sd < found.step / 2:
        warnings.append(
            f"The grid is too coarse to hold the data: its step is {number(found.step, sample.unit)} and their "
            f"standard deviation only {number(found.sd)}. Try a step near that."
        )
    if gap > LARGE_GAP:
        warnings.append(
            f"The reliability from this density is up to {number(100 * gap)} percentage points from the observed one. "
            "Try another step, or use life-table."
        )
    if data.failures < FEW_UNITS:
        warnings.append(f"High moments of only {counted(data.failures, 'failure')} are mostly chance.")
    return [*warnings, "This method gives no bounds on its density or reliability. life-table and best-fit do."]


def _density_chart(sample: Sample, found: VectorDensity) -> Chart:
    data, step = sample.data, found.step
    edges = np.append(found.time - step / 2, found.time[-1] + step / 2).clip(min=0)
    widths, counts = np.diff(edges), np.histogram(data.lower, edges, weights=data.count)[0]
    bars, nodes = widths > 0, found.time > -step * (1 - 1e-9)
    heights = counts[bars] / widths[bars] / data.failures
    top = 1.15 * max(heights.max(), found.optimised.max())
    return Chart(
        "density",
        "Failure density",
        Axis(sample.titled("Age")),
        Axis(f"Share failing per {sample.unit.removesuffix('s') or 'unit of time'}", limits=(-top / 6, top)),
        [
            Series("bars", "Observed", (edges[:-1] + widths / 2)[bars], heights, width=widths[bars], colour="muted"),
            Series("line", "Free", found.time[nodes], found.free[nodes], colour=1, dashed=True),
            Series("line", "Optimised", found.time[nodes], found.optimised[nodes]),
        ],
        "The free density has all the data's moments but may go negative. The optimised one is the nearest real one.",
    )


def _reliability_chart(sample: Sample, found: VectorDensity, observed: Steps) -> Chart:
    time = np.linspace(max(min(found.time[0], observed.time[0]), 0), max(found.time[-1], observed.time[-1]), 141)
    ages = observed.time if observed.time.size <= MAX_MARKERS else np.linspace(time[0], observed.time[-1], MAX_MARKERS)
    ages = np.union1d(time[0], ages)
    return Chart(
        "reliability",
        "Reliability",
        Axis(sample.titled("Age")),
        Axis("Still working", percent=True),
        [
            Series("line", "From the moments", time, found.reliability(time)),
            Series("steps", "Observed", ages, observed.at(ages), colour=1),
        ],
        "The area under the optimised density beyond each age, beside the share that really lasted that long.",
    )


def _labels(unit: str) -> dict[str, Label]:
    rate = f"per {unit.removesuffix('s')}" if unit else ""
    return life_labels(unit) | {
        "mean": Label("Mean life", unit),
        "sd": Label("Standard deviation", unit),
        "step": Label("Step of the grid", unit),
        "largest_gap": Label("Largest gap to the observed reliability", percent=True),
        "observed_reliability": Label("Observed at the mission time", percent=True),
        "density": Label("Density at the nodes"),
        "time": Label("Age", unit),
        "free": Label("Free", rate),
        "optimised": Label("Optimised", rate),
    }


VECTOR_MOMENTS = Method(
    slug="vector-moments",
    version="2",
    title="Failure density from moments",
    description=(
        "Shows at which ages failures crowd, without assuming a distribution. It needs a large test in which every "
        "unit ran until it failed; with suspensions or intervals, use life-table."
    ),
    question=Question.MODEL,
    settings=VectorMomentsSettings,
    data=LIFE,
    run=run,
    formula=(
        "At the nodes t = mean + q·step, q = −7…7, the free density f makes the trapezoid sum of (q·step)^k·f equal "
        "the data's k-th central moment (divisor N) for k = 0…14. The optimised density is the nearest to it, by "
        "least squares, that keeps moments 0 to 2, is 0 at t ≤ 0, is never negative and does not rise after its "
        "mode. The reliability is its area to the right of the mission time."
    ),
    example=Example(
        "200 electrical devices were run until all had failed.",
        settings={"mission_time": 705},
        file="devices_run_to_failure.csv",
        time_unit="hours",
        expect={"mean": 705.0, "sd": 322.45, "step": 352.5, "reliability": 0.4771},
        credit="Data and method: L. Moldovan's doctoral thesis, example 4.7. Checked with SciPy's SLSQP.",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[VectorMomentsSettings]]:
    return [VECTOR_MOMENTS]

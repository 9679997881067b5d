"""`failure-modes`: which modes cost the most units, how each behaves, and what removing one would gain."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from qc_plugins import Confidence, Example, Label, Method, Question, Result, Settings, Table, hookimpl
from qc_plugins.kinds.life import LIFE
from qc_plugins.life import cautions
from qc_plugins.life.sample import Sample
from qc_plugins.life.settings import MissionTime
from qc_plugins.life.splits import splits
from qc_plugins.life.trend import trend
from qc_plugins.life.wording import life_labels
from qc_plugins.methods.failure_modes.charts import incidence_chart, pareto_chart
from qc_plugins.methods.failure_modes.modes import LEAST_FAILURES, MOST_FITS, UNRECORDED, Mode, find_modes
from qc_plugins.words import counted, percent
from reliability_core.nonparametric.at_risk import vague_share

_CHECKED_FITS = 5


class FailureModesSettings(Settings):
    mission_time: MissionTime = None
    confidence: Confidence = 0.9


def run(settings: FailureModesSettings, table: Table) -> Result:
    sample = Sample.of(table)
    modes, place = find_modes(sample, settings.confidence)
    age = settings.mission_time or sample.data.oldest
    hazards = [mode.cumulative_hazard(age) for mode in modes]
    if not any(mode.fit for mode in modes):
        hazards = [math.nan] * len(modes)
    total = math.fsum(hazards)
    failed = -math.expm1(-total)
    rows = [
        _row(mode, sample, failed, -math.expm1(-math.fsum(hazards[:n] + hazards[n + 1 :])))
        for n, mode in enumerate(modes)
    ]
    named = [row for row in rows if row["mode"] != UNRECORDED]
    top, best = named[0], max(named, key=lambda row: row["gain"])
    summary = (
        f"The commonest mode is {top['mode']}, with {top['failures']:,} of {counted(sample.data.failures, 'failure')}."
    )
    if len(modes) > 1 and best["shape"] is not None:
        summary += (
            f" Removing {'it' if best is top else best['mode']} would gain most: about "
            f"{percent(best['failed_without'])} of units would fail by {sample.age(age)}, "
            f"in place of {percent(failed)}."
        )
    by_age = f"by {sample.age(age)}"
    return Result(
        summary=summary,
        values={"top_mode": top["mode"], "modes": len(named), "reliability": math.exp(-total), **sample.counts},
        tables={"modes": rows},
        charts=[pareto_chart(modes), incidence_chart(sample, modes, place)],
        warnings=[
            *splits(sample),
            *sample.warnings,
            *cautions.no_survivors(sample),
            *cautions.extrapolation(sample, {"the mission time": settings.mission_time}),
            *_cautions(sample, modes),
        ],
        labels={
            **life_labels(sample.unit),
            "top_mode": Label("Commonest mode"),
            "modes": Label("Failure modes"),
            "reliability": Label(f"Reliability at {sample.age(age)}", percent=True),
            "share": Label("Share", percent=True),
            "shape_low": Label("Shape, at least"),
            "shape_high": Label("Shape, at most"),
            "trend": Label("Failure rate"),
            "failed_without": Label(f"Failed {by_age} without it", percent=True),
            "gain": Label("Units saved", percent=True),
        },
    )


def _row(mode: Mode, sample: Sample, failed: float, failed_without: float) -> dict[str, Any]:
    parameters = mode.fit.parameters if mode.fit else {}
    low, high = mode.shape_bounds or (None, None)
    return {
        "mode": mode.name,
        "failures": mode.failures,
        "share": mode.failures / sample.data.failures,
        "shape": parameters.get("shape"),
        "shape_low": low,
        "shape_high": high,
        "scale": parameters.get("scale"),
        "trend": trend(*mode.shape_bounds) if mode.shape_bounds else None,
        "failed_without": failed_without,
        "gain": failed - failed_without,
    }


def _cautions(sample: Sample, modes: Sequence[Mode]) -> Iterator[str]:
    if unrecorded := sum(mode.failures for mode in modes if mode.name == UNRECORDED):
        yield (
            f"No mode is recorded for {counted(unrecorded, 'failure')} ({percent(unrecorded / sample.data.failures)}), "
            "counted as a separate mode. Any of these that belong to a named mode make it commoner than shown."
        )
    if unfitted := [mode for mode in modes if not mode.fit]:
        yield (
            f"No Weibull was fitted to {_listed(unfitted)}: that takes {LEAST_FAILURES} failures that tell the shape, "
            f"and a place among the {MOST_FITS} commonest modes. Any gains assume a constant failure rate there."
        )
    if thin := [mode for mode in modes if mode.fit and mode.failures < cautions.FEW_FAILURES]:
        yield (
            f"Fewer than {cautions.FEW_FAILURES} failures support the fit of {_listed(thin)}: rely on the bounds on "
            "the shape, though even they can be somewhat too narrow."
        )
    if poor := [mode for mode in modes[:_CHECKED_FITS] if mode.fit and cautions.poor_fit(sample, mode.fit)]:
        yield (
            f"A Weibull fits {_listed(poor)} poorly, as when only some lots have the fault, so take shape and gain as "
            "rough. The chart by age assumes no distribution."
        )
    if len(modes) > 1 and vague_share(sample.data) > 0.1:
        yield (
            "Many failures are known only within wide intervals. For the other modes each counts as running to the "
            "middle of its interval, which is approximate when a large share of the units fails in one."
        )


def _listed(modes: Sequence[Mode]) -> str:
    names = ", ".join(mode.name for mode in modes[:5])
    return names if len(modes) <= 5 else f"{names} and {len(modes) - 5:,} more"


FAILURE_MODES = Method(
    slug="failure-modes",
    version="2",
    title="Failure modes",
    description=(
        "Which failure modes cost the most units, whether each is an early fault or wear, and what removing one "
        "would gain. Give each failure its mode, and also the units still running. The modes are taken to act "
        "independently."
    ),
    question=Question.CAUSES,
    settings=FailureModesSettings,
    data=LIFE,
    run=run,
    formula=(
        "Each mode k has a Weibull R(k, t), fitted by maximum likelihood with the other modes' failures as "
        "suspensions. R(t) = Π R(k, t).\n"
        "gain of mode k = R(t)/R(k, t) − R(t), at the mission time or else the greatest age.\n"
        "The share failed in a mode by age t is Σ R(just before s) · failures in the mode at s / at risk at s, over "
        "the failure times s up to t (Aalen–Johansen)."
    ),
    example=Example(
        "Of 300 simulated motors followed for 20,000 hours, some failed in the winding and some in the bearings.",
        settings={"mission_time": 20000},
        file="motors_modes_simulated.csv",
        time_unit="hours",
        expect={"top_mode": "bearing", "reliability": 0.76714},
        credit="Simulated data. Checked with SciPy's censored Weibull fit of each mode.",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[FailureModesSettings]]:
    return [FAILURE_MODES]

"""`barlow-campo`: whether the failure rate falls, holds or rises, with no distribution assumed."""

import math
from collections.abc import Iterator

import numpy as np
from pydantic import Field

from qc_plugins import Axis, Chart, Example, Label, Method, Question, Refusal, Result, Series, Settings, Table, hookimpl
from qc_plugins.kinds.life import LIFE
from qc_plugins.life.sample import Sample
from qc_plugins.life.splits import splits
from qc_plugins.life.wording import chance, life_labels
from qc_plugins.words import counted, percent
from reliability_core import FitError
from reliability_core.hypothesis.total_time import TotalTime, total_time_on_test

MOST_POINTS = 200
FEW_FAILURES = 10


class BarlowCampoSettings(Settings):
    confidence: float = Field(
        0.9,
        ge=0.5,
        le=0.999999,
        title="Confidence",
        description="A change in the failure rate is reported when the p-value is below 1 − confidence.",
    )


def run(settings: BarlowCampoSettings, table: Table) -> Result:
    sample = Sample.of(table)
    try:
        test = total_time_on_test(sample.data)
    except FitError as error:
        raise Refusal(f"{error} life-table shows what they do say.") from None
    p_value = test.p_value
    verdict = "constant" if p_value >= 1 - settings.confidence else "increasing" if test.z > 0 else "decreasing"
    finding, meaning = {
        "increasing": ("The failure rate rises with age", "that points to wear, and planned replacement may pay"),
        "decreasing": ("The failure rate falls with age", "that points to early faults, which screening may catch"),
        "constant": ("The data do not show the failure rate rising or falling with age", "they fit random failures"),
    }[verdict]
    if verdict == "constant" and _turns(test):
        meaning = "but it is not steady either, and seems to change direction"
    return Result(
        summary=f"{finding} ({counted(sample.data.failures, 'failure')}, {chance(p_value)}); {meaning}.",
        verdict=verdict,
        values={
            "statistic": test.statistic,
            "z": test.z,
            "p_value": p_value,
            "total_time": test.total_time,
            **sample.counts,
        },
        charts=[_chart(test)],
        warnings=[*splits(sample), *sample.warnings, *_cautions(sample, test, verdict)],
        labels={
            **life_labels(sample.unit),
            "statistic": Label("Sum of the scaled times"),
            "z": Label("z (above 0: rising; below: falling)"),
            "p_value": Label("p-value, two-sided"),
            "total_time": Label("Total time on test", sample.unit),
        },
    )


def _turns(test: TotalTime) -> bool:
    """Beyond Kolmogorov's 1% point: a bathtub strays to both sides of the diagonal, and its sum may look random."""
    return test.largest_gap * math.sqrt(test.terms) > 1.63


def _cautions(sample: Sample, test: TotalTime, verdict: str) -> Iterator[str]:
    failures = sample.data.failures
    if verdict == "constant" and _turns(test):
        yield (
            "The plot strays far from the diagonal although its sum does not, as with early faults followed by wear. "
            "Do not take the rate as constant: see it by age in life-table, or mode by mode in failure-modes."
        )
    if failures < FEW_FAILURES:
        yield (
            f"With only {counted(failures, 'failure')} the test would miss all but a strong change in the rate, and "
            "its p-value can be a little too small."
        )
    if test.blur > 0.03:
        yield (
            "Failures known only within an interval were placed where a constant rate would put them. That makes the "
            "test lean towards a constant rate; weibull takes intervals as they are."
        )
    if not sample.data.has_intervals and failures >= FEW_FAILURES:
        tied = np.diff(test.failed, prepend=0)
        # Failures recorded at the end of the span in which they happened shift the sum by half of that span each.
        shift = (tied * (tied > 2)) @ np.diff(test.scaled, prepend=0) / 2 / math.sqrt(test.terms / 12)
        if shift > max(0.5, abs(test.z) / 3):
            yield (
                "Many failures share a time. If those are the times of inspections, give time_from and time_to "
                "instead: taken as exact, they make the failure rate seem to rise."
            )
    if not sample.data.suspensions:
        yield "Every unit in the data failed. If others are still running, add them: without them the test misleads."


def _chart(test: TotalTime) -> Chart:
    shown = np.unique(np.searchsorted(test.failed, np.linspace(0, test.failed[-1], MOST_POINTS)))
    share, scaled = np.append(0, test.failed[shown] / test.failed[-1]), np.append(0, test.scaled[shown])
    hover = [f"{percent(x)} of the failures in {percent(y)} of the time" for x, y in zip(share, scaled, strict=True)]
    series = [
        Series("line", "Constant failure rate", [0, 1], [0, 1], colour="muted", dashed=True),
        Series("line", "Observed", share, scaled, text=hover),
    ]
    if shown.size <= 50:
        series.append(Series("points", "Observed", share[1:], scaled[1:], text=hover[1:]))
    return Chart(
        "total-time",
        "Total time on test",
        Axis("Share of the failures", percent=True, limits=(0, 1.02)),
        Axis("Share of the total time run", percent=True, limits=(0, 1.02)),
        series,
        "Along the diagonal the failure rate is constant. Above it, the rate rises; below it, the rate falls.",
    )


BARLOW_CAMPO = Method(
    slug="barlow-campo",
    version="2",
    title="Barlow–Campo test of the failure rate",
    description=(
        "Whether the failure rate falls, holds or rises with age, without assuming any distribution. Use it before "
        "choosing between screening, doing nothing and planned replacement, or before a plan that assumes a constant "
        "rate."
    ),
    question=Question.PATTERN,
    settings=BarlowCampoSettings,
    data=LIFE,
    run=run,
    verdicts=("constant", "increasing", "decreasing"),
    formula=(
        "T(i) is the running time of all units up to the i-th of r failures, and T that of the whole test.\n"
        "statistic = Σ T(i)/T over m terms: m = r − 1 if the test ends with a failure, else m = r.\n"
        "z = (statistic − m/2) / √(m/12). Under a constant rate the terms are uniform, so the p-value is that of the "
        "Irwin–Hall distribution, or of the normal for m above 100.\n"
        "Failures within an interval are spread over it as the best constant rate would spread them."
    ),
    example=Example(
        "Twenty motors ran on a bench until the seventh failed, at 4,488 hours.",
        file="motors_bench_test.csv",
        time_unit="hours",
        expect={"total_time": 75511, "statistic": 3.0087},
        credit="Data: L. Moldovan's doctoral thesis, example 4.5. Checked by adding up the running times directly.",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[BarlowCampoSettings]]:
    return [BARLOW_CAMPO]

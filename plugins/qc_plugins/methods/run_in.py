"""`run-in`: the share of machines that will break down in run-in, from a high-voltage test."""

import math
from typing import Any, Self

import numpy as np
from pydantic import Field, model_validator

from qc_plugins import Axis, Chart, Confidence, Example, Label, Method, Question, Result, Series, Settings, hookimpl
from qc_plugins.acceptance import settings as shared
from qc_plugins.acceptance.fixed import allowed_for, fixed_characteristic
from qc_plugins.acceptance.progress import AmountTested
from qc_plugins.words import counted, number, percent
from reliability_core.acceptance.finite_lot import in_lot
from reliability_core.acceptance.fixed import MOST_UNITS
from reliability_core.base.errors import Refusal
from reliability_core.bounds.exact import share_bounds

_FAR = 2
LABELS = {
    "run_in_failure": Label("Share that breaks down in run-in", percent=True),
    "run_in_reliability": Label("Share that survives run-in", percent=True),
    "test_failure": Label("Share that broke down in the test", percent=True),
    "test_failure_limit": Label("Share in the test that matches the limit", percent=True),
    "allowed_failures": Label("Failures allowed"),
    "tested": Label("Machines tested"),
    "failures": Label("Breakdowns"),
}


class RunInSettings(Settings):
    tested: int | None = Field(None, ge=1, le=MOST_UNITS, title="Machines tested", description="At the test voltage.")
    failures: int | None = Field(None, ge=0, title="Breakdowns", description="Machines that broke down in the test.")
    test_kv: float = Field(ge=0.001, le=200, title="Test voltage (kV)", description="In kilovolts: 1,500 V is 1.5.")
    run_in_kv: float = Field(
        ge=0.001, le=200, title="Run-in voltage (kV)", description="The highest surge expected early in service."
    )
    max_run_in_failure: float | None = Field(
        None, ge=1e-6, le=0.5, title="Limit", description="Largest share that may fail in run-in. Gives a verdict."
    )
    sample_size: int | None = Field(
        None, ge=1, le=MOST_UNITS, title="Sample size", description="Machines to test before the limit is judged."
    )
    confidence: Confidence = 0.9
    lot_size: shared.LotSize = None

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if (self.tested is None) != (self.failures is None):
            raise ValueError("give tested and failures together, also when there is no failure")
        if self.tested and (self.failures or 0) > self.tested:
            raise ValueError("failures cannot be more than tested")
        if self.lot_size and (self.tested or 0) > self.lot_size:
            raise ValueError(f"tested cannot be more than the lot's {self.lot_size:,} machines")
        if self.sample_size and not self.max_run_in_failure:
            raise ValueError("sample_size goes with max_run_in_failure")
        if self.tested is None and not self.sample_size:
            raise ValueError("give tested and failures; or, for a plan, max_run_in_failure and sample_size")
        return self


def _scaled(fraction: float, ratio: Any) -> Any:
    """The share that breaks down at `ratio` times the voltage."""
    return -np.expm1(ratio * (math.log1p(-fraction) if fraction < 1 else -math.inf))


def run(settings: RunInSettings, table: None) -> Result:
    ratio, tested, failures = settings.run_in_kv / settings.test_kv, settings.tested or 0, settings.failures or 0
    values: dict[str, Any] = {}
    bounds, charts, sentences, warnings, verdict = {}, [], [], [], None
    if tested:
        seen = share_bounds(failures, tested, settings.confidence)
        share, low, high = (float(_scaled(fraction, ratio)) for fraction in (failures / tested, *seen))
        values = {"run_in_failure": share, "run_in_reliability": 1 - share, "test_failure": failures / tested}
        bounds = {"run_in_failure": (low, high), "run_in_reliability": (1 - high, 1 - low), "test_failure": seen}
        expected = (
            f"about {percent(share)} ({percent(low)} to {percent(high)})" if failures else f"up to {percent(high)}"
        )
        sentences.append(
            f"With {counted(failures, 'breakdown')} in {counted(tested, 'machine')} at {settings.test_kv:g} kV, "
            f"{expected} of untested machines will break down in run-in at {settings.run_in_kv:g} kV."
        )
        charts.append(_chart(settings, failures / tested, seen))
    if settings.max_run_in_failure:
        limit, risk = float(_scaled(settings.max_run_in_failure, 1 / ratio)), 1 - settings.confidence
        plan = in_lot(max(settings.sample_size or 0, tested), 0, settings.lot_size)
        size = int(plan.size)
        if (allowed := allowed_for(plan, limit, risk)) < 0:
            raise Refusal(
                f"{counted(size, 'machine')} cannot show max_run_in_failure at this confidence even with no breakdown; "
                f"set sample_size to at least {math.ceil(math.log(risk) / math.log1p(-limit)):,}"
            )
        plan = in_lot(size, allowed, settings.lot_size)
        values |= {"sample_size": size, "allowed_failures": allowed, "test_failure_limit": limit}
        values["true_beta"] = plan.risks(limit, limit)[1]
        charts.append(fixed_characteristic(plan, AmountTested(), {limit: risk}))
        sentences.append(
            f"To show a share below {percent(settings.max_run_in_failure)}, at most {allowed:,} of "
            f"{counted(size, 'machine')} may break down in the test."
        )
        if tested:
            verdict = "reject" if failures > allowed else "accept" if tested == size else "continue"
            sentences += [f"Test {size - tested:,} more."] if verdict == "continue" else []
    if not 1 / _FAR <= ratio <= _FAR:
        warnings.append(
            f"The run-in voltage is {number(ratio)} times the test voltage. So far from the test, the answer rests "
            "on the exponential law of breakdown voltage, which the bounds assume to be true."
        )
    return Result(
        summary=" ".join(sentences),
        verdict=verdict,
        values=values,
        bounds=bounds,
        charts=charts,
        warnings=warnings,
        labels=AmountTested().labels() | LABELS,
    )


def _chart(settings: RunInSettings, fraction: float, bounds: tuple[float, float]) -> Chart:
    voltages = np.linspace(0, 1.2 * max(settings.test_kv, settings.run_in_kv), 61)[1:]
    share, low, high = (_scaled(value, voltages / settings.test_kv) for value in (fraction, *bounds))
    run_in = _scaled(fraction, settings.run_in_kv / settings.test_kv)
    series = [
        Series("band", f"{percent(settings.confidence)} bounds", voltages, low=low, high=high),
        Series("line", "Estimate", voltages, share),
        Series("points", "Test", [settings.test_kv], [fraction], colour="muted"),
        Series("points", "Run-in", [settings.run_in_kv], [run_in], colour="bad"),
    ]
    return Chart("breakdown", "Breakdowns by voltage", Axis("Voltage (kV)"), Axis("Broken down", percent=True), series)


RUN_IN = Method(
    slug="run-in",
    version="1",
    title="Run-in failures from a high-voltage test",
    description=(
        "What share of machines will break down in their first hours of service, from how many broke down in a "
        "high-voltage test of a sample. With a limit on that share it accepts or rejects the lot."
    ),
    question=Question.ACCEPTANCE,
    settings=RunInSettings,
    run=run,
    verdicts=shared.VERDICTS,
    observed=shared.OBSERVED,
    supplied=shared.SUPPLIED,
    formula=(
        "With an exponential breakdown voltage, run_in_failure = 1 − (1 − failures/tested)^(run_in_kv/test_kv), "
        "after Muravlev, Pokholkov and Strelbitsky. The bounds are Clopper–Pearson's, put through the same formula. "
        "A lot is accepted when the one-sided upper bound from the whole sample is within max_run_in_failure. "
        "With lot_size, that verdict is hypergeometric and the sample is at most the lot."
    ),
    example=Example(
        "Of 2,000 motors, 14 broke down at 1.5 kV. Switching surges in service reach 2.1 kV.",
        settings={"tested": 2000, "failures": 14, "test_kv": 1.5, "run_in_kv": 2.1},
        expect={"run_in_failure": 0.009786},
        credit="Made-up counts; the closed form 1 − 0.993^1.4.",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[RunInSettings]]:
    return [RUN_IN]

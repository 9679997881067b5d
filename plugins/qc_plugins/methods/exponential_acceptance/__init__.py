"""`exponential-acceptance`: tests that show a reliability or a mean life, and what their results prove."""

import math
from dataclasses import replace

import numpy as np

from qc_plugins import Example, Label, Method, Question, Refusal, Result, Table, hookimpl
from qc_plugins.acceptance.fixed import fixed_result
from qc_plugins.acceptance.progress import AmountTested, Point, points_of
from qc_plugins.acceptance.settings import OBSERVED, SUPPLIED, VERDICTS
from qc_plugins.kinds.life import LIFE, life_span
from qc_plugins.life.sample import Sample
from qc_plugins.life.splits import splits
from qc_plugins.methods.exponential_acceptance import guarantee
from qc_plugins.methods.exponential_acceptance.settings import ExponentialSettings
from qc_plugins.words import counted, number, percent
from reliability_core.acceptance import finite_lot
from reliability_core.acceptance.fixed import from_risks, least_size
from reliability_core.bounds.exact import mttf_bounds, share_bounds, two_sided


def _labels(unit: str = "") -> dict[str, Label]:
    rate = f"per {unit.removesuffix('s') or unit}" if unit else ""
    return {
        "reliability": Label("Reliability at the mission time", percent=True),
        "reliability_lower": Label("Reliability is at least", percent=True),
        "failure_rate": Label("Failure rate", rate),
        "failure_rate_upper": Label("Failure rate is at most", rate),
        "mttf": Label("Mean time to failure", unit),
        "mttf_lower": Label("Mean time to failure is at least", unit),
        "total_time": Label("Running time of all units", unit),
    }


def run(settings: ExponentialSettings, table: Table | None) -> Result:
    if table is not None:
        return _from_life_data(settings, table)
    if settings.bad_mttf:
        return _timed(
            settings, AmountTested("time"), points_of(settings.tested, settings.failures, None, AmountTested("time"))
        )
    points = points_of(settings.tested, settings.failures, None, AmountTested(), settings.lot_size)
    shown = _shown_by_counts(settings, *points[0]) if points and points[0][0] else {}
    if settings.reliability:
        bad, beta = 1 - settings.reliability, 1 - settings.confidence
        asked = settings.allowed_failures or 0, bad, beta
        plan = finite_lot.least_size(*asked, settings.lot_size) if settings.lot_size else least_size(*asked)
        result = fixed_result(
            plan, AmountTested(), points, good=None, bad=bad, alpha=0, beta=beta, values=shown, labels=_labels()
        )
        span = f"a mission time of {settings.mission_time:g}" if settings.mission_time else "the whole mission time"
        return replace(result, summary=f"{result.summary} Each unit runs for {span}, or until it fails.")
    if not shown:
        raise Refusal(
            "give reliability for a sample size, good_mttf and bad_mttf for a test time, tested (above 0) and "
            "failures for bounds, or a file of life data"
        )
    tested, failures = points[0]
    summary = (
        f"With {counted(failures, 'failure')} in {counted(tested, 'unit')}, reliability is at least "
        f"{percent(shown['reliability_lower'])} with {percent(settings.confidence)} confidence."
    )
    return Result(summary=summary, values=shown, labels=_labels())


def _shown_by_counts(settings: ExponentialSettings, tested: float, failures: int) -> dict[str, float]:
    if settings.lot_size:
        most = finite_lot.most_defective(failures, int(tested), settings.confidence, settings.lot_size)
    else:
        most = share_bounds(failures, tested, two_sided(settings.confidence))[1]
    if not settings.mission_time:
        return {"reliability_lower": 1 - most}
    rate = -math.log1p(-most) / settings.mission_time if most < 1 else math.inf
    return {"reliability_lower": 1 - most, "failure_rate_upper": rate, "mttf_lower": 1 / rate if rate else math.inf}


def _timed(settings: ExponentialSettings, scale: AmountTested, points: list[Point]) -> Result:
    good, bad = 1 / (settings.good_mttf or math.nan), 1 / (settings.bad_mttf or math.nan)
    alpha, beta = settings.risks
    plan = from_risks(good, bad, alpha, beta, continuous=True)
    return fixed_result(plan, scale, points, good=good, bad=bad, alpha=alpha, beta=beta)


def _from_life_data(settings: ExponentialSettings, table: Table) -> Result:
    if settings.tested is not None or settings.failures is not None:
        raise Refusal("give life data, or the settings tested and failures, not both")
    if settings.reliability:
        if not settings.mission_time:
            raise Refusal("to judge a reliability on life data, give the mission_time that it is guaranteed for")
        if settings.allowed_failures is not None:
            raise Refusal("leave allowed_failures empty with life data: it follows from the number of units")
        return guarantee.judge(table, settings.reliability, settings.mission_time, settings.confidence)
    estimate = _estimate(settings, table)
    if not settings.bad_mttf:
        return estimate
    point = (estimate.values["total_time"], estimate.values["failures"])
    judged = _timed(settings, AmountTested("time", table.time_unit), [point])
    return replace(
        judged,
        values={**judged.values, **estimate.values},
        bounds=estimate.bounds,
        warnings=[*judged.warnings, *estimate.warnings],
        labels={**judged.labels, **estimate.labels},
    )


def _estimate(settings: ExponentialSettings, table: Table) -> Result:
    if not (life_span(table)[1] > 0).any():
        raise Refusal("every unit failed at time 0, so there is no running time to judge")
    sample = Sample.of(table)
    (lower, upper), count, unit = life_span(sample.table), sample.table["count"], sample.unit
    failed = np.isfinite(upper)
    entry = np.nan_to_num(sample.table.numbers("entry_time"))
    lower = np.maximum(lower, entry)
    total = float(count @ (np.where(failed, (lower + upper) / 2, lower) - entry))
    failures, by_failure = round(count[failed].sum()), settings.ended_by == "failure"
    if total <= 0:
        raise Refusal("the units have no running time yet")
    if by_failure and not failures:
        raise Refusal("ended_by is failure, but no unit failed; set ended_by=time")
    low, high = mttf_bounds(failures, total, settings.confidence, ended_by_failure=by_failure)
    least = mttf_bounds(failures, total, two_sided(settings.confidence), ended_by_failure=by_failure)[0]
    rate, mttf = failures / total, total / failures if failures else math.inf
    values = {"total_time": total, "failures": failures, "mttf": mttf, "failure_rate": rate}
    values |= {"mttf_lower": least, "failure_rate_upper": 1 / least}
    bounds = {"mttf": (low, high), "failure_rate": (1 / high, 1 / low)}
    if age := settings.mission_time:
        values |= {"reliability": math.exp(-age * rate), "reliability_lower": math.exp(-age / least)}
        bounds["reliability"] = (math.exp(-age / low), math.exp(-age / high))
    warnings = [*splits(sample), *sample.warnings]
    if vague := round(count[failed & (upper > lower)].sum()):
        warnings.append(f"The bounds are approximate: {counted(vague, 'failure')} taken at the middle of an interval.")
    if least > (oldest := np.where(failed, upper, lower).max()):
        warnings.append(
            f"No unit has run beyond {sample.age(oldest)}. The mean time to failure describes the failure rate up "
            "to that age; it is no promise of how long a unit lasts, since wear-out may come later."
        )
    answer = (
        f"{number(mttf, unit)} ({number(low)} to {number(high)})" if failures else f"at least {number(least, unit)}"
    )
    summary = (
        f"With {counted(failures, 'failure')} in a total running time of {number(total, unit)}, the mean time to "
        f"failure is {answer} with {percent(settings.confidence)} confidence, if the failure rate is constant."
    )
    return Result(summary=summary, values=values, bounds=bounds, warnings=warnings, labels=_labels(unit))


EXPONENTIAL_ACCEPTANCE = Method(
    slug="exponential-acceptance",
    version="2",
    title="Reliability demonstration",
    description=(
        "How many units, or how many hours, show a reliability or a mean life, and what a finished test proves. "
        "With life data, a reliability and a mission time, it verifies a guarantee on units in service."
    ),
    question=Question.ACCEPTANCE,
    settings=ExponentialSettings,
    data=LIFE,
    data_optional=True,
    run=run,
    verdicts=VERDICTS,
    observed=OBSERVED,
    supplied=SUPPLIED,
    formula=(
        "sample_size is the least n with binomial P(X ≤ c) ≤ 1 − confidence. test_time = bad_mttf·χ²(1 − beta, "
        "2c + 2)/2 for the least c that keeps alpha. From counts, reliability_lower is Clopper–Pearson's one-sided "
        "bound and failure_rate_upper = −ln(reliability_lower)/mission_time. From life data, mttf = total time/"
        "failures with χ² bounds. A guarantee is accepted when the lower bound from the units whose fate is known "
        "meets it, and rejected when the upper bound misses it even if all the others survive. With lot_size, the "
        "sample size and the bounds from counts are hypergeometric, and hold for that lot alone."
    ),
    example=Example(
        "A maker guarantees 90% over a year. How many motors show it with 60% confidence, if one may fail?",
        settings={"reliability": 0.9, "confidence": 0.6, "allowed_failures": 1},
        expect={"sample_size": 20},
        credit="L. Moldovan's doctoral thesis, table 4.2.",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[ExponentialSettings]]:
    return [EXPONENTIAL_ACCEPTANCE]

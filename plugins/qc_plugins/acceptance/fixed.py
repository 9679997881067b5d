"""The result of a plan of fixed size, before and during its test."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from qc_plugins import Axis, Chart, Label, Result, Series
from qc_plugins.acceptance.progress import AmountTested, Point, path_series, progress_summary, progress_values, unused
from qc_plugins.words import counted, percent
from reliability_core.acceptance import finite_lot
from reliability_core.acceptance.finite_lot import LotPlan
from reliability_core.acceptance.fixed import FixedPlan, most_allowed


def characteristic_chart(scale: AmountTested, curves: Sequence[Series], asked: Mapping[float, float]) -> Chart:
    """`asked` maps a rate to the chance of acceptance that was asked for there."""
    marks = Series("points", "Risks asked for", [scale.quality(r) for r in asked], list(asked.values()), colour="bad")
    return Chart(
        "operating-characteristic",
        "Operating characteristic",
        scale.quality_axis,
        Axis("Chance of acceptance", percent=True, limits=(0, 1.02)),
        [*curves, marks],
        "How often the plan accepts a lot, against its true quality. A steeper curve separates good from bad better.",
    )


def curve_rates(plan: FixedPlan, scale: AmountTested, marked: Iterable[float]) -> np.ndarray:
    """Where to draw a plan's curve. A lot of known size holds a whole number of defectives."""
    highest = max(plan.rate_at(0.002), *marked)
    if isinstance(plan, LotPlan):
        return np.unique(np.ceil(np.linspace(0, highest * plan.lot_size, 80) - 1e-6)) / plan.lot_size
    return np.geomspace(min(plan.rate_at(0.99 if scale.kind == "time" else 0.9999), *marked), highest, 80)


def fixed_characteristic(plan: FixedPlan, scale: AmountTested, asked: Mapping[float, float]) -> Chart:
    rates = curve_rates(plan, scale, asked)
    return characteristic_chart(
        scale, [Series("line", "This plan", scale.quality(rates), plan.acceptance(rates))], asked
    )


def allowed_for(plan: FixedPlan, bad: float, beta: float) -> int:
    """The most failures that keep the consumer's risk at this plan's size; -1 if even none does."""
    if isinstance(plan, LotPlan):
        return finite_lot.most_allowed(int(plan.size), bad, beta, plan.lot_size)
    return most_allowed(plan.size, bad, beta, continuous=plan.continuous)


def fixed_result(
    plan: FixedPlan,
    scale: AmountTested,
    points: list[Point],
    *,
    good: float | None,
    bad: float,
    alpha: float,
    beta: float,
    values: Mapping[str, Any] | None = None,
    labels: Mapping[str, Label] | None = None,
    warnings: Sequence[str] = (),
    stated: bool = True,
) -> Result:
    """`good` and `bad` are failure rates; unless `stated`, they were read off the plan's own curve.

    The caller's `values`, `labels` and `warnings` are added.
    """
    lot_size = plan.lot_size if isinstance(plan, LotPlan) else None
    notes, verdict, progress = list(warnings), None, {}
    summary = f"Test {'all ' * (plan.size == lot_size)}{scale.amount(plan.size)} and accept on "
    summary += f"at most {counted(plan.allowed, 'failure')}." if plan.allowed else "no failure."
    if points:
        ends = (
            row for row, (tested, failures) in enumerate(points, 1) if tested >= plan.size or failures > plan.allowed
        )
        used = next(ends, len(points))
        notes += unused(points, used)
        points = points[:used]
        tested, failures = points[-1]
        if tested > plan.size and failures > plan.allowed:
            # Which of the failures fell within the planned sample is not known, so the whole of it is judged.
            if stated:
                allowed = max(allowed_for(replace(plan, size=tested), bad, beta), plan.allowed)
            else:
                allowed = finite_lot.enlarged(plan, int(tested), good or 0).allowed
            notes.append(
                f"The plan asks for {scale.amount(plan.size)}, but {scale.amount(tested)} were tested. All are judged, "
                f"with {counted(allowed, 'failure')} allowed in place of {plan.allowed:,}; the risks are for that."
            )
            plan = replace(plan, size=tested, allowed=allowed)
        verdict = "reject" if failures > plan.allowed else "accept" if tested >= plan.size else "continue"
        summary = progress_summary(verdict, points[-1], plan.size - tested, scale)
        progress = progress_values(verdict, points[-1], plan.size - tested, scale)
    true_alpha, true_beta = plan.risks(bad if good is None else good, bad)
    risks = {"true_beta": true_beta} if good is None else {"true_alpha": true_alpha, "true_beta": true_beta}
    if not points:
        summary += f" {scale.risks(good, bad, true_alpha, true_beta, lot_size)}"
    if stated:
        notes += exceeded(risks.get("true_alpha", 0), true_beta, alpha, beta)
    if lot_size or not stated:
        risks["outgoing_limit"] = finite_lot.outgoing_limit(plan)
    size = "test_time" if plan.continuous else "sample_size"
    characteristic = fixed_characteristic(plan, scale, {bad: beta} | ({good: 1 - alpha} if good else {}))
    return Result(
        summary=summary,
        verdict=verdict,
        values={**progress, size: scale.value(plan.size), "allowed_failures": plan.allowed, **risks, **(values or {})},
        charts=[path_chart(plan, scale, points), characteristic] if points else [characteristic],
        warnings=notes,
        labels={**scale.labels(), "test_time": Label("Running time to test", scale.unit), **(labels or {})},
    )


def exceeded(true_alpha: float, true_beta: float, alpha: float, beta: float) -> list[str]:
    return [
        f"The exact {whose} risk is {percent(true)}, above the {percent(asked)} asked for."
        for whose, true, asked in (("producer's", true_alpha, alpha), ("consumer's", true_beta, beta))
        if true > asked * (1 + 1e-6)
    ]


def path_chart(plan: FixedPlan, scale: AmountTested, points: list[Point]) -> Chart:
    lines = [
        Series("line", "Reject", [0, plan.size], [plan.allowed + 1] * 2, colour="bad"),
        Series("line", "Accept", [plan.size] * 2, [0, plan.allowed], colour="good"),
        Series("points", "Accept", [plan.size], [plan.allowed], colour="good"),
    ]
    note = "The lot is rejected when the results reach the upper line, and accepted when they reach the right one."
    return Chart(
        "path", "Results against the limits", scale.axis, Axis("Failures"), [*lines, *path_series(points)], note
    )

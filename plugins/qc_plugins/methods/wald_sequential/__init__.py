"""`wald-sequential`: test until the results cross the accept or the reject line."""

import math

from qc_plugins import Example, Method, Question, Result, Table, hookimpl
from qc_plugins.acceptance import progress
from qc_plugins.acceptance.fixed import exceeded
from qc_plugins.acceptance.progress import Point
from qc_plugins.acceptance.settings import OBSERVED, SUPPLIED, VERDICTS
from qc_plugins.kinds.progress import PROGRESS
from qc_plugins.methods.wald_sequential.design import SequentialDesign, design_of, labels
from qc_plugins.methods.wald_sequential.settings import WaldSettings
from qc_plugins.words import counted, number, percent
from reliability_core.acceptance.limits import keeping_risks


def run(settings: WaldSettings, table: Table | None) -> Result:
    points = progress.points_of(settings.tested, settings.failures, table, settings.scale, settings.lot_size)
    design = design_of(settings.model_copy(update={"tested": None, "failures": None}))
    warnings = exceeded(*design.risks, settings.alpha, settings.beta)
    if settings.units_in_lot and not design.lot_size:
        warnings.append("This plan can run so long that its risks are computed as for a very large lot.")
    return _judged(design, points, warnings) if points else _designed(design, warnings)


def _designed(design: SequentialDesign, warnings: list[str]) -> Result:
    settings, scale = design.settings, design.settings.scale
    (good, bad), (alpha, beta) = settings.rates, design.risks
    suggested: dict[str, str] = {}
    if warnings and not settings.units_in_lot:  # other limits are a matter of the plan, not of one lot
        suggested, advice = _offer(design)
        warnings = [*warnings, advice]
    return Result(
        summary=(
            f"A good lot is decided after {number(design.exact.mean_tested[0], scale.unit or 'units')} on average, "
            f"where a fixed plan tests {scale.amount(design.fixed.size)}. "
            f"{scale.risks(good, bad, alpha, beta, design.lot_size)}"
        ),
        values=design.values(),
        tables={"suggested_settings": [{"setting": name, "value": value} for name, value in suggested.items()]},
        charts=[design.characteristic_chart(), design.effort_chart(), design.path_chart([])],
        warnings=warnings,
        labels=labels(scale),
    )


def _offer(design: SequentialDesign) -> tuple[dict[str, str], str]:
    settings, scale = design.settings, design.settings.scale
    offer = keeping_risks(design.plan, *settings.rates, settings.alpha, settings.beta)
    if offer is None:
        fixed = f"{scale.amount(design.fixed.size)} with {counted(design.fixed.allowed, 'failure')} allowed"
        return {}, f"No sequential limits that keep both risks were found. A fixed plan of {fixed} keeps them."
    plan = offer.plan
    limits = {"accept_intercept": plan.accept_intercept, "reject_intercept": plan.reject_intercept}
    if math.isfinite(plan.max_tested):
        limits |= {"max_tested": plan.max_tested, "allowed_failures": plan.allowed_at(plan.max_tested)}
    # As text, so that no table rounds them.
    texts = {name: f"{value:.15g}" for name, value in limits.items()}
    return texts, (
        f"These limits keep both risks: {', '.join(f'{name}={text}' for name, text in texts.items())}. They give "
        f"{percent(offer.alpha)} for the producer and {percent(offer.beta)} for the consumer, and test "
        f"{number(offer.mean_tested_good, scale.unit or 'units')} of a good lot on average."
    )


def _judged(design: SequentialDesign, points: list[Point], warnings: list[str]) -> Result:
    plan, scale = design.plan, design.settings.scale
    before, doubtful = (0.0, 0), []
    for used, point in enumerate(points, 1):  # noqa: B007 (read after the loop)
        verdict = plan.verdict(*point)
        if point[0] > plan.max_tested:
            least = before[1] if plan.continuous else max(before[1], point[1] - (point[0] - plan.max_tested))
            if least > plan.allowed_at(plan.max_tested) and plan.accept_from(before[1]) > plan.max_tested:
                verdict = "reject"
            elif point[1] > plan.allowed_at(plan.max_tested):
                warnings.append(
                    f"The plan ends at {scale.amount(plan.max_tested)}, but the last entry runs to "
                    f"{scale.amount(point[0])}. It is judged whole; the exact risks are for a test that ends in time."
                )
        doubtful += [(before, point, line) for line in sorted(plan.crossings_within(before, point))]
        if verdict != "continue":
            break
        before = point
    if hidden := [doubt for doubt in doubtful if doubt[2] != verdict]:
        start, end, line = hidden[0]
        warnings.append(
            f"One entry holds {counted(end[1] - start[1], 'failure')} in {scale.amount(end[0] - start[0])}, ending at "
            f"{scale.amount(end[0])}. Depending on their order, the {line} line may have been reached within it. Only "
            "the entered totals are judged, while the exact risks are for a test judged at every step. If the order "
            "is known, enter the results up to each failure separately."
        )
    more = plan.to_accept(*point)
    return Result(
        summary=progress.progress_summary(verdict, point, more, scale),
        verdict=verdict,
        values={**progress.progress_values(verdict, point, more, scale), **design.values()},
        charts=[design.path_chart(points[:used]), design.characteristic_chart()],
        warnings=[*warnings, *progress.unused(points, used)],
        labels=labels(scale),
    )


WALD_SEQUENTIAL = Method(
    slug="wald-sequential",
    version="1",
    title="Sequential plan",
    description=(
        "Test unit by unit, or hour by hour, and stop as soon as the results are clear. On average that takes "
        "about half the testing of a fixed sample. Without results it designs the plan and gives its exact risks."
    ),
    question=Question.ACCEPTANCE,
    settings=WaldSettings,
    data=PROGRESS,
    data_optional=True,
    run=run,
    verdicts=VERDICTS,
    observed=OBSERVED,
    supplied=SUPPLIED,
    formula=(
        "Wald's test of the likelihood ratio of bad to good against A = (1 − beta)/alpha and B = beta/(1 − alpha): "
        "accept when failures ≤ slope·n + accept_intercept, reject when failures ≥ slope·n + reject_intercept. At "
        "max_tested, accept when failures ≤ slope·n. The exact risks sum over all paths: of units that pass or fail, "
        "or of a Poisson process for running time and continuous amounts. With lot_size, units are drawn without "
        "replacement, and the test ends with the lot at the latest."
    ),
    example=Example(
        "Lots with 1% defective should pass and lots with 10% should not. No more than 80 motors can be tested.",
        settings={"good": 0.01, "bad": 0.1, "alpha": 0.05, "beta": 0.1, "max_tested": 80},
        expect={"slope": 0.039747, "true_alpha": 0.022661, "true_beta": 0.10467, "mean_tested_good": 29.934},
        credit="Checked by a unit-by-unit recursion and by simulation.",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[WaldSettings]]:
    return [WALD_SEQUENTIAL]

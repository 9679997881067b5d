"""`aql-plan`: the sample that a contract's AQL and inspection level call for."""

from typing import Any, get_args

from qc_plugins import Example, Label, Method, Question, Result, hookimpl
from qc_plugins.acceptance.fixed import path_chart
from qc_plugins.acceptance.progress import AmountTested, progress_values
from qc_plugins.acceptance.settings import VERDICTS
from qc_plugins.methods.aql_plan.design import LABELS, ClassPlan, charts, plans_for
from qc_plugins.methods.aql_plan.settings import AqlSettings
from qc_plugins.words import counted, percent
from reliability_core.acceptance import aql

_EXAMPLE_LOTS = (150, 1000, 10_000)
_HUGE_LOT = 1_000_000


def run(settings: AqlSettings, table: None) -> Result:
    if settings.lot_size is None:
        return _every_lot(settings)
    lot_size, several = settings.lot_size, len(settings.classes) > 1
    plans = plans_for(settings, lot_size, settings.severity)
    planned, tested, warnings = plans[0].numbers.size, settings.tested or 0, _cautions(settings)
    if tested > planned and any(getattr(settings, p.kind.counted_in) > p.numbers.allowed for p in plans):
        # Which of the failures fell within the planned sample is not known, so the whole of it is judged.
        plans = plans_for(settings, lot_size, settings.severity, tested)
        warnings.append(
            f"The plan asks for {counted(planned, 'unit')}, but {tested:,} were tested. All are judged, with "
            f"{_allowance(plans)} allowed; the risks are for that."
        )
    values = {"code_letter": aql.code_letter(lot_size, settings.level), **plans[0].figures()}
    curves = {plan.kind.name.capitalize() if several else "This plan": plan.sampling for plan in plans}
    drawn = charts(curves, settings.aql / 100)
    tables = {"classes": [plan.row(named=True) for plan in plans]} if several else {}
    if settings.tested is None:
        verdict, summary = None, f"{settings.severity.capitalize()} inspection: {_instruction(plans, lot_size)}"
        tables["severities"] = [
            {"severity": severity, **plan.row(named=several)}
            for severity in get_args(aql.Severity)
            for plan in plans_for(settings, lot_size, severity)
        ]
    else:
        verdict, summary, progress = _judged(settings, plans)
        values = progress | values
        drawn.insert(0, path_chart(plans[0].sampling, AmountTested(), [(tested, settings.failures or 0)]))
    return Result(
        summary=summary,
        verdict=verdict,
        values=values,
        tables=tables,
        charts=drawn,
        warnings=warnings,
        labels=_labels(settings),
    )


def _labels(settings: AqlSettings) -> dict[str, Label]:
    labels = dict(LABELS)
    if several := len(settings.classes) > 1:
        labels["allowed_failures"], labels["reject_at"] = Label("Major failures allowed"), Label("Major that reject")
    for kind in settings.classes:
        noun = "defects" if kind.per_hundred else "failures"
        labels[kind.counted_in] = Label((f"{kind.name} {noun}" if several else noun).capitalize())
    return labels


def _cautions(settings: AqlSettings) -> list[str]:
    if not any(kind.per_hundred for kind in settings.classes):
        return []
    return ["An AQL above 10 counts every defect, also several on one unit. Its risks are those of a very large lot."]


def _counts(plans: list[ClassPlan], counts: list[int]) -> str:
    """`2 failures`, or `0 critical, 2 major and 5 minor failures`."""
    noun = "defect" if plans[0].kind.per_hundred else "failure"
    if len(plans) == 1:
        return counted(counts[0], noun)
    *first, last = (f"{n:,} {name}" for name, n in sorted(zip((p.kind.name for p in plans), counts, strict=True)))
    return f"{', '.join(first)} and {last} {noun}s"


def _allowance(plans: list[ClassPlan]) -> str:
    return _counts(plans, [plan.numbers.reject_at - 1 for plan in plans])


def _instruction(plans: list[ClassPlan], lot_size: int) -> str:
    main, size = plans[0], plans[0].numbers.size
    allowed = _counts(plans, [plan.numbers.allowed for plan in plans])
    share = "all" if size == lot_size else f"{size:,} of"
    text = f"test {share} {counted(lot_size, 'unit')} and accept on at most {allowed}."
    if any(plan.numbers.reject_at > plan.numbers.allowed + 1 for plan in plans):
        text += f" With up to {_allowance(plans)} the lot still passes, but normal inspection returns."
    if size == lot_size:
        return text
    figures = main.figures()
    return (
        f"{text} {'For major defects, a' if len(plans) > 1 else 'A'} lot at the AQL is rejected "
        f"{percent(figures['true_alpha'])} of the time, and one with {percent(figures['limiting_quality'])} "
        f"{'defects' if main.kind.per_hundred else 'defective'} passes {percent(figures['true_beta'])} of the time."
    )


def _judged(settings: AqlSettings, plans: list[ClassPlan]) -> tuple[str, str, dict[str, Any]]:
    counts, tested = [getattr(settings, plan.kind.counted_in) for plan in plans], settings.tested or 0
    pairs, more = list(zip(counts, (plan.numbers for plan in plans), strict=True)), plans[0].numbers.size - tested
    rejected = any(count >= numbers.reject_at for count, numbers in pairs)
    verdict = "reject" if rejected else "continue" if more > 0 else "accept"
    values: dict[str, Any] = progress_values(verdict, (tested, counts[0]), more, AmountTested())
    values |= {plan.kind.counted_in: count for plan, count in zip(plans, counts, strict=True)}
    summary = (
        f"{'Go on' if verdict == 'continue' else verdict.capitalize()}: {_counts(plans, counts)} in "
        f"{counted(tested, 'unit')}. {settings.severity.capitalize()} inspection passes up to {_allowance(plans)}."
    )
    if verdict == "continue":
        summary += f" Test {more:,} more."
    elif not rejected and any(count > numbers.allowed for count, numbers in pairs):
        values["marginal"] = True
        summary += " So many end the reduced inspection."
    return verdict, summary, values


def _every_lot(settings: AqlSettings) -> Result:
    several, rows = len(settings.classes) > 1, []
    for before, largest in zip((1, *aql.LOT_LIMITS), (*aql.LOT_LIMITS, _HUGE_LOT), strict=True):
        lots = f"over {before:,}" if largest == _HUGE_LOT else f"{before + 1:,}–{largest:,}"
        which = {"lots": lots, "code_letter": aql.code_letter(largest, settings.level)}
        rows += [which | plan.row(named=several) for plan in plans_for(settings, largest, settings.severity)]
    examples = {size: plans_for(settings, size, settings.severity) for size in _EXAMPLE_LOTS}
    named = sorted(f"{kind.name} {kind.aql:g}" for kind in settings.classes)
    return Result(
        summary=(
            f"AQL {', '.join(named) if several else f'{settings.aql:g}'}, level {settings.level}: the sample follows "
            f"from the lot's size. Under {settings.severity} inspection, for example, "
            f"{_instruction(examples[1000], 1000)}"
        ),
        tables={"lot_sizes": rows},
        charts=charts({f"Lot of {size:,}": plans[0].sampling for size, plans in examples.items()}, settings.aql / 100),
        warnings=_cautions(settings),
        labels=_labels(settings),
    )


AQL_PLAN = Method(
    slug="aql-plan",
    version="1",
    title="AQL plan",
    description=(
        "The sample that a contract's AQL and inspection level call for, by the lot's size, with its exact risks and "
        "average outgoing quality. Critical, major and minor defects can have an AQL each."
    ),
    question=Question.ACCEPTANCE,
    settings=AqlSettings,
    run=run,
    verdicts=VERDICTS,
    observed=("tested", "failures", "critical_failures", "minor_failures"),
    observed_under=AqlSettings.observed,
    supplied=("lot_size", "severity"),
    formula=(
        "Single sampling by MIL-STD-105E, whose normal and tightened plans ANSI Z1.4 and ISO 2859-1 share; ISO's "
        "reduced plans differ. All classes of defect share the largest of their samples, at most the lot. A lot of N "
        "passes with the hypergeometric P(X < reject_at): true_alpha is for round(aql·N/100) defectives, and "
        "limiting_quality is the best lot that passes at most one time in ten. From a process with the fraction "
        "defective p, the average outgoing quality is p·(1 − n/N) times the binomial chance of passing; "
        "outgoing_limit is its maximum. Above an AQL of 10 the counts are Poisson, and the lot is taken as very large."
    ),
    example=Example(
        "A contract names AQL 1.0 and level II. The lot has 1,000 motors.",
        settings={"lot_size": 1000, "aql": 1.0, "level": "II"},
        expect={"sample_size": 80, "allowed_failures": 2, "reject_at": 3},
        credit="MIL-STD-105E, tables I and II-A.",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[AqlSettings]]:
    return [AQL_PLAN]

"""A guaranteed reliability, judged on units in service (L. Moldovan's doctoral thesis, 4.1.1)."""

from qc_plugins import Axis, Chart, Label, Refusal, Result, Series, Table
from qc_plugins.acceptance.fixed import fixed_characteristic
from qc_plugins.acceptance.progress import AmountTested
from qc_plugins.kinds.life import life_span
from qc_plugins.words import counted, number, percent
from reliability_core.acceptance.fixed import FixedPlan, most_allowed
from reliability_core.bounds.exact import share_bounds, two_sided

LABELS = {
    "units": Label("Units in all"),
    "survived": Label("Reached the guaranteed age"),
    "failures": Label("Failed before it"),
    "undecided": Label("Not known yet"),
    "reliability_lower": Label("Reliability is at least", percent=True),
    "reliability_upper": Label("Reliability is at most", percent=True),
    "allowed_failures": Label("Failures that would still confirm it, once all are that old"),
}


def judge(table: Table, reliability: float, age: float, confidence: float) -> Result:
    """No life distribution is assumed. Each doubt counts against the verdict that it could otherwise bring about."""
    if (table.numbers("entry_time") > 0).any():
        raise Refusal("a guarantee is judged on units watched from new, and these data have an entry_time")
    (lower, upper), count = life_span(table), table["count"]
    failed = upper <= age * (1 + 1e-9)
    lasted = ~failed & (lower >= age * (1 - 1e-9))
    straddling = ~failed & ~lasted & (table["status"] == "failed")
    units, failures, survived, unclear = (round(count[rows].sum()) for rows in (count >= 0, failed, lasted, straddling))
    if not units:
        raise Refusal("the data hold no unit: every count is 0")
    young = units - failures - survived - unclear
    least = 1 - share_bounds(failures + unclear, units - young, two_sided(confidence))[1]
    most = 1 - share_bounds(failures, units, two_sided(confidence))[0]
    allowed = most_allowed(units, 1 - reliability, 1 - confidence)

    guarantee = f"The guarantee of {percent(reliability)} at {number(age, table.time_unit)}"
    seen = f"{failures:,} of {counted(units, 'unit')} failed before that age and {survived:,} reached it"
    sure = f"with {percent(confidence)} confidence"
    if least >= reliability:
        verdict, summary = "accept", f"is confirmed: {seen}, so reliability is at least {percent(least)} {sure}."
    elif most < reliability:
        verdict, summary = "reject", f"is broken: {seen}, so reliability is at most {percent(most)} {sure}."
    elif young and failures <= allowed:
        verdict, summary = "continue", f"cannot be judged yet: {seen}; {young:,} are younger."
    else:
        verdict = "continue"
        summary = f"is not confirmed, nor shown to be broken: {seen}. A sample of this size "
        summary += f"confirms it with at most {counted(allowed, 'failure')}." if allowed >= 0 else "cannot confirm it."
    warnings = []
    if young and verdict == "accept":
        warnings.append(
            f"{counted(young, 'unit')} not yet that old are left out; their failures may change the verdict."
        )
    if unclear:
        warnings.append(
            f"For {counted(unclear, 'failure')} it is not known whether it came before that age. Such a failure "
            "counts against confirming the guarantee, but not towards breaking it."
        )
    values = {"units": units, "survived": survived, "failures": failures, "undecided": young + unclear}
    bars = Series("bars", "Units", list(values.values())[1:], [LABELS[name].title for name in list(values)[1:]])
    charts = [Chart("units", "The units so far", Axis("Units"), Axis("", "category"), [bars])]
    if allowed >= 0:
        values["allowed_failures"] = allowed
        charts.append(
            fixed_characteristic(FixedPlan(units, allowed), AmountTested(), {1 - reliability: 1 - confidence})
        )
    return Result(
        summary=f"{guarantee} {summary}",
        verdict=verdict,
        values={"reliability_lower": least, "reliability_upper": most, **values},
        charts=charts,
        warnings=warnings,
        labels=LABELS,
    )

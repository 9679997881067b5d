"""A wire batch's stored specimens as the count that a plan judges."""

from typing import Any

from qc_plugins import Refusal
from qc_plugins.words import counted, percent
from qc_site.acceptance.judging import Document, Judge, Values
from qc_site.lab.models import Batch, Specimen

Rows = list[list[Any]]
_COLUMNS = ("pk", "breakdown_kv", "breakdown_kv_from", "breakdown_kv_to", "status", "count")
UNCLEAR = "unclear"


def stored_rows(batch: Batch) -> Rows:
    specimens = batch.specimens.filter(Specimen.UNAGED, excluded=False, count__gt=0)
    return [list(row) for row in specimens.order_by("pk").values_list(*_COLUMNS)]


def count(rows: Rows, limit_kv: float) -> Values:
    """A specimen fails if it broke down below the limit. It is unclear if its record allows either side."""
    if not rows:
        raise Refusal("the batch has no unaged specimen that is not excluded; record its specimens first")
    values = {"tested": 0, "failures": 0, UNCLEAR: 0}
    for _, exact, low, high, status, number in rows:
        values["tested"] += number
        if (exact if exact is not None else low or 0) >= limit_kv:
            continue
        below = status == Specimen.Status.FAILED and (exact is not None or (high is not None and high <= limit_kv))
        values["failures" if below else UNCLEAR] += number
    return values


def judge_count(judge: Judge, values: Values) -> Document | None:
    """Unclear specimens are taken both ways, and a verdict stands only if both give it."""
    tested, failures, unclear = values["tested"], values["failures"], values[UNCLEAR]
    best = judge.judge([{"tested": tested, "failures": failures}])
    worst = judge.judge([{"tested": tested, "failures": failures + unclear}]) if unclear else None
    if not best:
        return None
    if not worst:
        below = f"{percent(failures / tested)} of the specimens broke down below {judge.version.limit_kv:g} kV."
        return {**best, "summary": f"{best['summary']} {below}"}
    doubt = (
        f"For {counted(unclear, 'specimen')} the record does not tell which side of {judge.version.limit_kv:g} kV "
        "the breakdown lies: the bin spans that voltage, or the test stopped below it."
    )
    if best["verdict"] != worst["verdict"]:
        summary = (
            f"No verdict: of {counted(tested, 'specimen')}, between {failures:,} and {failures + unclear:,} failed, "
            "and the verdict depends on how many. Record their voltages more exactly, or test more."
        )
        charts = [chart for chart in worst["charts"] if chart["name"] != "path"]
        return {**worst, "verdict": "continue", "summary": summary, "warnings": [doubt], "values": {}, "charts": charts}
    shown, way = (best, "passed") if best["verdict"] == "reject" else (worst, "failed")
    return {
        **shown,
        "warnings": [f"{doubt} They are shown as {way}; the verdict holds either way.", *shown["warnings"]],
    }

"""`readings-and-returns`: whether a routine test tells which motors will come back."""

import re
from dataclasses import dataclass
from typing import Any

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
    Refusal,
    Result,
    Series,
    Settings,
    Table,
    hookimpl,
)
from qc_plugins.kinds.routine import TESTED_MOTORS
from qc_plugins.life.wording import between
from qc_plugins.repeats import counted_twice
from qc_plugins.words import counted, number, percent
from reliability_core.process import link

_FEWEST_RETURNS, _FEWEST_MOTORS, _FEW_RETURNS = 5, 30, 100
_SHARES = (0.01, 0.02, 0.05, link.TAIL, 0.2)
_WITH_UNIT = re.compile(r"(.+?)\s*\(([^()]*)\)")


class LinkSettings(Settings):
    false_alarm: float = Field(
        0.01,
        gt=0,
        le=0.2,
        title="Risk of a false link",
        description="The chance of naming any characteristic when none has to do with returns.",
    )
    confidence: Confidence = 0.9


@dataclass(frozen=True)
class _Finding:
    """A characteristic's more telling side. Its arrays hold the motors that have a reading."""

    name: str
    unit: str
    values: np.ndarray
    failed: np.ndarray
    side: link.Side
    p_value: float
    linked: bool

    @property
    def group(self) -> str:
        share = self.side.beyond.mean()
        return f"{'top' if self.side.sign > 0 else 'bottom'} {'tenth' if 0.085 < share < 0.115 else percent(share)}"

    def stopped(self, limit: float) -> dict[str, Any]:
        beyond = self.side.sign * self.values > self.side.sign * limit
        returns = int((beyond & self.failed).sum())
        words = f"{'at most' if self.side.sign > 0 else 'at least'} {limit:.15g} {self.unit}".strip()
        return {"limit": words, "returns_stopped": returns, "good_stopped": int(beyond.sum()) - returns}

    def sentence(self, confidence: float) -> str:
        ratio, stopped = self.side.ratio, self.stopped(self.side.limit)
        often = f"{number(ratio.ratio)} times as often as" if np.isfinite(ratio.ratio) else "far more often than"
        return (
            f"Motors in the {self.group} of {self.name} return {often} the others of their lot "
            f"({between((ratio.low, ratio.high), confidence)}). A limit of {stopped['limit']} would have stopped "
            f"{stopped['returns_stopped']:,} of {counted(self.failed.sum(), 'return')}, and "
            f"{counted(stopped['good_stopped'], 'motor')} that have not come back."
        )


def _characteristics(table: Table, failed: np.ndarray) -> tuple[list[str], list[str]]:
    """Those that can be tried, and the others."""
    further = [name for name in table.columns if TESTED_MOTORS.column(name) is None]
    if not (numeric := [name for name in further if table[name].dtype.kind == "f"]):
        raise Refusal("there are no readings; add a column of numbers for each characteristic")
    known = {name: np.isfinite(table[name]) for name in numeric}
    usable = [
        name
        for name, rows in sorted(known.items())
        if rows.sum() >= _FEWEST_MOTORS and failed[rows].sum() >= _FEWEST_RETURNS and np.ptp(table[name][rows]) > 0
    ]
    return usable, [name for name in further if name not in usable]


def _findings(settings: LinkSettings, table: Table, failed: np.ndarray, names: list[str]) -> list[_Finding]:
    lots = np.unique(table["lot"].astype(str), return_inverse=True)[1] if "lot" in table else np.zeros(len(table), int)
    findings = []
    for name in names:
        rows, split = np.isfinite(table[name]), _WITH_UNIT.fullmatch(name)
        values = table[name][rows]
        both = link.sides(values, table["time"][rows], failed[rows], lots[rows], settings.confidence)
        side = min(both, key=lambda side: (side.p_value, -np.nan_to_num(side.ratio.ratio)))
        p_value = min(side.p_value * len(both) * len(names), 1)
        linked = p_value <= settings.false_alarm and side.ratio.ratio > 1
        title, unit = split.groups() if split else (name, "")
        findings.append(_Finding(title, unit, values, failed[rows], side, p_value, linked))
    return sorted(findings, key=lambda one: (not one.linked, one.side.p_value))


def _chart(findings: list[_Finding], confidence: float) -> list[Chart]:
    series = []
    for title, colour, linked in (("Linked", "bad", True), ("Could be chance", "muted", False)):
        if own := [one for one in findings if one.linked == linked and np.isfinite(one.side.ratio.high)]:
            y, low, high = zip(*((r.ratio, r.low, r.high) for r in (one.side.ratio for one in own)), strict=True)
            x = [f"{'high' if one.side.sign > 0 else 'low'} {one.name}" for one in own]
            series.append(Series("bars", title, x, y, low, high, colour=colour))  # type: ignore[arg-type]
    note = f"At 1 they return as often as the others of their lot. Lines are {percent(confidence)} bounds."
    axes = Axis("Motors with", "category"), Axis("Times as often")
    return [Chart("ratios", "Returns of the motors with extreme readings", *axes, series, note)] if series else []


def run(settings: LinkSettings, table: Table) -> Result:
    failed = table["status"] == "failed"
    if failed.all():
        raise Refusal("every motor here has failed; add those that have not come back, as suspended")
    names, left_out = _characteristics(table, failed)
    if not names:
        raise Refusal(
            f"{failed.sum():,} of {counted(len(table), 'motor')} came back; a characteristic needs differing readings "
            f"of {_FEWEST_MOTORS} motors, with {_FEWEST_RETURNS} returns among them"
        )
    findings = _findings(settings, table, failed, names)
    if all(np.isnan(one.side.ratio.ratio) for one in findings):
        raise Refusal("no returned motor can be set against one of its lot with other readings; the lots are too small")
    linked, best, warnings = [one for one in findings if one.linked], findings[0], []
    values: dict[str, Any] = {"motors": len(table), "returns": int(failed.sum()), "tried": len(names)}
    bounds, tables = {}, {}
    if linked:
        summary, ratio = best.sentence(settings.confidence), best.side.ratio
        if others := ", ".join(one.name for one in linked[1:]):
            summary += f" Also linked, perhaps by the same cause: {others}."
        stopped = best.stopped(best.side.limit) | {"limit": best.side.limit}
        values = {"characteristic": best.name, "ratio": ratio.ratio, **stopped, **values}
        bounds["ratio"] = (ratio.low, ratio.high)
        limits = dict.fromkeys(link.limit_for(best.values, share, best.side.sign) for share in _SHARES)
        tables["what_if"] = [best.stopped(limit) for limit in limits]
    else:
        summary = (
            f"No reading is linked to returns, in {counted(len(names), 'characteristic')} of "
            f"{counted(len(table), 'motor')} with {counted(failed.sum(), 'return')}."
        )
        if failed.sum() < _FEW_RETURNS:
            warnings.append(f"With fewer than {_FEW_RETURNS} returns, even a strong link is often missed.")
    warnings += counted_twice(table, "each motor's first test", ["lot"])
    if "lot" not in table:
        warnings.append("There is no lot column, so one bad lot can look like a link.")
    if left_out:
        warnings.append(f"Left out, with too few differing numbers or too few returns: {', '.join(left_out)}.")
    tables["characteristics"] = [
        {
            "characteristic": one.name,
            "group": one.group,
            "observed": one.side.ratio.observed,
            "expected": one.side.ratio.expected,
            "ratio": one.side.ratio.ratio,
            "p_value": one.p_value,
            "linked": one.linked,
        }
        for one in findings
    ]
    return Result(
        summary=summary,
        verdict="linked" if linked else "no-link",
        values=values,
        bounds=bounds,
        tables=tables,
        charts=_chart(findings, settings.confidence),
        warnings=warnings,
        labels={
            "ratio": Label("Times as often"),
            "tried": Label("Characteristics tried"),
            "what_if": Label(f"What a limit on {best.name} would have stopped"),
            "returns_stopped": Label("Returns stopped"),
            "good_stopped": Label("Good motors stopped"),
            "group": Label("Motors"),
            "observed": Label("Their returns"),
            "expected": Label("At the others' rate"),
            "p_value": Label("p-value, allowing for all tried"),
        },
    )


READINGS_AND_RETURNS = Method(
    slug="readings-and-returns",
    version="1",
    title="Readings and returns",
    description=(
        "Whether motors with high or low readings in the routine test come back more often, and what a tighter limit "
        "would have stopped. Give a row for every motor, returned or not, and a column for each characteristic."
    ),
    question=Question.PROCESS,
    settings=LinkSettings,
    data=TESTED_MOTORS,
    run=run,
    verdicts=("linked", "no-link"),
    formula=(
        "Each return is set against the motors of its lot that reached the same age. A characteristic has four "
        "one-sided log-rank tests: of its top tenth and its bottom tenth, which are exact, and of a rising and a "
        "falling trend in rank. The smallest p-value is multiplied by the number of tests of all characteristics "
        "(Bonferroni). The ratio is Cox's, stratified by lot. The motors that a limit stops are counted in the same "
        "data that suggested it, so expect a little less of it in future."
    ),
    example=Example(
        "Of 100 motors, 10 came back in the sixth month. Six of them were among the 10 with the highest current.",
        file="tested_motors_simulated.csv",
        expect={"ratio": 13.5, "returns_stopped": 6, "good_stopped": 4},
        credit="Made-up figures: (6/10)/(4/90) = 13.5.",
        time_unit="months",
    ),
)


@hookimpl
def motorqc_methods() -> list[Method[LinkSettings]]:
    return [READINGS_AND_RETURNS]

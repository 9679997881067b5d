"""How far an inspection has come, and how to say so."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from qc_plugins import Axis, InputError, Label, Problem, Refusal, Series, SettingsError, Table
from qc_plugins.charts import MAX_POINTS
from qc_plugins.words import counted, number, percent
from reliability_core.acceptance.finite_lot import good_and_bad_counts

Point = tuple[float, int]


@dataclass(frozen=True)
class AmountTested:
    """What is tested: `units` that pass or fail, a running `time`, or another `exposure` such as a length of wire."""

    kind: str = "units"
    time_unit: str = "h"

    @property
    def continuous(self) -> bool:
        return self.kind != "units"

    @property
    def unit(self) -> str:
        return self.time_unit if self.kind == "time" else ""

    @property
    def title(self) -> str:
        return {"units": "Units tested", "time": "Running time of all units", "exposure": "Amount tested"}[self.kind]

    @property
    def axis(self) -> Axis:
        return Axis(f"{self.title} ({self.unit})" if self.unit else self.title)

    @property
    def quality_axis(self) -> Axis:
        if self.kind == "time":
            return Axis(f"True mean time to failure ({self.unit})" if self.unit else "True mean time to failure")
        return Axis(
            "True defects per unit" if self.continuous else "True fraction defective", percent=not self.continuous
        )

    def value(self, amount: float) -> float:
        """A count of units as an `int`, so that it shows every digit."""
        return amount if self.continuous or math.isinf(amount) else round(amount)

    def amount(self, amount: float) -> str:
        """Rounded up, since testing a little less than a limit does not reach it."""
        if not self.continuous:
            return counted(amount, "unit")
        digits = 0 if amount >= 100 or amount <= 0 else 3 - math.floor(math.log10(amount))
        text = f"{math.ceil(amount * 10**digits - 1e-6) / 10**digits:,.15g}"
        return f"{text} {self.unit or ('time units' if self.kind == 'time' else 'units')}"

    def quality(self, rate: Any) -> Any:
        return 1 / rate if self.kind == "time" else rate

    def lot(self, rate: float) -> str:
        if self.kind == "time":
            return f"a mean life of {number(1 / rate, self.unit)}"
        return f"{number(rate)} defects per unit" if self.continuous else f"{percent(rate)} defective"

    def risks(self, good: float | None, bad: float, alpha: float, beta: float, lot_size: int | None) -> str:
        """Both risks in a sentence. For a lot of known size it names the whole numbers that they are for."""
        fine, poor = self.lot(bad if good is None else good), self.lot(bad)
        if lot_size:
            few, many = good_and_bad_counts(good or 0, bad, lot_size)
            fine, poor = f"{few:,}", f"{many:,} defective of {lot_size:,}"
        producer = "" if good is None else f", and one with {fine} is rejected {percent(alpha)} of the time"
        return f"A lot with {poor} passes {percent(beta)} of the time{producer}."

    def labels(self) -> dict[str, Label]:
        return {
            "tested": Label(self.title, self.unit),
            "failures": Label("Failures"),
            "decided_at": Label("Decided at", self.unit),
            "more_to_accept": Label("More to test, without a failure, to accept", self.unit),
            "allowed_failures": Label("Failures allowed"),
            "outgoing_limit": Label("Worst average outgoing quality (AOQL)", percent=True),
            "true_alpha": Label("Exact producer's risk", percent=True),
            "true_beta": Label("Exact consumer's risk", percent=True),
        }


def points_of(
    tested: float | None, failures: int | None, table: Table | None, scale: AmountTested, lot_size: int | None = None
) -> list[Point]:
    """The running totals, from a table or else from the two settings. Empty before any test."""
    if table is None:
        if tested is None and failures is None:
            return []
        if tested is None or failures is None:
            raise SettingsError([Problem("give tested and failures together, also when there is no failure")])
        points = [(tested, failures)]
    elif tested is not None or failures is not None:
        raise Refusal("give the progress as a file or as the settings tested and failures, not both")
    else:
        points = list(zip(table["tested"].tolist(), map(int, table["failures"]), strict=True))
    for row, (before, after) in enumerate(zip([(0.0, 0), *points], points, strict=False)):
        if not scale.continuous and (fault := _impossible(before, after, lot_size)):
            if table is None:
                raise SettingsError([Problem(*fault)])
            raise InputError([Problem(*fault, int(table.lines[row]))], table.source)
    return points


def _impossible(before: Point, after: Point, lot_size: int | None) -> tuple[str, str] | None:
    tested, failures = after[0] - before[0], after[1] - before[1]
    if tested % 1:
        return f"{tested:g} is not a whole number of units", "tested"
    if lot_size and after[0] > lot_size:
        return f"this makes {after[0]:,.0f} tested, and the lot has {counted(lot_size, 'unit')}", "tested"
    if failures > tested:
        return f"{counted(failures, 'failure')} among {counted(tested, 'unit')} tested are too many", "failures"
    return None


def progress_summary(verdict: str, point: Point, more: float, scale: AmountTested) -> str:
    seen = f"{counted(point[1], 'failure')} in {scale.amount(point[0])}"
    if verdict != "continue":
        return f"{verdict.capitalize()}: {seen}."
    if math.isinf(more):
        return f"Go on: {seen}. With so many failures the plan can only end in rejection."
    return f"Go on: {seen}. Another {scale.amount(more)} without a failure would accept."


def progress_values(verdict: str, point: Point, more: float, scale: AmountTested) -> dict[str, float]:
    outlook = {"more_to_accept": scale.value(more)} if verdict == "continue" else {"decided_at": scale.value(point[0])}
    return {"tested": scale.value(point[0]), "failures": point[1], **outlook}


def unused(points: list[Point], used: int) -> list[str]:
    if used == len(points):
        return []
    return [f"The first verdict stands: what was recorded after it ({counted(len(points) - used, 'row')}) is not used."]


def path_series(points: list[Point]) -> list[Series]:
    if not points:
        return []
    path = np.array([(0, 0), *points])
    path = path[np.unique(np.linspace(0, len(points), MAX_POINTS).round().astype(int))]
    return [Series("line", "Results", path[:, 0], path[:, 1]), Series("points", "Results", path[1:, 0], path[1:, 1])]

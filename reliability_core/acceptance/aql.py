"""Single sampling plans by AQL, after MIL-STD-105E, tables I and II.

Sample sizes and AQLs both rise in steps of 10^(1/5), so the expected number of defects is the same along each
diagonal of a table, and so is the plan. An empty cell is an arrow to the nearest plan in its column.
"""

from bisect import bisect_left
from dataclasses import dataclass
from typing import Literal

from reliability_core.acceptance.finite_lot import enlarged, in_lot
from reliability_core.acceptance.fixed import FixedPlan

Severity = Literal["normal", "tightened", "reduced"]
Level = Literal["I", "II", "III", "S-1", "S-2", "S-3", "S-4"]

AQLS = (
    *(0.01, 0.015, 0.025, 0.04, 0.065, 0.1, 0.15, 0.25, 0.4, 0.65, 1.0, 1.5, 2.5, 4.0, 6.5),
    *(10.0, 15.0, 25.0, 40.0, 65.0, 100.0, 150.0, 250.0, 400.0, 650.0, 1000.0),
)
# Larger AQLs count defects per hundred units, of which one unit may have several.
MOST_PERCENT_DEFECTIVE = 10
LETTERS = "ABCDEFGHJKLMNPQR"
# The largest lot of each range but the last, which is open.
LOT_LIMITS = (8, 15, 25, 50, 90, 150, 280, 500, 1200, 3200, 10_000, 35_000, 150_000, 500_000)
_LETTERS_BY_RANGE = {
    "S-1": "AAAABBBBCCCCDDD",
    "S-2": "AAABBBCCCDDDEEE",
    "S-3": "AABBCCDDEEFFGGH",
    "S-4": "AABCCDEEFGGHJJK",
    "I": "AABCCDEFGHJKLMN",
    "II": "ABCDEFGHJKLMNPQ",
    "III": "BCDEFGHJKLMNPQR",
}
# The last size has no letter: only an arrow of the tightened table leads to it.
_SIZES = (2, 3, 5, 8, 13, 20, 32, 50, 80, 125, 200, 315, 500, 800, 1250, 2000, 3150)
# Row plus column of the diagonal that allows no failure. The next two are arrows; then follow `_DIAGONALS`.
_ZERO = {"normal": 14, "tightened": 15, "reduced": 14}
_DIAGONALS = {
    "normal": [(c, c + 1) for c in (1, 2, 3, 5, 7, 10, 14, 21, 30, 44)],
    "tightened": [(c, c + 1) for c in (1, 2, 3, 5, 8, 12, 18, 27, 41)],
    "reduced": [(0, 2), (1, 3), (1, 4), (2, 5), (3, 6), (5, 8), (7, 10), (10, 13), (14, 17), (21, 24)],
}
# The last two diagonals stop at letter E.
_LAST_FULL_ROW = 4
# Reduced samples cannot shrink below 2, so letters A and B have numbers of their own: the normal ones, but for these.
_REDUCED_B = [(0, 2), (1, 3), (2, 4), (3, 5)]


@dataclass(frozen=True)
class TablePlan:
    """Only under reduced inspection is there a count between `allowed` and `reject_at`. It accepts the lot."""

    size: int
    allowed: int
    reject_at: int


def code_letter(lot_size: int, level: Level) -> str:
    return _LETTERS_BY_RANGE[level][bisect_left(LOT_LIMITS, lot_size)]


def _cell(row: int, column: int, severity: Severity) -> tuple[int, int] | None:
    step, plans = row + column - _ZERO[severity] - 3, _DIAGONALS[severity]
    if row == len(LETTERS):
        return plans[0] if severity == "tightened" and step == 0 else None
    if step == -3:
        return None if (severity, row) == ("tightened", 0) else (0, 1)
    if not 0 <= step < len(plans) - 2 * (row > _LAST_FULL_ROW):
        return None
    if severity == "reduced" and row < 2:
        return _REDUCED_B[step] if row and step < len(_REDUCED_B) else _DIAGONALS["normal"][step - (row and 1)]
    return plans[step]


def table_plan(letter: str, aql: float, severity: Severity) -> TablePlan:
    """With the arrows followed."""
    row, column = LETTERS.index(letter), AQLS.index(aql)
    step = row + column - _ZERO[severity]
    up, down = range(row, -1, -1), range(row, len(_SIZES))
    points_up = step > 2 or (step == 1 and severity != "tightened")
    for found in (*up, *down) if points_up else (*down, *up):
        if numbers := _cell(found, column, severity):
            return TablePlan(_SIZES[max(found - 2, 0) if severity == "reduced" else found], *numbers)
    raise AssertionError("every column holds a plan")


def sampling(plan: TablePlan, aql: float, lot_size: int) -> FixedPlan:
    """The plan that gives the chance that a lot passes."""
    if aql > MOST_PERCENT_DEFECTIVE:
        return FixedPlan(plan.size, plan.reject_at - 1, continuous=True)
    return in_lot(plan.size, plan.reject_at - 1, lot_size)


def for_sample(size: int, letter: str, aql: float, severity: Severity, lot_size: int) -> TablePlan:
    """The numbers for a sample that need not be the table's: the whole of a small lot, or a larger sample.

    A larger one takes the table's plan for the nearest size below it. An AQL of 0 allows no defect.
    """
    if not aql:
        return TablePlan(size, 0, 1)
    plans = [table_plan(later, aql, severity) for later in LETTERS[LETTERS.index(letter) :]]
    plan = max((plan for plan in plans if plan.size <= size), key=lambda plan: plan.size, default=plans[0])
    if plan.size < size:
        passing = enlarged(sampling(plan, aql, lot_size), size, aql / 100).allowed
        return TablePlan(size, plan.allowed + passing + 1 - plan.reject_at, passing + 1)
    passing = sampling(plan, aql, lot_size).allowed
    return TablePlan(size, min(plan.allowed, passing), passing + 1)

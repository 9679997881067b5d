"""Rows under the header that are not data: units, totals, the header again."""

import math
import re

import numpy as np

from qc_plugins.errors import Problem
from qc_site.sheets.grid import Cell, Cells, quoted, text_of
from qc_site.sheets.headers import Heading, looks_numeric
from qc_site.sheets.numerals import readings
from qc_site.sheets.units import known_unit

_TOTAL = r"(?:grand |sub-? ?)?totals?|sum|summe|gesamt|итого|всего|разом|всього|合计|合計"
_LABEL = re.compile(rf"(?:{_TOTAL}|average|mean)\s*:?", re.IGNORECASE)
_GROUP_LABEL = re.compile(rf"(?:{_TOTAL})\b.{{0,40}}|.{{1,40}} total:?", re.IGNORECASE)
_MOST_TOTALS = 2000


def data_rows(
    headings: list[Heading], columns: list[Cells], lines: np.ndarray, notes: list[str], problems: list[Problem]
) -> np.ndarray:
    """A mask of the rows that hold data. Units in a row of their own go to the headings."""
    keep = np.logical_or.reduce([cells.filled() for cells in columns])
    if not keep.any():
        return keep
    first = int(keep.argmax())
    if _take_units(headings, [text_of(cells.at(first)) for cells in columns]):
        keep[first] = False
    repeated = keep.copy()
    for heading in headings:
        if heading.header and repeated.any():
            repeated &= columns[heading.position].matching({heading.header}.__contains__)
    if repeated.any():
        keep &= ~repeated
        notes.append(f"The header stands again on {listed(lines[repeated])}, which was skipped.")
    if keep.any() and (totals := _totals(headings, columns, lines, keep, problems)):
        keep[totals] = False
        notes.append(f"Totals on {listed(lines[totals])} were skipped.")
    return keep


def listed(lines: np.ndarray | list[int]) -> str:
    more = f" and {len(lines) - 5:,} more" if len(lines) > 5 else ""
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:5]))}{more}"


def _take_units(headings: list[Heading], row: list[str]) -> bool:
    texts = [(heading, row[heading.position]) for heading in headings if row[heading.position]]
    units = [(heading, text.strip("()[]")) for heading, text in texts if text.strip("()[]-–—")]
    numeric = [(heading, text) for heading, text in texts if heading.column and heading.column.numeric]
    if not numeric or any(looks_numeric(text) for _, text in texts):
        return False
    if not all(known_unit(unit) and (not h.column or h.column.numeric) for h, unit in units):
        return False
    for heading, unit in units:
        heading.unit = unit
    return True


def _totals(
    headings: list[Heading], columns: list[Cells], lines: np.ndarray, keep: np.ndarray, problems: list[Problem]
) -> list[int]:
    """A lot or a customer may be called Total, so a label in a text column counts only beside a sum."""
    labelled = keep & np.logical_or.reduce([cells.matching(_is_label) for cells in columns])
    last = int(np.flatnonzero(keep)[-1])
    sums = _Sums(columns, keep.copy())
    totals: list[int] = []
    for row in sorted({*np.flatnonzero(labelled)[-_MOST_TOTALS:].tolist(), last}):
        filled = [(h, cell) for h in headings if (cell := columns[h.position].at(row)) != ""]
        texts = [(h, cell) for h, cell in filled if not looks_numeric(cell)]
        numbers = [h.position for h, cell in filled if looks_numeric(cell)]
        since = totals[-1] + 1 if totals else 0
        if len(texts) == 1 and _is_label(texts[0][1]):
            heading, label = texts[0]
            plain = bool(_LABEL.fullmatch(text_of(label)))
            misplaced = heading.column is not None and heading.column.type != "text"
            if misplaced or any(sums.holds(at, row, start) for at in numbers for start in {0, since}):
                totals.append(row)
                sums.counted[row] = False
            elif plain and row >= last - 2 and columns[heading.position].matching({label}.__contains__).sum() == 1:
                cause = f"{quoted(label)} looks like a total, but is not the sum of the rows above; remove or rename it"
                problems.append(Problem(cause, heading.name or None, int(lines[row])))
        elif not texts and numbers and row > 2:
            gap = any(cells.at(row) == "" and cells.filled()[:row][sums.counted[:row]].all() for cells in columns)
            if gap and all(sums.holds(at, row, 0) for at in numbers):
                totals.append(row)
    return totals


def _is_label(cell: Cell) -> bool:
    return (
        isinstance(cell, str)
        and not cell[:1].isdigit()
        and bool(_LABEL.fullmatch(cell) or _GROUP_LABEL.fullmatch(cell))
    )


class _Sums:
    """Whether a cell is the sum of those above it, with either decimal mark."""

    def __init__(self, columns: list[Cells], counted: np.ndarray) -> None:
        self.columns, self.counted = columns, counted
        self.numbers: dict[int, np.ndarray] = {}

    def holds(self, position: int, row: int, start: int) -> bool:
        if position not in self.numbers:
            cells = self.columns[position]
            self.numbers[position] = np.array([readings(value) for value in cells.values], dtype=float)[cells.codes]
        numbers = self.numbers[position]
        above = np.nansum(numbers[start:row][self.counted[start:row]], axis=0)
        return any(
            total and math.isclose(total, own, rel_tol=1e-6) for total, own in zip(above, numbers[row], strict=True)
        )

"""Rows under the header that are not data: rules, units, the header again, summaries, captions and footers."""

import re
from collections.abc import Callable, Iterator

import numpy as np

from qc_plugins.errors import Problem
from qc_site.sheets.dates import Dates
from qc_site.sheets.grid import Cell, Cells, Grid, quoted, text_of
from qc_site.sheets.headers import Heading, looks_numeric, words
from qc_site.sheets.limits import SAMPLE
from qc_site.sheets.numerals import is_number
from qc_site.sheets.summaries import Summaries, filled_cells, lacks_required
from qc_site.sheets.units import known_unit
from qc_site.sheets.vocabulary import FAILED, SURVIVING, SUSPENDED

_RULE = re.compile(r"(?:[-=_+:|~─━═┼ ]{2,})?")
_PROSE = re.compile(r"(?![<>~≥≤])(?=.*[^\W\d_]{3}).*[\s:].*", re.DOTALL)
_MOST_REMARKS = 20_000


def data_rows(
    headings: list[Heading], columns: list[Cells], lines: np.ndarray, notes: list[str], problems: list[Problem]
) -> np.ndarray:
    """A mask of the rows that hold data. Units in a row of their own go to the headings."""
    keep = np.logical_or.reduce([cells.filled() for cells in columns])
    keep[_rows_where(columns, keep, lambda _, cell: isinstance(cell, str) and _RULE.fullmatch(cell))] = False
    if not keep.any():
        return keep
    first = int(keep.argmax())
    if _take_units(headings, [text_of(cells.at(first)) for cells in columns]):
        keep[first] = False
    if (repeated := _rows_where(columns, keep, lambda at, cell: headings[at].header in ("", cell))).size:
        keep[repeated] = False
        notes.append(f"The header stands again on {listed(lines[repeated])}, which was skipped.")
    if not keep.any():
        return keep
    summaries = Summaries(headings, columns, lines, keep)
    problems += summaries.problems
    if summaries.found:
        keep[summaries.found] = False
        notes.append(f"Totals or statistics on {listed(lines[summaries.found])} were skipped.")
    if remarks := sorted(_remarks(headings, columns, keep, repeated, summaries)):
        keep[remarks] = False
        texts = ", ".join(quoted(filled_cells(headings, columns, row)[0][1]) for row in remarks[:5])
        notes.append(f"Captions or footers on {listed(lines[remarks])} were skipped: {texts}.")
    return keep


def listed(lines: np.ndarray | list[int]) -> str:
    more = f" and {len(lines) - 5:,} more" if len(lines) > 5 else ""
    return f"line{'s' * (len(lines) > 1)} {', '.join(map(str, lines[:5]))}{more}"


def hidden_note(grid: Grid, lines: np.ndarray | list[int]) -> list[str]:
    hidden = np.intersect1d(lines, grid.hidden) if grid.hidden else np.zeros(0)
    advice = "To leave them out, copy the visible rows to a new sheet."
    return [f"Rows that are hidden or filtered out were read too: {listed(hidden)}. {advice}"] if hidden.size else []


def _rows_where(columns: list[Cells], keep: np.ndarray, test: Callable[[int, Cell], object]) -> np.ndarray:
    """The rows all of whose cells pass. Columns with few values go first, and leave few rows for the others."""
    rows = np.flatnonzero(keep)
    for at, cells in sorted(enumerate(columns), key=lambda column: len(column[1].values)):
        codes = cells.codes[rows]
        passing = [code for code in np.flatnonzero(np.bincount(codes)).tolist() if test(at, cells.values[code])]
        rows = rows[np.isin(codes, passing)]
    return rows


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


def _remarks(
    headings: list[Heading], columns: list[Cells], keep: np.ndarray, headers: np.ndarray, summaries: Summaries
) -> Iterator[int]:
    """Nearly empty rows without a value: sentences that end a page, and captions that the group below repeats."""
    sparse = keep & summaries.gap & (summaries.width <= max(sum(bool(h.header) for h in headings) // 2, 1))
    below = {text_of(cell) for row in summaries.found for _, cell in filled_cells(headings, columns, row)}
    totalled = {part for label in below for part in (re.sub(r"^\w+\W+(for )?", "", label), label.rpartition(" ")[0])}
    left = np.union1d(np.flatnonzero(keep), headers) if sparse.any() else headers
    ends = {len(keep), *headers.tolist()}
    for row in np.flatnonzero(sparse)[::-1][:_MOST_REMARKS].tolist():
        filled = filled_cells(headings, columns, row)
        heading, text = filled[0][0], text_of(filled[0][1])
        if re.search(r" \(\d+\)$", text) and lacks_required(headings, columns, row):  # a group, with its size
            yield row
            continue
        if any(_tells_something(heading, cell) for heading, cell in filled):
            continue
        after = int(left[at]) if (at := np.searchsorted(left, row) + 1) < len(left) else len(keep)
        if (after in ends or not heading.header) and _is_prose(heading, columns[heading.position], text):
            ends.add(row)
            yield row
        elif len(filled) == 1 and after < len(keep):
            beside = {text_of(cell) for other, cell in filled_cells(headings, columns, after) if other is not heading}
            if not looks_numeric(text) and (text in totalled or text in beside):
                yield row


def _tells_something(heading: Heading, cell: Cell) -> bool:
    """Whether the cell is a value of its column, or says what became of some units, as `12 still running` does."""
    column = heading.column
    if column and ((column.numeric and is_number(cell)) or (column.type == "date" and Dates([cell]).readings[0])):
        return True
    return bool(set(words(text_of(cell))) & (FAILED | SUSPENDED | SURVIVING) - {"failure", "failures"})


def _is_prose(heading: Heading, cells: Cells, text: str) -> bool:
    if heading.column and heading.column.required and heading.column.type == "text":
        others = [text_of(value) for value in cells.distinct(SAMPLE) if value != text]
        if sum(bool(_PROSE.fullmatch(other)) for other in others) > len(others) / 2:
            return False
    return bool(_PROSE.fullmatch(text[:200]))

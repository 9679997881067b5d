"""Rows that sum up other rows: totals, subtotals and statistics.

A lot may be called Total and a customer Max, so a label alone proves nothing. The row's numbers have to bear it out.
"""

import re
from functools import cache

import numpy as np

from qc_plugins.errors import Problem
from qc_site.sheets.grid import Cell, Cells, quoted, text_of
from qc_site.sheets.headers import Heading
from qc_site.sheets.limits import SAMPLE
from qc_site.sheets.numerals import is_number, readings
from qc_site.sheets.units import known_unit
from qc_site.sheets.vocabulary import ESTIMATE, SUMMARY, TOTAL

_STARS = re.compile(r"\*+")
_MOST_TOTALS = 20_000
_LAST_ROWS = 12
# The share of the rows in which a column has to be filled for an empty cell to stand out.
_USUAL = 0.9


def _is_label(cell: Cell) -> bool:
    if not isinstance(cell, str) or (cell[-1:].isdigit() and " " not in cell):
        return False
    return bool(SUMMARY.fullmatch(cell) or TOTAL.fullmatch(cell) or _STARS.fullmatch(cell))


def filled_cells(headings: list[Heading], columns: list[Cells], row: int) -> list[tuple[Heading, Cell]]:
    return [(heading, cell) for heading in headings if (cell := columns[heading.position].at(row)) != ""]


def lacks_required(headings: list[Heading], columns: list[Cells], row: int) -> bool:
    return any(h.column and h.column.required and columns[h.position].at(row) == "" for h in headings)


class Summaries:
    """Among the rows to `keep`, those `found` to be summaries, and `problems` for those that only may be.

    A row with a `gap` lacks a cell that the rows of data have.
    """

    def __init__(self, headings: list[Heading], columns: list[Cells], lines: np.ndarray, keep: np.ndarray) -> None:
        self._headings, self._columns, self._lines = headings, columns, lines
        self.found: list[int] = []
        self.problems: list[Problem] = []
        filled = [cells.filled() for cells in columns]
        self.width: np.ndarray = np.asarray(np.sum(filled, axis=0, dtype=np.int16))
        labels = (keep & cells.matching(_is_label) for cells in columns)
        labelled = np.logical_or.reduce(
            [np.zeros_like(keep), *(rows for rows in labels if rows.sum() < _USUAL * keep.sum())]
        )
        widest = self.width[keep].max()
        wide = keep & np.where(labelled, self.width == widest, self.width > widest / 2)
        # The last row may be a total without a label, so it does not count.
        usual = [rows for rows in filled if wide.any() and rows[wide][: max(wide.sum() - 1, 1)].mean() >= _USUAL]
        self.gap = keep & ~np.logical_and.reduce([keep, *usual])
        self._labelled, self._counted = labelled, keep.copy()
        self._numbers, self._sums = cache(self._numbers_of), cache(self._sums_of)
        self._starts: dict[int, list[tuple[int, np.ndarray]]] = {}
        self._first, self._last = int(keep.argmax()), np.flatnonzero(keep)[-_LAST_ROWS:].tolist()
        rows = {*self._last, *np.flatnonzero(labelled & self.gap)[:_MOST_TOTALS].tolist()}
        for unlikely in (labelled, self.gap & (self.width > 1)):
            rows.update(np.flatnonzero(unlikely)[-_MOST_TOTALS // 10 :].tolist())
        for row in sorted(rows):
            self._judge(row)

    def _judge(self, row: int) -> None:
        cells = filled_cells(self._headings, self._columns, row)
        numbers = [heading.position for heading, cell in cells if is_number(cell)]
        texts = [(heading, text_of(cell)) for heading, cell in cells if heading.position not in numbers]
        label = next((text for text in texts if self._labelled[row] and _is_label(text[1])), None)
        if label:
            verdict = self._labelled_row(row, *label, numbers, alone=len(texts) == 1)
        elif len(texts) == 1 and numbers and self._is_estimate(row, *(label := texts[0])):
            verdict = None
        elif label and numbers and self._stands_out(row, *label, numbers):
            verdict = self._odd_row(row, numbers)
        elif not texts and row == self._last[-1] and row > 2:
            label, verdict = (cells[0][0], text_of(cells[0][1])), self._bare_row(row, numbers)
        else:
            verdict = False
        if verdict:
            self.found.append(row)
        elif verdict is None and label:
            cause = (
                f"{quoted(label[1])} looks like a total or a statistic, but the other rows do not bear that out;"
                " remove the row, or if it is data, give it a name like theirs"
            )
            self.problems.append(Problem(cause, label[0].name or None, int(self._lines[row])))
        if verdict is not False:
            self._counted[row] = False

    def _labelled_row(self, row: int, heading: Heading, label: str, numbers: list[int], *, alone: bool) -> bool | None:
        """None where the user has to decide."""
        gap, stars, column = self.gap[row], bool(_STARS.fullmatch(label)), heading.column
        if column and column.type != "text":  # where a star is a missing value
            if alone and not stars and not (column.choices and not gap and not TOTAL.fullmatch(label)):
                return True
            alone = False
        if known_unit(label) and numbers and numbers[0] < heading.position:
            return False
        leads = self._leads(row, heading)
        if gap and (alone or leads) and any(self._is_sum(at, row, 1) for at in numbers):
            return True
        if not alone:
            return False
        least = 1 if self.found else 2
        if numbers and all(self._is_sum(at, row, least) or (not stars and self._statistic(at, row)) for at in numbers):
            return True
        if stars:
            return False
        cells = self._columns[heading.position]
        if (known := SUMMARY.fullmatch(label)) and self._sums_up(row, known["group"], cells):
            return True
        if lacks_required(self._headings, self._columns, row):
            return True
        plain = leads and row in self._last and known is not None and not known["group"]
        single = plain and np.count_nonzero(cells.codes == cells.codes[row]) == 1
        return None if single or self._stands_out(row, heading, label, numbers) else False

    def _is_estimate(self, row: int, heading: Heading, label: str) -> bool:
        """Whether a last row names a result, as `B10` does, unless the rows above are named alike: B8, B9."""
        if row not in self._last[2:] or (heading.column and heading.column.required) or not ESTIMATE.fullmatch(label):
            return False
        cells, stem = self._columns[heading.position], label.rstrip("0123456789")
        others = (text for text in map(text_of, cells.distinct(SAMPLE)) if not ESTIMATE.fullmatch(text))
        single = np.count_nonzero(cells.codes == cells.codes[row]) == 1
        return single and self._leads(row, heading) and all(text.rstrip("0123456789") != stem for text in others)

    def _leads(self, row: int, heading: Heading) -> bool:
        return all(cells.at(row) == "" for cells in self._columns[: heading.position])

    def _sums_up(self, row: int, group: str | None, cells: Cells) -> bool:
        """Whether a label names the group above it, as in `M1 Average`, or continues the summaries at the end."""
        return (row > 0 and group == text_of(cells.at(row - 1))) or (
            self.found[-1:] == [row - 1] and row in self._last and (not group or group.casefold() == "grand")
        )

    def _stands_out(self, row: int, heading: Heading, label: str, numbers: list[int]) -> bool:
        """Whether these are words before the numbers, in a column that otherwise holds codes or nothing."""
        if _is_code(label) or (numbers and numbers[0] < heading.position):
            return False
        above = np.flatnonzero((self._counted[:SAMPLE] & ~self.gap[:SAMPLE])[:row]).tolist()
        texts = (text_of(self._columns[heading.position].at(other)) for other in above)
        return len(above) > 1 and all(
            not text or _is_code(text, spaced=not any(map(str.isdigit, label))) for text in texts
        )

    def _odd_row(self, row: int, numbers: list[int]) -> bool | None:
        """A label in any language."""
        if all(self._is_sum(at, row, 2) for at in numbers):
            return True
        if row not in self._last:
            return False
        follows = not self._counted[row - 1]
        if all(self._statistic(at, row) for at in numbers):
            return True if follows and self.found[-1:] == [row - 1] else None
        return None if follows or self._follows_empty_line(row) else False

    def _bare_row(self, row: int, numbers: list[int]) -> bool | None:
        """A last row without a label, if it stands apart. A repeated value is likelier a unit than a maximum."""
        apart = self._follows_empty_line(row) or (self.gap[row] and self.gap[self._counted].sum() == 1)
        if (apart or self.gap[row]) and all(self._is_sum(at, row, 2) for at in numbers):
            return True
        new = (at for at in numbers if self._columns[at].codes[row] not in self._columns[at].codes[:row])
        return None if apart and any(self._statistic(at, row) for at in new) else False

    def _follows_empty_line(self, row: int) -> bool:
        """Unless every row does."""
        lines = self._lines[self._last]
        return row in self._last[2:] and bool(np.diff(lines)[self._last.index(row) - 1] > np.diff(lines).min())

    def _numbers_of(self, position: int) -> np.ndarray:
        """Each row's number with a decimal point and with a decimal comma."""
        cells = self._columns[position]
        return np.array([readings(value) for value in cells.values], dtype=float)[cells.codes]

    def _sums_of(self, position: int) -> np.ndarray:
        """The sum of all rows above each row."""
        numbers = self._numbers(position)
        return np.vstack([[0, 0], np.cumsum(np.where(np.abs(numbers) < 1e100, numbers, 0), axis=0)])

    def _is_sum(self, position: int, row: int, least: int) -> bool:
        """Whether the cell sums `least` or more rows since the top or an earlier summary, or heads all that it sums."""
        sums, own = self._sums(position), self._numbers(position)[row]
        # For the top and after each summary: the row, and the sum of the data above it.
        starts = self._starts.setdefault(position, [(0, sums[0])])
        for found in self.found[len(starts) - 1 :]:
            start, above = starts[-1]
            starts.append((found + 1, above + sums[found] - sums[start]))
        start, above = starts[-1]
        here = above + sums[row] - sums[start]
        totals = [here - above for start, above in (starts[0], *starts[-SAMPLE:]) if start <= row - least]
        if row == self._first and len(sums) - row > 3:
            totals = [sums[-1] - sums[row + 1]]
        return bool(totals and ((own != 0) & np.isclose(totals, own, rtol=1e-6, atol=0)).any())

    def _statistic(self, position: int, row: int) -> bool:
        """Whether the cell is a usual statistic of the rows above it, rounded to three digits or more."""
        if row not in self._last:
            return False
        numbers = self._numbers(position)
        for own, above in zip(numbers[row], numbers[:row][self._counted[:row]].T, strict=True):
            if (x := above[np.abs(above) < 1e100]).size > 1:
                spread = [np.ptp(x), x.std(), x.std(ddof=1), x.var(ddof=1)]
                if np.isclose([x.size, x.min(), x.max(), np.median(x), x.mean(), *spread], own, 5e-3, 0).any():
                    return True
        return False


def _is_code(text: str, *, spaced: bool = False) -> bool:
    return any(map(str.isdigit, text)) and (spaced or " " not in text)

"""Rows of cells, whatever file they came from, and their compact form by column."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import count, islice, zip_longest
from typing import NoReturn

import numpy as np

from qc_plugins.errors import InputError, Problem
from qc_site.sheets import limits

# A float is a number that a workbook stored as one; everything else is text, dates in ISO form.
Cell = str | float
Row = tuple[int, Sequence[Cell]]
_CHUNK_ROWS = 500
_ERROR = re.compile(r"#(?:N/A|NV|Н/Д|[^\W\d][\w/]{2,12}[!?]|#{3,})|Err:\d{3}")


def refuse(cause: str, line: int | None = None) -> NoReturn:
    raise InputError([Problem(cause, line=line)])


def text_of(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell.strip()
    return str(int(cell)) if cell.is_integer() else f"{cell:.15g}"


def quoted(cell: Cell) -> str:
    text = text_of(cell)
    return repr(text if len(text) <= 40 else text[:39] + "…")


def some_quoted(cells: Sequence[Cell], most: int = 12) -> str:
    return ", ".join(map(quoted, cells[:most])) + ", …" * (len(cells) > most)


def is_error(cell: Cell) -> bool:
    """Whether a spreadsheet shows this in place of a result."""
    return isinstance(cell, str) and bool(_ERROR.fullmatch(cell))


@dataclass
class Grid:
    """`rows` yields each row with its line. `separator` is None for a workbook, and "" for a single column of text.

    `merged` has the position, first line and last line of each cell that spans rows. `hidden` are lines.
    """

    rows: Iterator[Row]
    separator: str | None = None
    guessed_encoding: str = ""
    hidden: Sequence[int] = ()
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    days_from_1904: bool = False
    notes: list[str] = field(default_factory=list)


@dataclass
class Cells:
    """A column as its distinct values and each row's index into them, so that a value is parsed and held once."""

    values: list[Cell]
    codes: np.ndarray

    def at(self, row: int) -> Cell:
        return self.values[self.codes[row]]

    def matching(self, test: Callable[[Cell], object]) -> np.ndarray:
        """A mask of the rows whose value passes."""
        return np.fromiter(map(bool, map(test, self.values)), bool, len(self.values))[self.codes]

    def filled(self) -> np.ndarray:
        return (np.array(self.values, dtype=object) != "")[self.codes]

    def where(self, rows: np.ndarray) -> "Cells":
        used, codes = np.unique(self.codes[rows], return_inverse=True)
        return Cells([self.values[code] for code in used.tolist()], codes.astype(np.int32))

    def distinct(self, most: int | None = None) -> list[Cell]:
        return list(islice((value for value in self.values if value != ""), most))


def by_column(
    rows: Iterable[Row], width: int, progress: Callable[[int], None] = lambda rows: None
) -> tuple[list[Cells], np.ndarray]:
    """At least `width` columns of trimmed cells, and the line of each row. `progress` is told how many are read."""
    indexes: list[defaultdict[Cell, int]] = []
    codes: list[list[np.ndarray]] = []
    lines, size = [np.zeros(0, np.int64)], 0
    source = iter(rows)
    while True:
        chunk = list(islice(source, _CHUNK_ROWS))
        numbers, cells = zip(*chunk, strict=True) if chunk else ((), ())
        width = max([width, *map(len, cells)])
        check_size(size + len(chunk), width)
        while len(indexes) < width:
            indexes.append(defaultdict(count(1).__next__, {"": 0}))
            codes.append([np.zeros(size, np.int32)])
        if not chunk:
            break
        columns = zip_longest(*cells, fillvalue="")
        for index, parts in zip(indexes, codes, strict=True):
            parts.append(np.fromiter(map(index.__getitem__, next(columns, [""] * len(chunk))), np.int32, len(chunk)))
        lines.append(np.array(numbers))
        progress(size := size + len(chunk))
    return [
        Cells([value.strip() if isinstance(value, str) else value for value in index], np.concatenate(parts))
        for index, parts in zip(indexes, codes, strict=True)
    ], np.concatenate(lines)


def check_size(rows: int, width: int, cells: int = 0) -> None:
    if width > limits.COLUMNS:
        refuse(f"the table has {width:,} columns, and the limit is {limits.COLUMNS:,}; remove those not needed")
    if rows > limits.ROWS:
        refuse(f"the table has more than {limits.ROWS:,} rows, which is the limit; split the file")
    if max(cells, rows * width) > limits.CELLS:
        refuse(f"the table has more than {limits.CELLS:,} cells, which is the limit; split the file")

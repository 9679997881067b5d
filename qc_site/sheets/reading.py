"""From a file to a validated table."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path

import numpy as np

from qc_plugins.errors import InputError, Problem
from qc_plugins.tables import DataKind, Table
from qc_site.sheets import doubts, limits
from qc_site.sheets.choosing import chosen_rows, left_out
from qc_site.sheets.grid import Cells, Grid, by_column, quoted, refuse, text_of
from qc_site.sheets.guesses import apply_guesses
from qc_site.sheets.headers import Guess, Headers, Heading, looks_numeric
from qc_site.sheets.layout import data_rows, listed
from qc_site.sheets.options import ReadOptions
from qc_site.sheets.text import HEAD_ROWS, open_text
from qc_site.sheets.values import ColumnReader
from qc_site.sheets.workbook import is_workbook, open_workbook

_DEFAULTS = ReadOptions()
_SAMPLES = 3


@dataclass
class Reading:
    """All that could be made of a file, faulty or not.

    `columns` is empty where the faults concern the whole file. `samples` has the first values under each header.
    While a question is `undecided`, such as the date order, the values are provisional.
    A file to be stored keeps its `cells` as written, by position and on `cell_lines`, whichever rows are chosen.
    """

    columns: dict[str, np.ndarray] = field(default_factory=dict)
    lines: np.ndarray = field(default_factory=lambda: np.zeros(0, int))
    time_unit: str = ""
    separator: str | None = None
    undecided: bool = False
    notes: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    headings: list[Heading] = field(default_factory=list)
    samples: dict[str, list[str]] = field(default_factory=dict)
    headers: dict[str, str] = field(default_factory=dict)
    sheets: list[str] = field(default_factory=list)
    cells: list[Cells] = field(default_factory=list)
    cell_lines: np.ndarray = field(default_factory=lambda: np.zeros(0, int))

    def table(self, kind: DataKind, name: str = "") -> Table:
        """Validate the values; raise `InputError` with the faults of reading and of validation together."""
        if not self.columns:
            raise InputError(self.problems, name)
        try:
            table = kind.table(
                self.columns,
                lines=self.lines,
                source=name,
                time_unit=self.time_unit,
                notes=self.notes,
                headers=self.headers,
            )
        except InputError as error:
            raise InputError([*self.problems, *self.further(error.problems)], name) from None
        if self.problems:
            raise InputError(self.problems, name)
        return table

    def further(self, problems: list[Problem]) -> Iterator[Problem]:
        """Those of `problems` that do not merely follow from a cell that could not be read."""
        cells = {(problem.line, problem.column) for problem in self.problems}
        lines = {line for line, _ in cells if line}
        cut_short = {column for line, column in cells if line is None}
        for problem in problems:
            if (problem.line, problem.column) in cells or (problem.column and problem.column in cut_short):
                continue
            if problem.line in lines:
                values = self.columns.get(problem.column or "")
                value = None if values is None else values[np.searchsorted(self.lines, problem.line)]
                if (value in (None, "") or value != value) and "required" not in problem.cause:
                    continue
            yield problem


def read_table(source: Path | bytes, kind: DataKind, *, name: str = "", options: ReadOptions = _DEFAULTS) -> Table:
    """Read a CSV file, pasted text or a workbook as a table of `kind`; raise `InputError` with every fault."""
    return read(source, kind, options).table(kind, name or (str(source) if isinstance(source, Path) else ""))


def read(
    source: Path | bytes,
    kind: DataKind,
    options: ReadOptions = _DEFAULTS,
    *,
    to_store: bool = False,
    guesses: Sequence[Guess] = (),
    exact: Sequence[str] = (),
    head_only: bool = False,
    progress: Callable[[float], None] = lambda share: None,
) -> Reading:
    """Read as much as can be read. Text that is `to_store` is never decoded by a guess."""
    reading = Reading()
    headers = Headers(kind, options.mapping, guesses, exact)
    try:
        data = _contents(source)
        expected = limits.ROWS if is_workbook(data) else data.count(b"\n") + 1
        with _open(data, options, headers, reading) as grid:
            grid.rows = islice(grid.rows, HEAD_ROWS) if head_only else grid.rows
            del data  # so that the bytes are freed with their last row
            _read_grid(grid, headers, options, reading, to_store, lambda rows: progress(min(rows / expected, 1)))
    except InputError as error:
        reading.problems += error.problems
    return reading


def _contents(source: Path | bytes) -> bytes:
    if isinstance(source, Path):
        try:
            with source.open("rb") as file:
                source = file.read(limits.FILE_BYTES + 1)
        except FileNotFoundError:
            refuse("there is no such file")
        except OSError as error:
            refuse(f"the file cannot be read: {(error.strerror or 'unknown cause').lower()}")
    if len(source) > limits.FILE_BYTES:
        refuse(f"the file is larger than {limits.FILE_BYTES // limits.MEGABYTE} MB, which is the limit; split it")
    return source


def _open(data: bytes, options: ReadOptions, headers: Headers, reading: Reading) -> AbstractContextManager[Grid]:
    if is_workbook(data):
        return open_workbook(data, options.sheet, headers.find, reading.sheets)
    return nullcontext(open_text(data, options.encoding, headers.find))


def _read_grid(
    grid: Grid,
    headers: Headers,
    options: ReadOptions,
    reading: Reading,
    to_store: bool,
    progress: Callable[[int], None],
) -> None:
    notes, problems = reading.notes, reading.problems
    notes += grid.notes
    reading.separator = grid.separator
    head = list(islice(grid.rows, HEAD_ROWS))
    if not any(text_of(cell) for _, cells in head for cell in cells):
        refuse("the file is empty")
    _, position = headers.find(head)
    line, header = head[position]
    if all(looks_numeric(cell) for cell in header if text_of(cell)):
        names = ", ".join(column.name for column in headers.kind.columns[:5])
        refuse(f"the table has no header; add a first row that names the columns, such as {names}", line)
    if position:
        notes.append(f"The header is on line {line}; what stands above it was skipped.")
    headings, faults = headers.headings(header, line)
    reading.headings = headings
    columns, lines = by_column(chain(head[position + 1 :], grid.rows), len(headings), progress)
    apply_guesses(headers, headings, columns)
    headings += [Heading(at, "", "") for at in range(len(headings), len(columns))]
    keep = data_rows(headings, columns, lines, notes, problems)
    if not keep.all():
        columns, lines = [cells.where(keep) for cells in columns], lines[keep]
    for heading in (heading for heading in headings if heading.header):
        reading.samples[heading.header] = [text_of(v)[:40] for v in columns[heading.position].distinct(_SAMPLES)]
    _unnamed(headings, columns, lines, len(header), grid.separator, reading)
    if to_store:
        reading.cells, reading.cell_lines = columns, lines
    if options.only and lines.size:
        # The cells of a shifted row are under the wrong headers, so nothing tells that it is not wanted.
        keep = chosen_rows(options.only, headings, columns) | np.isin(lines, [p.line or 0 for p in problems])
        if not keep.all():
            notes.append(left_out(options.only, headings, columns, ~keep))
            columns, lines = [cells.where(keep) for cells in columns], lines[keep]
    _encoding(grid.guessed_encoding, headings, columns, lines, to_store, reading)
    faults += doubts.settle(headers, headings, columns, line, notes)
    faults += headers.kind.missing(heading.name for heading in headings if heading.name)
    if faults or not lines.size:
        raise InputError(faults or [Problem("there are no rows of data")])
    reader = ColumnReader(lines, grid.separator, options, notes, problems)
    reading.columns, reading.lines = reader.read(headings, columns), lines
    reading.headers = {h.header: h.name for h in headings if h.header and columns[h.position].distinct(1)}
    reading.undecided |= reader.undecided
    reading.time_unit = reader.time_unit.name if reader.time_unit else ""


def _unnamed(
    headings: list[Heading],
    columns: list[Cells],
    lines: np.ndarray,
    width: int,
    separator: str | None,
    reading: Reading,
) -> None:
    """A value past the last header of a text file means that a separator inside a value has shifted the row."""
    last_named = max((heading.position for heading in headings if heading.header), default=0)
    shifted: dict[int, str] = {}
    for at in (heading.position for heading in headings if not heading.header):
        if not (rows := np.flatnonzero(columns[at].filled())).size:
            continue
        if separator is not None and (at >= width or (separator == "," and at > last_named)):
            for row in rows[: limits.FAULTS_PER_COLUMN]:
                shifted.setdefault(int(lines[row]), quoted(columns[at].at(row)))
        else:
            reading.notes.append(f"Column {at + 1} has no header, and was left out ({listed(lines[rows])}).")
    for line, value in shifted.items():
        cause = f"{value} stands past the last header; put quotes around a value that contains {separator!r}"
        reading.problems.append(Problem(cause, line=line))


def _encoding(
    guess: str, headings: list[Heading], columns: list[Cells], lines: np.ndarray, to_store: bool, reading: Reading
) -> None:
    if not guess:
        return
    for heading in headings:
        if not (to_store and heading.column and heading.column.type == "text"):
            continue
        cells = columns[heading.position]
        if (rows := np.flatnonzero(cells.matching(lambda cell: not text_of(cell).isascii()))).size:
            cause = (
                f"the file is not Unicode and does not state its encoding; as {guess} this reads"
                f" {quoted(cells.at(rows[0]))}; choose the encoding (--encoding {guess}, if that is right)"
            )
            reading.problems.append(Problem(cause, heading.name, int(lines[rows[0]])))
            reading.undecided = True
            return
    reading.notes.append(f"The file is not Unicode and was read as {guess}; choose the encoding if letters look wrong.")

"""From a file to a validated table."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice
from pathlib import Path

import numpy as np

from qc_plugins.errors import InputError, Problem
from qc_plugins.tables import DataKind, Table
from qc_site.sheets import limits, shapes, statuses
from qc_site.sheets.choosing import chosen_rows, left_out
from qc_site.sheets.doubts import Doubts
from qc_site.sheets.evidence import is_label
from qc_site.sheets.grid import Cells, Grid, by_column, quoted, refuse, text_of
from qc_site.sheets.guesses import apply_guesses
from qc_site.sheets.headers import Guess, Headers, Heading, Match, holder, key, looks_numeric, spare
from qc_site.sheets.layout import data_rows, hidden_note, listed
from qc_site.sheets.opening import open_grid
from qc_site.sheets.options import ReadOptions, mapped
from qc_site.sheets.text import HEAD_ROWS
from qc_site.sheets.unit_columns import attach_units
from qc_site.sheets.units import is_cost
from qc_site.sheets.values import ColumnReader
from qc_site.sheets.workbook import is_workbook

_DEFAULTS = ReadOptions()
_SAMPLES = 3


@dataclass
class Reading:
    """All that could be made of a file, faulty or not.

    `columns` is empty where the faults concern the whole file. `samples` has the first values under each header.
    While a question is `undecided`, such as the date order, the values are provisional.
    A file to be stored keeps its `cells` as written, by position and on `cell_lines`, whichever rows are chosen.
    `codes` are the values of the status, where the user has to say, or has said, which of them mean failed.
    The faults of a column that is `asked` about as a whole are not listed row by row.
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
    codes: list[str] = field(default_factory=list)
    asked: set[str] = field(default_factory=set)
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
        cut_short = self.asked | {column for line, column in cells if line is None}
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
    headers = Headers(shapes.widened(kind), options.mapping, guesses, exact)
    try:
        data = _contents(source)
        expected = limits.ROWS if is_workbook(data) else data.count(b"\n") + 1
        with open_grid(data, options.sheet, options.encoding, headers.find, reading.sheets) as grid:
            grid.rows = islice(grid.rows, HEAD_ROWS) if head_only else grid.rows
            del data  # so that the bytes are freed with their last row
            body = _body(grid, headers, reading, lambda rows: progress(min(rows / expected, 1)))
        if to_store:
            reading.cells, reading.cell_lines = body.columns, body.lines
        _choose_rows(body, options, reading)
        if grid.guessed_encoding:
            _encoding(grid.guessed_encoding, body, to_store, reading)
        _settle_columns(body, headers, options, reading)
        reader = ColumnReader(
            body.lines, grid.separator, options, reading.notes, reading.problems, grid.days_from_1904, exact
        )
        _read_values(body, reader, kind, reading)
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


@dataclass
class _Body:
    """The rows of data under the header on `line`. `faults` concern the whole file."""

    line: int
    columns: list[Cells]
    lines: np.ndarray
    faults: list[Problem]

    def keep(self, rows: np.ndarray) -> None:
        if not rows.all():
            self.columns, self.lines = [cells.where(rows) for cells in self.columns], self.lines[rows]


def _body(grid: Grid, headers: Headers, reading: Reading, progress: Callable[[int], None]) -> _Body:
    notes = reading.notes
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
    body = _Body(line, *by_column(chain(head[position + 1 :], grid.rows), len(headings), progress), faults)
    apply_guesses(headers, headings, body.columns)
    headings += [Heading(at, "", "") for at in range(len(headings), len(body.columns))]
    _merged_amounts(grid, headings, body, reading)
    body.keep(data_rows(headings, body.columns, body.lines, notes, reading.problems))
    for heading in (heading for heading in headings if heading.header):
        reading.samples[heading.header] = [text_of(v)[:40] for v in body.columns[heading.position].distinct(_SAMPLES)]
    _unnamed(body, len(header), reading)
    notes += hidden_note(grid, body.lines)
    return body


def _merged_amounts(grid: Grid, headings: list[Heading], body: _Body, reading: Reading) -> None:
    """A cost that is merged over several rows counts once. A count may be their sum or that of each."""
    for heading, column in ((h, h.column) for h in headings if grid.merged and h.column and not h.column.unit):
        if column.type != "integer" and not is_cost(column):
            continue
        cells = body.columns[heading.position]
        for _, top, bottom in (merge for merge in grid.merged if merge[0] == heading.position):
            first, end = np.searchsorted(body.lines, [top, bottom + 1])
            if end - first > 1 and column.type == "integer" and cells.at(first) != "":
                cause = f"{quoted(cells.at(first))} is merged over {end - first} rows; give each row its own number"
                reading.problems += [Problem(cause, heading.name, line) for line in body.lines[first:end].tolist()]
            elif top > body.line:
                cells.codes[first + 1 : end] = 0


def _choose_rows(body: _Body, options: ReadOptions, reading: Reading) -> None:
    if options.only and body.lines.size:
        # The cells of a shifted row are under the wrong headers, so nothing tells that it is not wanted.
        faulty = np.isin(body.lines, [problem.line or 0 for problem in reading.problems])
        if not (keep := chosen_rows(options.only, reading.headings, body.columns) | faulty).all():
            reading.notes.append(left_out(options.only, reading.headings, body.columns, ~keep))
            body.keep(keep)


def _settle_columns(body: _Body, headers: Headers, options: ReadOptions, reading: Reading) -> None:
    """Find out what the further columns are; raise `InputError` with what the user has to say first."""
    kind, headings, columns, faults = headers.kind, reading.headings, body.columns, body.faults
    if body.lines.size:
        for heading in spare(headings, columns):
            heading.match = Match.MAPPED if key(heading.header) in map(key, options.named) else heading.match
        faults += attach_units(headings, columns, body.line)
        if options.failed_values:
            _decode_status(body, kind, options.failed_values, reading)
        shapes.claim_columns(kind, headings, columns)
        doubts = Doubts(headers, headings, columns, body.line, reading.notes)
        faults += doubts.questions()
        reading.codes = reading.codes or doubts.codes
    further = spare(headings, columns)
    for problem in kind.missing(heading.name for heading in headings if heading.name):
        flag = mapped(further[0].header if len(further) == 1 else "HEADER", (problem.column or "").split()[0])
        faults.append(
            replace(problem, cause=problem.cause + f"; if it is one of them, say which ({flag})" * bool(further))
        )
    status = statuses.status_of(kind)
    if status and not options.failed_values and (held := holder(headings, status.name)) and body.lines.size:
        cells = columns[held.position]
        if question := statuses.question(held, status, cells, body.lines):
            reading.codes, reading.undecided = statuses.codes_in(cells), True
            reading.asked.add(status.name)
            (faults or reading.problems).append(question)
    if faults or not body.lines.size:
        raise InputError(faults or [Problem("there are no rows of data")])


def _decode_status(body: _Body, kind: DataKind, failed: Sequence[str], reading: Reading) -> None:
    if not (status := statuses.status_of(kind)):
        refuse("these rows are no failures and suspensions, so no value can mean failed (--failed-value)")
    headings, columns = reading.headings, body.columns
    held = holder(headings, status.name) or statuses.holder_of(status, failed, spare(headings, columns), columns)
    reading.codes = statuses.codes_in(columns[held.position])
    columns[held.position] = statuses.decoded(held, status, columns[held.position], failed, reading.notes)


def _read_values(body: _Body, reader: ColumnReader, kind: DataKind, reading: Reading) -> None:
    headings, notes = reading.headings, reading.notes
    columns, lines = reader.read(headings, body.columns), body.lines
    if measure := shapes.measure_of(kind):
        reshaper = shapes.Reshaper(measure, headings, columns, lines, notes, reading.problems)
        reshaper.reshape()
        columns, lines = reshaper.columns, reshaper.lines
    reading.columns, reading.lines = columns, lines
    reading.undecided |= reader.undecided
    reading.time_unit = reader.time_unit.name if reader.time_unit else ""
    for heading in (h for h in headings if h.header and body.columns[h.position].distinct(1)):
        if not heading.unit_of and not (heading.column and heading.name not in columns):
            header = heading.name if heading.header in reading.headers else heading.header
            reading.headers[header or heading.header] = heading.name
    others = [
        h.header for h in spare(headings, body.columns) if not is_label(h.header) and h.header not in kind.further
    ]
    # Some programs tell a suspension by its having no mode.
    unsure = others or ("mode" in columns and (columns["mode"] == "").any())
    for column in (column for column in kind.columns if column.default is not None):
        if (values := columns.get(column.name)) is None:
            if unsure and column.choices:
                notes.append(f"There is no {column.name} column, so every row has {column.name} {column.default}.")
        elif (empty := lines[np.isnan(values) if column.numeric else values == ""]).size:
            notes.append(f"{column.name} is empty on {listed(empty)}, and was read as {column.default}.")


def _unnamed(body: _Body, width: int, reading: Reading) -> None:
    """A value past the last header of a text file means that a separator inside a value has shifted the row."""
    headings, columns, lines, separator = reading.headings, body.columns, body.lines, reading.separator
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


def _encoding(guess: str, body: _Body, to_store: bool, reading: Reading) -> None:
    for heading in (h for h in reading.headings if to_store and h.column and h.column.type == "text"):
        cells = body.columns[heading.position]
        if (rows := np.flatnonzero(cells.matching(lambda cell: not text_of(cell).isascii()))).size:
            cause = (
                f"the file is not Unicode and does not state its encoding; as {guess} this reads"
                f" {quoted(cells.at(rows[0]))}; choose the encoding (--encoding {guess}, if that is right)"
            )
            reading.problems.append(Problem(cause, heading.name, int(body.lines[rows[0]])))
            reading.undecided = True
            return
    reading.notes.append(f"The file is not Unicode and was read as {guess}; choose the encoding if letters look wrong.")

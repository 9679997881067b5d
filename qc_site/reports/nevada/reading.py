"""A Nevada chart from a CSV file, pasted text or a workbook."""

import re
from collections.abc import Sequence
from datetime import date
from itertools import islice

from django.utils import timezone

from qc_plugins import InputError, Problem
from qc_plugins.kinds.life import COUNT
from qc_plugins.words import counted
from qc_site.reports import months
from qc_site.reports.nevada.chart import UNKNOWN, Nevada, Row
from qc_site.sheets import grid
from qc_site.sheets.dates import Dates
from qc_site.sheets.grid import Cell, quoted, refuse, text_of
from qc_site.sheets.layout import hidden_note, listed
from qc_site.sheets.limits import MEGABYTE
from qc_site.sheets.numerals import Numerals, readings
from qc_site.sheets.opening import open_grid
from qc_site.sheets.text import HEAD_ROWS
from qc_site.sheets.vocabulary import TOTAL, means_no_value

MAX_BYTES = 2 * MEGABYTE
_MAX_ROWS = 600
_REMARK = re.compile(r"(remark|note|comment)s?", re.IGNORECASE)
_LAYOUT = "the first two columns are the month of shipment and the number shipped, then one for each month of return"


def read_chart(data: bytes, sheet: str = "") -> Nevada:
    """Raise `InputError` with every fault. What is left out is told in the chart's `notes`."""
    if len(data) > MAX_BYTES:
        refuse(f"the file is larger than {MAX_BYTES // MEGABYTE} MB, which no Nevada chart is")
    with open_grid(data, sheet, "", _header, []) as found:
        lines = list(islice((row for row in found.rows if _says_something(row[1])), _MAX_ROWS + 1))
    if len(lines) > _MAX_ROWS:
        refuse(f"the chart has more than {_MAX_ROWS} rows")
    named, position = _header(lines[:HEAD_ROWS])
    if not named:
        refuse(f"no header names a month, such as 2026-03; {_LAYOUT}")
    (line, header), body = lines[position], lines[position + 1 :]
    if _months(header[1:2])[0]:
        refuse(f"the number shipped is missing; {_LAYOUT}", line)
    body = _without_totals([(at, [*cells, *[""] * len(header)]) for at, cells in body], found.notes)
    found.notes += hidden_note(found, [at for at, _ in body])
    if not body:
        refuse("there are no rows of data")
    problems: list[Problem] = []
    columns = _columns(header, body, line, problems)
    if unused := [quoted(cell) for at, cell in enumerate(header) if at > 1 and at not in columns and text_of(cell)]:
        found.notes.append(f"Columns not used: {', '.join(unused)}.")
    counts = _counts([cells[at] for _, cells in body for at in (1, *columns)], found.notes)
    chart = Nevada([], list(columns.values()), found.notes)
    for (at, cells), month in zip(body, _months([cells[0] for _, cells in body]), strict=True):
        if month is None:
            placed = "returns need their month of shipment; add them to the row they belong to"
            cause = placed if text_of(cells[0]) == UNKNOWN else f"{_no_month(cells[0])}; {_LAYOUT}"
            problems.append(Problem(cause, line=at))
        elif twin := next((row for row in chart.rows if row.month == month), None):
            problems.append(Problem(f"{months.label(month)} is repeated; it is on line {twin.line} too", line=at))
        else:
            chart.rows.append(_row(month, cells, at, columns, counts, header, problems))
    if problems:
        raise InputError(problems)
    _trim(chart)
    return chart


def _says_something(cells: Sequence[Cell]) -> bool:
    return any(re.search(r"[^\W_]", text_of(cell)) for cell in cells)


def _count(cell: Cell) -> float:
    return max((number for number in readings(text_of(cell)) if number % 1 == 0), default=0)


def _counts(cells: list[Cell], notes: list[str]) -> dict[Cell, int]:
    """The cells that are numbers of motors. They are read together, since 3,000 may be three."""
    found = Numerals([text_of(cell) if isinstance(cell, str) else cell for cell in cells])
    if found.ambiguous:
        mark, assumed = found.decide(set(), None, COUNT, "")
        found.apply(mark)
        at = next(iter(found.ambiguous))
        if not mark:
            refuse(f"{quoted(cells[at])} has two readings; write the counts without decimals and thousands separators")
        if assumed:
            notes.append(f"{quoted(cells[at])} was read as {found.values[at]:.12g}.")
    other = {at for at, unit in found.units.items() if unit.quantity != "count"}
    whole = (at for at, value in enumerate(found.values) if 0 <= value < 1e12 and value % 1 == 0 and at not in other)
    return {cells[at]: int(found.values[at]) for at in whole}


def _without_totals(body: list[grid.Row], notes: list[str]) -> list[grid.Row]:
    """A total is known by its label, or as a last row without a month that holds the sum of the shipments."""
    kept = [row for row in body if not TOTAL.fullmatch(text_of(row[1][0]))]
    if len(kept) > 2 and not _months(kept[-1][1][:1])[0] and text_of(kept[-1][1][0]) != UNKNOWN:
        *shipped, last = (_count(cells[1]) for _, cells in kept)
        kept = kept[:-1] if last == sum(shipped) else kept
    if totals := sorted({at for at, _ in body} - {at for at, _ in kept}):
        notes.append(f"Totals on {listed(totals)} were skipped.")
    return kept


def _months(cells: Sequence[Cell]) -> list[date | None]:
    """The month of each cell that names a month or a day."""
    dates = Dates([_as_day(text_of(cell)[:60]) for cell in cells])
    readings = {tuple(day and day[:7] for day in dates.read(order)[0]) for order in dates.orders or {""}}
    # 01/06/2024 and 01/07/2024 are two months in one order only.
    most = max(len(set(reading)) for reading in readings)
    first, *rivals = (reading for reading in readings if len(set(reading)) == most)
    return [date.fromisoformat(f"{month}-01") if month and not rivals else None for month in first]


def _as_day(text: str) -> str:
    """A month is a year of four digits and a number, in either order, or a name and a year."""
    text = re.sub(r"\s*(?:[гр]\.?|[月월])$", "", text)
    if found := re.fullmatch(r"((?:19|20)\d\d)(?:[-/.年년 ] ?[mM]?|[mM]|(?=\d\d$))(\d\d?)", text):
        return f"{found[1]}-{found[2]}-01"
    if found := re.fullmatch(r"0?(\d\d?)[-/. ](\d{4})", text):
        return f"{found[2]}-{found[1]}-01"
    if found := re.fullmatch(r"(\d{4})\W*([^\W\d]+)\.?", text):
        return f"1 {found[2]} {found[1]}"
    return f"1 {text}" if re.fullmatch(r"[^\W\d]+\W*(?:de )?\d{2,4}", text) else text


def _no_month(cell: Cell) -> str:
    return f"{quoted(cell)} is not plainly a month; write it like 2026-03"


def _header(head: Sequence[grid.Row]) -> tuple[int, int]:
    """How many months the header names, and where it is. A row of data starts with a month, and the header does not."""
    found = [
        (sum(map(bool, _months(cells[2:]))), -position)
        for position, (_, cells) in enumerate(head)
        if cells[2:] and not _months(cells[:1])[0]
    ]
    named, position = max(found, default=(0, 0))
    return named, -position


def _columns(header: Sequence[Cell], body: list[grid.Row], line: int, problems: list[Problem]) -> dict[int, date]:
    """The months of return, by position."""
    columns: dict[int, date] = {}
    for position, month in enumerate(_months(header[2:]), 2):
        previous = next(reversed(columns.values()), None)
        if month is None:
            sums = [(_count(cells[position]), sum(_count(cells[at]) for at in columns)) for _, cells in body]
            is_sum = len(columns) > 1 and any(own for own, _ in sums) and all(own == total for own, total in sums)
            name = text_of(header[position])
            if name and not (is_sum or TOTAL.fullmatch(name) or _REMARK.fullmatch(name)):
                problems.append(Problem(_no_month(header[position]), line=line))
            continue
        if previous and months.between(previous, month) != 1:
            cause = f"{months.label(month)} follows {months.label(previous)}; give each month one column, in order"
            problems.append(Problem(cause, line=line))
        columns[position] = month
    return columns


def _row(
    month: date,
    cells: Sequence[Cell],
    line: int,
    columns: dict[int, date],
    counts: dict[Cell, int],
    header: Sequence[Cell],
    problems: list[Problem],
) -> Row:
    row, faults = Row(month, 0, line=line), len(problems)
    for position, cell in enumerate(cells[1:], 1):
        column, text = columns.get(position), text_of(cell)
        name = months.label(column) if column else "shipped"
        impossible = column is not None and not month < column <= timezone.localdate()
        if text in ("", "-", "–", "—") or (impossible and (means_no_value(text) or text.casefold() == "x")):
            continue
        if position > 1 and column is None:
            if not any(map(text_of, header[position : position + 1])):
                problems.append(Problem(f"{quoted(cell)} stands under no month", line=line))
        elif (number := counts.get(cell)) is None:
            problems.append(
                Problem(
                    f"{quoted(cell)} is not a count of motors" + "; write 0 where none came back" * bool(column),
                    name,
                    line,
                )
            )
        elif number and column and not month <= column <= timezone.localdate():
            when = f"before their shipment in {months.label(month)}" if column < month else "in the future"
            problems.append(Problem(f"these returns lie {when}", name, line))
        elif column:
            row.returns[column] = number
        else:
            row.shipped = number
    if len(problems) == faults and (returned := sum(row.returns.values())) > (row.shipped or 0):
        cause = f"more returns than units shipped: {returned:,} of {row.shipped:,}"
        problems.append(Problem(cause if text_of(cells[1]) else "the number shipped is missing", line=line))
    return row


def _trim(chart: Nevada) -> None:
    """Keep the months that were observed to their end; in them, an empty cell means that none came back."""
    this_month = months.month_of(timezone.localdate())
    filled = [column for row in chart.rows for column in row.returns if column < this_month]
    if not filled:
        refuse("the chart has no figure for a month that has ended; write 0 where no motor came back")
    last = max(filled)
    if dropped := [column for column in chart.columns if column > last]:
        returns = sum(row.returns.get(column, 0) for row in chart.rows for column in dropped)
        chart.notes.append(
            f"The chart is read up to {months.label(last)}, since later months are empty or have not ended."
            + (f" That leaves {counted(returns, 'return')} for next month's chart." if returns else "")
        )
    chart.columns = [column for column in chart.columns if column <= last]
    if late := sum(row.shipped or 0 for row in chart.rows if row.month and row.month > last):
        chart.notes.append(
            f"Shipments after {months.label(last)} are left for a later chart: {counted(late, 'motor')}."
        )
    chart.rows = [row for row in chart.rows if row.shipped and row.month and row.month <= last]
    for row in chart.rows:
        row.returns = {column: row.returns.get(column, 0) for column in chart.columns if column >= (row.month or last)}
    if not chart.rows:
        refuse(f"the chart has no shipment up to {months.label(last)}")

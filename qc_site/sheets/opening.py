"""From the bytes of a file in any format to the rows of its one table."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain, islice
from typing import NoReturn

from qc_site.sheets.grid import Cell, Grid, Row, refuse
from qc_site.sheets.markup import is_markup, tables_in
from qc_site.sheets.text import HEAD_ROWS, HeaderFinder, open_text
from qc_site.sheets.workbook import is_workbook, open_workbook


@contextmanager
def open_grid(data: bytes, sheet: str, encoding: str, find_header: HeaderFinder, sheets: list[str]) -> Iterator[Grid]:
    """`sheets` receives the names of those to choose from, even upon a refusal."""
    with ExitStack() as stack:
        if is_workbook(data):
            grid = _chosen(stack.enter_context(open_workbook(data, sheet, sheets)), sheet, find_header, sheets)
        elif is_markup(data):
            tables = tables_in(data, encoding)
            names = list(tables)
            sheets += names if len(names) > 1 else []
            named = [name for name in names if name.strip().casefold() == sheet.strip().casefold()]
            wanted = named or [name for number, name in enumerate(names, 1) if sheet in ("", str(number))]
            grid = _chosen({name: tables[name] for name in wanted}, sheet, find_header, names)
        else:
            grid = open_text(data, encoding, find_header)
        del data  # so that the bytes are freed with their last row
        yield grid


def _chosen(grids: dict[str, Grid], sheet: str, find_header: HeaderFinder, sheets: list[str]) -> Grid:
    """The sheet whose header fits best."""
    if sheet and not grids:
        _ask(f"there is no sheet {sheet!r}", sheets)
    heads = {title: head for title, grid in grids.items() if (head := list(islice(grid.rows, HEAD_ROWS)))}
    if not heads:
        refuse(f"the sheet {sheet!r} is empty" if sheet else "the workbook is empty")
    found = {title: find_header(head) for title, head in heads.items()}
    # A sheet with rows under its header beats a blank template.
    filled = {title: at + 1 < len(heads[title]) for title, (_, at) in found.items()}
    scores = {title: (named > 1 and filled[title], named, filled[title]) for title, (named, _) in found.items()}
    best, *rivals = (title for title, score in scores.items() if score == max(scores.values()))
    grid = grids[best]
    grid.rows = chain(heads[best], grid.rows)
    if rivals:
        _ask("more than one sheet could hold the table", [best, *rivals])
    if grid.merged:
        grid.rows = _filled_down(grid.rows, grid.merged)
    if others := [repr(title) for title in heads if title != best]:
        grid.notes.append(f"The sheet {best!r} was read, and not {', '.join(others)}.")
    return grid


def _ask(cause: str, sheets: list[str]) -> NoReturn:
    refuse(f"{cause}; choose the sheet (--sheet) from {', '.join(map(repr, sheets))}")


def _filled_down(rows: Iterator[Row], merged: list[tuple[int, int, int]]) -> Iterator[Row]:
    """A cell that is merged down a column stands for each of its rows."""
    starting: dict[int, list[tuple[int, int]]] = {}
    for position, top, bottom in merged:
        starting.setdefault(top, []).append((position, bottom))
    carried: dict[int, tuple[int, Cell]] = {}
    for line, given in rows:
        cells = list(given)
        carried |= {at: (bottom, cells[at]) for at, bottom in starting.get(line, ()) if 0 <= at < len(cells)}
        for at, (bottom, cell) in carried.items():
            if line <= bottom:
                cells += [""] * (at + 1 - len(cells))
                cells[at] = cell
        yield line, cells

"""A result for the terminal: the answer, then what qualifies it, then the numbers."""

import shutil
import textwrap
from collections.abc import Mapping, Sequence

from qc_site.render.safe import printable
from qc_site.render.view import Document, ResultView, TableView

_MAX_ROWS = 200


def as_text(document: Document) -> str:
    view = ResultView.of(document, max_rows=_MAX_ROWS)
    parts = [printable(view.summary)]
    if view.verdict:
        parts.append(printable(f"Verdict: {view.verdict}"))
    if view.warnings:
        parts.append("\n".join(printable(f"Warning: {warning}") for warning in view.warnings))
    if view.values:
        header = [["", "Value", view.bounds_title]] if view.bounds_title else []
        rows = [[value.title, value.text, value.bounds] for value in view.values]
        parts.append(_grid([*header, *rows], (False, False, False)))
    return "\n\n".join([*parts, *map(_table, view.tables)])


def wrapped(text: str, first: str = "") -> str:
    """Fit text to the terminal, after `first` and hanging under it."""
    width = max(min(shutil.get_terminal_size((100, 24)).columns, 120), len(first) + 30)
    indent = " " * len(first)
    return "\n".join(
        textwrap.fill(
            line, width, initial_indent=indent if n else first, subsequent_indent=indent, break_on_hyphens=False
        )
        or ("" if n else first.rstrip())
        for n, line in enumerate(printable(text).split("\n"))
    )


def definitions(items: Mapping[str, str]) -> str:
    width = max(map(len, items), default=0)
    return "\n".join(wrapped(text, f"  {name:{width}}  ") for name, text in items.items())


def _table(table: TableView) -> str:
    rest = f"\n  and {table.left_out:,} more rows, which --json gives" if table.left_out else ""
    return f"{printable(table.title)}\n{_grid([table.header, *table.rows], table.numeric)}{rest}"


def _grid(rows: Sequence[Sequence[str]], right: Sequence[bool]) -> str:
    cells = [[" ".join(printable(cell).split()) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = (
        "  ".join(f"{cell:{'>' if to_right else '<'}{w}}" for cell, w, to_right in zip(row, widths, right, strict=True))
        for row in cells
    )
    return "\n".join(f"  {line}".rstrip() for line in lines)

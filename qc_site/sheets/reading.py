"""From a file to a validated table."""

import csv
import io
from pathlib import Path

from qc_plugins.errors import InputError, Problem
from qc_plugins.tables import DataKind, Table
from qc_site.sheets.options import ReadOptions
from qc_site.sheets.writing import unguarded

_DEFAULTS = ReadOptions()


def read_table(source: Path | bytes, kind: DataKind, *, name: str = "", options: ReadOptions = _DEFAULTS) -> Table:
    """Read a file as a table of `kind`; raise `InputError` with every fault."""
    name = name or (str(source) if isinstance(source, Path) else "")
    try:
        text = (source.read_bytes() if isinstance(source, Path) else source).decode(options.encoding or "utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError([Problem(f"the file cannot be read: {error}")], name) from None
    reader = csv.reader(io.StringIO(text, newline=""), delimiter="\t" if "\t" in text.partition("\n")[0] else ",")
    header = [options.mapping.get(cell, cell.strip().lower()) for cell in next(reader, [])]
    rows = {reader.line_num: row + [""] * len(header) for row in reader if any(row)}
    columns = {
        title: [unguarded(row[index].strip()) or None for row in rows.values()]
        for index, title in enumerate(header)
        if title
    }
    return kind.table(columns, lines=list(rows), source=name)

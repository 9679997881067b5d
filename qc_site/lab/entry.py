"""Many rows for one batch or life test at once, pasted or sent to the API."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from qc_plugins import InputError, Problem, Refusal
from qc_plugins.words import counted
from qc_site.core.changes import Author
from qc_site.core.database import writing
from qc_site.core.models import key_of
from qc_site.core.record_types import RecordType
from qc_site.core.write import Entry, write
from qc_site.imports.kinds import entries_of
from qc_site.lab.import_kinds import check_time_unit, layout_of
from qc_site.lab.models import LifeTest
from qc_site.sheets import ReadOptions
from qc_site.sheets.headers import looks_numeric
from qc_site.sheets.reading import read

MAX_ROWS = 20_000
Repeats = Literal["refuse", "skip", "add"]


class Repeated(Refusal):
    """Some rows seem to be stored already, and only the user can tell."""

    def __init__(self, repeated: int, new: int) -> None:
        self.repeated, self.new = repeated, new
        which = f"{repeated:,} of these {repeated + new:,} rows" if new else counted(repeated, "row")
        super().__init__(f"{which} {'is' if repeated == 1 else 'are'} stored already, with the same values")


@dataclass(frozen=True)
class Added:
    added: int
    skipped: int


def add_rows(
    rows: RecordType, owner: Any, entries: Sequence[Entry], author: Author, repeats: Repeats = "refuse"
) -> Added:
    """Store all or none. `repeats` says what becomes of rows that seem to be stored already."""
    if len(entries) > MAX_ROWS:
        raise InputError([Problem(f"{len(entries):,} rows are more than {MAX_ROWS:,}; import them as a file")])
    entries = [replace(entry, values={**entry.values, rows.model.OWNER: owner.code}) for entry in entries]
    with writing():
        found = [None] * len(entries) if repeats == "add" else rows.match([entry.values for entry in entries])
        new = [
            entry
            for entry, stored in zip(entries, found, strict=True)
            if stored is None or rows.differences(stored, entry.values).keys() & set(rows.model.MEASURED)
        ]
        if repeats == "refuse" and len(new) < len(entries):
            raise Repeated(len(entries) - len(new), len(new))
        write(rows, new, author)
    return Added(len(new), len(entries) - len(new))


def read_pasted(
    rows: RecordType, owner: Any, text: str, *, decimal: str = "", common: Mapping[str, float | None]
) -> tuple[list[Entry], list[str]]:
    """The entries, and the reader's notes. `common` fills empty cells. A lone column of numbers needs no header."""
    layout, cells = layout_of(rows), text.split()
    bare = len(cells) == sum(bool(line.strip()) for line in text.splitlines()) and looks_numeric(cells[0])
    # The tab tells the reader that a comma separates nothing.
    content = (f"{layout.one_of[0]}\t\n{text}" if bare else text).encode(errors="replace")
    reading = read(content, layout, ReadOptions(encoding="utf-8", decimal=decimal))
    try:
        table = reading.table(layout)
    except InputError as error:
        raise InputError(replace(p, line=p.line and (p.line - bare or None)) for p in error.problems) from None
    if isinstance(owner, LifeTest):
        check_time_unit(owner, table)
    name = rows.model.OWNER
    if name in table and (others := {code for code in map(str, table[name]) if not _names(code, owner)}):
        cause = f"these rows name {min(others)[:64]}, and this is {owner}; import a file that holds several"
        raise InputError([Problem(cause, name)])
    notes = list(table.notes)
    if unused := [
        heading.header for heading in reading.headings if heading.name not in ("", name) and not heading.column
    ]:
        notes.append(f"Left out, as no known column: {', '.join(unused)}.")
    given = {column: value for column, value in common.items() if value is not None}
    entries = entries_of(replace(table, lines=table.lines - bare), (column.name for column in layout.columns))
    entries = [replace(entry, values={**given, **entry.values}) for entry in entries]
    if unknown := [entry for entry in entries if entry.values.get("hours") and "temperature_c" not in entry.values]:
        cause = "aged specimens need the temperature of their oven; add that column, or fill in Temperature below"
        raise InputError([Problem(cause, line=unknown[0].line)])
    return entries, notes


def _names(code: str, owner: Any) -> bool:
    return key_of(code) in ("", owner.key)

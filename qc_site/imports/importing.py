"""Checking a file against the stored records, and storing all of it or nothing."""

from collections.abc import Callable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from django.db import transaction

from qc_plugins import InputError, Problem
from qc_plugins.tables import Table
from qc_site.core.changes import Author
from qc_site.core.database import writing
from qc_site.core.record_types import RecordType
from qc_site.core.write import Entry, write
from qc_site.imports.kinds import ImportKind, entries_of
from qc_site.sheets import ReadOptions
from qc_site.sheets.reading import Reading, read

# An import holds its records in memory, and other writers wait for it.
MAX_ROWS = 100_000
# Told what is being done, and the share of the whole that is finished.
Progress = Callable[[str, float], None]
_READ, _CHECKED = 0.15, 0.4
_OWNERS_NAMED = 10


@dataclass(frozen=True)
class Difference:
    line: int | None
    column: str
    record: str
    stored: str
    given: str

    def problem(self) -> Problem:
        stored = f"with {self.stored}" if self.stored else "without a value"
        cause = (
            f"{self.record} is stored {stored}, and the file has {self.given}; ask for updating (--update) to change it"
        )
        return Problem(cause, self.column, self.line)


@dataclass
class ImportOutcome:
    """How many sound records are new, unchanged and changed, if the file was readable enough to be `judged`."""

    reading: Reading
    new: int = 0
    unchanged: int = 0
    changed: int = 0
    problems: list[Problem] = field(default_factory=list)
    differences: list[Difference] = field(default_factory=list)
    judged: bool = False
    written: bool = False

    @property
    def faulty(self) -> int:
        return len({problem.line for problem in self.problems} - {None})

    def refusals(self, update: bool) -> list[Problem]:
        return [*self.problems, *(() if update else (difference.problem() for difference in self.differences))]


def import_file(
    kind: ImportKind,
    source: Path | bytes,
    options: ReadOptions,
    author: Author,
    *,
    dry_run: bool = False,
    update: bool = False,
    progress: Progress = lambda stage, share: None,
) -> ImportOutcome:
    """Store the file unless the outcome has `refusals`. A dry run finds the same outcome and stores nothing."""
    progress("Reading the file", 0)
    outcome = ImportOutcome(read(source, kind.layout, options, to_store=True))
    if (table := _sound_rows(kind, outcome)) is None:
        return outcome
    outcome.judged = True
    progress("Checking the rows", _READ)
    if kind.steps is None:
        _note_unused(outcome.reading)
        entries = entries_of(table, (column.name for column in kind.layout.columns))
        if kind.owners is None:
            with nullcontext() if dry_run else writing():
                outcome.written = _step(kind.records, entries, outcome, author, not dry_run, update, progress)
            return outcome
    # A later step may refer to an earlier one's records, so even a dry run stores them, and then takes them back.
    with writing():
        try:
            if kind.owners:
                _create_owners(*kind.owners(table), outcome, author)
            for records, rows in kind.steps(table) if kind.steps else [(kind.records, entries)]:
                _step(records, rows, outcome, author, True, True, progress, despite_faults=True)
        except InputError as error:
            outcome.problems += error.problems
        outcome.written = not dry_run and not outcome.refusals(update)
        transaction.set_rollback(not outcome.written)
    return outcome


def _sound_rows(kind: ImportKind, outcome: ImportOutcome) -> Table | None:
    """The rows that could be read, so that their faults of rule are listed with the other rows' faults of form."""
    reading = outcome.reading
    if len(reading.lines) > MAX_ROWS:
        cause = f"the file has {len(reading.lines):,} rows, and one import takes {MAX_ROWS:,}; split the file"
        outcome.problems.append(Problem(cause))
        return None
    try:
        return reading.table(kind.layout)
    except InputError as error:
        outcome.problems += error.problems
    sound = ~np.isin(reading.lines, [problem.line or 0 for problem in outcome.problems])
    if reading.undecided or not sound.any():
        return None
    columns = {name: values[sound] for name, values in reading.columns.items()}
    try:
        return replace(reading, columns=columns, lines=reading.lines[sound], problems=[]).table(kind.layout)
    except InputError:
        # A rule across rows may miss the rows left out, which is no further fault of the file.
        return None


def _note_unused(reading: Reading) -> None:
    if unused := [repr(heading.header) for heading in reading.headings if heading.name and not heading.column]:
        reading.notes.append(f"Left out, because this import has no such column: {', '.join(unused)}.")


def _create_owners(records: RecordType, entries: list[Entry], outcome: ImportOutcome, author: Author) -> None:
    if created := [str(record) for record in write(records, entries, author)]:
        rest = f" and {len(created) - _OWNERS_NAMED:,} more" if len(created) > _OWNERS_NAMED else ""
        noun = records.noun if len(created) == 1 else records.plural
        outcome.reading.notes.append(f"The file brings the new {noun} {', '.join(created[:_OWNERS_NAMED])}{rest}.")


def _step(
    records: RecordType,
    entries: list[Entry],
    outcome: ImportOutcome,
    author: Author,
    store: bool,
    update: bool,
    progress: Progress,
    *,
    despite_faults: bool = False,
) -> bool:
    """Judge the entries, store them if allowed, and say whether they were stored."""
    pending = list(_pending(records, entries, outcome))
    store = store and (despite_faults or not outcome.refusals(update))

    def stored(count: int) -> None:
        progress("Storing the rows", _CHECKED + (1 - _CHECKED) * count / len(pending))

    faulty: set[int | None] = set()
    try:
        write(records, pending, author, dry_run=not store, progress=stored)
    except InputError as error:
        outcome.problems += error.problems
        faulty, store = {problem.line for problem in error.problems}, False
    sound = [entry for entry in pending if entry.line not in faulty]
    outcome.new += sum(entry.pk is None for entry in sound)
    outcome.changed += sum(entry.pk is not None for entry in sound)
    if despite_faults and not store:
        # The next step would only repeat these faults, as references to records that are not there.
        raise InputError([])
    return store


def _pending(records: RecordType, entries: list[Entry], outcome: ImportOutcome) -> Iterator[Entry]:
    """The entries that are new or change a record."""
    seen: dict[Any, tuple[Entry, dict[str, tuple[Any, Any]]]] = {}
    for entry, record in zip(entries, records.match([entry.values for entry in entries]), strict=True):
        if record is None:
            yield entry
            continue
        differences = records.differences(record, entry.values)
        first, earlier = seen.setdefault(record.pk, (entry, differences))
        what = f"{records.noun} {record}"
        if first is not entry and (differences or earlier):
            cause = f"{what} is repeated; it is on line {first.line} too"
            outcome.problems.append(Problem(cause, records.code_name, entry.line))
        elif differences:
            outcome.differences += [
                Difference(entry.line, name, what, *map(shown, pair)) for name, pair in differences.items()
            ]
            values = {name: v for name, v in entry.values.items() if name != records.code_name or name in differences}
            yield Entry(values, record.pk, entry.line)
        else:
            outcome.unchanged += 1


def shown(value: Any) -> str:
    if value is None or value != value:
        return ""
    return f"{value:.15g}" if isinstance(value, float) else str(value)[:200]

"""Importing a file: read it, check its rows outside the write lock, and store them in one transaction."""

import gc
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np
from django.db import connection

from qc_plugins import Column, DataKind, InputError, Problem, Refusal, default_registry
from qc_plugins.tables import Table
from qc_site.core import write
from qc_site.core.changes import Author
from qc_site.core.database import snapshot, writing
from qc_site.imports import meanwhile
from qc_site.imports.checking import MOST_SET_ASIDE, Checked, Checker
from qc_site.imports.choices import Choices
from qc_site.imports.in_steps import run_steps
from qc_site.imports.kinds import ImportKind
from qc_site.imports.motor_types import create_motor_types
from qc_site.imports.outcome import ImportOutcome
from qc_site.imports.plan import Fault
from qc_site.imports.set_aside import SetAside
from qc_site.sheets.choosing import heading_named
from qc_site.sheets.headers import Match, key
from qc_site.sheets.reading import Reading, read

# Told what is being done, and the share of the whole that is finished.
Progress = Callable[[str, float], None]
_READ, _CHECKED = 0.3, 0.75


def import_file(
    kind: ImportKind,
    source: Path | bytes,
    choices: Choices,
    author: Author,
    *,
    name: str = "",
    dry_run: bool = False,
    mended: bool = False,
    progress: Progress = lambda stage, share: None,
    when_stored: Callable[[ImportOutcome], None] = lambda outcome: None,
) -> ImportOutcome:
    """Store the file unless the outcome has `refusals`. A dry run finds the same outcome and stores nothing.

    `when_stored` runs inside the transaction. A `mended` row comes from the list of rows set aside.
    """
    _refuse_what_does_not_apply(kind, choices)
    layout, kept = layout_of(kind, choices)
    reading = read(
        source,
        layout,
        choices.reading,
        to_store=True,
        guesses=kind.handling.guesses,
        exact=kept,
        progress=lambda share: progress("Reading the file", _READ * share),
    )
    table, problems = _readable_rows(layout, reading)
    if reading.columns:
        problems += _not_found(choices, reading)
    outcome = ImportOutcome(reading, faults=[Fault.of(problem) for problem in problems], notes=list(reading.notes))
    if table is None:
        return outcome
    if kind.steps is None and kind.store is None:
        outcome.notes += _unused(reading, choices, set())
    outcome.notes += _left_out(reading)
    progress("Checking the rows", _READ)
    if kind.store:
        with snapshot() if dry_run else writing():
            kind.store(table, outcome, choices.reading, None if dry_run else author)
            if outcome.written:
                when_stored(outcome)
        return outcome
    if kind.in_steps:
        with writing():
            taken: set[str] = set()
            run_steps(kind, table.watched(taken), outcome, author, keep=not dry_run, update=choices.update)
            outcome.notes += _unused(reading, choices, taken) if kind.steps else []
            if outcome.written:
                when_stored(outcome)
        return outcome
    guessed = {heading.name for heading in reading.headings if heading.match is Match.GUESS}
    checker, as_read = Checker(kind, choices, author, kept, guessed, sure_only=mended and not choices.update), outcome
    # Where others keep changing what the rows rest on, the last attempt makes them wait.
    for locked in (False, False, True):
        outcome = replace(as_read, faults=list(as_read.faults), notes=list(as_read.notes))
        with writing() if locked else nullcontext():
            with snapshot():
                seen, aside = meanwhile.mark(), SetAside(kind, reading, kept, known=not mended)
                checked = _check(checker, aside, table, outcome)
            if checked is None or dry_run or outcome.refusals(choices.update):
                break
            default_registry()  # queueing the analyses needs it, and would load it under the lock
            with writing():
                if (versions := meanwhile.written_since(seen)) and not kind.handling.still_holds(
                    checked.batch, versions
                ):
                    continue
                _store(kind, checked, outcome, author, progress)
                aside.bring_up_to_date(outcome.faults, checked, name, choices)
                when_stored(outcome)
                break
    return outcome


def tune_this_process() -> None:
    """For a process that does nothing but import. It makes millions of objects, and hardly any cycles among them."""
    gc.set_threshold(200_000, 20, 20)
    if connection.vendor == "sqlite":
        with connection.cursor() as cursor:
            cursor.execute("PRAGMA cache_size = -32768")  # kB; the indexes being filled stay in memory


def layout_of(kind: ImportKind, choices: Choices) -> tuple[DataKind, list[str]]:
    """The kind's columns, and after them the further ones that are kept already or are to be kept."""
    if kind.in_steps:
        return kind.layout, []
    own = {key(column.name) for column in kind.layout.columns}
    if taken := [name for name in choices.keep if key(name) in own]:
        raise Refusal(f"{taken[0]} is one of the usual columns of {kind.records.plural}, and need not be kept")
    names = {key(name): name for name in (*choices.keep, *kind.records.kept_names()) if key(name) not in own}
    further = (Column(name, "text", "A further column.") for name in names.values())
    return replace(kind.layout, columns=(*kind.layout.columns, *further)), list(names.values())


def _refuse_what_does_not_apply(kind: ImportKind, choices: Choices) -> None:
    what = f"an import of {kind.title.lower()}"
    if choices.warranty_months is not None and not kind.handling.creates_motor_types:
        raise Refusal(f"{what} creates no motor types, so it takes no warranty (--warranty-months)")
    if choices.set_aside and kind.in_steps:
        raise Refusal(f"{what} stores all rows or none, and cannot set some aside (--set-aside)")
    if choices.keep and (kind.in_steps or not kind.records.keeps_columns):
        raise Refusal(f"{what} cannot keep further columns (--keep)")


def _readable_rows(layout: DataKind, reading: Reading) -> tuple[Table | None, list[Problem]]:
    """The rows that could be read, so that their faults of rule are listed with the other rows' faults of form."""
    try:
        table = reading.table(layout)
    except InputError as error:
        problems = error.problems
    else:
        reading.columns = {name: table[name] for name in reading.columns}  # the same values, held once
        return table, []
    if reading.undecided or not reading.columns:
        return None, problems
    sound = ~np.isin(reading.lines, [problem.line or 0 for problem in problems])
    columns = {name: values[sound] for name, values in reading.columns.items()}
    if not sound.any():
        return Table(columns, reading.lines[sound]), problems
    try:
        return replace(reading, columns=columns, lines=reading.lines[sound], problems=[]).table(layout), problems
    except InputError:
        # A rule across rows may miss the rows left out, which is no further fault of the file.
        return None, problems


def _not_found(choices: Choices, reading: Reading) -> list[Problem]:
    found = ", ".join(heading.header for heading in reading.headings if heading.header)
    missing = [name for name in choices.keep if not heading_named(name, reading.headings)]
    return [Problem(f"there is no column {name!r} to keep; the headers are {found}") for name in missing]


def _unused(reading: Reading, choices: Choices, taken: set[str]) -> list[str]:
    used = [heading_named(name, reading.headings) for name in choices.reading.only]
    unused = [
        repr(h.header) for h in reading.headings if h.name and not h.column and h not in used and h.name not in taken
    ]
    return [f"Left out, because this import has no such column: {', '.join(unused)}."] if unused else []


def _left_out(reading: Reading) -> list[str]:
    headers = [repr(header) for header, name in reading.headers.items() if not name]
    return [f"Left out, as chosen: {', '.join(headers)}."] if headers else []


def _check(checker: Checker, aside: SetAside, table: Table, outcome: ImportOutcome) -> Checked | None:
    if settled := aside.settled_lines:
        table, outcome.settled = table.where(~np.isin(table.lines, list(settled))), len(settled)
        outcome.faults = [fault for fault in outcome.faults if fault.problem.line not in settled]
    checker.spoken_for = aside.mended_records
    if (checked := checker.check(table, outcome)) is None or not all(len(fault.lines) for fault in outcome.faults):
        return None
    outcome.can_set_aside = len(checked.faulty_lines) <= MOST_SET_ASIDE
    outcome.sets_aside = checker.choices.set_aside and outcome.can_set_aside
    if checker.choices.set_aside and not outcome.can_set_aside:
        cause = f"{len(checked.faulty_lines):,} rows are faulty, and at most {MOST_SET_ASIDE:,} can be set aside"
        outcome.faults.append(Fault.of(Problem(cause)))
    return checked


def _store(kind: ImportKind, checked: Checked, outcome: ImportOutcome, author: Author, progress: Progress) -> None:
    def stored(count: int) -> None:
        progress("Storing the rows", _CHECKED + (1 - _CHECKED) * count / len(checked.batch.changes))

    create_motor_types(checked.new_types, checked.batch, author)
    outcome.stored = [record.pk for record in write.store(kind.records, checked.batch, stored)]
    outcome.written = True

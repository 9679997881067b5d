"""Importing a kind whose rows make several types of record, one after another."""

from django.db import transaction

from qc_plugins import InputError
from qc_plugins.tables import Table
from qc_site.core.changes import Author
from qc_site.core.record_types import RecordType
from qc_site.core.write import Entry, write
from qc_site.imports.kinds import ImportKind, entries_of, import_kinds
from qc_site.imports.outcome import ImportOutcome, some_of
from qc_site.imports.plan import Fault, Plan, match_records


def run_steps(
    kind: ImportKind, table: Table, outcome: ImportOutcome, author: Author, *, keep: bool, update: bool
) -> None:
    """A later step may refer to an earlier one's records, so even a dry run stores them, and then takes them back."""
    outcome.judged = True
    try:
        if kind.owners:
            _create_owners(*kind.owners(table), outcome, author)
        names = (column.name for column in kind.layout.columns)
        for records, entries in kind.steps(table) if kind.steps else [(kind.records, entries_of(table, names))]:
            _step(records, entries, outcome, author)
    except InputError as error:
        outcome.faults += map(Fault.of, error.problems)
    outcome.records = outcome.new
    outcome.written = keep and not outcome.refusals(update)
    transaction.set_rollback(not outcome.written)


def _create_owners(records: RecordType, entries: list[Entry], outcome: ImportOutcome, author: Author) -> None:
    if created := [str(record) for record in write(records, entries, author)]:
        noun = records.noun if len(created) == 1 else records.plural
        outcome.notes.append(f"The file brings the new {noun} {some_of(created)}.")


def _step(records: RecordType, entries: list[Entry], outcome: ImportOutcome, author: Author) -> None:
    """A fault of rule ends the import: the next step would only repeat it, as references to missing records."""
    plan, own = Plan(records), import_kinds().get(records.slug)
    (own.handling.match if own else match_records)(entries, plan)
    outcome.faults += plan.faults
    outcome.differences += plan.differences
    outcome.unchanged += max(len(entries) - len(plan.entries) - len(plan.faults), 0)
    faulty: set[int | None] = set()
    try:
        write(records, plan.entries, author)
    except InputError as error:
        faulty = {problem.line for problem in error.problems}
        raise
    finally:
        sound = [entry for entry in plan.entries if entry.line not in faulty]
        outcome.new += sum(entry.pk is None for entry in sound)
        outcome.changed += sum(entry.pk is not None for entry in sound)

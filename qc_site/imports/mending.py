"""Dealing with rows that were set aside."""

from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils import timezone

from qc_plugins import InputError, Problem, Refusal
from qc_site.core.changes import Author
from qc_site.core.database import writing
from qc_site.imports.choices import Choices
from qc_site.imports.importing import import_file
from qc_site.imports.kinds import ImportKind
from qc_site.imports.models import SetAsideRow
from qc_site.sheets import write_csv

State = SetAsideRow.State


def mend(kind: ImportKind, row: SetAsideRow, values: Mapping[str, str], user: Any) -> None:
    """Import the corrected cells as a file of one row, or raise `InputError`."""
    values = {name: value for name, value in values.items() if value or name in row.values}
    file = b"".join(write_csv(list(values), [list(values.values())]))
    choices = Choices.of({**row.options, "decimal": "point", "update": row.differs})
    author = Author(user, f"Import of {row}, mended", "import")
    with writing():
        waiting = SetAsideRow.objects.filter(pk=row.pk, state=State.WAITING)
        if not waiting.exists():
            raise Refusal("someone has dealt with this row meanwhile")
        outcome = import_file(kind, file, choices, author, mended=True)
        if refusals := outcome.refusals(choices.update):
            raise InputError(refusals)
        if row.differs and outcome.new:
            transaction.set_rollback(True)
            cause = f"this would add a {kind.records.noun}, not change one; edit the stored one, and dismiss this row"
            raise InputError([Problem(cause)])
        records = [] if row.differs else outcome.stored
        waiting.update(state=State.MENDED, settled_at=timezone.now(), settled_by=user, records=records)


def dismiss(rows: QuerySet[SetAsideRow], user: Any) -> int:
    with writing():
        return rows.filter(state=State.WAITING).update(
            state=State.DISMISSED, settled_at=timezone.now(), settled_by=user
        )


def take_back(rows: QuerySet[SetAsideRow]) -> int:
    """Let dismissed rows wait again."""
    with writing():
        return rows.filter(state=State.DISMISSED).update(state=State.WAITING, settled_at=None, settled_by=None)

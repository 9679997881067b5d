"""The columns that a method did not read."""

from collections.abc import Set

import numpy as np

from qc_plugins.errors import InputError, Problem
from qc_plugins.tables import DataKind, Table

_MOST_NAMED = 30


def refuse_if_binding(slug: str, kind: DataKind, table: Table, read: Set[str]) -> None:
    """Raise `InputError` if a column that changes what the rows mean has a value, and was not read."""
    for column in kind.columns:
        if not column.binding or column.name in read or column.name not in table:
            continue
        values = table[column.name]
        if (np.isfinite(values) if column.numeric else values != "").any():
            cause = (
                f"{slug} cannot allow for this column, at least with these settings, and its answer would be wrong"
                " without it; take a method that reads it, or remove the column if it means something else"
            )
            raise InputError([Problem(cause, column.name)], table.source)


def unused_note(table: Table, read: Set[str]) -> list[str]:
    """A sentence that names them by their headers. A table that came from no file has none."""
    unused = [repr(header[:60]) for header, name in table.headers.items() if name not in read]
    if not unused:
        return []
    more = f" and {len(unused) - _MOST_NAMED:,} more" if len(unused) > _MOST_NAMED else ""
    return [f"{'Columns' if unused[1:] else 'Column'} not used: {', '.join(unused[:_MOST_NAMED])}{more}."]

"""The progress of an inspection: running totals, one row per look."""

from collections.abc import Iterator

import numpy as np

from qc_plugins.errors import Problem
from qc_plugins.tables import Column, DataKind, Table


def _check(table: Table) -> Iterator[Problem]:
    for name in ("tested", "failures"):
        falls = np.diff(table[name], prepend=0) < 0
        yield from table.problems(falls, name, "this is less than in the row before; give running totals")


PROGRESS = DataKind(
    "progress",
    "Inspection progress",
    (
        Column(
            "tested",
            description="Units tested so far, or the running time of all units together.",
            required=True,
            minimum=0,
            maximum=1e15,
            synonyms=("units", "inspected", "units tested", "hours", "total time"),
        ),
        Column(
            "failures",
            "integer",
            "Failures so far.",
            required=True,
            minimum=0,
            synonyms=("failed", "defects", "defectives"),
        ),
    ),
    check=_check,
)

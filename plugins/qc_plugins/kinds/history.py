"""Warranty history: life data that also tell when each unit was shipped and each failure reported."""

from collections.abc import Iterator
from dataclasses import replace

from qc_plugins.errors import Problem
from qc_plugins.kinds.life import LIFE, life_span
from qc_plugins.tables import Column, DataKind, Table

_SHARED = ("time", "time_from", "time_to", "status", "count", "entry_time", "right_truncation", "warranty_age")


def _check(table: Table) -> Iterator[Problem]:
    yield from LIFE.check(table) if LIFE.check else ()
    known_at = life_span(table)[1] + table.numbers("report_delay").clip(0)
    failed, today = table["status"] == "failed", table["current_age"] + 1e-6
    late = failed & ((life_span(table)[1] > today) | (known_at > today))
    yield from table.problems(late, "current_age", "the failure or its report would lie in the future")


HISTORY: DataKind = replace(
    LIFE,
    name="warranty-history",
    title="Warranty history",
    columns=(
        *(column for column in LIFE.columns if column.name in _SHARED),
        Column("current_age", description="Time since shipment, today.", required=True, unit="time"),
        Column("report_delay", description="Time from a failure to its report.", minimum=0, unit="time"),
    ),
    check=_check,
)

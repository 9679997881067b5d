"""The settings and the table of `compare-groups`."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from pydantic import Field

from qc_plugins import Column, Confidence, Problem, Settings, Table
from qc_plugins.kinds.life import LIFE

VALUE = Column(
    "value",
    description="A measurement, such as a breakdown voltage, in place of the ages.",
    synonyms=("measurement", "reading"),
)


class CompareSettings(Settings):
    column: str = Field("lot", max_length=200, title="Group by", description="The column that names each row's group.")
    reference: str | None = Field(
        None,
        max_length=200,
        title="Reference group",
        description=(
            "The group that others are set against. Empty: one called before, old, baseline or control; else the "
            "first by name of two, or the one with most failures or measurements."
        ),
    )
    response: str | None = Field(
        None,
        max_length=200,
        title="Measured column",
        description="The column of measurements to compare. Empty: the ages if there are any, else value.",
    )
    confidence: Confidence = 0.9


def has_ages(table: Table) -> bool:
    return any(not np.isnan(table.numbers(name)).all() for name in ("time", "time_from", "time_to"))


def _check(table: Table) -> Iterable[Problem]:
    return LIFE.check(table) if LIFE.check and has_ages(table) else ()


# It keeps the name of life data, so that every source of those feeds it.
LIVES_OR_MEASUREMENTS = replace(
    LIFE, title="Life data or measurements", columns=(*LIFE.columns, VALUE), one_of=(), check=_check
)

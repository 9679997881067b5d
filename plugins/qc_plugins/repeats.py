"""Rows that are about the same unit, which a method must not take for independent ones."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from qc_plugins.life.coded import CodedColumn
from qc_plugins.tables import Table
from qc_plugins.words import counted

_NO_NAME = re.compile(r"[\W_]*(0*|x{2,}|n\W?a|no serial|none|null|unknown|missing|illegible)[\W_]*", re.IGNORECASE)
_NAMES_A_UNIT = re.compile(r"(serial|specimen|unit|motor)[\W_]*(no|nr|number|id)?\W*", re.IGNORECASE)


def is_a_name(text: str) -> bool:
    """False for what people type in place of one."""
    return not _NO_NAME.fullmatch(text)


@dataclass(frozen=True)
class Units:
    """`codes` numbers each row's unit, or is −1 where it has no name. `repeated` rows share theirs with another row."""

    codes: np.ndarray
    repeated: np.ndarray
    warnings: list[str]

    @classmethod
    def of(cls, table: Table, column: str, apart: Sequence[str] = ()) -> Self:
        """Equal names are other units where they differ in a column of `apart` that all of their rows fill in."""
        named = CodedColumn.of(table, column)
        real = np.array([is_a_name(name) for name in named.names] + [False])
        codes = np.where(real[named.codes] & _counts(table), named.codes, -1)
        repeated, warnings = _repeated(codes), []
        for name in (name for name in apart if name in table and repeated.any()):
            group = CodedColumn.of(table.unwatched(), name).codes
            group[np.isin(codes, codes[group < 0])] = 0
            finer = np.unique(codes * (group.max() + 1) + group, return_inverse=True)[1]
            if more := np.unique(finer[codes >= 0]).size - np.unique(codes[codes >= 0]).size:
                warnings.append(
                    f"The same {column} occurs with another {name} {counted(more, 'time')}, and is then taken for "
                    "another unit."
                )
                codes = np.where(codes >= 0, finer, -1)
                repeated = _repeated(codes)
        return cls(codes, repeated, warnings)


def _counts(table: Table) -> np.ndarray:
    return table["count"] != 0 if "count" in table else np.ones(len(table), dtype=bool)


def _repeated(codes: np.ndarray) -> np.ndarray:
    return (np.bincount(codes + 1)[codes + 1] > 1) & (codes >= 0)


def counted_twice(table: Table, keep: str, apart: Sequence[str] = (), among: np.ndarray | None = None) -> list[str]:
    """For a method that takes each row as a unit. `keep` says which row to keep; only repeats `among` these count."""
    table = table.unwatched()
    for column in filter(_NAMES_A_UNIT.fullmatch, table.columns):
        # One or two names are those of groups, such as a unit of measurement or a kind of motor.
        if column in apart or len(CodedColumn.of(table, column).names) < 3:
            continue
        units = Units.of(table, column, apart)
        if names := np.unique(units.codes[units.repeated if among is None else units.repeated & among]).size:
            return [
                f"In the column {column}, {counted(names, 'name has', 'names have')} several rows. Each row is taken "
                f"for another unit. If they are the same unit, this result looks more certain than it is: keep {keep}."
            ]
    return []

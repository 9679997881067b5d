"""Dividing the rows into groups, and choosing the two that the answer is about."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np

from qc_plugins import Problem, Refusal, SettingsError, Table
from qc_plugins.labelling import labelled
from qc_plugins.methods.compare_groups.settings import CompareSettings
from qc_plugins.words import counted, suggestion

MOST_GROUPS = 2000
MOST_CHARTED = 40
_REFERENCES = ("before", "old", "baseline", "control", "reference")


@dataclass(frozen=True)
class ComparedGroups:
    """`index` is the place in `names` of each row of `table`."""

    table: Table
    names: list[str]
    index: np.ndarray
    warnings: list[str]

    @classmethod
    def of(cls, table: Table, settings: CompareSettings, least: int = 1) -> Self:
        """Rows with no group are left out, and so are groups of fewer than `least` units."""
        column = column_named(table, settings.column, "column")
        names, index = labelled(table[column])
        count = table["count"]
        size = np.bincount(index, count, len(names))
        named = np.array([bool(name.strip()) for name in names], dtype=bool)
        survivors = np.bincount(index, count * (table["status"] == "suspended"), len(names))
        if column in ("status", "mode") or (survivors[~named].any() and not survivors[named].any()):
            raise Refusal(
                f"Grouping by {column} would separate the failures from the suspensions. Take a column that the "
                "suspensions have too; failure-modes compares modes."
            )
        kept = named & (size >= least)
        if not 2 <= kept.sum() <= MOST_GROUPS:
            raise Refusal(
                f"The column {column} names {counted(int(kept.sum()), 'group')}"
                f"{f' with {least} or more measurements' if least > 1 else ''}, and a comparison takes from 2 to "
                f"{MOST_GROUPS:,}. Group by another column; weibull and life-table describe the life of one group."
            )
        warnings = []
        if nameless := size[~named].sum():
            warnings.append(f"Left out for having no {column}: {counted(nameless, 'unit')}.")
        if small := int((named & ~kept & (size > 0)).sum()):
            warnings.append(f"Left out for having a single measurement: {counted(small, 'group')}.")
        rows = kept[index] & (count > 0)
        names = [name for name, keep in zip(names, kept, strict=True) if keep]
        return cls(table.where(rows), names, (np.cumsum(kept) - 1)[index[rows]], warnings)

    def __len__(self) -> int:
        return len(self.names)

    def reference(self, wanted: str | None, evidence: np.ndarray) -> int:
        folded = [name.casefold() for name in self.names]
        if wanted is None:
            usual = [folded.index(name) for name in _REFERENCES if name in folded]
            return usual[0] if usual else 0 if len(self) == 2 else int(evidence.argmax())
        if wanted.casefold() not in folded:
            cause = f"there is no group {wanted!r}; {suggestion(wanted, self.names[:MOST_CHARTED])}"
            raise SettingsError([Problem(cause, "reference")])
        return self.names.index(wanted) if wanted in self.names else folded.index(wanted.casefold())

    def picked_confidence(self, confidence: float) -> float:
        """Bonferroni's level for a pair that was picked, from all pairs, for standing out."""
        return 1 - (1 - confidence) / (len(self) * (len(self) - 1) / 2)

    def picked_warning(self, other: int) -> list[str]:
        if len(self) == 2:
            return []
        return [
            f"The ratio is that of {self.names[other]}, which differs most clearly from the reference. Its bounds are "
            "widened for that choice; those in the table are not, so a few of them will miss by chance."
        ]


def column_named(table: Table, wanted: str, setting: str) -> str:
    """The user names a column as the file's header does; the reader may have respelt it."""
    known = {re.sub(r"[\W_]+", "", name.casefold()): name for name in table.columns}
    found = wanted if wanted in table else known.get(re.sub(r"[\W_]+", "", wanted.casefold()))
    if found is None:
        raise SettingsError(
            [Problem(f"the data have no column {wanted}; {suggestion(wanted, table.columns)}", setting)]
        )
    return found


def verdict(p_value: float, confidence: float) -> str:
    return "different" if p_value < 1 - confidence else "inconclusive"

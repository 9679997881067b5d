"""A column of names, such as lots or modes, as numbers."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from qc_plugins.tables import Table


@dataclass(frozen=True)
class CodedColumn:
    """`codes` gives each row's place in the sorted `names`, or −1 for none. Letter case and spacing do not count."""

    names: list[str]
    codes: np.ndarray

    @classmethod
    def of(cls, table: Table, column: str, rows: np.ndarray | None = None) -> Self:
        """With `rows`, the other rows have no name. So has every row if the column is missing."""
        codes = np.full(len(table), -1)
        if column not in table:
            return cls([], codes)
        chosen = slice(None) if rows is None else rows
        cells = table[column][chosen].tolist()
        if table[column].dtype.kind == "f":
            cells = ["" if np.isnan(cell) else f"{cell:.15g}" for cell in cells]
        keys = {cell: " ".join(cell.casefold().split()) for cell in sorted(set(cells))}
        spelt = {key: cell.strip() for cell, key in keys.items() if key}
        places = {key: place for place, key in enumerate(sorted(spelt))}
        codes[chosen] = [places.get(keys[cell], -1) for cell in cells]
        return cls([spelt[key] for key in places], codes)

    def totals(self, weights: np.ndarray) -> np.ndarray:
        return np.bincount(self.codes + 1, weights, len(self.names) + 1)[1:]

    def commonest(self, count: np.ndarray) -> list[int]:
        """The codes that have any units, most first."""
        totals = self.totals(count)
        return [int(code) for code in np.argsort(-totals, kind="stable") if totals[code]]

"""Rows grouped by the text of a column, in an order that does not depend on theirs."""

import re
from collections.abc import Callable

import numpy as np

from qc_plugins.plain import plain


def labelled(cells: np.ndarray, key: Callable[[str], str] = str) -> tuple[list[str], np.ndarray]:
    """The labels in natural order (L2 before L10), and each row's place among them. An empty cell is "".

    Labels with the same `key` are one, under the spelling that sorts first.
    """
    if cells.dtype != object:
        numbers, place = np.unique(cells, return_inverse=True)
        cells = np.array(["" if n is None else f"{n:.15g}" for n in plain(numbers)], dtype=object)[place]
    rows = cells.tolist()
    spellings = sorted(set(rows))
    chosen = {key(text): text for text in reversed(spellings)}
    names = sorted(chosen.values(), key=_natural)
    position = {key(name): place for place, name in enumerate(names)}
    of_spelling = {text: position[key(text)] for text in spellings}
    return names, np.fromiter(map(of_spelling.__getitem__, rows), np.intp, len(rows))


def _natural(name: str) -> tuple[list[str], str]:
    return [part.zfill(30) if part.isdecimal() else part for part in re.split(r"(\d+)", name.casefold())], name

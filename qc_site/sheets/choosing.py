"""Keeping only the rows that have certain values."""

import unicodedata
from collections.abc import Mapping, Sequence
from itertools import islice

import numpy as np

from qc_plugins.errors import InputError, Problem
from qc_plugins.words import counted
from qc_site.sheets.grid import Cell, Cells, refuse, some_quoted, text_of
from qc_site.sheets.headers import Heading, key

_VALUES_NAMED = 12


def folded(cell: Cell) -> str:
    return " ".join(unicodedata.normalize("NFKC", text_of(cell)).casefold().split()).rstrip(".")


def heading_named(name: str, headings: Sequence[Heading]) -> Heading | None:
    """By its header, or else by the column it is read as."""
    found = [h for h in headings if h.header and key(h.header) == key(name)]
    return next(iter(found or [h for h in headings if h.name == name]), None)


def left_out(only: Mapping[str, Sequence[str]], headings: list[Heading], columns: list[Cells], rows: np.ndarray) -> str:
    """A note with their values, which shows a misspelt one."""
    found = []
    for name, values in only.items():
        if heading := heading_named(name, headings):
            wanted, cells = set(map(folded, values)), columns[heading.position].where(rows)
            others = list(islice((cell for cell in cells.values if folded(cell) not in wanted), _VALUES_NAMED + 1))
            found += [f"{heading.header} is {some_quoted(others)}"] if others else []
    return f"Left out: {counted(rows.sum(), 'row')} where {' or '.join(found)}."


def chosen_rows(only: Mapping[str, Sequence[str]], headings: list[Heading], columns: list[Cells]) -> np.ndarray:
    """A mask of the rows that have, in each column named, one of its values."""
    keep, problems = np.ones(len(columns[0].codes), bool), []
    for name, values in only.items():
        if (heading := heading_named(name, headings)) is None:
            found = ", ".join(heading.header for heading in headings if heading.header)
            problems.append(Problem(f"there is no column {name!r} to choose rows by; the headers are {found}"))
            continue
        cells, wanted = columns[heading.position], {folded(value): value for value in values}
        texts = [folded(cell) for cell in cells.values]
        rows = np.array([text in wanted for text in texts])[cells.codes]
        present = {texts[code] for code in np.unique(cells.codes[rows]).tolist()}
        for value in (value for text, value in wanted.items() if text not in present):
            held = some_quoted(cells.distinct(_VALUES_NAMED + 1))
            problems.append(Problem(f"no row has {value!r}; the column holds {held or 'nothing'}", heading.header))
        keep &= rows
    if problems:
        raise InputError(problems)
    if not keep.any():
        refuse(f"no row has the chosen values of {' and '.join(only)} together")
    return keep

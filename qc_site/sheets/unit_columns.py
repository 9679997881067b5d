"""A column that gives the unit of each number in another."""

from collections.abc import Iterator

import numpy as np

from qc_plugins.errors import Problem
from qc_plugins.tables import Column
from qc_site.sheets.grid import Cells, some_quoted, text_of
from qc_site.sheets.headers import Heading, Match, words
from qc_site.sheets.options import mapped
from qc_site.sheets.units import fixed_unit, known_unit, meant, measures_age, unit_of
from qc_site.sheets.vocabulary import UNITS

_MOST_UNITS = 12


def attach_units(headings: list[Heading], columns: list[Cells], line: int) -> Iterator[Problem]:
    """Give each such column to the numbers that its header names, or else to those on its left."""
    measured = [h for h in headings if h.column and h.column.numeric]
    counts = [h for h in measured if h.name == "quantity"]
    for heading in (h for h in headings if h.name and h.match < Match.NAME and (not h.column or h.column.default == 1)):
        texts = [text_of(value) for value in columns[heading.position].distinct(_MOST_UNITS + 1)]
        if not 0 < len(texts) <= _MOST_UNITS or any(char.isdigit() for text in texts for char in text):
            continue
        parts = set(words(heading.header))
        says_unit, subject = bool(parts & UNITS), parts - UNITS - {"of"}
        if not says_unit and all(len(text) == 1 and text != "h" for text in texts):  # F, C and S are also statuses
            continue
        fitting = [h for h in measured if h.column and sum(_fits(h.column, t) for t in texts) >= len(texts) / 2]
        with_unit = (h for h in measured if h in fitting or (says_unit and h.column and h.column.unit))
        owners = [h for h in with_unit if subject & {*words(h.header), *words(h.name)}][:1]
        owners = owners or [h for h in fitting if h.position == heading.position - 1]
        ages = [h for h in measured if h.column and h.column.unit == "time"]
        if not owners and says_unit and not subject:
            owners = [h for h in fitting if h in ages] or (fitting if len(fitting) == 1 else [])
        if any(h in ages for h in owners):
            owners += [h for h in ages if h not in owners and not h.unit]
        for owner in owners:
            _pair(owner, columns, columns[heading.position])
        if owners:
            heading.column, heading.name, heading.unit_of = None, "", owners[0].name
        elif bare := [h for h in fitting if h.column and h.column.unit and not h.unit]:
            cause = (
                f"{heading.header!r} holds units, {some_quoted(texts)}; if they are those of {bare[0].header!r},"
                f" head it {bare[0].header + ' unit'!r}, or else leave it out ({mapped(heading.header, '')})"
            )
            yield Problem(cause, heading.header, line)
        elif says_unit and not subject and counts and len({_means_pieces(text) for text in texts}) > 1:
            cause = (
                f"{heading.header!r} holds {some_quoted(texts)}, so {counts[0].header!r} may not count motors on every"
                f" row; write it in pieces, or if it is in pieces, leave this column out ({mapped(heading.header, '')})"
            )
            yield Problem(cause, heading.header, line)


def _means_pieces(text: str) -> bool:
    return unit_of(text).quantity == "count" or bool(UNITS.intersection(words(text)))


def _fits(column: Column, text: str) -> bool:
    if (known := known_unit(text)) is None:
        return False
    unit = meant(known, column)
    if column.unit == "time":
        return measures_age(unit)
    fixed = fixed_unit(column)
    return fixed.quantity == unit.quantity if fixed else column.type == "number" and unit.quantity != "count"


def _pair(heading: Heading, columns: list[Cells], units: Cells) -> None:
    """The same number in two units becomes two values."""
    cells, size = columns[heading.position], len(units.values)
    pairs, codes = np.unique(cells.codes.astype(np.int64) * size + units.codes, return_inverse=True)
    columns[heading.position] = Cells([cells.values[pair // size] for pair in pairs.tolist()], codes)
    heading.units = [text_of(units.values[pair % size]) for pair in pairs.tolist()]

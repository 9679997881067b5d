"""Headers that other programs use. They fill only the columns that no header names, so they never compete with one."""

from collections.abc import Sequence

from qc_plugins.tables import Column
from qc_site.sheets.dates import Dates, is_no_date
from qc_site.sheets.grid import Cells, text_of
from qc_site.sheets.headers import Headers, Heading, Match, choices_of, key
from qc_site.sheets.limits import SAMPLE
from qc_site.sheets.numerals import Numerals


def apply_guesses(headers: Headers, headings: list[Heading], columns: Sequence[Cells]) -> None:
    """Give each open column the likeliest header whose cells can be its values."""
    free = [heading for heading in headings if heading.name and heading.match is Match.NONE]
    offers = [(found, heading) for heading in free for found in headers.guessed(heading.header)]
    for (_, guess, unit), heading in sorted(offers, key=lambda offer: offer[0][0]):
        column, taken = headers.kind.column(guess.column), {h.name for h in headings if h.column}
        if heading.column or column is None or taken & {column.name, *guess.unless}:
            continue
        cells = columns[heading.position]
        if not cells.codes.size or can_hold(column, cells):
            heading.take(column, unit)
            heading.match = Match.GUESS


def can_hold(column: Column, cells: Cells) -> bool:
    """Whether there are values, and at least half of the first ones are of the column's type or among its choices."""
    values = cells.distinct(SAMPLE)
    if column.choices:
        return sum(key(text_of(value)) in choices_of(column) for value in values) >= len(values) / 2
    if column.type == "date":
        values = [value for value in values if not is_no_date(text_of(value))]
        unreadable = sum(not found for found in Dates(values).readings)
    else:
        unreadable = len(Numerals(values).unreadable) if column.numeric else 0
    return bool(values) and unreadable <= len(values) / 2

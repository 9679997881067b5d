"""Headers that may mean a column which the table otherwise lacks.

A column with a default is the danger: without `status`, every suspension would count as a failure.
"""

from collections.abc import Iterator
from difflib import get_close_matches

from qc_plugins.errors import Problem
from qc_plugins.tables import Column
from qc_site.sheets.grid import Cells, text_of
from qc_site.sheets.guesses import can_hold
from qc_site.sheets.headers import Headers, Heading, Match, key, looks_numeric, words

_YES = {"1", "1.0", "yes", "y", "true", "x"}
_NO = {"0", "0.0", "no", "n", "false"}
# Statistics programs disagree on whether 1 under these headers is a failure or a suspension.
_CENSORING_WORDS = {"cens", "censor", "censoring", "event", "delta"}
_SAMPLE = 200


def settle(
    headers: Headers, headings: list[Heading], columns: list[Cells], line: int, notes: list[str]
) -> Iterator[Problem]:
    """Read a yes/no column as the choice it names, ask about lookalikes, and note the defaults that apply."""
    for heading in headings:
        if heading.name and not heading.column and Match.NONE < heading.match < Match.MAPPED:
            notes.append(f"The column {heading.header!r} was passed over for another whose header fits better.")
    for column in headers.kind.columns:
        holder = next((h for h in headings if h.column is column), None)
        spare = [h for h in headings if h.name and not h.column and h.match is Match.NONE]
        spare = [h for h in spare if columns[h.position].distinct(1)]
        if any(_read_as_flag(h, column, columns, notes) for h in ([holder] if holder else spare)):
            continue
        if holder:
            if holder.match is Match.SYNONYM and column.default == 1 and _numbers_rows(columns[holder.position]):
                yield _question(holder, column, line, "counts 1, 2, 3… like a row number, yet its name suggests")
            continue
        if column.choices:  # a header that was tried as a guess holds something else
            spare = [h for h in spare if all(one.column != column.name for _, one, _ in headers.guessed(h.header))]
        doubtful = [h for h in spare if _resembles(h, column, columns[h.position], headers)]
        for heading in doubtful:
            if column.type == "text" and not column.required:
                notes.append(f"The column {heading.header!r} was not read as {column.name}; map it if it is that.")
            else:
                yield _question(heading, column, line, "is not a known column, but looks like")
        if spare and column.default is not None and not doubtful:
            others = ", ".join(repr(heading.header) for heading in spare[:8])
            notes.append(
                f"There is no {column.name} column, so every row has {column.name} {column.default};"
                f" if it is among {others}, map it."
            )


def _question(heading: Heading, column: Column, line: int, doubt: str) -> Problem:
    header = heading.header
    cause = f'{header!r} {doubt} {column.name}; say that it is (--map "{header}={column.name}")'
    cause += f' or leave it out (--map "{header}=")'
    if len(column.choices) == 2:
        cause += f"; a column of 1 and 0 has to be headed by what 1 means, {' or '.join(column.choices)}"
    return Problem(cause, header, line)


def _choices(column: Column) -> dict[str, str]:
    return {key(spelt): value for value, others in column.choices.items() for spelt in (value, *others)}


def _read_as_flag(heading: Heading, column: Column, columns: list[Cells], notes: list[str]) -> bool:
    """A column headed "censored" that holds yes and no says the same as a status column."""
    header = key(heading.header).removeprefix("is")
    if len(column.choices) != 2 or len(header) < 3 or not (yes := _choices(column).get(header)):
        return False
    cells = columns[heading.position]
    answers = [text_of(value).casefold() for value in cells.values]
    if not set(answers) <= _YES | _NO | {""} or (_NO & set(answers) and not cells.filled().all()):
        return False
    no = next(value for value in column.choices if value != yes)
    columns[heading.position] = Cells([yes if answer in _YES else no for answer in answers], cells.codes)
    heading.column, heading.name = column, column.name
    notes.append(f"The column {heading.header!r} was read as {column.name}: yes or 1 is {yes}, the rest {no}.")
    return True


def _numbers_rows(cells: Cells) -> bool:
    size = len(cells.codes)
    return size > 3 and all(text_of(cells.at(row)) == str(row + 1) for row in range(min(size, _SAMPLE)))


def _resembles(heading: Heading, column: Column, cells: Cells, headers: Headers) -> bool:
    values = cells.distinct(_SAMPLE)
    if column.type == "date" and not can_hold(column, cells):
        return False
    if column.numeric and sum(map(looks_numeric, values)) < len(values) / 2:
        return False
    parts = words(heading.header)
    stems = {key(heading.header), key(heading.header.partition("(")[0].partition("[")[0])}
    spellings = [spelt for spelt, (meant, _) in headers.spellings.items() if meant is column and len(spelt) > 3]
    if column.type == "text":
        spellings = [key(column.name)]
    if any(get_close_matches(stem, spellings, 1, 0.8) for stem in stems):
        return True
    if column.default is None:
        return False
    if column.numeric:
        return bool({column.name, "quantity"} & set(parts)) or parts[:2] == ["number", "of"]
    choices = _choices(column)
    meant = [choices.get(key(text_of(value))) for value in values]
    if set(meant) - {None, column.default} and meant.count(None) <= len(meant) / 2:
        return True
    telling = {spelt for spelt in choices if len(spelt) > 2} | _CENSORING_WORDS | {column.name}
    if key(heading.header).removesuffix("s") in telling:
        return True
    answers = {text_of(value).casefold() for value in values}
    return bool(telling & set(parts)) and (answers <= _YES | _NO or column.name in parts)

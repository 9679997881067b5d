"""Status codes. Programs disagree on what 1 or C means, so the user says which values mean failed."""

from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np

from qc_plugins.errors import Problem
from qc_plugins.tables import Column, DataKind
from qc_site.sheets.choosing import folded
from qc_site.sheets.grid import Cell, Cells, is_error, quoted, refuse, some_quoted, text_of
from qc_site.sheets.headers import Heading, choices_of, key
from qc_site.sheets.options import mapped
from qc_site.sheets.vocabulary import means_no_value

MOST_CODES = 30
SAY_WHICH = "say which value means failed"


def status_of(kind: DataKind) -> Column | None:
    return next((column for column in kind.columns if set(column.choices) == {"failed", "suspended"}), None)


def codes_in(cells: Cells) -> list[str]:
    """The values to choose from; none if there are too many to be codes."""
    codes = list(dict.fromkeys(map(text_of, cells.distinct(MOST_CODES + 1))))
    return codes if len(codes) <= MOST_CODES else []


def _code(cell: Cell) -> str:
    return folded(cell).removesuffix(".0").removesuffix(",0")


def question(heading: Heading, column: Column, cells: Cells, lines: np.ndarray) -> Problem | None:
    """About a status column whose values do not speak for themselves."""
    choices, codes = choices_of(column), [code for code in codes_in(cells) if not is_error(code)]
    if unknown := [code for code in codes if key(code) not in choices]:
        rows = cells.matching(lambda cell: text_of(cell) in unknown)
        cause = (
            f"{quoted(unknown[0])} is not one of failed, suspended, and the column holds {some_quoted(codes)};"
            f" correct it, or {SAY_WHICH} (--failed-value VALUE), and the others are suspensions"
        )
    elif {choices[key(code)] for code in codes} == {"failed"} and (rows := ~cells.filled()).any():
        cause = (
            f"the cell is empty, and the others hold {some_quoted(codes)}; fill it in, or if an empty cell is a"
            f" suspension, {SAY_WHICH} (--failed-value {codes[0] if codes[0].isalnum() else 'VALUE'})"
        )
    else:
        return None
    return Problem(cause, heading.name, int(lines[rows.argmax()]))


def holder_of(column: Column, failed: Sequence[str], spare: list[Heading], columns: list[Cells]) -> Heading:
    """The one column that can be meant, where no header names the status."""
    wanted = set(map(_code, failed))
    holders = [h for h in spare if wanted <= set(map(_code, codes_in(columns[h.position])))]
    holders = [h for h in holders if len(codes_in(columns[h.position])) <= len(wanted) + 1] or holders
    if len(holders) != 1:
        found = some_quoted([h.header for h in holders]) + " all hold" if holders else "no further column holds"
        flag = mapped(holders[0].header if holders else "HEADER", column.name)
        refuse(f"{found} {some_quoted(failed)}; choose the column that is the {column.name} ({flag})")
    holders[0].take(column)
    return holders[0]


def decoded(heading: Heading, column: Column, cells: Cells, failed: Sequence[str], notes: list[str]) -> Cells:
    """Each code as failed or suspended. What is no code stays as it is, to be refused with its line."""
    written = {_code(cell): text_of(cell) for cell in cells.where(np.arange(len(cells.codes))).values}
    wanted = set(map(_code, failed))
    # A file without failures has no such code; but a word that no row has is likelier misspelt.
    if not wanted & set(written) and not (len(written) == 1 and all(map(str.isdigit, {*wanted, *written}))):
        held = some_quoted(list(written.values()))
        refuse(f"no row has {some_quoted(failed)} under {heading.header!r}; {SAY_WHICH} (--failed-value), of {held}")
    others = {code: text for code, text in written.items() if code not in wanted and not is_error(text)}
    if len(others) > 1:
        others = {code: text for code, text in others.items() if code and not means_no_value(text)}
        for code, text in others.items():
            if choices_of(column).get(key(code)) == "failed" or (
                code.isalpha() and get_close_matches(code, [*wanted, "failed"], 1, 0.8)
            ):
                refuse(
                    f"{quoted(text)} under {heading.header!r} would be a suspension, but looks like a failure;"
                    " correct it, or say that it means failed too (--failed-value, once for each)"
                )
    rest = f", and {some_quoted(list(others.values()))} as suspended" if others else ""
    notes.append(f"Under {heading.header!r}, {some_quoted(failed)} was read as failed{rest}.")
    meaning = dict.fromkeys(others, "suspended") | dict.fromkeys(wanted, "failed")
    return Cells([meaning.get(_code(cell), text_of(cell) or "(empty)") for cell in cells.values], cells.codes)

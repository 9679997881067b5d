"""Further columns that may be one which the table lacks, judged by their headers and by their cells.

A column with a default is the danger: without `status`, every suspension would count as a failure.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from difflib import get_close_matches

from qc_plugins.errors import Problem
from qc_plugins.tables import Column
from qc_site.sheets.evidence import PAIR, Evidence
from qc_site.sheets.grid import Cells, some_quoted, text_of
from qc_site.sheets.guesses import can_hold
from qc_site.sheets.headers import Headers, Heading, Match, choices_of, holder, key, spare, words
from qc_site.sheets.limits import SAMPLE
from qc_site.sheets.options import mapped
from qc_site.sheets.shapes import SUSPENDED_TIME, measure_of
from qc_site.sheets.statuses import SAY_WHICH, codes_in
from qc_site.sheets.vocabulary import CENSORING, NO, YES


@dataclass
class Doubts:
    """`codes` are the values of the first column that may be the status."""

    headers: Headers
    headings: list[Heading]
    columns: list[Cells]
    line: int
    notes: list[str]
    codes: list[str] = field(default_factory=list)

    def questions(self) -> Iterator[Problem]:
        """Read what a header and its cells agree on, and ask about the rest."""
        kind = self.headers.kind
        for heading in self.headings:
            if heading.name and not heading.column and Match.NONE < heading.match < Match.MAPPED:
                self.notes.append(
                    f"The column {heading.header!r} was passed over for another whose header fits better."
                )
        measure = measure_of(kind)
        measured = measure and (self.has(measure) or self.has(f"{measure}_to"))
        evidence = Evidence(measure, self.headings, self.columns, self.has) if measured else None
        splits_counts = evidence and not self.has("status") and evidence.splits_counts()
        for column in kind.columns:
            held = holder(self.headings, column.name)
            if not splits_counts:
                any(self._read_as_flag(h, column) for h in ([held] if held else self._spare()))
            if held and held.match is Match.SYNONYM and column.default == 1 and _numbers_rows(self.cells(held)):
                yield self._question(held, [column.name], "counts 1, 2, 3… like a row number, yet its name suggests")
        if evidence and (weights := evidence.frequency_weights()) and (count := kind.column("count")):
            weights.take(count)
            self.notes.append(f"The column {weights.header!r} was read as the number of units on each row.")
        lacking = [column for column in kind.columns if not self.has(column.name)]
        for heading in self._spare():
            alike = [column for column in lacking if self._resembles(heading, column)]
            for column in (column for column in alike if column.type == "text" and not column.required):
                self.notes.append(f"The column {heading.header!r} was not read as {column.name}; map it if it is that.")
            names = [column.name for column in alike if column.type != "text" or column.required]
            if names := evidence.meanings(heading, names) if evidence else names:
                yield self._question(heading, names, "is not a known column, but looks like")
        for heading in self.headings:
            if evidence and heading.column and heading.match < Match.MAPPED and evidence.tells_of_survivors(heading):
                yield self._question(heading, ["status"], "tells of units that did not fail, and so looks like")

    def has(self, name: str) -> bool:
        paired = name in ("status", "count") and any(holder(self.headings, other) for other in PAIR)
        stacked = name == "status" and holder(self.headings, SUSPENDED_TIME.name)
        return bool(holder(self.headings, name) or paired or stacked)

    def cells(self, heading: Heading) -> Cells:
        return self.columns[heading.position]

    def _spare(self) -> list[Heading]:
        return [h for h in spare(self.headings, self.columns) if h.header not in self.headers.kind.further]

    def _question(self, heading: Heading, names: list[str], doubt: str) -> Problem:
        header, cells, ways = heading.header, self.cells(heading), []
        for column in filter(None, map(self.headers.kind.column, names)):
            flags, choices = mapped(header, column.name), choices_of(column)
            if "suspended" not in column.choices or all(key(text_of(v)) in choices for v in cells.distinct(SAMPLE)):
                ways.append(f"say that it is {column.name} ({flags})")
            elif codes := codes_in(cells):
                self.codes = self.codes or codes
                say = SAY_WHICH if len(codes) < 3 else "name every value that means failed"
                ways.append(f"{say} ({flags} --failed-value VALUE)")
        advice = ", or ".join(ways) or "give each row one time, a status and a count, so that it is not needed"
        cause = (
            f"{header!r} {doubt} {' or '.join(names)}: it holds {some_quoted(cells.distinct(5), 4)}; {advice};"
            f" only if it is none of that, leave it out ({mapped(header, '')})"
        )
        return Problem(cause, header, self.line)

    def _read_as_flag(self, heading: Heading, column: Column) -> bool:
        """A column headed "censored" that holds yes and no says the same as a status column."""
        header = key(heading.header).removeprefix("is")
        if len(column.choices) != 2 or len(header) < 3 or not (yes := choices_of(column).get(header)):
            return False
        cells = self.cells(heading)
        answers = [text_of(value).casefold() for value in cells.values]
        if not set(answers) <= YES | NO | {""} or (NO & set(answers) and not cells.filled().all()):
            return False
        no = next(value for value in column.choices if value != yes)
        self.columns[heading.position] = Cells([yes if answer in YES else no for answer in answers], cells.codes)
        heading.take(column)
        self.notes.append(f"The column {heading.header!r} was read as {column.name}: yes or 1 is {yes}, the rest {no}.")
        return True

    def _resembles(self, heading: Heading, column: Column) -> bool:
        """By a header that is nearly the column's, or by values that are among its choices."""
        cells = self.cells(heading)
        if column.choices and any(one.column == column.name for _, one, _ in self.headers.guessed(heading.header)):
            return False  # it was tried as a guess, and holds something else
        if not column.choices and not can_hold(column, cells):
            return False
        parts = words(heading.header)
        stems = {key(heading.header), key(heading.header.partition("(")[0].partition("[")[0])}
        spellings = [
            spelt for spelt, (meant, _) in self.headers.spellings.items() if meant is column and len(spelt) > 3
        ]
        if column.type == "text":
            spellings = [key(column.name)]
        if any(get_close_matches(stem, spellings, 1, 0.8) for stem in stems):
            return True
        if column.default is None:
            return False
        if column.numeric:
            return bool({column.name, "quantity"} & set(parts)) or parts[:2] == ["number", "of"]
        choices = choices_of(column)
        meant = [choices.get(key(text_of(value))) for value in cells.distinct(SAMPLE)]
        if set(meant) - {None, column.default} and meant.count(None) <= len(meant) / 2:
            return True
        telling = {spelt for spelt in choices if len(spelt) > 2} | CENSORING | {column.name}
        return column.name in parts or re.sub(r"s?\d*$", "", key(heading.header)) in telling


def _numbers_rows(cells: Cells) -> bool:
    size = len(cells.codes)
    return size > 3 and all(text_of(cells.at(row)) == str(row + 1) for row in range(min(size, SAMPLE)))

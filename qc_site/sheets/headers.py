"""Finding the header row, and the column that each header means."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cache

from qc_plugins.errors import Problem
from qc_plugins.tables import Column, DataKind
from qc_plugins.words import suggestion
from qc_site.sheets.grid import Cell, Cells, Row, text_of
from qc_site.sheets.options import mapped
from qc_site.sheets.units import fixed_unit, known_unit, measures_age

_LONGEST_HEADER = 120
_SAME_WORDS = {"qty": "quantity", "temp": "temperature", "nr": "number", "no": "number", "num": "number"}
_TIME_SYNONYMS = (
    "time to failure",
    "time to f or s",
    "failure time",
    "ttf",
    "state end time",
    "lifetime",
    "duration",
    "operating time",
)
_NUMBER = re.compile(r"[-+]?[\d.,\s]*\d(e[-+]?\d+)?", re.IGNORECASE)


class Match(IntEnum):
    """Of two headers that claim one column, the stronger match has it."""

    NONE = 0
    GUESS = 1
    UNIT_ALONE = 2
    SYNONYM = 3
    NAME = 4
    MAPPED = 5


@dataclass(frozen=True)
class Guess:
    """Headers that may mean a column, the likeliest first, `unless` the file has one of those other columns.

    A header that is listed here is no longer taken for a synonym, nor for the name of a column of choices.
    """

    column: str
    headers: Sequence[str]
    unless: Sequence[str] = ()


@dataclass
class Heading:
    """`name` is the declared column's, the header itself for any other column, or "" for one that is left out.

    `units` has the unit of each distinct cell, where another column gives them. That one is the `unit_of` this.
    """

    position: int
    header: str
    name: str
    column: Column | None = None
    unit: str = ""
    match: Match = Match.NONE
    units: list[str] = field(default_factory=list)
    unit_of: str = ""

    def take(self, column: Column, unit: str = "") -> None:
        self.column, self.name, self.unit = column, column.name, unit


def holder(headings: Sequence[Heading], name: str) -> Heading | None:
    return next((heading for heading in headings if heading.column and heading.name == name), None)


def spare(headings: Sequence[Heading], columns: Sequence[Cells]) -> list[Heading]:
    """The further columns that hold something, and of which nothing is known."""
    further = (h for h in headings if h.name and not h.column and h.match is Match.NONE)
    return [heading for heading in further if columns[heading.position].distinct(1)]


def choices_of(column: Column) -> dict[str, str]:
    """By the key of each spelling."""
    return {key(spelt): value for value, others in column.choices.items() for spelt in (value, *others)}


def words(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKC", text).casefold().replace("#", " number ")
    return [_SAME_WORDS.get(word, word) for word in re.findall(r"[^\W_]+", plain)]


def key(text: str) -> str:
    """What is left of a header without case, spaces and punctuation."""
    return "".join(words(text)) or text.strip()


def looks_numeric(cell: Cell) -> bool:
    return isinstance(cell, float) or bool(_NUMBER.fullmatch(cell[:50].strip()))


def _with_units(header: str) -> Iterator[tuple[str, str]]:
    """Ways to split a header into a name and a unit."""
    text = unicodedata.normalize("NFKC", header.replace("º", "°")).strip(" *:")
    if found := re.fullmatch(r"(.*?)[(\[](.*)[)\]](.*)", text):
        yield f"{found[1]} {found[3]}", found[2].strip().removeprefix("in ")
    if found := re.fullmatch(r"(.+?)(?:,|\s/|\sin\s)(.+)", text):
        yield found[1], found[2].strip()
    parts = re.split(r"[\s_/]+", text)
    for at in range(len(parts) - 1, 0, -1):
        if known_unit(parts[at]) and parts[at].casefold() != "units":
            yield " ".join(parts[:at] + parts[at + 1 :]).removesuffix(" in"), parts[at]


def stated_unit(header: str) -> str:
    return next((unit for _, unit in _with_units(header)), header if known_unit(header) else "")


class Headers:
    """The headers that a kind of table answers to. The `exact` columns answer to their own name alone."""

    def __init__(
        self, kind: DataKind, mapping: Mapping[str, str], guesses: Sequence[Guess] = (), exact: Sequence[str] = ()
    ) -> None:
        self.kind = kind
        self.mapping = dict(mapping)
        self._mapped = {key(header): name for header, name in mapping.items()}
        self.spellings: dict[str, tuple[Column, Match]] = {}
        for column in kind.columns:
            for spelling in () if column.name in exact else _other_spellings(column):
                self.spellings.setdefault(key(spelling), (column, Match.SYNONYM))
        self.spellings |= {key(other): (column, Match.SYNONYM) for column in kind.columns for other in column.synonyms}
        self.spellings |= {key(column.name): (column, Match.NAME) for column in kind.columns}
        self._meaning = cache(self._look_up)
        self._guesses: dict[str, list[tuple[int, Guess]]] = {}
        for rank, (header, guess) in enumerate((name, one) for one in guesses for name in one.headers):
            self._guesses.setdefault(key(header), []).append((rank, guess))
            meant, match = self.spellings.get(key(header), (None, Match.NONE))
            if meant and meant.name == guess.column and (match is Match.SYNONYM or meant.choices):
                del self.spellings[key(header)]

    def guessed(self, header: str) -> list[tuple[int, Guess, str]]:
        """What a header may mean, each with its rank and the unit that the header states."""
        if not self._guesses or len(header) > _LONGEST_HEADER:
            return []
        splits = [(stem, unit) for stem, unit in _with_units(header) if known_unit(unit) or header.endswith((")", "]"))]
        return [(*found, unit) for stem, unit in [*splits, (header, "")] for found in self._guesses.get(key(stem), ())]

    def _look_up(self, header: str) -> tuple[Column | None, str, Match]:
        if len(header) > _LONGEST_HEADER:
            return None, "", Match.NONE
        column, unit, match = self._recognise(header)
        if (name := self.mapping.get(header, self._mapped.get(key(header)))) is None:
            return column, unit, match
        if (chosen := self.kind.column(name)) is not column:
            unit = stated_unit(header)
        return chosen, unit, Match.MAPPED

    def _recognise(self, header: str) -> tuple[Column | None, str, Match]:
        splits = list(_with_units(header))
        if found := self.spellings.get(key(header)):
            unit = next((unit for _, unit in splits if known_unit(unit)), header if known_unit(header) else "")
            return found[0], unit if found[0].unit or fixed_unit(found[0]) else "", found[1]
        for stem, unit in splits:
            found = self.spellings.get(key(stem))
            if found and (found[0].numeric or header.rstrip(" *:").endswith((")", "]", "）"))):
                return found[0], unit, found[1]
        alone = re.sub(r"^(operating|running|service|test)[ _]|[ _](to failure|in service)$", "", header.lower())
        if len(alone) > 2 and (age := known_unit(alone)) and measures_age(age) and alone.endswith("s"):
            column = self.kind.column("time")
            return (column, alone, Match.UNIT_ALONE) if column else (None, "", Match.NONE)
        return None, "", Match.NONE

    def find(self, head: Sequence[Row]) -> tuple[int, int]:
        """How many columns the header names, and its position among the first rows."""
        ranks = []
        above_numbers = True
        for position, (_, cells) in enumerate(head):
            filled = [text_of(cell) for cell in cells if text_of(cell)]
            above_numbers = above_numbers and not (len(filled) > 0 and all(map(looks_numeric, filled)))
            meanings = [self._meaning(text) for text in filled]
            guessed = {guess.column for text in filled for _, guess, _ in self.guessed(text)[:1]}
            named = len({column.name for column, _, _ in meanings if column} | guessed)
            wordy = above_numbers and not any(map(looks_numeric, filled)) and not "".join(filled).startswith("#")
            ranks.append((named, len(filled) if named or wordy else 0, -position))
        named, _, position = max(ranks)
        return named, -position

    def headings(self, cells: Sequence[Cell], line: int) -> tuple[list[Heading], list[Problem]]:
        headings = []
        for position, header in enumerate(
            " ".join(text_of(cell).strip("\ufeff").replace("\0", "").split()) for cell in cells
        ):
            column, unit, match = self._meaning(header) if header else (None, "", Match.NONE)
            ignored = match is Match.MAPPED and not self.mapping.get(header, self._mapped.get(key(header)))
            name = column.name if column else "" if ignored else header
            headings.append(Heading(position, header, name, column, unit, match))
        problems = list(self._mapping_faults(headings))
        for column in self.kind.columns:
            claims = sorted((h for h in headings if h.column is column), key=lambda h: -h.match)
            if len(claims) > 1 and claims[0].match == claims[1].match:
                cause = (
                    f"both {claims[0].header!r} and {claims[1].header!r} could be this column;"
                    " remove or rename one"
                    + f", or leave it out ({mapped(claims[1].header, '')})"
                    * (key(claims[0].header) != key(claims[1].header))
                )
                problems.append(Problem(cause, column.name, line))
            for loser in claims[1:]:
                loser.column, loser.name = None, loser.header
        taken = {column.name for column in self.kind.columns}
        for heading in headings:
            if heading.name and not heading.column:
                copy = 1
                while heading.name in taken:
                    copy += 1
                    heading.name = f"{heading.header} ({copy})"
                taken.add(heading.name)
        return headings, problems

    def _mapping_faults(self, headings: list[Heading]) -> Iterator[Problem]:
        present = {key(heading.header) for heading in headings}
        names = [column.name for column in self.kind.columns]
        for header, name in self.mapping.items():
            if key(header) not in present:
                found = ", ".join(heading.header for heading in headings if heading.header)
                yield Problem(f"there is no header {header!r} to map; the headers are {found}")
            elif name and name not in names and key(name) != key(header):
                yield Problem(f"{header!r} is mapped to {name!r}, which is no column; {suggestion(name, names)}")


def _other_spellings(column: Column) -> Iterator[str]:
    for name in (column.name, *column.synonyms):
        parts = words(name)
        if len(name) > 2:
            yield name + "s"
        if column.type == "text":
            yield from (f"{name} {suffix}" for suffix in ("number", "id", "code", "name"))
        if column.type == "date" and parts[-1:] == ["on"]:
            stem = " ".join(parts[:-1])
            yield from (f"{stem} date", f"date {stem}", f"{stem} at")
        if unit := fixed_unit(column):
            yield " ".join(part for part in parts if known_unit(part) != unit) or name
    if column.name == "time":
        yield from _TIME_SYNONYMS

"""Files of readings: a row for each reading, or a row for each motor with a column for each characteristic."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from difflib import get_close_matches
from typing import Any

import numpy as np

from qc_plugins import Column, DataKind, InputError, Problem, Table
from qc_plugins.words import counted
from qc_site.catalog.records import LOT_SYNONYMS, MOTOR_TYPE_SYNONYMS
from qc_site.core.changes import Author
from qc_site.core.models import key_of
from qc_site.imports.kinds import ImportKind, register
from qc_site.imports.outcome import ImportOutcome
from qc_site.imports.plan import Fault
from qc_site.routine.models import Characteristic
from qc_site.routine.records import CHARACTERISTIC_SYNONYMS, CHARACTERISTICS
from qc_site.routine.results import Checking, Measured, Tested, Unusable, second_of, verdict_of
from qc_site.routine.storing import store
from qc_site.sheets.grid import Cells, text_of
from qc_site.sheets.headers import Heading, Match, key
from qc_site.sheets.options import ReadOptions
from qc_site.sheets.values import ColumnReader

LAYOUT = DataKind(
    "readings",
    "Readings",
    (
        Column("serial", "text", "The motor's serial.", required=True, synonyms=("sn", "s/n")),
        Column("lot", "text", "Its lot.", synonyms=LOT_SYNONYMS),
        Column("motor_type", "text", "Needed when no lot is given.", synonyms=MOTOR_TYPE_SYNONYMS),
        Column(
            "tested_on",
            "date",
            "The day of the test, perhaps with its time.",
            required=True,
            synonyms=("date", "test date", "tested", "timestamp", "date time"),
        ),
        Column("time_of_day", "text", "Such as 14:05:30. It puts a day's retests in order.", synonyms=("time",)),
        Column(
            "characteristic",
            "text",
            "Or leave this and value out, and head a column with the name of each characteristic.",
            synonyms=CHARACTERISTIC_SYNONYMS,
        ),
        Column("value", "text", "A number, or pass or fail.", synonyms=("reading", "measured value")),
        Column("unit", "text", "Only where it may differ from the characteristic's."),
        Column("temperature_c", description="The winding's, for a resistance that is corrected.", unit="°C"),
        Column("station", "text", "The test stand.", synonyms=("stand", "test stand", "bench", "tester")),
    ),
    one_of=("lot", "motor_type"),
)
_WITH_UNIT = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]")
_NOT_TESTED = {"", "-", "–", "—", "n/a", "na"}
_MOST_FAULTS = 100_000
# A row of the table, the motor in it, and the characteristic that one of its cells is about.
Cell = tuple[int, Tested, Characteristic]
# Cells are read together by their column, the unit they state, and the unit they need: None for pass or fail.
Group = tuple[str, str, str | None]


def _unit(text: str) -> str:
    """Without the letter case that the reader ignores, milli and mega would be one."""
    text = re.sub("ohms?|\u2126", "Ω", text.replace(" ", ""), flags=re.IGNORECASE)
    return text.replace("MΩ", "megohm").replace("mΩ", "milliohm")


class _File:
    def __init__(self, table: Table, outcome: ImportOutcome, options: ReadOptions) -> None:
        self.table, self.reading, self.notes, self.options = table, outcome.reading, outcome.notes, options
        self.checking, self.problems = Checking(), list[Problem]()
        self.lines: list[int] = table.lines.tolist()
        self.headings = {heading.name: heading for heading in self.reading.headings if heading.name}
        self._rows = np.searchsorted(self.reading.cell_lines, table.lines)

    def results(self) -> list[Measured]:
        if ("value" in self.table) != ("characteristic" in self.table):
            lacking = "characteristic" if "value" in self.table else "value"
            raise InputError([Problem("this column is missing; characteristic and value go together", lacking)])
        motors = list(self._motors())
        groups = self._by_row(motors) if "value" in self.table else self._by_column(motors)
        numbers, results = self._numbers(groups), []
        for group, cells in groups.items():
            written, values = self._cells(group[0]), numbers.get(group)
            for row, tested, of in cells:
                try:
                    value = verdict_of(text_of(written.at(row)), group[0]) if values is None else float(values[row])
                    if not math.isnan(value):  # the reader has named the fault
                        results.append(self.checking.measured(self.lines[row], tested, of, value))
                except Unusable as fault:
                    self._refuse(fault, row)
        return sorted(results, key=lambda result: result.line or 0)

    def _refuse(self, fault: Unusable, row: int) -> None:
        self.problems.append(fault.at(self.lines[row]))
        if len(self.problems) > _MOST_FAULTS:
            raise InputError([*self.problems, Problem("there are too many faults to list them all")])

    def _cells(self, name: str) -> Cells:
        cells = self.reading.cells[self.headings[name].position]
        return Cells(cells.values, cells.codes[self._rows])

    def _texts(self, name: str) -> list[str]:
        return self.table[name].tolist() if name in self.table else [""] * len(self.table)

    def _seconds(self) -> list[int | None]:
        own = "time_of_day" in self.table
        cells = self._cells("time_of_day" if own else "tested_on")
        seconds = [
            int(86_400 * cell) if own and isinstance(cell, float) and 0 <= cell < 1 else second_of(text_of(cell))
            for cell in cells.values
        ]
        if own:
            unread = cells.filled() & np.array([second is None for second in seconds])[cells.codes]
            self.problems += self.table.problems(unread, "time_of_day", "this is no time; write it like 14:05:30")
        return [seconds[code] for code in cells.codes.tolist()]

    def _motors(self) -> Iterator[tuple[int, Tested]]:
        names = ("lot", "motor_type", "serial", "tested_on")
        degrees = [None if math.isnan(value) else value for value in self.table.numbers("temperature_c").tolist()]
        last: tuple[Any, ...] = ()
        for row, given in enumerate(
            zip(*map(self._texts, names), self._seconds(), self._texts("station"), degrees, strict=True)
        ):
            try:
                if given != last:
                    tested, last = self.checking.tested(*given), given
                yield row, tested
            except Unusable as fault:
                self._refuse(fault, row)

    def _by_row(self, motors: list[tuple[int, Tested]]) -> dict[Group, list[Cell]]:
        groups: dict[Group, list[Cell]] = defaultdict(list)
        names, units, values = self._texts("characteristic"), self._texts("unit"), self._texts("value")
        for row, tested in motors:
            try:
                of = self.checking.characteristic(tested.motor_type, names[row])
                if not values[row]:
                    raise Unusable("a value is required", "value")
                unit = units[row] or self.headings["value"].unit
                groups["value", unit, of.unit if of.is_measured else None].append((row, tested, of))
            except Unusable as fault:
                self._refuse(fault, row)
        self._note_unused([heading for heading in self.headings.values() if not heading.column])
        return groups

    def _by_column(self, motors: list[tuple[int, Tested]]) -> dict[Group, list[Cell]]:
        groups: dict[Group, list[Cell]] = defaultdict(list)
        known = [one for kind in {t.motor_type for _, t in motors} for one in self.checking.of_type(kind).values()]
        codes = {key(one.code): one.code for one in known} | {key_of(one.code): one.code for one in known}
        unused, taken = [], dict[str, Heading]()
        for heading in (heading for heading in self.headings.values() if not heading.column):
            split = _WITH_UNIT.fullmatch(heading.header)
            spellings = [(heading.header, ""), *([(split[1], split[2])] if split else [])]
            meant = [(codes[k], unit) for name, unit in spellings for k in (key_of(name), key(name)) if k in codes]
            if not meant:
                unused.append(heading)
                if near := get_close_matches(key(spellings[-1][0]), codes, 1, 0.85):
                    cause = f"this is no characteristic, but looks like {codes[near[0]]}; rename it, or leave it out"
                    self.problems.append(Problem(f'{cause} (--map "{heading.header}=")', heading.header))
                continue
            (name, unit), cells = meant[0], self._cells(heading.name)
            if (first := taken.setdefault(name, heading)) is not heading:
                cause = f"{first.header!r} holds {name} too; give a retest a row, and each phase a characteristic"
                self.problems.append(Problem(cause, heading.header))
                continue
            filled = cells.matching(lambda cell: text_of(cell).casefold() not in _NOT_TESTED).tolist()
            for row, tested in motors:
                try:
                    if filled[row]:
                        of = self.checking.characteristic(tested.motor_type, name)
                        groups[heading.name, unit, of.unit if of.is_measured else None].append((row, tested, of))
                except Unusable as fault:
                    self._refuse(Unusable(fault.args[0], heading.header), row)
        if motors and not groups and not self.problems:
            names = ", ".join(sorted(set(codes.values()))[:10]) or "these motor types have none yet"
            cause = f"no readings found; give characteristic and value, or a column for each characteristic ({names})"
            self.problems.append(Problem(cause))
        self._note_unused(unused)
        return groups

    def _note_unused(self, headings: list[Heading]) -> None:
        if headings:
            names = ", ".join(repr(heading.header) for heading in headings)
            self.notes.append(f"Left out, because this import has no such column or characteristic: {names}.")

    def _numbers(self, groups: dict[Group, list[Cell]]) -> dict[Any, np.ndarray]:
        """Each group is read as a column of its own, with the file's decimal mark and in its characteristic's unit."""
        headings, columns, measured = [], [], [group for group in groups if group[2] is not None]
        for position, group in enumerate(measured):
            (name, stated, unit), rows = group, [cell[0] for cell in groups[group]]
            written = self._cells(name)
            own = written.where(np.array(rows))
            codes = np.zeros(len(self.table), np.int32)
            codes[rows] = own.codes + 1
            columns.append(Cells(["", *own.values], codes))
            column = Column(name, required=True, unit=_unit(unit or stated))
            # The reader keeps columns by name, so the same one in another unit gets spaces after it.
            header = f"{name} ({stated})" if name == "value" and stated else name
            headings.append(Heading(position, header, name + " " * position, column, _unit(stated), Match.NAME))
        problems: list[Problem] = []
        reader = ColumnReader(self.table.lines, self.reading.separator, self.options, self.notes, problems)
        values = reader.read(headings, columns)
        self.problems += [Problem(p.cause, p.column and p.column.rstrip(), p.line) for p in problems]
        self.notes[:] = dict.fromkeys(" ".join(note.split()) for note in self.notes)
        return {group: values[heading.name] for group, heading in zip(measured, headings, strict=True)}


def _store(table: Table, outcome: ImportOutcome, options: ReadOptions, author: Author | None) -> None:
    if not len(table):
        return
    outcome.judged = True
    file = _File(table, outcome, options)
    try:
        results = file.results()
        outcome.faults += map(Fault.of, dict.fromkeys(file.problems))
        stored = store(results, None if outcome.faults else author)
    except InputError as error:
        outcome.faults += map(Fault.of, error.problems)
        return
    new = {result.line for result, is_new in zip(results, stored.new, strict=True) if is_new}
    outcome.new, outcome.records = len(new), sum(stored.new)
    outcome.unchanged = len({result.line for result in results}) - len(new)
    outcome.written = author is not None and not outcome.faults
    if stored.repeats:
        outcome.notes.append(f"The file repeats {counted(stored.repeats, 'reading')}; each counts once.")
    if stored.failed:
        outcome.notes.append(f"Failed: {stored.failed:,} of {counted(outcome.records, 'new reading')}.")


register(
    ImportKind(
        layout=LAYOUT,
        records=CHARACTERISTICS,
        purpose="Results of routine tests, by serial.",
        store=_store,
        noun="reading",
    )
)

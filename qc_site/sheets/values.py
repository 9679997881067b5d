"""From the cells of each column to its values."""

import math
import re
import unicodedata
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

import numpy as np

from qc_plugins.errors import Problem
from qc_plugins.tables import Column
from qc_site.sheets import limits
from qc_site.sheets.dates import Dates, is_no_date
from qc_site.sheets.grid import Cell, Cells, is_error, quoted, text_of
from qc_site.sheets.headers import Heading, Match, choices_of, key, looks_numeric, words
from qc_site.sheets.numerals import Numerals
from qc_site.sheets.options import DATE_ORDERS, ReadOptions
from qc_site.sheets.units import Unit, converted, fixed_unit, known_unit, meant, measures_age, unit_of
from qc_site.sheets.vocabulary import means_no_value
from qc_site.sheets.writing import unguarded

_HOURS_AND_MINUTES = re.compile(r"\d+:\d\d")
# A month of 30 days is 1.4% short.
_NEARLY_WHOLE = 0.015
_IDENTIFIER = re.compile(r"0\d.*|\d{16,}")
_MULTIPLIER = re.compile(r"\d|%|thousand|million|тыс|^(?:k|m|mio|fit|ppm)$|^[km] ?(?:[€$£]|eur|usd)", re.IGNORECASE)
_FREE_TEXT = ("note", "description")
_MOST_LABELS = 10_000
_MARK_NAMES = {".": "point", ",": "comma"}


@dataclass
class ColumnReader:
    """Reads the columns of one file together, since one column can show how another is written.

    The columns named in `verbatim` may hold any word.
    """

    lines: np.ndarray
    separator: str | None
    options: ReadOptions
    notes: list[str]
    problems: list[Problem]
    days_from_1904: bool = False
    verbatim: Collection[str] = ()
    time_unit: Unit | None = None
    undecided: bool = False
    _marks: set[str] = field(default_factory=set)
    _usual_mark: str = ""
    _orders: set[str] = field(default_factory=lambda: set(DATE_ORDERS))

    def read(self, headings: list[Heading], columns: list[Cells]) -> dict[str, np.ndarray]:
        declared = [(h, h.column, columns[h.position]) for h in headings if h.column]
        numerals = {h.name: Numerals(cells.values) for h, column, cells in declared if column.numeric}
        dates = {
            h.name: Dates(cells.values, self.options.zone, from_1904=self.days_from_1904)
            for h, column, cells in declared
            if column.type == "date"
        }
        self._marks = self._marks.union(*(found.marks for found in numerals.values()))
        self._orders = self._orders.intersection(*(found.orders for found in dates.values()))
        self._usual_mark = next(filter(None, (found.usual_mark() for found in dates.values())), "")
        ages = (unit_of(h.unit) for h, column, _ in declared if column.unit == "time" and h.unit)
        self.time_unit = next(ages, None)
        table = {}
        for heading in (heading for heading in headings if heading.name):
            column, cells = heading.column, columns[heading.position]
            if not column:
                values = self._undeclared(heading, cells)
            elif column.numeric:
                values = np.array(self._numbers(heading, column, cells, numerals[heading.name]), dtype=float)
            elif column.type == "date":
                values = np.array(self._dates(heading, column, cells, dates[heading.name]), dtype=object)
            else:
                values = np.array(self._texts(heading, column, cells), dtype=object)
            table[heading.name] = values[cells.codes]
        return table

    def _report(self, heading: Heading, cells: Cells, causes: Mapping[int, str], *, question: bool = False) -> None:
        """A problem for each row whose value has a cause, or one question about the whole column."""
        if not causes:
            return
        self.undecided |= question
        rows = np.flatnonzero(np.isin(cells.codes, list(causes)))
        for row in rows[: 1 if question else limits.FAULTS_PER_COLUMN]:
            self.problems.append(Problem(causes[cells.codes[row]], heading.name, int(self.lines[row])))
        if not question and (rest := len(rows) - limits.FAULTS_PER_COLUMN) > 0:
            self.problems.append(Problem(f"{rest:,} more rows are faulty than are listed", heading.name))

    def _unreadable(self, heading: Heading, column: Column, cells: Cells, causes: dict[int, str]) -> None:
        """Report faults, but take n/a for an empty cell where that claims nothing."""
        optional = not column.required and column.default is None
        blanks = dict.fromkeys(
            index for index in causes if optional and _is_blank(text_of(cells.values[index]), column)
        )
        if blanks:
            self._note_blank(column, cells.values[next(iter(blanks))])
        causes = {index: _error(cells.values[index]) or cause for index, cause in causes.items() if index not in blanks}
        self._report(heading, cells, causes)

    def _note_blank(self, column: Column, cell: Cell) -> None:
        self.notes.append(f"{quoted(cell)} in {column.name} was read as an empty cell.")

    def _decimal_mark(self, heading: Heading, numerals: Numerals) -> bool:
        """Settle cells such as 1,234; False where the user has to."""
        if not numerals.ambiguous:
            return True
        mark, assumed = self.options.decimal, False
        if not mark:
            mark, assumed = numerals.decide(self._marks, self.separator, heading.column, self._usual_mark)
        numerals.apply(mark)
        if assumed:
            index = next(iter(numerals.ambiguous))
            self.notes.append(
                f"{quoted(numerals.cells[index])} in {heading.name} was read as {numerals.values[index]:.12g};"
                " choose the decimal mark (--decimal) if that is wrong."
            )
        return bool(mark)

    def _numbers(self, heading: Heading, column: Column, cells: Cells, numerals: Numerals) -> list[float]:
        causes = {index: f"{quoted(cells.values[index])} is not a number" for index in numerals.unreadable}
        if mark := self.options.decimal:
            for index in numerals.contradicting(mark):
                causes[index] = f"{quoted(cells.values[index])} is not a number with a decimal {_MARK_NAMES[mark]}"
        causes |= _unclear_clocks(heading, cells, numerals)
        self._unreadable(heading, column, cells, causes)
        if not self._decimal_mark(heading, numerals):
            self._report(heading, cells, dict([numerals.question()]), question=True)
        self._convert(heading, column, cells, numerals)
        return numerals.values

    def _convert(self, heading: Heading, column: Column, cells: Cells, numerals: Numerals) -> None:
        stated = meant(unit_of(heading.unit), column) if heading.unit else None
        beside = {at: unit_of(unit) for at, unit in enumerate(heading.units) if unit and cells.values[at] != ""}
        numerals.units = {index: meant(unit, column) for index, unit in (beside | numerals.units).items()}
        in_cells = next(iter(numerals.units.values()), None)
        fixed = fixed_unit(column)
        if column.unit == "time":
            self.time_unit = self.time_unit or in_cells
        target = fixed or (self.time_unit if column.unit == "time" else stated or in_cells)
        if not target:
            return
        if cause := _unit_fault(heading, column, stated or target, target):
            self.problems.append(Problem(cause, heading.name))
            self.undecided = True
            return
        if fixed and not stated and not in_cells and heading.match is not Match.NAME and not _names(heading, fixed):
            self.notes.append(f"The column {heading.header!r} states no unit, and was read in {fixed.name}.")
        if not fixed and column.unit != "time" and not known_unit(target.name):
            self.notes.append(f"The numbers under {heading.header!r} were taken as they stand.")
        if not numerals.units and stated in (None, target):
            return
        causes, sources = {}, set()
        for index, value in enumerate(numerals.values):
            if math.isnan(value):
                continue
            source = numerals.units.get(index) or stated or (None if heading.units else fixed)
            source = source or (target if value == 0 else None)
            if source is None:
                causes[index] = f"{quoted(cells.values[index])} has no unit, while other cells have one"
            elif source.quantity != target.quantity:
                causes[index] = f"{quoted(cells.values[index])} is in {source.name}, and the column in {target.name}"
            elif source != target:
                numerals.values[index] = value = converted(value, source, target)
                if column.type == "integer" and math.isfinite(value):
                    if not math.isclose(value, whole := round(value), rel_tol=_NEARLY_WHOLE):
                        cell = f"{quoted(cells.values[index])} in {source.name}"
                        causes[index] = f"{cell} is {value:.3g} {target.name}; write a whole number of {target.name}"
                    numerals.values[index] = whole
                sources.add(source.name)
        self._report(heading, cells, causes)
        if sources:
            self.notes.append(f"{column.name} was converted from {' and '.join(sorted(sources))} to {target.name}.")

    def _dates(self, heading: Heading, column: Column, cells: Cells, dates: Dates) -> list[str | None]:
        hinted = "".join(dict.fromkeys(re.findall("[dmy]", heading.unit.lower())))
        order, assumed = self.options.date_order or (hinted if hinted in DATE_ORDERS else ""), False
        if not order:
            order, assumed = dates.decide(self._orders)
        if not order:
            self._report(heading, cells, dict([dates.question()]), question=True)
        if assumed:
            self.notes.append(f"Dates such as {quoted(dates.texts[dates.ordered[0]])} were read with the day first.")
        if found := dates.day_number():
            day = f"{found[0]} is {found[1].day} {found[1]:%B %Y}"
            calendar = ", since this workbook counts from 1904" * self.days_from_1904
            self.notes.append(f"Numbers in {column.name} were read as Excel's day numbers ({day}{calendar}).")
        if self.separator is None and not self.options.date_order and (index := dates.half_converted()) is not None:
            cause = (
                "some dates are text, and none of the others is past the 12th, as when a spreadsheet has swapped day"
                " and month; check them, and choose the date order (--date-order) if they are right"
            )
            self._report(heading, cells, {index: cause}, question=True)
        values, causes = dates.read(order or min(dates.orders))
        self._unreadable(heading, column, cells, causes)
        return values

    def _texts(self, heading: Heading, column: Column, cells: Cells) -> list[str]:
        texts = [self._text(cell) for cell in cells.values]
        causes = {index: cause for index, cell in enumerate(cells.values) if (cause := _text_fault(cell))}
        self._report(heading, cells, causes)
        if column.default is None and column.name not in _FREE_TEXT:
            self._clear_placeholders(column, texts)
        if column.type == "choice":
            spelt = {tuple(words(s)): value for value, others in column.choices.items() for s in (value, *others)}
            return [
                spelt.get(tuple(words(text)), text) if re.fullmatch(r"[\w\s.-]+", text) and text[0] != "-" else text
                for text in texts
            ]
        if len(texts) <= _MOST_LABELS:
            self._note_twins(column, texts)
        if any(texts) and all(re.fullmatch(r"\d{3,}\.0", text) for text in texts if text):
            self.notes.append(f"The .0 after each {column.name} was dropped.")
            return [text.removesuffix(".0") for text in texts]
        return texts

    def _clear_placeholders(self, column: Column, texts: list[str]) -> None:
        """NA may be a region and None a name, so where such a word can be meant, only NULL and signs are empty."""
        if column.name in self.verbatim or column.required:
            meant = {"na", "none", "nan", "nat", "nil", "blank", "empty", "leer", "vide", "false"}
        else:
            meant = {*choices_of(column), "false"} if column.choices else set()
        blanks = [at for at, text in enumerate(texts) if not text[-1:].isdigit() and means_no_value(text)]
        if blanks := [at for at in blanks if key(texts[at]) not in meant]:
            self._note_blank(column, texts[blanks[0]])
        for at in blanks:
            texts[at] = ""

    def _note_twins(self, column: Column, texts: list[str]) -> None:
        """Two spellings of one label would be counted as two groups."""
        seen: dict[str, str] = {}
        for text in texts:
            first = seen.setdefault(unicodedata.normalize("NFKC", text).casefold().rstrip("."), text)
            if first and first != text:
                self.notes.append(f"{column.name} holds both {quoted(first)} and {quoted(text)}; spell them alike.")
                return

    def _text(self, cell: Cell) -> str:
        text = text_of(cell)
        if not text.isascii():
            text = unicodedata.normalize("NFC", text).strip("\u200b\ufeff").replace("\u00a0", " ")
        if self.separator is None:
            return text
        # ="00123" is how exports keep Excel from dropping leading zeros.
        return text[2:-1] if text.startswith('="') and re.fullmatch(r'="[^"]*"', text) else unguarded(text)

    def _undeclared(self, heading: Heading, cells: Cells) -> np.ndarray:
        filled = cells.distinct()
        if filled and all(looks_numeric(cell) and not _IDENTIFIER.fullmatch(text_of(cell)) for cell in filled):
            numerals = Numerals(cells.values)
            if not numerals.unreadable:
                if self._decimal_mark(heading, numerals):
                    return np.array(numerals.values, dtype=float)
                self.notes.append(f"The column {heading.header!r} was kept as text: {numerals.question()[1]}.")
        return np.array([self._text(cell) for cell in cells.values], dtype=object)


def _is_blank(text: str, column: Column) -> bool:
    """The open end of a range is as good as none."""
    if column.type == "date":
        return means_no_value(text) or is_no_date(text)
    sign = "-" if column.name.endswith("_from") else r"\+?" if column.name.endswith("_to") or column.binding else ""
    return means_no_value(text) or bool(sign and re.fullmatch(f"(?i){sign}(?:inf|infinity|∞)", text))


def _unclear_clocks(heading: Heading, cells: Cells, numerals: Numerals) -> dict[int, str]:
    """12:30 may be minutes and seconds, unless the header says hours or a meter has run to 100."""
    short = [index for index in numerals.units if _HOURS_AND_MINUTES.fullmatch(text_of(cells.values[index]))]
    if unit_of(heading.unit).name == "hours" if heading.unit else any(numerals.values[at] >= 100 for at in short):
        return {}
    return {
        index: f"{quoted(cells.values[index])} may be hours or minutes; write it like 12:30:00, with hours first"
        for index in short
    }


def _names(heading: Heading, unit: Unit) -> bool:
    return any(known_unit(word) == unit for word in words(heading.header))


def _unit_fault(heading: Heading, column: Column, source: Unit, target: Unit) -> str:
    if source.quantity != target.quantity:
        return f"{heading.header!r} is in {source.name}, which cannot be converted to {target.name}"
    if column.unit == "time" and known_unit(source.name) and not measures_age(source) and source.name != "m":
        return f"{heading.header!r} is in {source.name}, which is no measure of age"
    if not column.unit and _MULTIPLIER.search(source.name):
        return f"{heading.header!r} is in {source.name}; write the numbers in full, without that unit"
    return ""


def _error(cell: Cell) -> str:
    if cell == "#UNCALCULATED!":
        return "the formula has no stored result; open the workbook in a spreadsheet and save it"
    return f"the cell holds the spreadsheet error {cell}" if is_error(cell) else ""


def _text_fault(cell: Cell) -> str:
    if abs(cell) >= 1e15 if isinstance(cell, float) else "E+" in cell and re.fullmatch(r"\d[.,]\d+E\+\d\d", cell):
        return f"{quoted(cell)} has been rounded by a spreadsheet; format the column as text and enter it again"
    if isinstance(cell, str) and "\0" in cell:
        return "the text holds a NUL character"
    return _error(cell)

"""What a file would add and change, found by matching its rows against the stored records."""

from collections.abc import Iterable, Iterator, Set
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from qc_plugins import Problem
from qc_site.core.record_types import RecordType, Row
from qc_site.core.write import Entry
from qc_site.sheets.layout import listed

Lines = list[int] | np.ndarray
Differences = dict[str, tuple[Any, Any]]


@dataclass(frozen=True)
class Difference:
    line: int | None
    column: str
    record: str
    stored: str
    given: str

    @property
    def cause(self) -> str:
        stored = f"with {self.stored}" if self.stored else "without a value"
        return f"{self.record} is stored {stored}, and the file has {self.given}"

    def problem(self) -> Problem:
        return Problem(f"{self.cause}; ask for updating (--update) to change it", self.column, self.line)


@dataclass(frozen=True)
class Fault:
    """One cause on any number of lines. One that `differs` is only a change for which nobody asked."""

    problem: Problem
    lines: Lines
    differs: bool = False

    @classmethod
    def of(cls, problem: Problem) -> "Fault":
        return cls(problem, [] if problem.line is None else [problem.line])

    def summary(self) -> Problem:
        if len(self.lines) < 2:
            return self.problem
        lines = np.sort(self.lines)
        return Problem(f"{self.problem.cause} (also on {listed(lines[1:])})", self.problem.column, int(lines[0]))


@dataclass
class Plan:
    """The `entries` to write. Rows that lead to none are already stored.

    A gap in a stored record is no difference in the `lenient` columns. The records in `spoken_for` came from rows that
    were mended and are no longer in the file. With `sure_only`, the rows are known not to be stored, unless by serial.
    """

    records: RecordType
    lenient: Set[str] = frozenset()
    spoken_for: Set[int] = frozenset()
    sure_only: bool = False
    entries: list[Entry] = field(default_factory=list)
    faults: list[Fault] = field(default_factory=list)
    differences: list[Difference] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    _merged: dict[int | None, Lines] = field(default_factory=dict)
    _compared: dict[int, tuple[int | None, bool]] = field(default_factory=dict)

    def add(self, entry: Entry, lines: Lines = ()) -> None:  # type: ignore[assignment]
        """`lines` are all of the file's lines that the entry stands for, if it was merged from several."""
        self.entries.append(entry)
        if len(lines) > 1:
            self._merged[entry.line] = lines

    def lines_of(self, line: int | None) -> Lines:
        return self._merged.get(line, [] if line is None else [line])

    def fault(self, problem: Problem, *, differs: bool = False) -> Fault:
        return Fault(problem, self.lines_of(problem.line), differs)

    def differing(self, record: Any, values: Row) -> Differences:
        found = self.records.differences(record, values)
        return {name: pair for name, pair in found.items() if name not in self.lenient or pair[0] not in (None, "")}

    def report(self, record: Any, line: int | None, differences: Differences) -> None:
        what = f"{self.records.noun} {record}"
        self.differences += [Difference(line, name, what, *map(shown, pair)) for name, pair in differences.items()]

    def compare(self, entry: Entry, record: Any, lines: Lines = ()) -> None:  # type: ignore[assignment]
        """The entry is about this stored record: it changes it, or says nothing new."""
        differences, code = self.differing(record, entry.values), self.records.code_name
        if record.pk in self._compared and (differences or self._compared[record.pk][1]):
            cause = f"{self.records.noun} {record} is repeated; it is on line {self._compared[record.pk][0]} too"
            self.faults.append(
                Fault(Problem(cause, code, entry.line), lines if len(lines) else self.lines_of(entry.line))
            )
        elif differences:
            self.report(record, entry.line, differences)
            values = {name: value for name, value in entry.values.items() if name != code or name in differences}
            self.add(Entry(values, record.pk, entry.line), lines)
        self._compared.setdefault(record.pk, (entry.line, bool(differences)))


def match_records(entries: list[Entry], plan: Plan) -> None:
    for entry, record in zip(entries, plan.records.match([entry.values for entry in entries]), strict=True):
        if record is None:
            plan.add(entry)
        else:
            plan.compare(entry, record)


def lines_in(groups: Iterable[Lines]) -> np.ndarray:
    """Each line once, in order."""

    def parts() -> Iterator[Lines]:
        few: list[int] = []
        for lines in groups:
            if isinstance(lines, list):
                few += lines
            else:
                yield lines
        yield np.array(few, dtype=np.int64)

    return np.flatnonzero(np.bincount(np.concatenate(list(parts()))))


def shown(value: Any) -> str:
    if value is None or value != value:
        return ""
    return f"{value:.15g}" if isinstance(value, float) else str(value)[:200]

"""Keeping the rows that an import could not store, and knowing them again in later files."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from qc_site.analysis.models import storable
from qc_site.core.database import chunks
from qc_site.imports.checking import Checked
from qc_site.imports.choices import Choices
from qc_site.imports.kinds import ImportKind
from qc_site.imports.models import SetAsideRow
from qc_site.imports.plan import Fault
from qc_site.sheets.grid import Cell, text_of
from qc_site.sheets.options import for_the_web
from qc_site.sheets.reading import Reading

State = SetAsideRow.State


def _text(cell: Cell) -> str:
    return storable(text_of(cell))


class SetAside:
    """The list of one kind, as it bears on one file. Unless rows are to be `known` again, it counts as empty."""

    def __init__(self, kind: ImportKind, reading: Reading, kept: Sequence[str], *, known: bool = True) -> None:
        self._kind, self._reading, self._kept = kind, reading, kept
        self._cells = {h.name: reading.cells[h.position] for h in reading.headings if h.column}
        self._rows = SetAsideRow.objects.filter(kind=kind.slug) if known else SetAsideRow.objects.none()
        settled = self._find(self._rows.exclude(state=State.WAITING), set())
        self.settled_lines = set(settled)
        self.mended_records = {pk for row in settled.values() for pk in row.records}

    def _find(self, rows: Iterable[SetAsideRow], taken: set[int]) -> dict[int, SetAsideRow]:
        """The file's line for each row that it has. Of equal lines the last goes first: it was the one too many."""
        by_columns: dict[tuple[str, ...], dict[tuple[str, ...], list[SetAsideRow]]] = defaultdict(dict)
        for row in rows:
            names = tuple(sorted(row.identity))
            by_columns[names].setdefault(tuple(row.identity[name] for name in names), []).append(row)
        found = {}
        for names, wanted in by_columns.items():
            for line in self._candidates(names, wanted)[::-1].tolist():
                if line not in taken and line not in found and (equal := wanted.get(self._written(line, names))):
                    found[line] = equal.pop()
        return found

    def _candidates(self, names: Sequence[str], wanted: Iterable[tuple[str, ...]]) -> np.ndarray:
        lines = self._reading.cell_lines
        near = np.isin(lines, self._reading.lines)
        for name, texts in zip(names, map(set, zip(*wanted, strict=True)), strict=True):
            if name in self._cells and near.any():
                near &= self._cells[name].matching(lambda cell, texts=texts: _text(cell) in texts)  # type: ignore[misc]
        return lines[near]

    def _written(self, line: int, names: Iterable[str]) -> tuple[str, ...]:
        at = int(np.searchsorted(self._reading.cell_lines, line))
        return tuple(_text(self._cells[name].at(at)) if name in self._cells else "" for name in names)

    def bring_up_to_date(self, faults: list[Fault], checked: Checked, file: str, choices: Choices) -> None:
        """Add the faulty rows. Those that waited and are in the file again are replaced, or are stored by now."""
        waiting = list(self._rows.filter(state=State.WAITING))
        again = self._find(waiting, self.settled_lines)
        by_line = defaultdict(list)
        for fault in faults:
            for line in map(int, fault.lines):
                by_line[line].append(fault)
        rows = [self._row(line, found, file, choices) for line, found in sorted(by_line.items())]
        for row in (row for row in rows if row.line in again):
            row.pk, row.added_at = again[row.line].pk, again[row.line].added_at
        gone = {row.pk for row in again.values()} | self._corrected(waiting, checked.new_lines)
        for some in chunks(list(gone)):
            SetAsideRow.objects.filter(pk__in=some).delete()
        SetAsideRow.objects.bulk_create(rows, batch_size=500)

    def _corrected(self, waiting: list[SetAsideRow], new_lines: np.ndarray) -> set[int]:
        """The waiting rows that have come in now, after a correction at their source."""
        if not waiting or not (names := self._kind.handling.lasting):
            return set()
        rows = defaultdict(list)
        for row in waiting:
            rows[tuple(row.identity.get(name, "") for name in names)].append(row.pk)
        lines = np.intersect1d(self._candidates(names, rows), new_lines).tolist()
        return {same.pop() for line in lines if (same := rows.get(self._written(line, names)))}

    def _row(self, line: int, faults: list[Fault], file: str, choices: Choices) -> SetAsideRow:
        reading, faulty = self._reading, {fault.problem.column for fault in faults}
        at, read_at = np.searchsorted(reading.cell_lines, line), np.searchsorted(reading.lines, line)
        written = dict(zip(self._cells, self._written(line, self._cells), strict=True))
        telling = self._kind.handling.identity or written
        return SetAsideRow(
            kind=self._kind.slug,
            file=storable(file, 255),
            line=line,
            cells=[[storable(h.header), _text(reading.cells[h.position].at(int(at)))] for h in reading.headings],
            values={name: _as_read(reading.columns[name][read_at]) or text for name, text in written.items()},
            identity={name: text for name, text in written.items() if name in telling or name in faulty},
            causes=[[fault.problem.column, storable(for_the_web(fault.problem.cause))] for fault in faults],
            differs=all(fault.differs for fault in faults),
            options={"warranty_months": choices.warranty_months, "keep": [n for n in self._kept if n in written]},
        )


def _as_read(value: Any) -> str:
    """A date or a number in the one form that needs no other row to be understood."""
    return "" if value is None or value != value else _text(value)

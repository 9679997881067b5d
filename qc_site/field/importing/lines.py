"""The lines of a shipments file. Rows of one serial each are merged into one line before any record is made of them."""

from array import array
from collections import defaultdict
from collections.abc import Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from qc_plugins import Refusal
from qc_plugins.tables import Table
from qc_site.core.write import Entry
from qc_site.field import serials
from qc_site.field.serials import Span
from qc_site.imports.kinds import entries_of

SERIAL_COLUMNS = ("serial", "serial_from", "serial_to")
# Consecutive serials, and how many of their line's serials come before them.
Piece = tuple[int, Span]


@dataclass(frozen=True)
class Merged(Entry):
    """Rows that agree in all but their serial. `values` has neither serial nor quantity."""

    texts: Sequence[str] = ()
    lines: Any = ()
    sign: int = 1


def merge_rows(table: Table, names: Sequence[str], apart: Set[int]) -> list[Entry]:
    if "serial" not in table or not len(table):
        return entries_of(table, names)
    texts, quantities = [serials.stated(text) for text in table["serial"].tolist()], table.numbers("quantity")
    table = replace(table, columns={**table.columns, "serial": np.array(texts, dtype=object)})
    single = (np.abs(quantities) == 1) | np.isnan(quantities)
    single &= np.fromiter(map(serials.is_one, texts, ~np.isnan(quantities)), bool, len(texts))
    for name in (name for name in SERIAL_COLUMNS[1:] if name in table):
        single &= table[name] == ""
    shared = [name for name in names if name in table and name not in (*SERIAL_COLUMNS, "quantity")]
    columns = [np.nan_to_num(table[name], nan=np.inf) if table[name].dtype == float else table[name] for name in shared]
    alone = np.where(np.isin(table.lines, list(apart)), table.lines, 0)
    groups: dict[tuple[Any, ...], array[int]] = defaultdict(lambda: array("l"))
    for row, same in enumerate(zip(single, quantities < 0, alone, *columns, strict=True)):
        if same[0]:
            groups[same].append(row)
    firsts = entries_of(table.where(np.array([rows[0] for rows in groups.values()], dtype=int)), shared)
    merged: list[Entry] = [
        Merged(first.values, None, first.line, [texts[row] for row in rows], table.lines[rows], -1 if same[1] else 1)
        for first, (same, rows) in zip(firsts, groups.items(), strict=True)
    ]
    return sorted(merged + entries_of(table.where(~single), names), key=lambda entry: entry.line or 0)


@dataclass(eq=False)
class Line:
    """A row, merged rows, or a part of either. Merged rows have `texts` and `lines` in the order of their `spans`."""

    shared: dict[str, Any]
    own: dict[str, Any]
    spans: list[Span]
    lines: Any
    sign: int
    texts: list[str] | None = None
    whole: bool = True
    motor_type: int | None = None

    @property
    def line(self) -> int | None:
        return int(min(self.lines)) if len(self.lines) else None

    @property
    def size(self) -> int:
        return sum(span.size for span in self.spans)

    @property
    def quantity(self) -> Any:
        return self.own.get("quantity") or self.sign * self.size

    def entry(self, *, serials_too: bool = True) -> Entry:
        if not serials_too:
            return Entry({**self.shared, "quantity": self.quantity}, line=self.line)
        own = self.own or {"serial": self._listed(), "quantity": self.quantity}
        return Entry({**self.shared, **own}, line=self.line)

    def pieces(self) -> list[Piece]:
        found, before = [], 0
        for span in self.spans:
            found.append((before, span))
            before += span.size
        return found

    def part(self, pieces: list[Piece]) -> "Line":
        spans = [span for _, span in pieces]
        if spans == self.spans:
            return self
        if self.texts is None:
            listed = serials.listing(spans, [str(self.own.get(name, "")) for name in SERIAL_COLUMNS])
            own = {"serial": listed, "quantity": self.sign * sum(span.size for span in spans)}
            return replace(self, own=own, spans=spans, whole=False)
        rows = [row for before, span in pieces for row in range(before, before + span.size)]
        return replace(self, spans=spans, lines=self.lines[rows], texts=[self.texts[row] for row in rows], whole=False)

    def rows(self) -> list["Line"]:
        """Merged rows, one by one."""
        ones = (Span(span.stem, number, number) for span in self.spans for number in range(span.first, span.last + 1))
        return [self.part([piece]) for piece in enumerate(ones)]

    def _listed(self) -> str:
        texts = self.texts or []
        return ", ".join(serials.written(texts[at], texts[at + span.size - 1]) for at, span in self.pieces())


def line_of(entry: Entry) -> tuple[Line, list[tuple[int, str, int]]]:
    """The line, and the rows left out of it since they repeat a serial: their line, the serial, and its first line."""
    shared = {name: value for name, value in entry.values.items() if name not in (*SERIAL_COLUMNS, "quantity")}
    if not isinstance(entry, Merged):
        own = {name: value for name, value in entry.values.items() if name not in shared}
        quantity = own.get("quantity") if isinstance(own.get("quantity"), int | float) else None
        lines = [] if entry.line is None else [entry.line]
        return Line(
            shared, own or {"quantity": None}, _spans(own, quantity), lines, -1 if (quantity or 0) < 0 else 1
        ), []
    spans, rows, repeats = list[Span](), list[int](), []
    for one, row in sorted(zip(map(serials.parse, entry.texts), range(len(entry.texts)), strict=True)):
        stem, number, _ = one
        if not spans or spans[-1].stem != stem or spans[-1].last + 1 < number:
            spans.append(one)
        elif spans[-1].last < number:
            spans[-1] = Span(stem, spans[-1].first, number)
        else:
            repeats.append((int(entry.lines[row]), entry.texts[row], int(entry.lines[rows[-1]])))
            continue
        rows.append(row)
    return Line(shared, {}, spans, entry.lines[rows], entry.sign, [entry.texts[row] for row in rows]), repeats


def _spans(own: dict[str, Any], quantity: Any) -> list[Span]:
    """None where they cannot be read or contradict the quantity: the rules will say why."""
    listed, first, last = (str(own.get(name) or "") for name in SERIAL_COLUMNS)
    with suppress(Refusal):
        ranged = [(first, last or first)] if first else []
        spans = serials.spans_of(serials.pieces(listed, quantity) if listed else ranged)
        if ranged and listed and serials.spans_of(ranged) != spans:
            return []
        if quantity is None or abs(quantity) == sum(span.size for span in spans):
            return spans
    return []

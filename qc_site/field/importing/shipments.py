"""Which lines of a shipments file are stored already: serial by serial, then by content, then by delivery note."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date
from functools import cache
from typing import Any

from qc_plugins import Problem
from qc_plugins.words import counted
from qc_site.catalog.models import Lot, MotorType
from qc_site.core.database import chunks
from qc_site.core.models import key_of
from qc_site.core.record_types import by_code
from qc_site.core.write import Entry
from qc_site.field import serials
from qc_site.field.customers import customer_keys
from qc_site.field.importing.lines import SERIAL_COLUMNS, Line, Piece, line_of
from qc_site.field.models import Return, Shipment
from qc_site.field.records import SHIPMENTS
from qc_site.field.serial_index import Held, SerialIndex, spans_in, stored_near
from qc_site.imports.plan import Fault, Plan

_key = cache(key_of)


def match_shipments(entries: list[Entry], plan: Plan) -> None:
    lines = []
    for line, repeats in map(line_of, entries):
        lines.append(line)
        for at, serial, first in repeats:
            plan.faults.append(
                Fault.of(Problem(f"serial {serial} is repeated; it is on line {first} too", "serial", at))
            )
    try:
        for line in _Matching(lines, plan).new_lines() if Shipment.objects.exists() else lines:
            plan.add(line.entry(), line.lines)
    finally:
        _key.cache_clear()


def _code(line: Line, name: str) -> str:
    return _key(str(line.shared.get(name) or ""))


def _day(line: Line) -> str:
    return str(line.shared.get("shipped_on"))


def _same_note(line: Line, stored: Shipment) -> bool:
    """Or one of them has none."""
    return not stored.key or _code(line, "shipment") in ("", stored.key)


class _Matching:
    """Each step takes the lines still unmatched and returns those it leaves. A stored line answers for one of them."""

    def __init__(self, lines: list[Line], plan: Plan) -> None:
        self.lines, self.plan = lines, plan
        types = by_code(MotorType.objects.only("key"), {_code(line, "motor_type") for line in lines})
        lots = by_code(Lot.objects.only("key", "motor_type"), {_code(line, "lot") for line in lines})
        for line in lines:
            lot, kind = lots.get(_code(line, "lot")), types.get(_code(line, "motor_type"))
            line.motor_type = lot.motor_type_id if lot else kind.pk if kind else None
        self.index = SerialIndex(stored_near(span for line in lines for span in line.spans))
        self.customers = customer_keys(str(line.shared.get("customer") or "") for line in lines)
        self.days = {_day(line) for line in lines if line.shared.get("shipped_on")}
        self.stored: dict[int, Shipment] = {}
        self._load("shipped_on", self.days)
        self._load("key", {_code(line, "shipment") for line in lines} - {""})
        self.taken = set(plan.spoken_for)

    def _load(self, field: str, values: Iterable[Any]) -> None:
        for some in chunks(list(values)):
            found = Shipment.objects.filter(**{f"{field}__in": some})
            missing = [pk for pk in found.values_list("pk", flat=True) if pk not in self.stored]
            self.stored |= Shipment.objects.prefetch_related("motor_type", "lot").in_bulk(missing)

    def _free(self) -> list[Shipment]:
        return [stored for pk, stored in sorted(self.stored.items()) if pk not in self.taken]

    def _pair(self, line: Line, stored: Shipment) -> None:
        self.taken.add(stored.pk)
        same = bool(line.spans) and line.spans == spans_in(stored)
        self.plan.compare(line.entry(serials_too=not same), stored, line.lines)

    def new_lines(self) -> list[Line]:
        left = self._by_serial(self.lines, self._same_day)
        if self.plan.sure_only:
            return left
        taken = set(self.taken)
        left = self._by_serial(left, lambda line, held: held.shipment not in taken and self._of_its_note(line, held))
        return self._by_note(self._by_content(self._by_first_serial(left)))

    def _same_day(self, line: Line, held: Held) -> bool:
        return str(held.shipped_on) == _day(line) and _same_note(line, self.stored[held.shipment])

    def _of_its_note(self, line: Line, held: Held) -> bool:
        return held.shipment in self.stored and self.stored[held.shipment].key == _code(line, "shipment")

    def _by_serial(self, lines: list[Line], fits: Callable[[Line, Held], bool]) -> list[Line]:
        parts: dict[int, list[tuple[Line, Line]]] = defaultdict(list)
        rests: dict[Line, Line | None] = {}
        for line in lines:
            found = self._holders(line, fits)
            unmatched = found.pop(None, [])
            rests[line] = line if not found else line.part(unmatched) if unmatched else None
            for pk, pieces in found.items():
                parts[pk or 0].append((line, line.part(pieces)))
        holders: dict[Line, int] = defaultdict(int)
        for line, _ in (pair for pairs in parts.values() for pair in pairs):
            holders[line] += 1
        for pk, pairs in parts.items():
            stored, line = self.stored[pk], pairs[0][0]
            if len(pairs) == holders[line] == 1 and line.texts is None and line.whole and _starts_alike(line, stored):
                self._pair(line, stored)
                rests[line] = None
            else:
                self._compare_parts(stored, [part for _, part in pairs])
        return [rest for rest in rests.values() if rest]

    def _holders(self, line: Line, fits: Callable[[Line, Held], bool]) -> dict[int | None, list[Piece]]:
        """The line's serials by the stored line that holds them, or None."""
        found: dict[int | None, list[Piece]] = defaultdict(list)
        for before, span in line.pieces():
            start = span.first
            for held in sorted(self.index.overlapping(span)):
                alike = held.motor_type == line.motor_type and held.taken_back == (line.sign < 0)
                if alike and held.last >= start and start <= span.last and fits(line, held):
                    first, last = max(held.first, start), min(held.last, span.last)
                    if start < first:
                        found[None].append((before + start - span.first, serials.Span(span.stem, start, first - 1)))
                    piece = span if (first, last) == span[1:] else serials.Span(span.stem, first, last)
                    found[held.shipment].append((before + first - span.first, piece))
                    start = last + 1
            if start <= span.last:
                found[None].append((before + start - span.first, serials.Span(span.stem, start, span.last)))
        return found

    def _compare_parts(self, stored: Shipment, parts: list[Line]) -> None:
        """Serials of which the file says something else than of the rest leave the stored line for one of their own."""
        self.taken.add(stored.pk)
        differing = {part: found for part in parts if (found := self.plan.differing(stored, part.shared))}
        if not differing:
            return
        rest, agreed = spans_in(stored), [span for part in parts if part not in differing for span in part.spans]
        moving = []
        for part in differing:
            if serials.without(part.spans, agreed) != part.spans or serials.without(part.spans, rest):
                self.plan.add(part.entry(), part.lines)  # the serial leaves twice, which the rules judge
            else:
                moving.append(part)
                rest = serials.without(rest, part.spans)
                self.plan.report(stored, part.line, differing[part])
        if not moving:
            return
        blank = dict.fromkeys(SERIAL_COLUMNS, "")
        if rest:
            first, listed = moving[0], serials.listing(rest, [getattr(stored, name) for name in SERIAL_COLUMNS])
            values = {"serial": listed, "quantity": first.sign * sum(span.size for span in rest)}
        else:
            first = moving.pop(0)
            values = dict(first.entry(serials_too=bool(moving)).values)
        self.plan.add(Entry((blank if rest or moving else {}) | values, stored.pk, first.line), first.lines)
        known = {attribute.name: attribute.value(stored) for attribute in SHIPMENTS.writable}
        for part in moving:
            extra = {"extra": {**stored.extra, **part.shared.get("extra", {})}}
            self.plan.add(Entry({**known, **blank, **part.entry().values, **extra}, line=part.line), part.lines)

    def _by_first_serial(self, lines: list[Line]) -> list[Line]:
        """A row that starts as a stored line does corrects it, unless that motor has come back in between."""
        starts = {
            line: (first, self.index.overlapping(first))
            for line in lines
            if line.texts is None and line.whole and (first := _first_serial(line))
        }
        self._load("pk", {held.shipment for _, story in starts.values() for held in story} - set(self.stored))
        paired = set()
        for line, (first, story) in starts.items():
            story = [held for held in story if held.motor_type == line.motor_type]
            for stored in (self.stored[held.shipment] for held in story if held.shipment not in self.taken):
                alike = _same_note(line, stored) and _starts_alike(line, stored) and stored.quantity * line.sign > 0
                if alike and _code(line, "lot") in ("", _lot(stored)) and not _came_back(line, stored, first, story):
                    self._pair(line, stored)
                    paired.add(line)
                    break
        return [line for line in lines if line not in paired]

    def _by_content(self, lines: list[Line]) -> list[Line]:
        """Equal lines are matched one for one. Rows that say more choose first, so a vague one cannot take theirs."""
        alike: dict[tuple[Any, ...], list[Shipment]] = defaultdict(list)
        equal: dict[tuple[Any, ...], list[Shipment]] = defaultdict(list)
        for stored in self._free():
            alike[what := (stored.motor_type_id, str(stored.shipped_on), stored.quantity)].append(stored)
            equal[(*what, _lot(stored), stored.key or "", stored.customer_key)].append(stored)

        def what_of(line: Line, quantity: Any = None) -> tuple[Any, ...]:
            return line.motor_type, _day(line), quantity or line.quantity

        def take(line: Line, candidates: list[Shipment]) -> bool:
            best = None
            while candidates and candidates[0].pk in self.taken:
                del candidates[0]
            for stored in (stored for stored in candidates if stored.pk not in self.taken and self._fits(line, stored)):
                best = best or stored
                if not self.plan.differing(stored, line.shared):
                    best = stored
                    break
            if best:
                self._pair(line, best)
            return bool(best)

        def exactly(line: Line) -> list[Shipment]:
            return equal.get((*what_of(line), _code(line, "lot"), _code(line, "shipment"), self._customer(line)), [])

        ordered = sorted(lines, key=lambda line: (not line.spans, -len(line.shared)))
        left = [line for line in ordered if line.spans or not take(line, exactly(line))]
        left = [line for line in left if not take(line, exactly(line)) and not take(line, alike.get(what_of(line), []))]
        new = []
        for line in left:
            # Rows of one serial each may have been stored as lines of one motor, without their serials.
            ones = [stored for stored in alike.get(what_of(line, line.sign), ()) if not stored.has_serials]
            if not ones or len(line.texts or ()) < 2:
                new.append(line)
            elif rest := [(at, row.spans[0]) for at, row in enumerate(line.rows()) if not take(row, ones)]:
                new.append(line if len(rest) == line.size else line.part(rest))
        return new

    def _customer(self, line: Line) -> str:
        return self.customers[str(line.shared.get("customer") or "")]

    def _fits(self, line: Line, stored: Shipment) -> bool:
        return (
            not (line.spans and stored.has_serials)
            and _same_note(line, stored)
            and (not stored.lot_id or _code(line, "lot") in ("", _lot(stored)))
            and (not stored.customer_key or self._customer(line) in ("", stored.customer_key))
        )

    def _by_note(self, lines: list[Line]) -> list[Line]:
        """A line that the file lacks, beside one of its note that is not stored, has been corrected at its source."""
        stored_of = defaultdict(list)
        given_of, left_of = defaultdict[str, list[Line]](list), defaultdict[str, list[Line]](list)
        for stored in self.stored.values():
            stored_of[stored.key].append(stored)
        for note_of, members in ((given_of, self.lines), (left_of, lines)):
            for line in members:
                note_of[_code(line, "shipment")].append(line)
        first, last = min(self.days, default=""), max(self.days, default="")
        paired, lacking = set(), []
        for note, left in left_of.items():
            alone = len(stored_of[note]) == len(given_of[note]) == 1
            free = [
                s for s in stored_of[note] if s.pk not in self.taken and (alone or first <= str(s.shipped_on) <= last)
            ]
            for stored in free:
                near = [line for line in left if line not in paired and _can_correct(line, stored)]
                same = [line for line in near if line.motor_type == stored.motor_type_id]
                found = [line for line in same if line.quantity == stored.quantity and not line.spans]
                if found := near if alone else found or (same if len(free) == len(left) == 1 else []):
                    self._pair(found[0], stored)
                    paired.add(found[0])
                elif same:
                    lacking.append(stored)
        if lacking:
            self.plan.notes.append(
                f"The file lacks {counted(len(lacking), 'stored line')} of delivery notes to which it adds lines of the"
                f" same motor type, such as in {lacking[0]}. If a new line replaces one, delete the stored one."
            )
        return [line for line in lines if line not in paired]


def _lot(stored: Shipment) -> str:
    return (stored.lot and stored.lot.key) or ""


def _first_serial(line: Line) -> serials.Span | None:
    if line.spans:
        return line.spans[0]._replace(last=line.spans[0].first)
    return serials.parse(str(line.own["serial_from"])) if line.own.get("serial_from") else None


def _starts_alike(line: Line, stored: Shipment) -> bool:
    first, spans = _first_serial(line), spans_in(stored)
    return bool(first and spans and first[:2] == spans[0][:2])


def _came_back(line: Line, stored: Shipment, serial: serials.Span, story: list[Held]) -> bool:
    since, until = stored.shipped_on, date.fromisoformat(_day(line)) if line.shared.get("shipped_on") else date.min
    if any(held.taken_back != (line.sign < 0) and since <= held.shipped_on <= until for held in story):
        return True
    returns = Return.objects.filter(shipment=stored, serial_key=serials.key_at(serial.stem, serial.first))
    return returns.filter(failure_day__lte=until).exists()


def _can_correct(line: Line, stored: Shipment) -> bool:
    """Further rows of one serial each add to a note's motors, and do not replace them."""
    adds = line.texts is not None and stored.has_serials and max(line.size, abs(stored.quantity)) > 1
    return line.whole and not adds and stored.quantity * line.sign > 0

"""Which shipments hold a serial. Motor types may share serials, and a motor may be taken back and sold again."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import accumulate, islice
from operator import attrgetter
from typing import Any, NamedTuple

from django.db import connection

from qc_site.core.database import chunks
from qc_site.field import serials
from qc_site.field.models import SerialRange, Shipment
from qc_site.field.serials import Span

# A range this long is `wide`. The others start near any serial they hold, so the database index finds them at once.
_WIDE = 1000
_STEP = 5000
_FIRST, _IN_TIME = attrgetter("first"), attrgetter("shipped_on", "shipment")


class Held(NamedTuple):
    """Serials of one shipment."""

    first: int
    last: int
    shipment: int
    motor_type: int
    shipped_on: date
    taken_back: bool


def spans_in(shipment: Shipment) -> list[Span]:
    """The serials that a shipment names. Several rules ask, so the record keeps the answer for its present values."""
    given, spans = vars(shipment).get("_spans", (None, []))
    if given == _given(shipment):
        return spans
    if shipment.serial:
        return keep_spans(shipment, serials.spans_of(serials.pieces(shipment.serial, shipment.quantity)))
    return serials.spans_of([(shipment.serial_from, shipment.serial_to)]) if shipment.serial_from else []


def keep_spans(shipment: Shipment, spans: list[Span]) -> list[Span]:
    vars(shipment)["_spans"] = _given(shipment), spans
    return spans


def _given(shipment: Shipment) -> tuple[Any, ...]:
    return shipment.serial, shipment.serial_from, shipment.serial_to, shipment.quantity


def index_shipments(shipments: Sequence[Shipment]) -> None:
    """Store the ranges of these shipments, in place of any they had."""
    for some in chunks([shipment.pk for shipment in shipments]):
        SerialRange.objects.filter(shipment__in=some).delete()
    rows: Any = ((one.pk, *span, span.size >= _WIDE) for one in shipments for span in spans_in(one))
    quote = connection.ops.quote_name
    table = f"{quote(SerialRange._meta.db_table)} (shipment_id, stem, {quote('first')}, {quote('last')}, wide)"
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {table} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            cursor.executemany(f"INSERT INTO {table} VALUES (%s, %s, %s, %s, %s)", rows)


def stored_near(spans: Iterable[Span]) -> Iterator[tuple[str, Held]]:
    """The stored ranges, with their stems, that share a serial with these."""
    wanted: dict[str, list[Span]] = defaultdict(list)
    for span in spans:
        wanted[span.stem].append(span)
    for stems in chunks(list(wanted)):
        starts, reach = {}, {}
        for stem in stems:
            wanted[stem].sort(key=_FIRST)
            starts[stem] = [span.first for span in wanted[stem]]
            reach[stem] = list(accumulate((span.last for span in wanted[stem]), max))
        low, high = min(starts[stem][0] for stem in stems), max(reach[stem][-1] for stem in stems)
        near = SerialRange.objects.filter(stem__in=stems, first__lte=high, last__gte=low)
        near = near.values_list("stem", "first", "last", "shipment")  # type: ignore[assignment]
        rows: Any = near.filter(wide__in=[False], first__gte=low - _WIDE).union(near.filter(wide__in=[True]), all=True)
        stream, lines = rows.iterator(_STEP), dict[int, tuple[Any, ...]]()
        while step := list(islice(stream, _STEP)):
            found = [
                row for row in step if (at := bisect_right(starts[row[0]], row[2])) and reach[row[0]][at - 1] >= row[1]
            ]
            new = Shipment.objects.filter(pk__in={row[3] for row in found if row[3] not in lines})
            for pk, kind, day, quantity in new.values_list("pk", "motor_type", "shipped_on", "quantity"):
                lines[pk] = pk, kind, day, quantity < 0
            for stem, first, last, pk in found:
                if pk in lines:  # unless it was deleted this moment
                    yield stem, Held(first, first if first == last else last, *lines[pk])


class SerialIndex:
    """Ranges in memory, for many look-ups."""

    def __init__(self, ranges: Iterable[tuple[str, Held]]) -> None:
        self._ranges: dict[str, list[Held]] = defaultdict(list)
        for stem, held in ranges:
            self._ranges[stem].append(held)
        for members in self._ranges.values():
            members.sort()
        self._reach = {stem: list(accumulate((h.last for h in held), max)) for stem, held in self._ranges.items()}

    @classmethod
    def near(cls, texts: Iterable[str]) -> "SerialIndex":
        """Of the stored shipments that may hold these serials."""
        return cls(stored_near(serials.parse(text) for text in texts if text))

    def overlapping(self, span: Span) -> list[Held]:
        """In the order in which they happened."""
        if (ranges := self._ranges.get(span.stem)) is None:
            return []
        place, reach, found = bisect_right(ranges, span.last, key=_FIRST), self._reach[span.stem], []
        while place and reach[place - 1] >= span.first:
            place -= 1
            if ranges[place].last >= span.first:
                found.append(ranges[place])
        return sorted(found, key=_IN_TIME)

    def sales(self, text: str, day: date = date.max) -> list[Held]:
        """For each motor type that has this serial, its last sale by `day`, or else its first."""
        latest: dict[int, Held] = {}
        for held in self.overlapping(serials.parse(text)) if text else ():
            if not held.taken_back and (held.motor_type not in latest or held.shipped_on <= day):
                latest[held.motor_type] = held
        return list(latest.values())


def shipments_holding(text: str, day: date = date.max) -> list[Shipment]:
    """For each motor type that has this serial, the shipment with which it last left by `day`."""
    sales = [held.shipment for held in SerialIndex.near([text]).sales(text, day)]
    return list(Shipment.objects.filter(pk__in=sales).select_related("motor_type", "lot").order_by("pk"))

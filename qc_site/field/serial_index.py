"""Which shipments hold a serial. Motor types may share serials, and a motor may be taken back and sold again."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import accumulate
from operator import attrgetter
from typing import Any, NamedTuple

from django.db import connection

from qc_site.core.database import chunks
from qc_site.field import serials
from qc_site.field.models import SerialRange, Shipment
from qc_site.field.serials import Span

# A range this long is `wide`. The others start near any serial they hold, so the database index finds them at once.
_WIDE = 1000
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
    """The stored ranges, with their stems, that may share a serial with these."""
    if not (wanted := list(spans)):
        return
    low, high = min(span.first for span in wanted), max(span.last for span in wanted)
    columns = (
        "stem",
        "first",
        "last",
        "shipment",
        "shipment__motor_type",
        "shipment__shipped_on",
        "shipment__quantity",
    )
    for stems in chunks(list({span.stem for span in wanted})):
        near = SerialRange.objects.filter(stem__in=stems, first__lte=high, last__gte=low).values_list(*columns)
        rows: Any = near.filter(wide__in=[False], first__gte=low - _WIDE).union(near.filter(wide__in=[True]), all=True)
        for stem, first, last, shipment, motor_type, day, quantity in rows.iterator(5000):
            yield stem, Held(first, last, shipment, motor_type, day, quantity < 0)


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

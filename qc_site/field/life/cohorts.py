"""From a motor type's shipments to its cohorts: what left, less what was taken back or sold again."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence, Set
from dataclasses import replace
from datetime import date
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

from django.db.models import Q, QuerySet

from qc_site.core.days import DayNumber
from qc_site.core.models import key_of
from qc_site.field import serials
from qc_site.field.ages import DAYS_PER_MONTH, cover, first_warranty_ends, warranty_end
from qc_site.field.life.fleet import Cohort, Selection
from qc_site.field.models import SerialRange, Shipment
from qc_site.field.serial_index import Held, SerialIndex, stored_near
from qc_site.field.serials import Span


class _Line(NamedTuple):
    """Days are day numbers."""

    pk: int
    quantity: int
    note: str | None
    reused: int
    lot: int | None
    customer: str
    day: int
    months: int | None
    commissioned: int | None
    until: int | None
    inherited: date | None
    kept: tuple[str, ...] = ()


class Cohorts:
    """`of` has the cohort of each shipment that was sold."""

    def __init__(self, selection: Selection, shipments: QuerySet[Shipment], kept: Sequence[str] = ()) -> None:
        self._selection, self._today = selection, selection.as_of.toordinal()
        self._by_origin: dict[tuple[Any, ...], Cohort] = {}
        self._origins: dict[Cohort, tuple[Any, ...]] = {}
        self._ages = cache(self._ages_from)
        days = [DayNumber(name) for name in ("shipped_on", "commissioned_on", "observed_until")]
        columns: Any = ("pk", "quantity", "key", "reused", "lot", "customer_key", days[0], "warranty_months", *days[1:])
        rows = shipments.filter(shipped_on__lte=selection.as_of).values_list(*columns, "replaces_key")
        rows = rows.order_by("shipped_on", "pk")
        ends = first_warranty_ends(row[-1] for row in rows)
        self._lines = {row[0]: _Line._make((*row[:-1], ends.get(row[-1]), ())) for row in rows}
        for pk, values in _kept_values(rows, kept):
            self._lines[pk] = self._lines[pk]._replace(kept=values)
        self.of = {pk: self._cohort(line[4:]) for pk, line in self._lines.items() if line.quantity > 0}
        for pk, cohort in self.of.items():
            cohort.units += self._lines[pk].quantity

    def __iter__(self) -> Iterator[Cohort]:
        return (cohort for cohort in self._origins if cohort.units)

    def _cohort(self, origin: tuple[Any, ...]) -> Cohort:
        if (cohort := self._by_origin.get(origin)) is None:
            cohort = self._by_origin[origin] = Cohort(*origin[:2], *self._ages(*origin[2:-1]))
            cohort.kept = origin[-1]
            self._origins[cohort] = origin
        return cohort

    def _ages_from(
        self, day: int, months: int | None, commissioned: int | None, until: int | None, inherited: date | None
    ) -> tuple[Any, ...]:
        shipped_on = date.fromordinal(day)
        own = date.fromordinal(commissioned) if commissioned else None
        start, end, usual = cover(self._selection.motor_type, shipped_on, months, own, inherited)
        first, days = start.toordinal(), max((end - start).days, 0)
        whole = round(days / DAYS_PER_MONTH)
        warranty = whole * DAYS_PER_MONTH if end == warranty_end(start, whole) else days
        span, last_day = [max(until - first, 0)] * 2 if until else (warranty, days)
        return shipped_on, self._today - first, span, last_day, None if usual else warranty, until is not None

    def commissioned(self, cohort: Cohort, day: int, count: int) -> Cohort:
        """Move motors whose own day of commissioning is known to a cohort of that day."""
        lot, customer, shipped, months, _, *rest = self._origins[cohort]
        own = self._cohort((lot, customer, shipped, months, day, *rest))
        cohort.units -= count
        own.units += count
        return own

    def take_out(self, failed: Set[tuple[int, str]]) -> None:
        """Remove what was taken back, and end the first life of what was sold again.

        `failed` has the shipment and serial key of each failure. A credit note for such a motor removes no other.
        """
        by_serial = self._follow_serials(failed) if any(line.reused for line in self._lines.values()) else set()
        backs = [line for line in self._lines.values() if line.quantity < 0 and line.pk not in by_serial]
        sales = [self._lines[pk] for pk in reversed(self.of)] if backs else []
        theirs = defaultdict(list)
        for sale in sales:
            theirs[sale.customer].append(sale)
        for back in backs:
            left = -back.quantity
            for sale in _likely_sales(back, theirs[back.customer], sales):
                cohort = self.of[sale.pk]
                taken = min(left, cohort.units - cohort.failed)
                cohort.units -= taken
                if not (left := left - taken):
                    break

    def _follow_serials(self, failed: Set[tuple[int, str]]) -> set[int]:
        """Return the shipments whose serials were followed."""
        own = SerialRange.objects.filter(shipment__motor_type=self._selection.motor_type)
        shared = own.filter(Q(shipment__reused__gt=0) | Q(shipment__quantity__lt=0))
        spans = [Span(*row) for row in shared.values_list("stem", "first", "last").distinct()]
        index = SerialIndex(pair for pair in stored_near(spans) if pair[1].shipment in self._lines)
        ends: Counter[tuple[Held, Held]] = Counter()
        followed: set[int] = set()
        for stem, number in {(span.stem, n) for span in spans for n in range(span.first, span.last + 1)}:
            story = index.overlapping(Span(stem, number, number))
            followed.update(held.shipment for held in story)
            for sale, later in pairwise(story):
                if not sale.taken_back and (sale.shipment, serials.key_at(stem, number)) not in failed:
                    ends[sale, later] += 1
        for (sale, later), count in sorted(ends.items()):
            cohort = self.of[sale.shipment]
            cohort.units -= (count := min(count, cohort.units - cohort.failed))
            if not later.taken_back:
                age = max(cohort.age - (self._selection.as_of - later.shipped_on).days, 0)
                span, last_day = min(age, cohort.span), min(age, cohort.last_day)
                ended = replace(cohort, span=span, last_day=last_day, warranty=0, surveyed=True, units=count, failed=0)
                self._origins[ended] = self._origins[cohort]
        return followed


def _kept_values(shipments: QuerySet[Any], names: Sequence[str]) -> Iterator[tuple[int, tuple[str, ...]]]:
    """Those of each shipment, or else of its lot. Values that differ only in letter case get one spelling."""
    spellings: dict[tuple[str, str], str] = {}
    for pk, own, of_lot in shipments.values_list("pk", "extra", "lot__extra") if names else ():
        values = [(name, own.get(name) or (of_lot or {}).get(name, "")) for name in names]
        yield pk, tuple(spellings.setdefault((name, key_of(value)), value) for name, value in values)


def _likely_sales(back: _Line, theirs: list[_Line], sales: list[_Line]) -> Iterator[_Line]:
    """The latest first: of the same delivery note, of the same customer, and then of anyone."""
    for some, note in ((theirs, back.note), (theirs, None), (sales, None)):
        for sale in some:
            if sale.day <= back.day and back.lot in (None, sale.lot) and note in (None, sale.note):
                yield sale

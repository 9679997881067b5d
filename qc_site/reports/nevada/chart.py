"""The chart itself, and the one that a motor type's records give."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from typing import Any

from django.db.models import Sum
from django.db.models.functions import Coalesce

from qc_site.core.database import snapshot
from qc_site.core.days import DayNumber
from qc_site.field.ages import warranty_end
from qc_site.field.life import Selection, first_failures
from qc_site.field.models import Shipment
from qc_site.reports import months

UNKNOWN = "not known"


@dataclass
class Row:
    """`returns` has the months that were observed, with 0 where none came back. `line` is its place in a file."""

    month: date | None
    shipped: int | None
    returns: dict[date, int] = field(default_factory=dict)
    line: int | None = None


@dataclass
class Nevada:
    rows: list[Row]
    columns: list[date]
    notes: list[str] = field(default_factory=list)

    @property
    def shipped(self) -> int:
        return sum(row.shipped or 0 for row in self.rows)

    @property
    def returned(self) -> int:
        return sum(sum(row.returns.values()) for row in self.rows)

    def header(self) -> list[str]:
        return ["month", "shipped", *map(months.label, self.columns)]

    def cells(self) -> list[list[Any]]:
        """The rows of a file, which `reading.read_chart` takes back."""
        return [
            [months.label(row.month) if row.month else UNKNOWN, row.shipped, *map(row.returns.get, self.columns)]
            for row in self.rows
        ]

    def latest(self, count: int) -> "Nevada":
        """The last `count` columns, and the rows that have something in them."""
        columns = self.columns[-count:]
        return Nevada([row for row in self.rows if not row.returns.keys().isdisjoint(columns)], columns)


def chart_of(selection: Selection) -> Nevada | None:
    """Each motor's first failure, in the month it failed. A row ends with its warranty, but for later returns."""
    motor_type, as_of = selection.motor_type, selection.as_of
    with snapshot():
        sent = Shipment.objects.filter(motor_type=motor_type, shipped_on__lte=as_of)
        shipments = list(sent.values_list("lot", "shipped_on", "observed_until").annotate(Sum("quantity")))
        days = DayNumber(Coalesce("shipment__shipped_on", "shipped_on")), DayNumber("failure_day")
        returns = list(first_failures(selection).values_list("lot", *days))
    if not shipments:
        return None
    shipped: Counter[date] = Counter()
    ends: dict[date, date] = {}
    days_of_lot = defaultdict(list)
    for lot, day, until, quantity in shipments:
        month, end = months.month_of(day), min(until or warranty_end(day, motor_type.warranty_months), as_of)
        shipped[month] += quantity
        ends[month] = max(ends.get(month, end), end)
        days_of_lot[lot].append(day.toordinal())
    rows: dict[date | None, Row] = {
        month: Row(month, shipped[month], dict.fromkeys(months.months_from(month, ends[month]), 0))
        for month in sorted(shipped)
    }
    month_of = cache(lambda number: months.month_of(date.fromordinal(number)))

    def only_month(lot: int, failed: int) -> date | None:
        possible = {month_of(sent_on) for sent_on in days_of_lot[lot] if sent_on <= failed}
        return possible.pop() if len(possible) == 1 else None

    places = Counter((month_of(day) if day else only_month(lot, at), month_of(at)) for lot, day, at in returns)
    for (origin, column), count in places.items():
        cells = rows.setdefault(origin, Row(None, None)).returns
        cells[column] = cells.get(column, 0) + count
    return Nevada(list(rows.values()), months.months_from(min(shipped), max(max(r.returns) for r in rows.values())))

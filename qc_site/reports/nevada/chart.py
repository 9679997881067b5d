"""The chart itself, and the one that a motor type's records give."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache
from typing import Any

from django.db.models.functions import Coalesce

from qc_site.core.database import snapshot
from qc_site.core.days import DayNumber
from qc_site.field.life import Selection, first_failures, load_fleet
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

    @property
    def unplaced(self) -> int:
        return sum(sum(row.returns.values()) for row in self.rows if row.month is None)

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
    """Each motor's first failure, in the month it failed. A row ends with its warranty, but for later returns.

    Stock that was taken back comes out of the month in which it had left.
    """
    as_of = selection.as_of
    with snapshot():
        cohorts = load_fleet(selection).cohorts
        days = DayNumber(Coalesce("shipment__shipped_on", "shipped_on")), DayNumber("failure_day")
        returns = list(first_failures(selection).values_list("lot", *days, "quantity"))
    if not cohorts:
        return None
    shipped: Counter[date] = Counter()
    ends: dict[date, date] = {}
    first_days: dict[int | None, dict[date, int]] = defaultdict(dict)
    for cohort in sorted(cohorts, key=lambda cohort: cohort.shipped_on):
        month, end = months.month_of(cohort.shipped_on), as_of - timedelta(max(cohort.age - cohort.last_day, 0))
        shipped[month] += cohort.units
        ends[month] = max(ends.get(month, month), end)
        for lot in {cohort.lot, None}:
            first_days[lot].setdefault(month, cohort.shipped_on.toordinal())
    rows: dict[date | None, Row] = {
        month: Row(month, shipped[month], dict.fromkeys(months.months_from(month, ends[month]), 0)) for month in shipped
    }
    month_of = cache(lambda number: months.month_of(date.fromordinal(number)))

    def only_month(lot: int | None, failed: int) -> date | None:
        possible = [month for month, first in first_days[lot].items() if first <= failed]
        return possible[0] if len(possible) == 1 else None

    for lot, day, at, count in returns:
        origin = month_of(day) if day else only_month(lot, at)
        cells = (rows.get(origin) or rows.setdefault(None, Row(None, None))).returns
        cells[month_of(at)] = cells.get(month_of(at), 0) + count
    seen = [column for row in rows.values() for column in row.returns]
    return Nevada(list(rows.values()), months.months_from(min(seen), max(seen)))

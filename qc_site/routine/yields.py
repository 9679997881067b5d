"""First-pass yield: the share of motors whose first reading of every characteristic passed."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import Count, Q, QuerySet

from qc_site.routine.models import Motor

PASSED = Q(passed_first_time=True)


@dataclass
class Yield:
    tested: int = 0
    passed: int = 0

    @property
    def share(self) -> float | None:
        return self.passed / self.tested if self.tested else None


def months_until(day: date, count: int) -> list[date]:
    """Their first days, the oldest first."""
    last = 12 * day.year + day.month - 1
    return [date(month // 12, month % 12 + 1, 1) for month in range(last - count + 1, last + 1)]


def by_type_and_month(motors: QuerySet[Motor], months: list[date]) -> dict[int, list[Yield]]:
    """A motor counts in the month of its first test."""
    found: dict[int, list[Yield]] = defaultdict(lambda: [Yield() for _ in months])
    days: Any = motors.filter(first_tested_on__gte=months[0]).values_list("motor_type", "first_tested_on")
    for kind, day, tested, passed in days.annotate(all=Count("*"), good=Count("motor_type", filter=PASSED)):
        if (month := day.replace(day=1)) in months:
            cell = found[kind][months.index(month)]
            cell.tested, cell.passed = cell.tested + tested, cell.passed + passed
    return dict(found)


def total(cells: list[Yield]) -> Yield:
    return Yield(sum(cell.tested for cell in cells), sum(cell.passed for cell in cells))

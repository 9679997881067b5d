"""A calendar month is the date of its first day."""

from calendar import monthrange
from datetime import date


def month_of(day: date) -> date:
    return day.replace(day=1)


def last_day(month: date) -> date:
    return month.replace(day=monthrange(month.year, month.month)[1])


def later(month: date, months: int) -> date:
    year, index = divmod(month.year * 12 + month.month - 1 + months, 12)
    return date(year, index + 1, 1)


def between(first: date, last: date) -> int:
    return (last.year - first.year) * 12 + last.month - first.month


def months_from(first: date, last: date) -> list[date]:
    """Both ends included."""
    return [later(first, step) for step in range(between(first, last) + 1)]


def label(month: date) -> str:
    return month.isoformat()[:7]

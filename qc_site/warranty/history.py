"""Shipments and returns with their dates, from which the backtest replays past days."""

from collections import Counter
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from qc_plugins import Table
from qc_plugins.kinds.history import HISTORY
from qc_site.field.ages import DAYS_PER_MONTH, stock_days
from qc_site.field.life import Selection, load_fleet

_AGES = ("current_age", "time", "time_from", "time_to", "report_delay", "warranty_age")


def end_of_last_month(today: date) -> date:
    """The backtest ends here, so that this month's returns neither change its input nor make it run again."""
    return today.replace(day=1) - timedelta(days=1)


def history(selection: Selection) -> tuple[Table, dict[str, Any]]:
    """What had been reported by the selection's day, in months; and the settings that go with it.

    A return that names no shipment is taken to be from the one it was charged to.
    """
    fleet = load_fleet(replace(selection, reported_only=True), extra=("reported_on", "received_on"))
    fleet.require_shipments()
    rows: Counter[tuple[Any, ...]] = Counter()
    for failure in fleet.failures:
        told, today, start, age = (
            failure.extra[0] or failure.extra[1],
            failure.cohort.age,
            failure.youngest,
            failure.oldest,
        )
        delay = today - age - (selection.as_of - told).days if told else None
        own = failure.cohort.warranty
        if selection.mode and failure.mode.casefold() != selection.mode.casefold():
            rows["suspended", today, start, None, None, None, own] += failure.count
        elif start == age > 0:
            rows["failed", today, age, None, None, delay, own] += failure.count
        elif today > (delay or 0):
            rows["failed", today, None, start, max(age, 1), delay, own] += failure.count
        else:  # its first day would end after today, and no replay knows of it
            rows["failed", today + 1, None, 0, 1, delay, own] += failure.count
    for cohort in fleet.cohorts:
        own = cohort.span if cohort.warranty == 0 else cohort.warranty
        rows["suspended", cohort.age, cohort.watched, None, None, None, own] += cohort.units - cohort.failed
    ordered = sorted(+rows, key=lambda row: [-1 if cell is None else cell for cell in row])
    columns: dict[str, list[Any]] = {"status": [row[0] for row in ordered], "count": [rows[row] for row in ordered]}
    for place, name in enumerate(_AGES, 1):
        columns[name] = [None if row[place] is None else row[place] / DAYS_PER_MONTH for row in ordered]
    motor_type = selection.motor_type
    settings = {
        "warranty": motor_type.warranty_months,
        "stock_time": stock_days(motor_type) / DAYS_PER_MONTH,
        "last_day": selection.as_of.isoformat(),
    }
    return HISTORY.table(columns, source=str(motor_type), time_unit="months", notes=fleet.notes), settings

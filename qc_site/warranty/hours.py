"""Shipments and returns as life data in operating hours, with the survivors' hours estimated."""

from collections import Counter
from statistics import fmean
from typing import Any

import numpy as np

from qc_plugins import Refusal, Table
from qc_plugins.kinds.life import LIFE
from qc_plugins.words import counted, number
from qc_site.field.ages import DAYS_PER_MONTH, stock_days
from qc_site.field.defaults import reporting_delay
from qc_site.field.life import Failure, Selection, load_fleet
from reliability_core import LifeData
from reliability_core.warranty.operating_hours import UsageRate

FEWEST_READINGS = 5
HOURS_A_DAY = 24
# Over a shorter time, hours say more of the day of first use than of the rate.
SHORTEST_DAYS = 14


def hours_table(selection: Selection) -> tuple[Table, float]:
    """The table, whose notes state what is assumed, and the hours that the average motor runs under warranty."""
    motor_type, fleet = selection.motor_type, load_fleet(selection, extra=("operating_hours",))
    fleet.require_shipments()
    stock, stated = stock_days(motor_type), motor_type.operating_hours_per_month
    rated = [(hours / days, f.count) for f in fleet.failures if (hours := _hours(f)) and (days := _days(f, stock))]
    if (readings := sum(count for _, count in rated)) < FEWEST_READINGS:
        raise Refusal(
            f"{counted(readings, 'return')} of {motor_type} can tell how many hours a month its motors run; "
            f"{FEWEST_READINGS} are needed. Record operating hours on returns, or analyse by age."
        )
    returned = UsageRate.of_failed(*np.transpose(rated), most=HOURS_A_DAY)
    spans: Counter[tuple[float, float, str]] = Counter()
    for failure in fleet.failures:
        hours, (low, high) = _hours(failure), returned.usual()
        youngest, oldest = max(failure.youngest - stock, 0), max(failure.oldest - stock, 1)
        start, end = (hours, hours) if hours else (youngest * low, oldest * high)
        spans[_rounded(start), _rounded(end), failure.mode] += failure.count

    late = fmean(reporting_delay(selection) or [0]) * DAYS_PER_MONTH
    ages = np.array([max(min(c.age - late, c.span) - stock, 0) for c in fleet.cohorts])
    running = np.array([cohort.units - cohort.failed for cohort in fleet.cohorts], dtype=float)
    failures = LifeData(*np.transpose([span[:2] for span in spans]), count=list(spans.values()))
    usage = returned.of_fleet(failures, ages, running, mean=stated and min(stated / DAYS_PER_MONTH, HOURS_A_DAY))

    rows: list[tuple[Any, ...]] = []
    for (start, end, mode), count in sorted(spans.items()):
        if selection.mode and mode.casefold() != selection.mode.casefold():
            rows.append(("suspended", start, None, None, mode, count))
        else:
            rows.append(("failed", *((start, None, None) if start == end else (None, start, end)), mode, count))
    rows += [("suspended", hours, None, None, "", n) for hours, n in zip(*usage.hours(ages, running), strict=True)]
    names = ("status", "time", "time_from", "time_to", "mode", "count")
    notes = [_assumption(usage, returned, readings, stated=bool(stated))]
    if lacking := sum(failure.count for failure in fleet.failures if not _hours(failure)):
        notes.append(
            f"For {counted(lacking, 'return')} the operating hours are missing, 0, or more than the age allows. "
            "They are taken to lie within what other returns had run by that age."
        )
    columns = dict(zip(names, zip(*rows, strict=True), strict=True))
    table = LIFE.table(columns, source=str(motor_type), time_unit="hours", notes=notes)
    return table, _rounded(usage.mean * max(fleet.warranty_days - stock, 1))


def _hours(failure: Failure) -> float | None:
    (hours,) = failure.extra
    return hours if hours and hours <= HOURS_A_DAY * (failure.oldest + 1) else None


def _days(failure: Failure, stock: int) -> float | None:
    """In use, where that is known well enough to give a rate."""
    days = (failure.youngest + failure.oldest) / 2 - stock
    return days if days >= max(SHORTEST_DAYS, stock, failure.oldest - failure.youngest) else None


def _rounded(hours: float) -> float:
    return float(f"{hours:.3g}")


def _assumption(usage: UsageRate, returned: UsageRate, readings: int, *, stated: bool) -> str:
    mean, low, high, seen = (number(rate * DAYS_PER_MONTH) for rate in (usage.mean, *usage.usual(), returned.mean))
    origin = (
        f"The mean is the motor type's figure; the scatter is from {counted(readings, 'return')}, which ran {seen}"
        if stated
        else f"That comes from {counted(readings, 'return')}, which ran {seen}, since hard-worked motors fail first"
    )
    return (
        f"The hours of the motors still running are not known. They are assumed to run {mean} hours a month on "
        f"average, nine in ten of them {low} to {high}. {origin}. The bounds do not allow for this being wrong."
    )

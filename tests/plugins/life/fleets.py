"""Simulated fleets for the warranty methods."""

import math

from qc_plugins.kinds.life import LIFE


def table(*rows, kind=LIFE):
    names = {name for row in rows for name in row}
    return kind.table({name: [row.get(name) for row in rows] for name in sorted(names)}, time_unit="months")


def failed(time, count=1, **more):
    return {"time": time, "status": "failed", "count": count, **more}


def running(time, count, **more):
    return {"time": time, "status": "suspended", "count": count, **more}


UNITS, RATE = 4000, 0.0005


def monthly(months=30, *, ratio=lambda age: 1, delay=0, units=UNITS, cost=None, **labels):
    """A cohort for each month, with just the failures that a constant `RATE` gives under a warranty of 24 months."""
    rows, due = [], 0.5
    for age in (month + 0.5 for month in range(months)):
        end, left = min(age - delay, 24), units
        for start in range(max(math.ceil(end), 0)):
            length = min(end - start, 1)
            count, due = divmod(due + units * RATE * ratio(age) * length, 1)
            rows += [failed(start + length / 2, count, current_age=age, cost=cost, **labels)] if count else []
            left -= count
        rows.append(running(min(age, 24), left, current_age=age, **labels))
    return rows

"""Simulated fleets for the warranty methods."""

from qc_plugins.kinds.life import LIFE


def table(*rows, kind=LIFE):
    names = {name for row in rows for name in row}
    return kind.table({name: [row.get(name) for row in rows] for name in sorted(names)}, time_unit="months")


def failed(time, count=1, **more):
    return {"time": time, "status": "failed", "count": count, **more}


def running(time, count, **more):
    return {"time": time, "status": "suspended", "count": count, **more}

"""The published life tables, and shorthand for small ones."""

import csv

from qc_plugins import examples
from qc_plugins.kinds.life import LIFE


def example(name, **options):
    with (examples.FOLDER / name).open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return LIFE.table({column: [row[column] or None for row in rows] for column in rows[0]}, **options)


def table(failures, suspensions=None, **columns):
    suspensions = suspensions or {}
    return LIFE.table(
        {
            "time": [*failures, *suspensions],
            "status": ["failed"] * len(failures) + ["suspended"] * len(suspensions),
            "count": [1] * len(failures) + list(suspensions.values()),
            **columns,
        }
    )

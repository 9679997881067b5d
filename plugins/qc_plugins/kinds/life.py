"""Life data: when units failed, and how long the others have lasted."""

from collections.abc import Iterator

import numpy as np

from qc_plugins.errors import Problem
from qc_plugins.tables import Column, DataKind, Table

STATUS = Column(
    "status",
    "choice",
    "Whether the unit failed, or was still working when last seen.",
    default="failed",
    synonyms=("state", "state f or s", "f/s", "outcome"),
    choices={
        "failed": ("f", "fail", "failure"),
        "suspended": ("s", "suspension", "censored", "survived", "survivor", "running", "withstood"),
    },
)
COUNT = Column(
    "count",
    "integer",
    "How many units the row stands for.",
    default=1,
    minimum=0,
    synonyms=("qty", "quantity", "n", "number", "units", "frequency", "freq", "number in state"),
)


def _check(table: Table) -> Iterator[Problem]:
    time, start, end = (table.numbers(name) for name in ("time", "time_from", "time_to"))
    exact, interval = ~np.isnan(time), ~np.isnan(start) | ~np.isnan(end)
    yield from table.problems(~exact & ~interval, "time", "give time, or time_from and time_to")
    yield from table.problems(exact & interval, "time", "give time or an interval, not both")
    yield from table.problems(end < start, "time_to", "time_to is before time_from")
    failed = table["status"] == "failed"
    open_ended = interval & ~exact & np.isnan(end)
    yield from table.problems(failed & open_ended, "time_to", "a failure needs time_to; or set status to suspended")
    yield from table.problems(
        ~failed & ~exact & ~np.isnan(end), "time_to", "a suspended unit has not failed; give its age as time"
    )
    lower, upper = life_span(table)
    entry = table.numbers("entry_time")
    late = (entry > 0) & ((entry >= upper) | ((entry > lower) & ((lower > 0) | ~failed)))
    yield from table.problems(late, "entry_time", "observation must begin before the unit fails or is last seen")
    today = table.numbers("current_age")
    early = np.where(failed, today < 0, (today < lower) & (lower > 0))
    yield from table.problems(early, "current_age", "this is less than the age when last seen")


def life_span(table: Table) -> tuple[np.ndarray, np.ndarray]:
    """The ages between which each row fails; the second is infinite for a suspension."""
    time, start, end = (table.numbers(name) for name in ("time", "time_from", "time_to"))
    exact = ~np.isnan(time)
    lower = np.where(exact, time, np.where(np.isnan(start), 0.0, start))
    return lower, np.where(table["status"] == "failed", np.where(exact, time, end), np.inf)


LIFE = DataKind(
    "life",
    "Life data",
    (
        Column("time", description="Age at failure or suspension.", minimum=0, unit="time", synonyms=("age", "life")),
        Column(
            "time_from",
            description="Age when last seen working.",
            minimum=0,
            unit="time",
            synonyms=("last inspected", "last inspection", "last inspection time", "last seen working", "last good"),
        ),
        Column("time_to", description="Age when found failed.", minimum=0, unit="time"),
        STATUS,
        COUNT,
        Column(
            "entry_time",
            description="Age at which observation began.",
            minimum=0,
            unit="time",
            synonyms=("entry", "entry age", "age at entry", "late entry", "left truncation"),
        ),
        Column(
            "right_truncation",
            description="Age by which a unit had to fail to be in the data.",
            minimum=0,
            unit="time",
            binding=True,
        ),
        Column(
            "current_age", description="Age today of a unit last seen earlier; negative until first use.", unit="time"
        ),
        Column(
            "warranty_age", description="Age at which the warranty ends, where it has its own.", minimum=0, unit="time"
        ),
        Column("serial", "text", "The unit, where it has several rows.", synonyms=("serial number", "serial no")),
        Column("lot", "text", "The lot or group of the unit."),
        Column("mode", "text", "The failure mode.", synonyms=("failure mode",)),
        Column("cost", description="Cost of one such failure.", minimum=0),
        Column("temperature_c", description="Test temperature.", minimum=-273.15, unit="°C"),
        Column("voltage", description="Test voltage.", minimum=0),
        Column("humidity", description="Relative humidity of the test.", minimum=0, maximum=100, unit="%"),
    ),
    one_of=("time", "time_to"),
    check=_check,
    further=("report_delay", "stock_time", "shipped_age", "design", "motor_type", "family", "customer", "wire_batch"),
)

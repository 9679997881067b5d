"""Insulation specimens: the voltage at which each broke down, or which it withstood."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from qc_plugins.errors import Problem
from qc_plugins.kinds.life import COUNT, STATUS
from qc_plugins.tables import Column, DataKind, Table

# The main insulation of the largest machines breaks down below this, and a wire's enamel below a fifth of it.
HIGHEST_KV = 150.0
VOLTAGES = ("breakdown_kv", "breakdown_kv_from", "breakdown_kv_to")


def volts_for_kilovolts(value: float) -> str:
    """What to say of a number above `HIGHEST_KV`."""
    return f"{value:g} kV is more than any winding insulation stands; if these are volts, write {value / 1000:g}"


def _volts(table: Table) -> Iterator[Problem]:
    for name in VOLTAGES:
        values = table.numbers(name)
        high = np.flatnonzero(values > HIGHEST_KV)
        if high.size > 1 and high.size > 0.8 * np.count_nonzero(values > 0):
            cause = (
                f"this column seems to be in volts, not kilovolts: it reaches {values[high].max():g}, and no winding "
                f"insulation stands {HIGHEST_KV:g} kV. Divide it by 1,000, or put (V) in its header in place of kV"
            )
            yield Problem(cause, name)
        else:
            yield from (Problem(volts_for_kilovolts(values[row]), name, int(table.lines[row])) for row in high)


def _check(table: Table) -> Iterator[Problem]:
    voltage, start, end = (table.numbers(name) for name in VOLTAGES)
    exact, binned = ~np.isnan(voltage), ~np.isnan(start) | ~np.isnan(end)
    failed = table["status"] == "failed"
    yield from table.problems(
        ~exact & ~binned, "breakdown_kv", "give breakdown_kv, or breakdown_kv_from and breakdown_kv_to"
    )
    yield from table.problems(exact & binned, "breakdown_kv", "give a voltage or a range, not both")
    yield from table.problems(end < start, "breakdown_kv_to", "breakdown_kv_to is below breakdown_kv_from")
    yield from table.problems(
        failed & binned & ~exact & np.isnan(end),
        "breakdown_kv_to",
        "a breakdown needs breakdown_kv_to; or set status to withstood",
    )
    yield from table.problems(
        ~failed & ~exact & ~np.isnan(end),
        "breakdown_kv_to",
        "a specimen that withstood the test did not break down; give the test voltage as breakdown_kv",
    )
    yield from _volts(table)


def breakdown_span(table: Table) -> tuple[np.ndarray, np.ndarray]:
    """The voltages between which each row breaks down; the second is infinite for a specimen that withstood."""
    voltage, start, end = (table.numbers(name) for name in VOLTAGES)
    exact = ~np.isnan(voltage)
    lower = np.where(exact, voltage, np.nan_to_num(start))
    return lower, np.where(table["status"] == "failed", np.where(exact, voltage, end), np.inf)


def oven_hours(table: Table) -> np.ndarray:
    """How long each row was aged; 0 where the table does not say."""
    return np.nan_to_num(table.numbers("hours"))


SPECIMENS = DataKind(
    "specimens",
    "Insulation specimens",
    (
        Column(
            "breakdown_kv",
            description="Voltage at which the specimen broke down, or which it withstood.",
            minimum=0,
            unit="kV",
            synonyms=("breakdown voltage", "voltage", "bdv", "kv"),
        ),
        Column(
            "breakdown_kv_from",
            description="Lower end of the range in which it broke down.",
            minimum=0,
            unit="kV",
            synonyms=("from", "voltage from"),
        ),
        Column(
            "breakdown_kv_to",
            description="Upper end of that range.",
            minimum=0,
            unit="kV",
            synonyms=("to", "voltage to"),
        ),
        replace(
            STATUS,
            description="Whether the specimen broke down (failed) or withstood the voltage (suspended).",
            choices={
                "failed": (*STATUS.choices["failed"], "breakdown", "broke down", "broken"),
                "suspended": (*STATUS.choices["suspended"], "withstand", "passed", "pass"),
            },
        ),
        replace(COUNT, description="How many specimens the row stands for.", synonyms=(*COUNT.synonyms, "specimens")),
        Column(
            "hours",
            description="Time in the oven before the test; empty or 0 for an unaged specimen.",
            minimum=0,
            maximum=1e6,
            unit="hours",
            synonyms=("oven hours", "ageing hours", "aging hours", "ageing time", "aging time", "oven time"),
        ),
        Column(
            "temperature_c",
            description="Temperature of the oven.",
            minimum=-100,
            maximum=600,
            unit="°C",
            synonyms=("oven temperature", "ageing temperature", "aging temperature", "oven"),
        ),
    ),
    one_of=("breakdown_kv", "breakdown_kv_to"),
    check=_check,
)

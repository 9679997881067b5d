"""The returns that a cause has added, and will still add if its ratio stays as it is."""

from dataclasses import replace

import numpy as np

from reliability_core.base.arrays import Floats
from reliability_core.warranty.fleet_watch.evidence import Suspect
from reliability_core.warranty.fleet_watch.record import Record, crossed, share, summed

# A type's own rate at an age counts as much as the plant's curve once the type has this many failures there.
_CREDIBLE = 5
_LAST_BANDS = 3


def by_month(record: Record, suspect: Suspect, ratio: float) -> tuple[Floats, Floats]:
    """The failures of such motors in every month, not only the suspect's, and those to expect without the cause."""
    record = suspect.compared(record)
    failures, weight = record.in_mode(suspect.mode), np.where(suspect.pieces(record), ratio, 1)
    expected = replace(record, exposure=record.exposure * weight).expected(failures) / weight
    month = record.month if suspect.kind == "calendar" else record.made
    such = replace(suspect, months=None).pieces(record)
    return summed(month, failures * such), summed(month, expected * such)


def excess_to_come(record: Record, suspect: Suspect, ratio: float) -> Floats:
    """By type, from the motors shipped so far, until their warranties end. Unreported failures are among them."""
    motors = record.motors
    rates = _sound_rates(record, suspect, ratio)
    rows = np.flatnonzero(suspect.rows(record) & ~motors.failed)
    motor_type, today, limit = motors.motor_type[rows], motors.today[rows], motors.limit[rows]
    spent = np.pad(np.cumsum(rates * np.diff(record.edges), axis=1), ((0, 0), (1, 0)))

    def hazard(age: Floats) -> Floats:
        band = np.clip(np.searchsorted(record.edges, age) - 1, 0, rates.shape[1] - 1)
        return spent[motor_type, band] + rates[motor_type, band] * (np.maximum(age, 0) - record.edges[band])

    left = np.mean([np.maximum(hazard(limit) - hazard(today - delay), 0) for delay in motors.delays], axis=0)
    return summed(motor_type, motors.count[rows] * (np.exp(-left) - np.exp(-ratio * left)), motors.types)


def _sound_rates(record: Record, suspect: Suspect, ratio: float) -> Floats:
    """The failure rate without the cause, by type and band. The rate of the oldest ages carries on beyond them."""
    shape = (record.motors.types, record.edges.size - 1)
    weighted = record.exposure * np.where(suspect.pieces(record), ratio, 1)
    exposure = crossed(record.motor_type, record.band, weighted, shape)
    failures = crossed(record.motor_type, record.band, record.in_mode(suspect.mode), shape)
    level = np.ones(shape[0])
    for _ in range(3):
        time, failed = level @ exposure, failures.sum(axis=0)
        late = slice(max(np.flatnonzero(time > 0.01 * time.max()).max() + 1 - _LAST_BANDS, 0), None)
        curve = share(failed, time)
        curve[late] = failed[late].sum() / time[late].sum()
        level = (failures.sum(axis=1) + 1) / (exposure @ curve + 1)
    usual = np.outer(level, curve)
    return usual * (failures + _CREDIBLE) / (exposure * usual + _CREDIBLE)

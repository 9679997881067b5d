"""A surge among motors that all began at about the same time, so that no earlier motor has had their age.

Their own past is all there is to go by. It is carried forward along every curve of a grid, early defects and steep wear
among them, and only a surge that none of these explains is evidence.
"""

import math
from collections.abc import Iterator

import numpy as np

from reliability_core.base.arrays import Floats
from reliability_core.warranty.fleet_watch.evidence import Contrast, Suspect
from reliability_core.warranty.fleet_watch.record import Record, crossed, share
from reliability_core.warranty.fleet_watch.scan import CALENDAR, EACH_MONTH, SHORTEST_SURGE, Lead, type_shares

# Of the log ratio of healthy months, with room for a curve that is not on the grid.
VARIANCE = 0.2**2
_SHAPES, _EARLY_SHAPES, _EARLY_SHARES = np.geomspace(0.4, 4.5, 15), (0.4, 1.0), (0.0, 0.1, 0.3, 0.6)
_LONGEST, _LEAST_RECORD, _FEWEST = 12, 6, 8
_WITHOUT_PEERS = 0.7


def lone_leads(record: Record) -> Iterator[Lead]:
    types, bands = record.motors.types, record.edges.size - 1
    cell = record.motor_type * bands + record.band
    month = np.minimum(record.month, _LONGEST + _LEAST_RECORD)
    exposure, failures = (
        crossed(cell, month, weights, (types * bands, _LONGEST + _LEAST_RECORD + 1)).reshape(types, bands, -1).cumsum(2)
        for weights in (record.exposure, record.failures)
    )
    whole, parts = exposure[:, :, -1:], type_shares(record)
    lone = share((exposure * (exposure > 0.9 * whole)).sum(axis=1), exposure.sum(axis=1))[:, :_LONGEST]
    earlier = (whole - exposure).sum(axis=1)[:, _LEAST_RECORD - 1 : -2] > 0
    wanted = (lone > _WITHOUT_PEERS) & earlier & (failures.sum(axis=1)[:, :_LONGEST] >= _FEWEST)
    wanted &= record.motors.month_ends[1 : _LONGEST + 1] >= SHORTEST_SURGE
    for motor_type, oldest in zip(*np.nonzero(wanted), strict=True):
        reached = int(np.flatnonzero(whole[motor_type, :, 0]).max()) + 1
        rates = _rates(record.edges[: reached + 1])
        time, failed = exposure[motor_type, :reached], failures[motor_type, :reached]
        contrast = Contrast.over_curves(rates, 0, time[:, -1], failed[:, -1], time[:, oldest], failed[:, oldest].sum())
        log_share = math.log(parts[motor_type] * CALENDAR * EACH_MONTH)
        suspect = Suspect("calendar", np.arange(types) == motor_type, log_share, (0, int(oldest)))
        yield suspect, contrast


def _rates(edges: Floats) -> Floats:
    """For each curve, its mean failure rate in each band."""
    ages = edges / edges[-1]
    curves = [
        early * ages**first + (1 - early) * ages ** _SHAPES[:, None]
        for first in _EARLY_SHAPES
        for early in _EARLY_SHARES
    ]
    return np.diff(np.concatenate(curves)) / np.diff(edges)

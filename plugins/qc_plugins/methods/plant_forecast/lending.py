"""The plant's motor types, each with what it borrows from the others."""

import math
import zlib
from dataclasses import dataclass, replace

import numpy as np

from qc_plugins import InputError, Problem, Refusal, Table
from qc_plugins.life.coded import CodedColumn
from qc_plugins.life.reporting import reporting_delays
from qc_plugins.life.sample import Sample
from qc_plugins.life.warranty import NO_FAILURE
from qc_plugins.methods.warranty_forecast import records
from qc_plugins.methods.warranty_forecast.borrowed import Borrowed
from qc_plugins.methods.warranty_forecast.settings import ForecastSettings
from reliability_core.warranty.cohort_model.borrowing import borrow
from reliability_core.warranty.cohort_model.cells import Cells, Units

# A type with fewer dated reports takes the plant's reporting delay, and one with fewer costs leans on its family's.
OWN_REPORTS, OWN_COSTS = 40, 40
# How many of a type's own costs the others' mean can count as.
_LEAST_COST_WEIGHT, _MOST_COST_WEIGHT = 0.3, 20
_LENT_DELAYS = 10


@dataclass(frozen=True)
class MotorType:
    """`rows` are its places in the plant's sample. `settings` are those that `warranty-forecast` would take for it."""

    name: str
    family: str
    rows: np.ndarray
    sample: Sample
    settings: ForecastSettings
    units: Units
    cells: Cells
    step: float


def motor_types(settings: ForecastSettings, sample: Sample) -> tuple[list[MotorType], list[str]]:
    """And warnings."""
    table = sample.table
    codes, families = CodedColumn.of(table, "motor_type"), CodedColumn.of(table, "family")
    if "motor_type" not in table:
        raise InputError(
            [Problem("this column is missing; for one type, use warranty-forecast", "motor_type")], table.source
        )
    if problems := table.problems(codes.codes < 0, "motor_type", "a value is required"):
        raise InputError(problems, table.source)
    order = np.argsort(codes.codes, kind="stable")
    members = np.split(order, np.flatnonzero(np.diff(codes.codes[order])) + 1)
    family = np.array([_family(table, families, rows) for rows in members])
    step, (common, warnings) = records.step_of(settings, sample, settings.horizon), reporting_delays(None, table)
    lent_delays = _rounded_delays(common)
    types, lent = [], []
    for name, rows, kin in zip(codes.names, members, family, strict=True):
        own = Sample(table.where(rows), sample.data.select(rows), 0)
        reports = own.data.count[own.data.failed & ~np.isnan(own.table.numbers("report_delay"))].sum()
        lent.append(lent_delays if reports < OWN_REPORTS and len(members) > 1 else ())
        units = records.units_of(settings, own, reporting_delays(list(lent[-1]) or None, own.table)[0], step)
        types.append(
            MotorType(name, families.names[kin] if kin >= 0 else "", rows, own, settings, units, Cells.of(units), step)
        )
    if not any(one.cells.total for one in types):
        raise Refusal(f"{NO_FAILURE} under warranty in the whole plant, so there is nothing to forecast from.")
    if len(types) == 1:
        return types, warnings
    priors = borrow([one.units for one in types], [one.cells for one in types], family)
    for place, (one, prior, cost) in enumerate(zip(types, priors, _costs(sample, codes, family), strict=True)):
        more = {"step": step, "time_unit": sample.unit, "stream": zlib.crc32(one.name.encode()) >> 8}
        borrowed = Borrowed(**vars(prior), **more, delays=lent[place], cost=cost)
        types[place] = replace(one, settings=settings.model_copy(update={"borrowed": borrowed}))
    return types, warnings


def _family(table: Table, families: CodedColumn, rows: np.ndarray) -> int:
    """Rows may leave it empty, but not disagree."""
    codes = families.codes[rows]
    if (others := rows[(codes >= 0) & (codes != codes.max())]).size:
        cause = f"other rows put this motor type in the family {families.names[codes.max()]}"
        raise InputError(table.problems(others[:1], "family", cause), table.source)
    return int(codes.max())


def _rounded_delays(delays: np.ndarray) -> tuple[float, ...]:
    if not delays.any():
        return ()
    grain = 2.0 ** round(math.log2(delays.mean() / 8))
    return tuple((np.round(delays.reshape(_LENT_DELAYS, -1).mean(axis=1) / grain) * grain).tolist())


def _costs(sample: Sample, types: CodedColumn, family: np.ndarray) -> list[tuple[float, float, float] | None]:
    """For each type with few costs: its family's mean, the scatter within a type, and the weight of that mean.

    The weight is Bühlmann's: the variance within a type over that between types.
    """
    cost = sample.table.numbers("cost")
    count, cost = sample.data.count * (sample.data.failed & ~np.isnan(cost)), np.nan_to_num(cost)
    known = types.totals(count)
    if not known.any():
        return [None] * known.size
    if not (count @ cost):
        return [(0.0, 0.0, 1.0)] * known.size
    mean = types.totals(count * cost) / np.maximum(known, 1)
    squares = types.totals(count * (cost / np.where(mean > 0, mean, 1)[types.codes] - 1) ** 2) * (mean > 0)
    # Two degrees of freedom at a scatter of one half stand in where no type has two costs.
    within = (squares.sum() + 0.5) / (np.maximum(known - 1, 0).sum() + 2)
    weight = known / (known + 3)
    plant = weight @ mean / weight.sum()
    kin, paid = (np.where(family < 0, 0, np.bincount(family + 1, x)[family + 1]) for x in (weight, weight * mean))
    usual = (paid + 0.3 * plant) / (kin + 0.3)
    others = (paid - (family >= 0) * weight * mean + 0.3 * plant) / (kin - (family >= 0) * weight + 0.3)
    between = (weight @ ((mean / others - 1) ** 2 - within / np.maximum(known, 1)) + 0.25) / (weight.sum() + 1)
    worth = float(f"{np.clip(within / max(between, 1e-6), _LEAST_COST_WEIGHT, _MOST_COST_WEIGHT):.1g}")
    variation = max(round(math.sqrt(within), 1), 0.1)
    return [(float(f"{u:.2g}"), variation, worth) if n < OWN_COSTS else None for u, n in zip(usual, known, strict=True)]

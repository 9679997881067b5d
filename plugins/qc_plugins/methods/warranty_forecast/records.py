"""From a life table to the units that the cohort model counts."""

from collections.abc import Sequence

import numpy as np

from qc_plugins import InputError, Refusal, Table
from qc_plugins.life.reporting import age_today
from qc_plugins.life.sample import Sample
from qc_plugins.life.time_units import month_in
from qc_plugins.methods.warranty_forecast.settings import ForecastSettings, asks_for_distribution
from reliability_core.warranty.cohort_model.cells import ROUNDING, Units, step_for

# Data and forecast together must span so many months for months to be the steps.
_FEWEST_MONTHS = 3


def takes_cohorts(settings: ForecastSettings, sample: Sample) -> bool:
    if asks_for_distribution(settings.model, settings.distribution, settings.shape):
        return False
    return settings.borrowed is not None or (sample.data.failures > 0 and is_dated(sample, settings.warranty))


def is_dated(sample: Sample, warranty: float | None) -> bool:
    """Whether every row tells when it was shipped. Survivors cut off at the end of warranty may not."""
    data, today = sample.data, sample.table.numbers("current_age")
    if np.isnan(today[data.failed & (data.count > 0)]).any():
        return False
    survivors = age_today(sample.table)[~data.failed]
    cut_off = ~data.failed & np.isnan(today) & (data.lower >= limits(sample.table, warranty) - ROUNDING)
    return not (cut_off.any() and (today[data.failed] > 1.05 * survivors.max()).any())


def limits(table: Table, warranty: float | None) -> np.ndarray:
    own = table.numbers("warranty_age")
    return np.where(np.isnan(own), warranty or np.inf, own)


def step_of(settings: ForecastSettings, sample: Sample, horizon: float) -> float:
    """The length of the model's steps, in the data's unit of time."""
    if borrowed := settings.borrowed:
        if borrowed.time_unit != sample.unit:
            raise Refusal(
                f"What is borrowed is in {borrowed.time_unit or 'no unit of time'}, but the data are in "
                f"{sample.unit or 'none'}. Give both in the same unit."
            )
        return borrowed.step
    span, month = max(float(age_today(sample.table).max()), sample.data.oldest), month_in(sample.unit)
    if month is None or span + horizon < _FEWEST_MONTHS * month:
        return float(f"{step_for(max(span, horizon / 4), None):.3g}")
    return step_for(span, month)


def stock_of(settings: ForecastSettings, table: Table) -> float:
    """The setting, or else what a `stock_time` column says."""
    column = table.numbers("stock_time")
    if problems := table.problems((column < 0) | np.isinf(column), "stock_time", "this must be 0 or more"):
        raise InputError(problems, table.source)
    return settings.stock_time or float(np.nan_to_num(column).max(initial=0))


def units_of(settings: ForecastSettings, sample: Sample, delays: np.ndarray, step: float) -> Units:
    table, data, month = sample.table, sample.data, month_in(sample.unit)
    today, limit = age_today(table), limits(table, settings.warranty)
    # A failure is older today than when it failed. One with no date is taken to have been reported long ago.
    undated = np.isnan(table.numbers("current_age"))
    today = np.where(data.failed, np.maximum(today, data.upper + undated * delays.max()), today)
    # A failure that does not state its warranty may have had the longest of the survivors'.
    unstated = data.failed & np.isnan(table.numbers("warranty_age"))
    limit[unstated] = max(limit[~data.failed].max(initial=0), settings.warranty or 0) or np.inf
    entry = np.zeros(len(data)) if data.entry is None else data.entry
    return Units(
        data.lower / step,
        data.upper / step,
        data.count,
        entry / step,
        today / step,
        limit / step,
        _designs(table, today, settings.changes),
        delays / step,
        stock_of(settings, table) / step,
        12 * month / step if month and step >= month else None,
        is_dated(sample, settings.warranty),
    )


def _designs(table: Table, today: np.ndarray, changes: Sequence[float] | None) -> np.ndarray:
    """How many changes came before each row. A `design` column that holds names is no such count."""
    if changes:
        return (today[:, None] <= np.array(changes) + 1e-9).sum(axis=1)
    try:
        counts = np.nan_to_num(table.numbers("design"))
    except InputError:
        counts = np.zeros(len(table))
    return np.unique(counts, return_inverse=True)[1]

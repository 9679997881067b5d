"""One past forecast, from what had been reported by then, and what followed."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from qc_plugins.life.reporting import learnt_delays
from qc_plugins.life.sample import Sample
from qc_plugins.methods.warranty_backtest.settings import BacktestSettings
from reliability_core import FitError, LifeData, forecast
from reliability_core.warranty.in_service import InService

ROUNDING = 1e-9


@dataclass(frozen=True)
class Replay:
    """`outcome` counts what `returns` forecast: the next step's reports from units that had been shipped by then."""

    ago: float
    failures: int
    returns: float
    lower: int
    upper: int
    outcome: int

    @property
    def held(self) -> bool:
        return self.lower <= self.outcome <= self.upper

    @classmethod
    def of(cls, settings: BacktestSettings, sample: Sample, ago: float) -> Self | None:
        """By one distribution. None if no forecast could have been made then, or nothing was under warranty."""
        shipped = sample.table["current_age"] - ago >= 0
        table, data = sample.table.where(shipped), sample.data.select(shipped)
        age, delay = table["current_age"] - ago, table.numbers("report_delay")
        reported_at = data.upper + np.nan_to_num(delay) - ROUNDING
        known = reported_at <= age
        dated = known & ~np.isnan(delay)
        # A unit that failed later, or was reported later, was just one more that had not been heard from.
        watched_to = np.where(data.failed, np.inf, data.lower)
        limit = np.nan_to_num(table.numbers("warranty_age"), nan=settings.warranty or np.inf, posinf=np.inf)
        running = np.minimum(age, np.where(data.failed, limit, watched_to))
        then = LifeData(np.where(known, data.lower, running), np.where(known, data.upper, np.inf), count=data.count)
        then, (today, watched_to, own) = _grouped(then, *(np.where(known, 0, x) for x in (age, watched_to, limit)))
        if not then.failures:
            return None
        delays = learnt_delays(delay[dated], (age - data.upper)[dated], data.count[dated])
        service = InService.of(
            then, today, warranty=settings.warranty, delays=delays, stock=settings.stock_time, own_warranty=own
        )
        try:
            service, fitted = service.fitted(settings.distribution, shape=settings.shape)
        except FitError:
            return None
        # Where observation ended early, as in a survey, later failures are in no outcome and so in no forecast.
        fleet = service.fleet()
        ends = np.minimum(watched_to[service.row[service.open]] - service.stock, service.limit[service.open])
        coming = forecast(
            fitted, replace(fleet, warranty=ends), [settings.step], confidence=settings.confidence, seed=settings.seed
        )
        outcome = data.count[~known & (reported_at <= age + settings.step) & (data.upper <= limit + ROUNDING)].sum()
        if not coming.expected[0] and not outcome:
            return None
        lower, upper = map(int, coming.bounds[0])
        return cls(ago, round(then.failures), float(coming.expected[0]), lower, upper, round(outcome))


def _grouped(data: LifeData, *columns: np.ndarray) -> tuple[LifeData, np.ndarray]:
    """Equal rows as one, since the delay splits every suspension."""
    rows, place = np.unique(np.array([data.lower, data.upper, *columns]), axis=1, return_inverse=True)
    return LifeData(rows[0], rows[1], count=np.bincount(place.ravel(), data.count, rows.shape[1])), rows[2:]

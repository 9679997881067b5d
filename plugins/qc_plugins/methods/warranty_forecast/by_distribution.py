"""The forecast by one life distribution for all units and all time."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from qc_plugins.life import cautions
from qc_plugins.life.coded import CodedColumn
from qc_plugins.life.sample import Sample
from qc_plugins.methods.warranty_forecast import breakdown, records
from qc_plugins.methods.warranty_forecast.cost import UnitCost
from qc_plugins.methods.warranty_forecast.outlook import Outlook, Row
from qc_plugins.methods.warranty_forecast.settings import ForecastSettings
from reliability_core import Fit, FitError, Fleet, Forecast, LifeData, fit, forecast
from reliability_core.warranty.cohort_model.futures import recent_rate
from reliability_core.warranty.in_service import InService, run_off

# A mode with fewer failures takes the shape of all modes together.
FAILURES_FOR_A_SHAPE = 10


class ByDistribution:
    name = "distribution"

    def __init__(self, settings: ForecastSettings, sample: Sample, service: InService) -> None:
        self.settings, self.sample, self.cost = settings, sample, UnitCost.of(sample, settings)
        self.service, self.fitted = service.fitted(settings.distribution, shape=settings.shape)
        self.fleet, self.parameters = self.service.fleet(), dict(self.fitted.parameters)
        self.units_at_risk, self.unreported = round(self.service.units_covered), self.service.unreported(self.fitted)
        self._used = replace(sample, table=sample.table.where(service.row), data=self.service.data)
        self._poor_fit = cautions.poor_fit(self._used, self.fitted)

    @cached_property
    def shipping_rate(self) -> float:
        step = records.step_of(self.settings, self.sample, self.settings.horizon)
        return recent_rate(records.units_of(self.settings, self.sample, np.zeros(1), step))[0] / step

    def outlook(
        self, *, planned: np.ndarray | None = None, warranty: float | None = None, continued: bool = False
    ) -> Outlook:
        settings, service, ends = self.settings, self.service, self.settings.period_ends()
        lengths, fleet = np.diff(ends, prepend=0), service.fleet(warranty=warranty)
        limited = bool(np.isfinite(service.limit[~service.data.failed]).all())
        if planned is not None:
            fleet = service.with_shipments(fleet, ends - lengths / 2, planned, warranty=warranty)
            limited = (warranty or settings.warranty) is not None
        returns, reserve = self._forecast(self.fitted, fleet, ends), None
        if limited and math.isfinite(end := run_off(fleet)):
            reserve = returns if end - 1 <= settings.horizon else self._forecast(self.fitted, fleet, [end])
        if continued:
            fleet = service.with_shipments(fleet, ends - lengths / 2, self.shipping_rate * lengths, warranty=warranty)
            returns = self._forecast(self.fitted, fleet, ends)
        return Outlook.of(returns, reserve, self.cost)

    def share_returned(self, warranty: float | None = None) -> float:
        if (limit := warranty or self.settings.warranty) is None:
            return math.nan
        hazard = self.fitted.cumulative_hazard([0, limit - self.service.stock])
        return -float(np.expm1(hazard[0] - hazard[1]))

    def tables(self, whole: Outlook) -> dict[str, list[Row]]:
        return {"modes": self._by_mode(whole), "lots": self._by_lot(whole)}

    @property
    def remark(self) -> str:
        rough = f"; the {self.fitted.distribution.title} fits these data poorly, so take this as rough"
        return rough if self._poor_fit and self.units_at_risk else ""

    def cautions(self, whole: Outlook) -> list[str]:
        settings, fleet, used = self.settings, self.fleet, self._used
        reach = {
            "the end of the forecast": np.minimum(fleet.current_age + settings.horizon, fleet.warranty).max(initial=0)
        }
        if settings.warranty is not None and fleet.units:
            reach["the end of the warranty, on which the reserve rests,"] = float(np.max(fleet.warranty))
        unused = "One distribution holds for all units here, so the recorded changes are not allowed for."
        return [
            *self._poor_fit,
            *cautions.few_failures(used.data.failures, shape_known=self.fitted.free_parameters == 1),
            *cautions.assumed_shape(settings.shape),
            *cautions.failing_before_birth(used, self.fitted),
            *cautions.extrapolation(used, reach),
            *([unused] if settings.changes else []),
        ]

    def _forecast(self, fitted: Fit, fleet: Fleet, ends: Any) -> Forecast:
        return forecast(fitted, fleet, ends, confidence=self.settings.confidence, seed=self.settings.seed)

    def _ends(self, whole: Outlook) -> list[float]:
        return [self.settings.horizon, *([run_off(self.fleet)] if "reserve_returns" in whole.values else [])]

    def _by_lot(self, whole: Outlook) -> list[Row]:
        """Each lot follows the common fit, times a factor learnt from its own record as far as that is credible."""
        names, service, fleet, fitted = CodedColumn.of(self.sample.table, "lot"), self.service, self.fleet, self.fitted
        if not breakdown.divides(names, whole):
            return []
        data = service.data
        lots, waiting = (
            CodedColumn(names.names, names.codes[rows]) for rows in (service.row, service.row[service.open])
        )
        ages = np.where(data.failed, (data.lower + data.upper) / 2, data.lower)
        hazard = fitted.cumulative_hazard(ages) - fitted.cumulative_hazard(0 if data.entry is None else data.entry)
        record = breakdown.LotRecord(
            names.names,
            observed=lots.totals(data.count * data.failed),
            expected=lots.totals(data.count * np.clip(hazard, 0, 700)),
            waiting=waiting.totals(fleet.count),
            covered=waiting.totals(fleet.count * (service.today < service.limit)[service.open]),
            coming=[waiting.totals(fleet.count * fleet.chances(fitted, end)) for end in self._ends(whole)],
        )
        return breakdown.lot_rows(self.settings, record, self.cost, whole)

    def _by_mode(self, whole: Outlook) -> list[Row]:
        """Each mode has a Weibull of its own, scaled to the whole. So failures not yet diagnosed are shared out too."""
        sample, service, fleet, ends = self.sample, self.service, self.fleet, self._ends(whole)
        modes, total = CodedColumn.of(sample.table, "mode", sample.data.failed), whole.values["returns"]
        if not (groups := breakdown.mode_groups(modes, sample.data.count)) or not total > 0:
            return []
        shape = self.parameters.get("shape", 1.0)
        try:
            fits = [_mode_fit(service.data, np.isin(modes.codes[service.row], group), shape) for group in groups]
        except FitError:
            return []
        raw = np.array([[fleet.count @ fleet.chances(one, end) for one in fits] for end in ends])
        if not raw.sum(axis=1).all():
            return []
        totals = [[whole.values[name]] for name in breakdown.COUNTS[: len(ends)]]
        stretched = replace(fleet, count=fleet.count * total / raw[0].sum())
        own = [self._forecast(one, stretched, ends[:1]) for one in fits]
        futures, bounds = np.array([one.totals for one in own]), np.array([one.bounds[0] for one in own])
        scaled = raw / raw.sum(axis=1, keepdims=True) * totals
        return breakdown.mode_rows(self.settings, sample, modes, groups, self.cost, scaled, futures, bounds)


def _mode_fit(data: LifeData, rows: np.ndarray, common_shape: float) -> Fit:
    own = LifeData(data.lower, np.where(rows, data.upper, np.inf), count=data.count, entry=data.entry)
    if own.failures >= FAILURES_FOR_A_SHAPE:
        try:
            return fit("weibull", own)
        except FitError:
            pass
    return fit("weibull", own, shape=common_shape)

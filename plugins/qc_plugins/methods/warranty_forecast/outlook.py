"""A fleet's returns and their cost, within the horizon and until its last warranty ends."""

import math
from dataclasses import dataclass
from typing import Any, Self

from qc_plugins.methods.warranty_forecast.cost import UnitCost
from qc_plugins.methods.warranty_forecast.settings import ForecastSettings
from reliability_core import Fit, Fleet, Forecast, forecast
from reliability_core.warranty.in_service import run_off


@dataclass(frozen=True)
class Outlook:
    """`values` and `bounds` hold `returns`; with a cost, `cost`; with a warranty, `reserve_returns` and `reserve`."""

    fleet: Fleet
    returns: Forecast
    values: dict[str, float]
    bounds: dict[str, tuple[float, float]]

    @classmethod
    def of(cls, settings: ForecastSettings, fit: Fit, fleet: Fleet, cost: UnitCost | None, *, limited: bool) -> Self:
        """`limited` says that the fleet has a warranty."""
        options: dict[str, Any] = {"confidence": settings.confidence, "seed": settings.seed}
        returns = forecast(fit, fleet, settings.period_ends(), **options)
        parts = [("returns", "cost", returns)]
        if limited and math.isfinite(end := run_off(fleet)):
            within = end - 1 <= settings.horizon
            parts.append(("reserve_returns", "reserve", returns if within else forecast(fit, fleet, [end], **options)))
        values: dict[str, float] = {}
        bounds: dict[str, tuple[float, float]] = {}
        for count, money, part in parts:
            lower, upper = map(int, part.cumulative_bounds[-1])
            values[count], bounds[count] = float(part.cumulative[-1]), (lower, upper)
            if cost:
                values[money], bounds[money] = cost.mean * values[count], cost.bounds(part.totals, (lower, upper))
        return cls(fleet, returns, values, bounds)

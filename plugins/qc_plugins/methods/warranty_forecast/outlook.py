"""Returns to come and their cost, as either model gives them."""

from dataclasses import dataclass
from typing import Any, Protocol, Self

import numpy as np

from qc_plugins.methods.warranty_forecast.cost import UnitCost
from reliability_core import Forecast

Row = dict[str, Any]


@dataclass(frozen=True)
class Outlook:
    """`values` and `bounds` hold `returns`; with a cost, `cost`; with a warranty, `reserve_returns` and `reserve`."""

    returns: Forecast
    values: dict[str, float]
    bounds: dict[str, tuple[float, float]]

    @classmethod
    def of(cls, returns: Forecast, run_off: Forecast | None, cost: UnitCost | None) -> Self:
        """`run_off` lasts until the last warranty ends."""
        values: dict[str, float] = {}
        bounds: dict[str, tuple[float, float]] = {}
        for count, money, part in (("returns", "cost", returns), ("reserve_returns", "reserve", run_off)):
            if part is None:
                continue
            lower, upper = map(int, part.cumulative_bounds[-1])
            values[count], bounds[count] = float(part.cumulative[-1]), (lower, upper)
            if cost:
                values[money], bounds[money] = cost.mean * values[count], cost.bounds(part.totals, (lower, upper))
        return cls(returns, values, bounds)


class Forecaster(Protocol):
    """A fitted model. `shipping_rate` is in units per unit of time, and `remark` goes on from the headline."""

    name: str
    cost: UnitCost | None
    units_at_risk: int
    unreported: float

    @property
    def shipping_rate(self) -> float: ...

    @property
    def parameters(self) -> dict[str, float]: ...

    @property
    def remark(self) -> str: ...

    def outlook(
        self, *, planned: np.ndarray | None = None, warranty: float | None = None, continued: bool = False
    ) -> Outlook:
        """With `planned` units in each period, or another warranty. Shipping `continued` is in no reserve."""

    def share_returned(self, warranty: float | None = None) -> float:
        """Of new units."""

    def tables(self, whole: Outlook) -> dict[str, list[Row]]: ...

    def cautions(self, whole: Outlook) -> list[str]: ...

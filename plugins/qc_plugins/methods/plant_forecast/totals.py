"""Simulated futures of several motor types, added up future by future."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from qc_plugins.methods.warranty_forecast.cost import UnitCost
from qc_plugins.methods.warranty_forecast.outlook import Outlook, Row
from reliability_core import Forecast


@dataclass(frozen=True)
class Total:
    """Running totals, with a row for each end: `returns` and `cost` as expected; in each future the `counts`, and the
    mean (`money`) and `variance` of their cost.
    """

    returns: np.ndarray
    cost: np.ndarray
    counts: np.ndarray
    money: np.ndarray
    variance: np.ndarray

    @classmethod
    def of(cls, returns: np.ndarray, counts: np.ndarray, cost: UnitCost | None) -> Self:
        mean, variance = cost.plausible(counts.shape[1]) if cost else (0.0, 0.0)
        return cls(returns, returns * (cost.mean if cost else 0), counts, counts * mean, counts * variance)

    def __add__(self, other: "Total") -> "Total":
        return Total(*(mine + theirs for mine, theirs in zip(vars(self).values(), vars(other).values(), strict=True)))

    def __getitem__(self, ends: slice | list[int]) -> "Total":
        return Total(*(part[ends] for part in vars(self).values()))

    def within(self) -> "Total":
        """Period by period, in place of running totals."""
        return Total(*(np.maximum(np.diff(part, axis=0, prepend=0), 0) for part in vars(self).values()))


@dataclass(frozen=True)
class Pricing:
    """`error` is, in each future, the factor by which the prices that all types borrow from are off."""

    confidence: float
    seed: int
    error: np.ndarray | None

    def bounds(self, total: Total) -> np.ndarray:
        """A row (lower, upper) of cost for each end."""
        money, variance = total.money, np.maximum(total.variance, 1e-12 * total.money**2) + 1e-300
        drawn = np.random.default_rng([self.seed, 2]).gamma(money**2 / variance) * variance / np.maximum(money, 1e-300)
        return np.quantile(drawn * self.error, [(1 - self.confidence) / 2, (1 + self.confidence) / 2], axis=1).T

    def outlook(self, ends: np.ndarray, soon: Total, run_off: Total | None) -> Outlook:
        def forecast(part: Total) -> Forecast:
            return Forecast.simulated(ends[-part.returns.size :], part.returns, part.counts, self.confidence)

        found = Outlook.of(forecast(soon), forecast(run_off) if run_off else None, None)
        for name, part in (("cost", soon), ("reserve", run_off)):
            if part and self.error is not None:
                lower, upper = self.bounds(part[-1:])[0].tolist()
                found.values[name], found.bounds[name] = float(part.cost[-1]), (lower, upper)
        return found


def columns(outlook: Outlook) -> Row:
    """Returns, cost and reserve with their bounds, for a row of a table."""
    row: Row = {}
    for name in ("returns", "cost", "reserve_returns", "reserve"):
        if name in outlook.values:
            start = "" if name == "returns" else f"{name}_"
            row |= {
                name: outlook.values[name],
                f"{start}lower": outlook.bounds[name][0],
                f"{start}upper": outlook.bounds[name][1],
            }
    return row

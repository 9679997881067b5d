"""The forecast divided among lots and among failure modes. The rows of each table add up to the whole."""

from dataclasses import dataclass, replace

import numpy as np

from qc_plugins.life.coded import CodedColumn
from qc_plugins.life.sample import Sample
from qc_plugins.methods.warranty_forecast.cost import UnitCost
from qc_plugins.methods.warranty_forecast.outlook import Outlook, Row
from qc_plugins.methods.warranty_forecast.settings import ForecastSettings
from reliability_core.warranty.lot_factors import LotFactors

MOST_LOTS, MOST_MODES, LOT_FUTURES = 5000, 8, 2000
COUNTS = ("returns", "reserve_returns")


@dataclass(frozen=True)
class LotRecord:
    """For each lot: its failures so far and those that the model expects, and its units that can still come back or
    are under warranty. `coming` has the model's returns until the horizon, and then until all warranties end.
    """

    names: list[str]
    observed: np.ndarray
    expected: np.ndarray
    waiting: np.ndarray
    covered: np.ndarray
    coming: list[np.ndarray]


def divides(lots: CodedColumn, whole: Outlook) -> bool:
    return 1 < len(lots.names) <= MOST_LOTS and whole.values["returns"] > 0 and lots.codes.min() >= 0


def lot_rows(
    settings: ForecastSettings, lots: LotRecord, cost: UnitCost | None, whole: Outlook, own_doubt: float = 0.0
) -> list[Row]:
    """`own_doubt` is the relative variance that the model leaves in one lot's rate beside the others'."""
    factors, rng = LotFactors.learn(lots.observed, lots.expected), np.random.default_rng([settings.seed, 3])
    shares = [coming * factors.mean for coming in lots.coming]
    returns, *later = (whole.values[name] * one / (one.sum() or 1) for name, one in zip(COUNTS, shares, strict=False))
    # What the fit leaves uncertain is common to all lots: the part of the total's variance that is not chance.
    futures = whole.returns.totals
    doubt = max((futures.var() - futures.mean()) / max(futures.mean(), 1e-9) ** 2, 1e-9) + own_doubt
    level, waiting, rows = rng.gamma(1 / doubt, doubt, LOT_FUTURES), lots.waiting.round(), []
    for lot in np.argsort(-returns, kind="stable")[: np.count_nonzero(returns)]:
        chances = returns[lot] / max(waiting[lot], 1) * level * factors.relative_draws(lot, LOT_FUTURES, rng)
        counts = rng.binomial(int(waiting[lot]), np.minimum(chances, 1))
        tail = (1 - settings.confidence) / 2
        bounds = np.quantile(counts, [tail, 1 - tail], method="inverted_cdf")
        row = {"lot": lots.names[lot], "units_at_risk": round(lots.covered[lot]), "failures": round(lots.observed[lot])}
        rows.append(row | _figures(returns[lot], counts, bounds, cost, later[0][lot] if later else None, cost))
    return rows


def mode_groups(modes: CodedColumn, count: np.ndarray) -> list[list[int]]:
    """The commonest modes one by one, and the rest together; none if there is only one."""
    common = modes.commonest(count)
    groups = [[mode] for mode in common]
    if len(groups) > MOST_MODES:
        groups[MOST_MODES - 1 :] = [common[MOST_MODES - 1 :]]
    return groups if len(groups) > 1 else []


def mode_rows(
    settings: ForecastSettings,
    sample: Sample,
    modes: CodedColumn,
    groups: list[list[int]],
    cost: UnitCost | None,
    returns: np.ndarray,
    futures: np.ndarray,
    bounds: np.ndarray,
) -> list[Row]:
    """`returns` has a row for the horizon, and one for the reserve if there is one."""
    prices, failures, rows = _prices(settings, sample, modes, groups), modes.totals(sample.data.count), []

    def priced(place: int, coming: np.ndarray) -> UnitCost | None:
        average = prices @ coming / coming.sum()
        return replace(cost, mean=cost.mean * prices[place] / average) if cost and average else cost

    for place, group in enumerate(groups):
        name = modes.names[group[0]] if len(group) == 1 else f"{len(group)} rarer modes"
        now, later = priced(place, returns[0]), priced(place, returns[-1])
        in_all = returns[1, place] if len(returns) > 1 else None
        figures = _figures(returns[0, place], futures[place], bounds[place], now, in_all, later)
        rows.append({"mode": name, "failures": round(failures[group].sum()), **figures})
    return sorted(rows, key=lambda row: -row["returns"])


def _prices(settings: ForecastSettings, sample: Sample, modes: CodedColumn, groups: list[list[int]]) -> np.ndarray:
    """The mean cost in each group of modes; the average of the others where it is not known."""
    costs, count = sample.table.numbers("cost"), sample.data.count
    if settings.mode_costs is not None:
        stated = {name.casefold(): amount for name, amount in settings.mode_costs.items()}
        costs = np.array([stated.get(name.casefold(), np.nan) for name in [*modes.names, ""]])[modes.codes]
    known = ~np.isnan(costs) & (modes.codes >= 0) & (count > 0)
    if not known.any():
        return np.ones(len(groups))
    members = [known & np.isin(modes.codes, group) for group in groups]
    return np.array(
        [np.average(costs[r], weights=count[r]) for r in (rows if rows.any() else known for rows in members)]
    )


def _figures(
    returns: float,
    futures: np.ndarray,
    bounds: np.ndarray,
    cost: UnitCost | None,
    reserve_returns: float | None,
    reserve_cost: UnitCost | None,
) -> Row:
    row = {"returns": returns, "lower": int(bounds[0]), "upper": int(bounds[1])}
    row |= cost.columns(returns, futures, bounds) if cost else {}
    if reserve_returns is not None:
        row |= (
            {"reserve": reserve_cost.mean * reserve_returns} if reserve_cost else {"reserve_returns": reserve_returns}
        )
    return row

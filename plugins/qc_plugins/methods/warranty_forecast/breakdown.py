"""The forecast divided among lots and among failure modes. The rows of each table add up to the whole."""

from dataclasses import replace
from typing import Any

import numpy as np

from qc_plugins.life.coded import CodedColumn
from qc_plugins.life.sample import Sample
from qc_plugins.methods.warranty_forecast.cost import UnitCost
from qc_plugins.methods.warranty_forecast.outlook import Outlook
from qc_plugins.methods.warranty_forecast.settings import ForecastSettings
from reliability_core import Fit, FitError, LifeData, fit, forecast
from reliability_core.warranty.in_service import InService, run_off
from reliability_core.warranty.lot_factors import LotFactors

Row = dict[str, Any]
MOST_LOTS, MOST_MODES, LOT_FUTURES = 5000, 8, 2000
# A mode with fewer failures takes the shape of all modes together.
FAILURES_FOR_A_SHAPE = 10


def by_lot(
    settings: ForecastSettings, sample: Sample, service: InService, fitted: Fit, cost: UnitCost | None, whole: Outlook
) -> list[Row]:
    """Each lot follows the common fit, times a factor learnt from its own record as far as that is credible."""
    names = CodedColumn.of(sample.table, "lot")
    total, data, fleet = whole.values["returns"], service.data, whole.fleet
    if not (1 < len(names.names) <= MOST_LOTS and total > 0) or (names.codes < 0).any():
        return []
    lots, open_lots = (CodedColumn(names.names, names.codes[rows]) for rows in (service.row, service.row[service.open]))
    ages = np.where(data.failed, (data.lower + data.upper) / 2, data.lower)
    hazard = fitted.cumulative_hazard(ages) - fitted.cumulative_hazard(0 if data.entry is None else data.entry)
    observed = lots.totals(data.count * data.failed)
    factors = LotFactors.learn(observed, lots.totals(data.count * np.clip(hazard, 0, 700)))

    def divided(amount: float, end: float) -> np.ndarray:
        shares = open_lots.totals(fleet.count * fleet.chances(fitted, end)) * factors.mean
        return amount * shares / (shares.sum() or 1)

    returns, rng = divided(total, settings.horizon), np.random.default_rng([settings.seed, 3])
    later = divided(whole.values["reserve_returns"], run_off(fleet)) if "reserve_returns" in whole.values else None
    # What the fit leaves uncertain is common to all lots: the part of the total's variance that is not chance.
    futures = whole.returns.totals
    doubt = max((futures.var() - futures.mean()) / max(futures.mean(), 1e-9) ** 2, 1e-9)
    level = rng.gamma(1 / doubt, doubt, LOT_FUTURES)
    waiting = open_lots.totals(fleet.count).round()
    covered = open_lots.totals(fleet.count * (service.today < service.limit)[service.open])
    rows = []
    for lot in np.argsort(-returns, kind="stable")[: np.count_nonzero(returns)]:
        chances = returns[lot] / max(waiting[lot], 1) * level * factors.relative_draws(lot, LOT_FUTURES, rng)
        counts = rng.binomial(int(waiting[lot]), np.minimum(chances, 1))
        tail = (1 - settings.confidence) / 2
        bounds = np.quantile(counts, [tail, 1 - tail], method="inverted_cdf")
        row = {"lot": lots.names[lot], "units_at_risk": round(covered[lot]), "failures": round(observed[lot])}
        rows.append(row | _figures(returns[lot], counts, bounds, cost, None if later is None else later[lot], cost))
    return rows


def by_mode(
    settings: ForecastSettings, sample: Sample, service: InService, fitted: Fit, cost: UnitCost | None, whole: Outlook
) -> list[Row]:
    """Each mode has a Weibull of its own, scaled to the whole. So failures not yet diagnosed are shared out too."""
    modes = CodedColumn.of(sample.table, "mode", sample.data.failed)
    common, total, fleet = modes.commonest(sample.data.count), whole.values["returns"], whole.fleet
    if len(common) < 2 or not total > 0:
        return []
    groups = [[mode] for mode in common]
    if len(groups) > MOST_MODES:
        groups[MOST_MODES - 1 :] = [common[MOST_MODES - 1 :]]
    shape = fitted.parameters.get("shape", 1.0)
    try:
        fits = [_mode_fit(service.data, np.isin(modes.codes[service.row], group), shape) for group in groups]
    except FitError:
        return []
    limited = "reserve_returns" in whole.values
    ends = [settings.horizon, *([run_off(fleet)] if limited else [])]
    raw = np.array([[fleet.count @ fleet.chances(one, end) for one in fits] for end in ends])
    if not raw.sum(axis=1).all():
        return []
    scaled = raw / raw.sum(axis=1, keepdims=True) * [[whole.values[name]] for name in _COUNTS[: len(ends)]]
    prices = _prices(settings, sample, modes, groups)

    def priced(place: int, returns: np.ndarray) -> UnitCost | None:
        average = prices @ returns / returns.sum()
        return replace(cost, mean=cost.mean * prices[place] / average) if cost and average else cost

    rows, stretched = [], replace(fleet, count=fleet.count * total / raw[0].sum())
    for place, (group, one) in enumerate(zip(groups, fits, strict=True)):
        own = forecast(one, stretched, ends[:1], confidence=settings.confidence, seed=settings.seed)
        name = modes.names[group[0]] if len(group) == 1 else f"{len(group)} rarer modes"
        now, later = priced(place, scaled[0]), priced(place, scaled[-1])
        figures = _figures(
            scaled[0, place], own.totals, own.bounds[0], now, scaled[1, place] if limited else None, later
        )
        rows.append({"mode": name, "failures": round(one.data.failures), **figures})
    return sorted(rows, key=lambda row: -row["returns"])


_COUNTS = ("returns", "reserve_returns")


def _mode_fit(data: LifeData, rows: np.ndarray, common_shape: float) -> Fit:
    own = LifeData(data.lower, np.where(rows, data.upper, np.inf), count=data.count, entry=data.entry)
    if own.failures >= FAILURES_FOR_A_SHAPE:
        try:
            return fit("weibull", own)
        except FitError:
            pass
    return fit("weibull", own, shape=common_shape)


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

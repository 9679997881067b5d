"""The cohort model's forecast by lot and by failure mode, and what it says of recorded changes."""

import math
from typing import TYPE_CHECKING

import numpy as np

from qc_plugins.life.coded import CodedColumn
from qc_plugins.methods.warranty_forecast import breakdown
from qc_plugins.methods.warranty_forecast.outlook import Outlook, Row
from reliability_core.warranty.cohort_model.futures import REPEATS
from reliability_core.warranty.cohort_model.posterior import Posterior
from reliability_core.warranty.forecast import intervals

if TYPE_CHECKING:
    from qc_plugins.methods.warranty_forecast.by_cohort import ByCohort

HELPED, HARMED, TOO_EARLY = "helped", "harmed", "cannot be told yet"
# A mode with fewer failures keeps its share of the whole.
FAILURES_FOR_A_CURVE = 20


def by_lot(model: "ByCohort", whole: Outlook) -> list[Row]:
    """A lot follows its months of shipment, times a factor for what its own record adds to theirs."""
    lots, units, futures = CodedColumn.of(model.sample.table, "lot"), model.units, model.shipped
    if not breakdown.divides(lots, whole):
        return []
    waiting = CodedColumn(lots.names, lots.codes[units.open])
    record = breakdown.LotRecord(
        lots.names,
        observed=lots.totals(units.count * units.claimed),
        expected=lots.totals(model.rates.so_far()),
        waiting=lots.totals(units.count * units.open),
        covered=lots.totals(units.count * units.covered),
        coming=[waiting.totals(futures.by_row[end]) for end in _ends(model)],
    )
    return breakdown.lot_rows(model.settings, record, model.cost, whole, model.rates.cohort_doubt)


def by_mode(model: "ByCohort") -> list[Row]:
    """Each mode has a model of its own, scaled to the whole. So failures not yet diagnosed are shared out too."""
    units, whole, ends = model.units, model.shipped, _ends(model)
    modes = CodedColumn.of(model.sample.table, "mode", units.claimed)
    groups = breakdown.mode_groups(modes, units.count)
    if not groups or not whole.expected[ends[0]] > 0:
        return []
    rng, members = np.random.default_rng([model.settings.seed, 5]), [np.isin(modes.codes, group) for group in groups]
    failures = np.array([units.count[rows].sum() for rows in members])
    raw, means = np.zeros((len(ends), len(groups))), []
    for place, (rows, count) in enumerate(zip(members, failures, strict=True)):
        if count >= FAILURES_FOR_A_CURVE:
            own = model.futures(model.rates_of(Posterior(units.of_failures(rows))), model.waiting)
            raw[:, place], draws = own.expected[ends], own.means[ends[0]]
        else:
            raw[:, place] = whole.expected[ends] * count / model.rates.cells.total
            # Its ages may differ from the whole's, which is worth about as much doubt as ten failures are.
            certainty = 1 / (1 / count + 0.1)
            draws = whole.means[ends[0]] * rng.gamma(certainty, size=model.rates.size) / certainty
        means.append(np.resize(draws / draws.mean(), model.rates.size))
    scaled = raw / raw.sum(axis=1, keepdims=True) * whole.expected[ends, None]
    counts = rng.poisson(np.tile(np.array(means) * scaled[0, :, None], REPEATS)).astype(float)
    bounds = intervals(counts, model.settings.confidence)
    return breakdown.mode_rows(model.settings, model.sample, modes, groups, model.cost, scaled, counts, bounds)


def changes(model: "ByCohort") -> list[Row]:
    """Changes with no units between them share one ratio."""
    units, effects, ages = model.units, model.rates.effects, sorted(model.settings.changes or (), reverse=True)
    tail, rows = (1 - model.settings.confidence) / 2, []
    at_risk = effects.cells.exposure.any(axis=1)
    for design in range(1, len(ages) + 1) if ages else effects.changes.tolist():
        after, ratio, lower, upper = units.design >= design, math.nan, math.nan, math.nan
        if np.unique(effects.cells.design[at_risk] >= design).size == 2:
            logs = model.rates.of("changes")[np.searchsorted(effects.changes, design)]
            lower, ratio, upper = np.exp(np.quantile(logs, [tail, 0.5, 1 - tail]))
        rows.append(
            {
                "change": design,
                "age": ages[design - 1] if ages else units.today[after].max() * model.step,
                "units": round(units.count[after].sum()),
                "failures": round(units.count[after & units.claimed].sum()),
                "ratio": ratio,
                "lower": lower,
                "upper": upper,
                "verdict": HELPED if upper < 1 else HARMED if lower > 1 else TOO_EARLY,
            }
        )
    return rows


def _ends(model: "ByCohort") -> list[int]:
    """The rows of the futures for the horizon, and for the reserve if there is one."""
    return [model.periods.size - 1, *([-1] if model.limited else [])]

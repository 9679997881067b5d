"""Whether the forecast's intervals hold, and how often the lot watch flags bad and healthy lots, in simulation."""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.timing import duration, print_environment, print_table, timed
from benchmarks.warranty_plants import Plant
from qc_plugins import Refusal
from qc_plugins.life.reporting import age_today, reporting_delays
from qc_plugins.life.sample import Sample
from qc_plugins.methods.lot_watch import LOT_WATCH
from qc_plugins.methods.lot_watch.settings import WatchSettings
from qc_plugins.methods.lot_watch.watch import Watch
from qc_plugins.methods.warranty_forecast import WARRANTY_FORECAST
from qc_plugins.methods.warranty_forecast.cost import UnitCost
from qc_plugins.methods.warranty_forecast.outlook import Outlook
from qc_plugins.methods.warranty_forecast.settings import ForecastSettings
from reliability_core.service import InService

Rows = Iterator[list[object]]
WARRANTY, HORIZON, WEEK = 24.0, 12.0, 7 / 30.4375
HEADERS = {
    "speed": ["Forecast", "CPU time"],
    "coverage": ["Failures", "Shape", "Reporting delay", "Returns", "Cost", "Reserve", "Refused"],
    "tables": ["A month", "A failure mode", "A lot"],
    "power": ["Lots", "Bad lots", "Hazard ratio", "`false_alarm`", "Bad lots flagged", "Healthy lot flagged"],
    "false-alarms": ["Healthy plant, 104 weekly looks", "Plants", "Ever flagged"],
}


def fleet(rng: np.random.Generator, failures: int, shape: float, delay: float) -> Plant:
    """Two years of monthly shipments up to today, time 0, with about `failures` reported."""
    ages, units = np.arange(1.0, 25), np.full(24, 200)
    heard = np.maximum(ages[:, None] + delay * np.log((np.arange(100) + 0.5) / 100), 0)
    scale = (units @ (heard**shape).mean(axis=1) / failures) ** (1 / shape)
    return Plant.draw(rng, -ages, units, shape=shape, scale=scale, warranty=WARRANTY, mean_delay=delay)


def intervals_hold(plant: Plant, stated_delay: list[float] | None = None) -> list[bool] | None:
    """For the returns, their cost and the reserve: the method's own steps, without its tables and sentences."""
    settings, table = ForecastSettings(horizon=HORIZON, period=HORIZON, warranty=WARRANTY), plant.table(0)
    sample, delays = Sample.of(table), reporting_delays(stated_delay, table)[0]
    service = InService.of(sample.data, age_today(table), warranty=WARRANTY, delays=delays)
    try:
        service, fitted = service.fitted("weibull")
    except Refusal:
        return None
    bounds = Outlook.of(settings, fitted, service.fleet(), UnitCost.of(sample, settings), limited=True).bounds
    later = plant.reported > 0
    soon = later & (plant.reported <= HORIZON)
    outcomes = {"returns": soon.sum(), "cost": plant.cost[soon].sum(), "reserve": plant.cost[later].sum()}
    return [bounds[name][0] <= outcome <= bounds[name][1] for name, outcome in outcomes.items()]


def coverage(trials: int) -> Rows:
    cases = [(n, shape, delay, None) for delay in (2, 0) for n in (15, 100) for shape in (0.7, 2.0)]
    for number, (failures, shape, delay, stated) in enumerate([*cases, (100, 2.0, 2, [0.0])]):
        rng = np.random.default_rng(number)
        held = [one for _ in range(trials) if (one := intervals_hold(fleet(rng, failures, shape, delay), stated))]
        treatment = f"{delay} months, {'ignored' if stated else 'learnt'}" if delay else "none"
        yield [failures, shape, treatment, *(f"{share:.1%}" for share in np.mean(held, axis=0)), trials - len(held)]


def tables(trials: int) -> Rows:
    """The rows of the forecast's tables. Counts this small come in whole steps, so their intervals hold more often."""
    rng, held = np.random.default_rng(0), defaultdict(list)
    for _ in range(trials):
        plant = fleet(rng, 100, rng.choice([0.7, 1.0, 2.0]), 2)
        found = WARRANTY_FORECAST.analyze({"warranty": WARRANTY}, plant.table(0, details=True))["tables"]
        soon, month = (plant.reported > 0) & (plant.reported <= HORIZON), np.ceil(plant.reported)
        for name, of_failure in (("period", month), ("mode", plant.mode), ("lot", plant.lot)):
            for row in found[f"{name}s"]:
                held[name].append(row["lower"] <= (of_failure[soon] == int(row[name])).sum() <= row["upper"])
    yield [f"{np.mean(rows):.1%}" for rows in held.values()]


def speed() -> Rows:
    plant = fleet(np.random.default_rng(0), 100, 2.0, 2)
    for title, table, more in (
        ("100 failures, 24 shipments", plant.table(0), {"reporting_delay": [0]}),
        ("with the reporting delay", plant.table(0), {}),
        ("and by 24 lots and 4 modes", plant.table(0, details=True), {}),
    ):
        settings = {"warranty": WARRANTY, **more}
        yield [title, duration(timed(partial(WARRANTY_FORECAST.analyze, settings, table))[0])]


def power(trials: int) -> Rows:
    """Bad lots are sized so that their peers predict 15 returns of each. The oldest lot, number 0, is never bad."""
    cases = [(20, 1, 3, 0.05), (20, 3, 3, 0.05), (20, 1, 3, 0.005), (5, 1, 3, 0.05), (20, 1, 2, 0.05)]
    for lots, bad, ratio, false_alarm in cases:
        rng, found, wrong = np.random.default_rng([lots, bad, ratio]), [], []
        ages = np.linspace(21, 2, lots)
        for _ in range(trials):
            shape, chosen = rng.choice([0.7, 1.0, 2.0]), 1 + rng.choice(lots - 1, bad, replace=False)
            scale = ages.mean() / 0.01 ** (1 / shape)
            units, ratios = np.full(lots, 1500), np.ones(lots)
            ratios[chosen] = ratio
            # The units at risk fall as they fail, and the peers' prediction with them.
            units[chosen] = np.round(15 * ratio / -np.expm1(-ratio * (ages[chosen] / scale) ** shape))
            plant = Plant.draw(rng, -ages, units, shape=shape, scale=scale, warranty=WARRANTY, ratio=ratios)
            table = LOT_WATCH.analyze({"false_alarm": false_alarm}, plant.table(0, details=True))["tables"]["lots"]
            flagged = {int(row["lot"]) for row in table if row["flagged"]}
            found += [lot in flagged for lot in chosen]
            wrong.append(bool(flagged - set(chosen)))
        yield [lots, bad, ratio, false_alarm, f"{np.mean(found):.1%}", f"{np.mean(wrong):.1%}"]


def false_alarms(plants: int) -> Rows:
    settings = WatchSettings()
    for title, shipped, units, delay in (
        ("20 lots of different ages", -np.linspace(10, 0.5, 20), 1500, 0.0),
        ("a new lot every 2 weeks, reports 2 months late", np.arange(-2, 52) * 2 * WEEK, 600, 2.0),
    ):
        rng, ever = np.random.default_rng(shipped.size), 0
        for _ in range(plants):
            shape = rng.choice([0.7, 1.0, 2.0])
            options = {"shape": shape, "scale": WARRANTY / 0.03 ** (1 / shape), "warranty": WARRANTY}
            plant = Plant.draw(rng, shipped, np.full(shipped.size, units), mean_delay=delay, **options)
            looks = (plant.table(week * WEEK, details=True) for week in range(1, 105))
            watches = (Watch.of(settings, table, reporting_delays(None, table)[0]) for table in looks)
            ever += any(view.flagged.any() for watch in watches for view in watch.by_lot + watch.by_batch)
        yield [title, plants, f"{ever} ({ever / plants:.1%})"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=1000, help="for each row on coverage; other rows take a share")
    parser.add_argument("--plants", type=int, default=100, help="healthy plants for each row on false alarms")
    parser.add_argument("--only", choices=HEADERS)
    options = parser.parse_args()
    print_environment()
    parts = {
        "speed": speed(),
        "coverage": coverage(options.trials),
        "tables": tables(options.trials // 10),
        "power": power(options.trials // 2),
        "false-alarms": false_alarms(options.plants),
    }
    for name in [options.only] if options.only else parts:
        print_table(HEADERS[name], parts[name])


if __name__ == "__main__":
    main()

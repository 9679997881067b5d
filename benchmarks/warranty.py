"""Whether the forecast's intervals hold, and how often the lot watch flags bad and healthy lots, in simulation."""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from benchmarks.timing import print_environment, print_table
from benchmarks.warranty_plants import Plant
from qc_plugins import Refusal
from qc_plugins.life.reporting import age_today, reporting_delays
from qc_plugins.life.sample import Sample
from qc_plugins.methods.lot_watch.settings import WatchSettings
from qc_plugins.methods.lot_watch.watch import Watch
from qc_plugins.methods.warranty_forecast import WARRANTY_FORECAST
from qc_plugins.methods.warranty_forecast.by_distribution import ByDistribution
from qc_plugins.methods.warranty_forecast.settings import ForecastSettings
from reliability_core.warranty.in_service import InService

Rows = Iterator[list[object]]
WARRANTY, HORIZON, WEEK = 24.0, 12.0, 7 / 30.4375
SHAPES = (0.7, 1.0, 2.0)
HEALTHY = {
    "20 lots of different ages": (-np.linspace(10, 0.5, 20), 1500, 0.0),
    "A new lot every 2 weeks, reports 2 months late": (np.arange(-2, 52) * 2 * WEEK, 600, 2.0),
}
HEADERS = {
    "coverage": ["Failures", "Reporting delay", "Trials", "Returns", "Cost", "Reserve"],
    "tables": ["A month", "A failure mode", "A lot"],
    "power": ["Three times the hazard", "Trials", "Bad lot flagged", "A healthy lot flagged"],
    "false-alarms": ["Healthy plant, 104 weekly looks", "Plants", "Ever flagged"],
    "mild-lots": ["Lots' ratios", "Returns of a lot", "Plants", "A lot under 1.5 ever flagged"],
}


def fleet(rng: np.random.Generator, failures: int, shape: float, delay: float) -> Plant:
    """Two years of monthly shipments up to today, time 0, with about `failures` reported."""
    ages, units = np.arange(1.0, 25), np.full(24, 200)
    heard = np.maximum(ages[:, None] + delay * np.log((np.arange(100) + 0.5) / 100), 0)
    scale = (units @ (heard**shape).mean(axis=1) / failures) ** (1 / shape)
    return Plant.draw(rng, -ages, units, shape=shape, scale=scale, warranty=WARRANTY, mean_delay=delay)


def intervals_hold(plant: Plant, stated_delay: list[float] | None = None) -> list[bool] | None:
    """For the returns, their cost and the reserve: the steps of `model=distribution`, without its tables."""
    settings, table = ForecastSettings(horizon=HORIZON, period=HORIZON, warranty=WARRANTY), plant.table(0)
    sample, delays = Sample.of(table), reporting_delays(stated_delay, table)[0]
    service = InService.of(sample.data, age_today(table), warranty=WARRANTY, delays=delays)
    try:
        bounds = ByDistribution(settings, sample, service).outlook().bounds
    except Refusal:
        return None
    later = plant.reported > 0
    soon = later & (plant.reported <= HORIZON)
    outcomes = {"returns": soon.sum(), "cost": plant.cost[soon].sum(), "reserve": plant.cost[later].sum()}
    return [bounds[name][0] <= outcome <= bounds[name][1] for name, outcome in outcomes.items()]


def coverage(trials: int) -> Rows:
    cases = [(15, 2, None), (15, 0, None), (100, 0, None), (100, 2, None), (100, 2, [0.0])]
    for number, (failures, delay, stated) in enumerate(cases):
        rng, size = np.random.default_rng(number), trials // 5 if stated else trials
        plants = (fleet(rng, failures, rng.choice(SHAPES), delay) for _ in range(size))
        held = [one for plant in plants if (one := intervals_hold(plant, stated))]
        treatment = f"{delay} months, {'ignored' if stated else 'learnt'}" if delay else "none"
        yield [failures, treatment, len(held), *(f"{share:.1%}" for share in np.mean(held, axis=0))]


def tables(trials: int) -> Rows:
    """The rows of the forecast's tables. Counts this small come in whole steps, so their intervals hold more often."""
    rng, held = np.random.default_rng(0), defaultdict(list)
    for _ in range(trials):
        plant = fleet(rng, 100, rng.choice(SHAPES), 2)
        found = WARRANTY_FORECAST.analyze({"warranty": WARRANTY}, plant.table(0, details=True))["tables"]
        soon, month = (plant.reported > 0) & (plant.reported <= HORIZON), np.ceil(plant.reported)
        for name, of_failure in (("period", month), ("mode", plant.mode), ("lot", plant.lot)):
            for row in found[f"{name}s"]:
                held[name].append(row["lower"] <= (of_failure[soon] == int(row[name])).sum() <= row["upper"])
    yield [f"{np.mean(rows):.1%}" for rows in held.values()]


def power(trials: int) -> Rows:
    """Equal lots, so large that its peers predict that many returns of the first bad lot. Only that one is scored."""
    cases = {
        "20 lots, any one of them bad": Trial(),
        "… and two more as bad": Trial(bad=3),
        "… the oldest is the bad one": Trial(oldest=True),
        "… with a tenth of the chance, as on a site with 3 motor types": Trial(false_alarm=0.005),
        "… the same, once peers predict 20": Trial(false_alarm=0.005, predicted=20),
        "… twice the hazard": Trial(ratio=2),
        "5 lots": Trial(lots=5),
    }
    for number, (title, trial) in enumerate(cases.items()):
        rng = np.random.default_rng(number)
        outcomes = [trial.flags(rng) for _ in range(trials // 4 if number else trials)]
        yield [title, len(outcomes), *(f"{share:.1%}" for share in np.mean(outcomes, axis=0))]


@dataclass(frozen=True)
class Trial:
    lots: int = 20
    bad: int = 1
    oldest: bool = False
    ratio: float = 3
    predicted: float = 15
    false_alarm: float = 0.05

    def flags(self, rng: np.random.Generator) -> tuple[bool, bool]:
        """Whether the first bad lot is flagged, and whether any healthy one is."""
        ages, shape, ratios = np.linspace(23, 4, self.lots), rng.choice(SHAPES), np.ones(self.lots)
        chosen = [0] if self.oldest else rng.choice(self.lots, self.bad, replace=False)
        ratios[chosen], scale = self.ratio, WARRANTY / 0.03 ** (1 / shape)
        # The units at risk fall as they fail, and the peers' prediction with them.
        size = round(self.predicted * self.ratio / -np.expm1(-self.ratio * (ages[chosen[0]] / scale) ** shape))
        units = np.full(self.lots, size)
        table = Plant.draw(rng, -ages, units, shape=shape, scale=scale, warranty=WARRANTY, ratio=ratios).table(
            0, details=True
        )
        watch = Watch.of(WatchSettings(false_alarm=self.false_alarm), table, np.zeros(1))
        flagged = {int(watch.lots[lot]) for view in watch.by_lot for lot in np.flatnonzero(view.flagged)}
        return chosen[0] in flagged, bool(flagged - set(chosen))


def false_alarms(plants: int) -> Rows:
    for title, (shipped, units, delay) in HEALTHY.items():
        rng = np.random.default_rng(shipped.size)
        ever = sum(ever_flagged(rng, shipped, units, delay) for _ in range(plants))
        yield [title, plants, ever]


def ever_flagged(rng: np.random.Generator, shipped: np.ndarray, units: int, delay: float) -> bool:
    shape = rng.choice(SHAPES)
    scale, sizes = WARRANTY / 0.03 ** (1 / shape), np.full(shipped.size, units)
    plant = Plant.draw(rng, shipped, sizes, shape=shape, scale=scale, warranty=WARRANTY, mean_delay=delay)
    looks = (plant.table(week * WEEK, details=True) for week in range(1, 105))
    watches = (Watch.of(WatchSettings(), table, reporting_delays(None, table)[0]) for table in looks)
    return any(view.flagged.any() for watch in watches for view in watch.by_lot + watch.by_batch)


def mild_lots(plants: int) -> Rows:
    """36 monthly lots that differ, watched every quarter for two years."""
    cases = {
        "lognormal, ±30%": lambda rng: np.exp(rng.normal(0, 0.3, 36)),
        "every sixth at 1.4, the others at 1": lambda rng: np.where(np.arange(36) % 6, 1, 1.4),
    }
    for (title, draw), units in product(cases.items(), (1000, 5000)):
        rng = np.random.default_rng(units)
        yield [title, round(0.03 * units), plants, sum(mild_flagged(rng, draw(rng), units) for _ in range(plants))]


def mild_flagged(rng: np.random.Generator, ratios: np.ndarray, units: int) -> bool:
    mild = ratios < 1.5 * ratios[ratios < 1.5 * ratios.mean()].mean()
    sizes, scale = np.full(36, units), WARRANTY / 0.03
    plant = Plant.draw(rng, np.arange(-24.0, 12), sizes, shape=1, scale=scale, warranty=WARRANTY, ratio=ratios)
    watches = (Watch.of(WatchSettings(), plant.table(today, details=True), np.zeros(1)) for today in range(0, 25, 3))
    return any(
        mild[int(watch.lots[lot])] for watch in watches for view in watch.by_lot for lot in np.flatnonzero(view.flagged)
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=1000, help="for each row on coverage; other rows take a share")
    parser.add_argument("--plants", type=int, default=100, help="healthy plants for each row on false alarms")
    parser.add_argument("--only", choices=HEADERS)
    options = parser.parse_args()
    print_environment()
    parts = {
        "coverage": coverage(options.trials),
        "tables": tables(options.trials // 10),
        "power": power(options.trials),
        "false-alarms": false_alarms(options.plants),
        "mild-lots": mild_lots(options.plants),
    }
    for name in [options.only] if options.only else parts:
        print_table(HEADERS[name], parts[name])


if __name__ == "__main__":
    main()

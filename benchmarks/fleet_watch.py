"""How often the fleet watch alarms healthy plants, what it finds in faulty ones and how soon, and how fast it is."""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from benchmarks.timing import duration, print_environment, print_table, timed
from benchmarks.watched_plants import FUTURE, Fault, Health, WatchedPlant
from qc_plugins.life.warranty import FALSE_ALARM, FLEET_SHARE
from qc_plugins.methods.fleet_watch import FLEET_WATCH
from qc_plugins.methods.lot_watch import LOT_WATCH

Rows = Iterator[list[object]]
DAY, FOREVER = 1 / 30.4375, np.inf
# The watch runs this many days apart with a looser limit, and on every day around a look that passes that limit.
STRIDE, LOOSER = 29, 5
ROUGH = Health(lots=0.4, wander=0.25, production_months=0.15, calendar_months=0.2, season=0.4, customers=0.4, lines=0.2)
# Types, motors, how healthy motors differ, and the share of `--plants`.
HEALTHY = {
    "1 type, 40,000 motors": (1, 40_000, Health(), 1),
    "20 types, 100,000 motors": (20, 100_000, Health(), 0.5),
    "… all differences twice as large": (20, 100_000, ROUGH, 0.25),
}
# Each with the columns that a finding must have to be right. All begin at month 0.
FAULTS: dict[str, tuple[Fault, dict[str, str]]] = {
    "The second type ×3 from now on": (Fault(3, 1, shipped=(0, FOREVER)), {"kind": "production", "motor_type": "M1"}),
    "… ×2": (Fault(2, 1, shipped=(0, FOREVER)), {"kind": "production", "motor_type": "M1"}),
    "… its windings ×5": (Fault(5, 1, mode=1, shipped=(0, FOREVER)), {"motor_type": "M1", "mode": "winding"}),
    "The tenth type ×3": (Fault(3, 9, shipped=(0, FOREVER)), {"kind": "production", "motor_type": "M9"}),
    "A family ×3": (Fault(3, family=2, shipped=(0, FOREVER)), {"kind": "production", "family": "F2"}),
    "One of three lines ×3": (Fault(3, line=1, shipped=(0, FOREVER)), {"column": "line", "value": "L1"}),
    "One month of the plant ×3": (Fault(3, shipped=(0, 1)), {"kind": "production", "motor_type": "", "family": ""}),
    "All motors in the field ×2.5": (Fault(2.5, failed=(0, FOREVER)), {"kind": "calendar", "motor_type": ""}),
    "The fourth customer ×3, always": (Fault(3, customer=3), {"kind": "customer", "customer": "C3"}),
}
HEADERS = {
    "speed": ["Plant", "Rows", "Findings", "CPU time"],
    "power": ["Fault", "Plants", "After 3 months", "6", "12", "Named rightly", "One finding", "Cost ÷ true cost"],
    "false-alarms": ["Healthy plant", "Plants", "Ever a finding"],
    "site": ["Plants", "Fleet watch", "Lot watch, a lot under 1.5", "Lot watch, any lot", "Either, wrongly"],
}


def findings(plant: WatchedPlant, today: float, false_alarm: float) -> list[dict[str, Any]]:
    return list(FLEET_WATCH.analyze({"false_alarm": false_alarm}, plant.table(today))["tables"]["findings"])


def ever_found(plant: WatchedPlant, false_alarm: float) -> bool:
    return any(
        findings(plant, day * DAY, false_alarm)
        for look in range(STRIDE // 2, round(FUTURE / DAY), STRIDE)
        if findings(plant, look * DAY, LOOSER * false_alarm)
        for day in range(look - STRIDE // 2, look + STRIDE // 2 + 1)
    )


def false_alarms(plants: int) -> Rows:
    for number, (title, (types, motors, health, part)) in enumerate(HEALTHY.items()):
        rng, size = np.random.default_rng([1, number]), round(plants * part)
        drawn = (WatchedPlant.draw(rng, types, motors, health) for _ in range(size))
        yield [title, size, sum(ever_found(plant, FALSE_ALARM) for plant in drawn)]


def site(plants: int) -> Rows:
    """Both watches, with the shares that the site gives them. The lot watch runs twice a year."""
    rng, types, outcomes = np.random.default_rng(2), 300, []
    for _ in range(plants):
        plant = WatchedPlant.draw(rng, types, 1_000_000)
        ratios = [ratio for kind in range(types) for ratio in flagged_ratios(plant.only(kind), types)]
        fleet, mild = ever_found(plant, FALSE_ALARM * FLEET_SHARE), min(ratios, default=2) < 1.5
        outcomes.append([fleet, mild, bool(ratios), fleet or mild])
    yield [len(outcomes), *np.sum(outcomes, axis=0)]


def flagged_ratios(plant: WatchedPlant, types: int) -> Iterator[float]:
    """The true ratios of the lots of one type that are ever flagged."""
    settings = {"false_alarm": FALSE_ALARM * (1 - FLEET_SHARE) / types}
    for today in range(0, FUTURE + 1, 6):
        if plant.known(today).sum() >= 10:
            rows = LOT_WATCH.analyze(settings, plant.table(today))["tables"].get("findings", ())
            yield from (plant.true_ratio(row["lot"]) for row in rows)


def power(plants: int) -> Rows:
    for number, (title, (fault, wanted)) in enumerate(FAULTS.items()):
        rng, seen, named, single, costs = np.random.default_rng([3, number]), [], [], [], []
        for _ in range(plants):
            plant = WatchedPlant.draw(rng, 20, 100_000, fault=fault)
            *early, last = (findings(plant, today, FALSE_ALARM * FLEET_SHARE) for today in (3, 6, 12))
            seen.append([bool(rows) for rows in (*early, last)])
            if last:
                named.append(any(wanted.items() <= row.items() for row in last))
                single.append(len(last) == 1)
                costs.append(sum(row["excess_cost"] for row in last) / max(plant.added_cost_to_come(12), 1))
        shares = [f"{share:.0%}" for share in np.mean(seen, axis=0)]
        if costs:
            middle = "{1:.2f} ({0:.2f} to {2:.2f})".format(*np.quantile(costs, [0.1, 0.5, 0.9]))
            yield [title, plants, *shares, f"{np.mean(named):.0%}", f"{np.mean(single):.0%}", middle]
        else:
            yield [title, plants, *shares, "", "", ""]


def speed() -> Rows:
    worse = Fault(3, 1, shipped=(-10, FOREVER))
    for title, fault in (
        ("healthy", Fault()),
        ("one type worse", worse),
        ("all worse", replace(worse, motor_type=None)),
    ):
        table = WatchedPlant.draw(np.random.default_rng(0), 300, 1_000_000, fault=fault).table(0)
        seconds, result = timed(partial(FLEET_WATCH.analyze, {}, table))
        yield [f"300 types, {title}", f"{len(table):,}", result["values"]["findings"], duration(seconds)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", type=int, default=80, help="for the first healthy row; other rows take a share")
    parser.add_argument("--only", choices=HEADERS)
    options = parser.parse_args()
    print_environment()
    parts = {
        "speed": speed(),
        "power": power(options.plants * 3 // 8),
        "false-alarms": false_alarms(options.plants),
        "site": site(options.plants // 8),
    }
    for name in [options.only] if options.only else parts:
        print_table(HEADERS[name], parts[name])


if __name__ == "__main__":
    main()

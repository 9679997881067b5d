"""How often the 90% bounds of the insulation methods hold, on simulated specimens."""

import argparse
from collections.abc import Callable, Mapping
from functools import cache, partial
from typing import Any

import numpy as np
import scipy.stats

from benchmarks.timing import print_environment, print_table
from qc_plugins import Refusal
from qc_plugins.insulation.ovens import AgeingStudy
from qc_plugins.insulation.specimens import Specimens
from qc_plugins.kinds.insulation import SPECIMENS
from qc_plugins.methods.breakdown_voltage import BREAKDOWN_VOLTAGE
from qc_plugins.methods.winding_life import WINDING_LIFE
from qc_plugins.methods.winding_life.prediction import predict
from qc_plugins.methods.winding_life.settings import WindingSettings
from qc_plugins.methods.winding_life.wire import Wire
from reliability_core.insulation.ageing import central

WIRE = {"initial_kv": 10.0, "initial_sd_kv": 1.5, "ageing_rate": 4e-4, "scatter_rate": 2e-4}
HOTTEST_C, ENERGY_EV, OVEN_HOURS = 190, 1.0, (500, 1000, 2000)
MOTOR = {"turns_per_coil": 64, "coils_per_phase": 4, "voltage_kv": 0.4, "starts_per_hour": 6, "winding_c": 130}
MOTOR |= {"mission_time": 100_000}
LAW = {"activation_energy_ev": ENERGY_EV}
WEAK, SOUND, WORKING_KV = scipy.stats.weibull_min(2.0, scale=1.7), scipy.stats.weibull_min(8.0, scale=5.0), 1.0
Trial = Callable[[np.random.Generator], list[bool]]


def held(bounds: Mapping[str, Any], truth: Mapping[str, float]) -> list[bool]:
    return [bounds[name][0] <= value <= bounds[name][1] for name, value in truth.items()]


def breakdown_trial(size: int, weight: float, rng: np.random.Generator) -> list[bool]:
    voltages = np.where(rng.random(size) < weight, WEAK.rvs(size, rng), SOUND.rvs(size, rng))
    result = BREAKDOWN_VOLTAGE.analyze({"working_kv": WORKING_KV}, SPECIMENS.table({"breakdown_kv": voltages}))
    below = weight * WEAK.cdf(WORKING_KV) + (1 - weight) * SOUND.cdf(WORKING_KV)
    return held(result["bounds"], {"weight": weight, "fraction_below": below})


@cache
def true_winding() -> Mapping[str, float]:
    return WINDING_LIFE.analyze(WIRE | MOTOR | LAW | {"oven_c": HOTTEST_C})["values"]


def winding_trial(ovens: tuple[int, ...], size: int, rng: np.random.Generator) -> list[bool]:
    """`size` unaged specimens, and as many at each time in each oven. With one oven the true energy is given."""
    groups = [(0, HOTTEST_C), *((hours, oven) for oven in ovens for hours in OVEN_HOURS)]
    hours, oven = np.repeat(groups, size, axis=0).T
    clock = hours * np.exp(ENERGY_EV / 8.617333262e-5 * (1 / (HOTTEST_C + 273.15) - 1 / (oven + 273.15)))
    mean = WIRE["initial_kv"] * np.exp(-WIRE["ageing_rate"] * clock)
    sd = WIRE["initial_sd_kv"] * np.exp(-WIRE["scatter_rate"] * clock)
    columns = {"hours": hours, "temperature_c": oven, "breakdown_kv": rng.normal(mean, sd).clip(0.01)}
    truth = true_winding()
    settings = WindingSettings.parse(MOTOR | (LAW if len(ovens) == 1 else {}))
    study = AgeingStudy.of(Specimens.of(SPECIMENS.table(columns)), settings, settings.seed)
    windings = predict(settings, Wire(*study.at(MOTOR["winding_c"]))).draws
    assert windings
    drawn = {
        "ageing_rate": windings.strength.ageing_rate,
        "initial_reliability": windings.reliability(0),
        "reliability": windings.reliability(settings.mission_time or 0),
        "durability": windings.durability,
    }
    return held({name: central(draws, 0.9) for name, draws in drawn.items()}, {name: truth[name] for name in drawn})


def shares(trial: Trial, trials: int) -> list[str]:
    outcomes = []
    for seed in range(trials):
        try:
            outcomes.append(trial(np.random.default_rng(seed)))
        except Refusal:
            continue
    return [*(f"{share:.1%}" for share in np.mean(outcomes, axis=0)), str(trials - len(outcomes))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=400)
    parser.add_argument("--only", choices=("breakdown", "winding"))
    options = parser.parse_args()
    print_environment()
    if options.only != "winding":
        print_table(
            ["Specimens", "Weak share", "`weight`", "`fraction_below`", "Refused"],
            (
                [size, f"{weight:.0%}", *shares(partial(breakdown_trial, size, weight), options.trials)]
                for size, weight in ((50, 0.05), (50, 0.25), (200, 0.05), (1000, 0.05))
            ),
        )
    if options.only != "breakdown":
        print_table(
            [
                "Ovens",
                "Group size",
                "`ageing_rate`",
                "`initial_reliability`",
                "`reliability`",
                "`durability`",
                "Refused",
            ],
            (
                [len(ovens), size, *shares(partial(winding_trial, ovens, size), options.trials)]
                for ovens in ((190,), (160, 175, 190))
                for size in (5, 10, 50)
            ),
        )


if __name__ == "__main__":
    main()

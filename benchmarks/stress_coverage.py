"""How often the 90% bounds of the stress methods hold, and how often life-stress's tests raise a false alarm."""

import argparse
import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np

from benchmarks.timing import print_table
from reliability_core import FitError, LifeData
from reliability_core.insulation.defects import RisingLine
from reliability_core.insulation.interference import FixedLoad, Interference
from reliability_core.insulation.life_stress import Stress, fit_life_stress
from reliability_core.insulation.mixture import fit_strength
from reliability_core.insulation.stress_levels import LevelChecks, StressLevels
from reliability_core.insulation.thermal import arrhenius

Trial = Callable[[np.random.Generator], dict[str, bool]]


def holds(bounds: tuple[float, float], true: float) -> bool:
    return bounds[0] <= true <= bounds[1]


def accelerated(per_oven: int, rng: np.random.Generator) -> dict[str, bool]:
    celsius = np.repeat([170.0, 190.0, 220.0], per_oven)
    life = 5000 / arrhenius(0.9, 170, celsius) * rng.weibull(2.5, celsius.size)
    data = LifeData.from_status(np.minimum(life, 5000), life < 5000)
    fit = fit_life_stress("arrhenius", "weibull", data, Stress(celsius))
    checks = LevelChecks.of(fit, StressLevels.of(fit.law, data, fit.stress))
    median = 5000 / arrhenius(0.9, 170, 130) * math.log(2) ** 0.4
    return {
        "energy held": holds(fit.coefficient_bounds(0.9)["activation_energy_ev"], 0.9),
        "median at 130 °C held": holds(fit.life_bounds(Stress(130), 0.5, 0.9), median),
        "shape alarm": checks.shape_p_value < 0.05,
        "law alarm": checks.law_p_value < 0.05,
    }


def interference(size: int, weak: float, rng: np.random.Generator) -> dict[str, bool]:
    kv = np.where(rng.random(size) < weak, 1.5 * rng.weibull(2, size), 5 * rng.weibull(6, size))
    fit = fit_strength("weibull+weibull" if weak else "weibull", LifeData.exact(kv))
    below = weak * -math.expm1(-((0.2 / 1.5) ** 2)) + (1 - weak) * -math.expm1(-((0.2 / 5) ** 6))
    bounds = fit.fisher_bounds(lambda strength: Interference.of(FixedLoad(0.2), strength, 100).log_hazard)
    return {"failure held": holds(bounds, math.log(-100 * math.log1p(-below)))}


def stepped(working: float, rng: np.random.Generator) -> dict[str, bool]:
    edges = np.linspace(0, 2, 9)
    counts = rng.multinomial(500, [*np.diff(0.2 * (edges / 2) ** 2), 0.8])[:-1].astype(float)
    first = np.flatnonzero(counts)[0]
    line = RisingLine.of(edges[first:], counts[first:], 500)
    return {"fraction held": holds(line.fraction_bounds(working, 0.9), 0.2 * (working / 2) ** 2)}


CASES: dict[str, Trial] = {
    "life-stress, 3 ovens of 5 units": partial(accelerated, 5),
    "life-stress, 3 ovens of 20 units": partial(accelerated, 20),
    "stress-strength, 30 specimens": partial(interference, 30, 0.0),
    "stress-strength, 300 specimens, 15% weak": partial(interference, 300, 0.15),
    "defectivity, 100 breakdowns up to 2 kV, at 0.3 kV": partial(stepped, 0.3),
    "defectivity, the same at 1.8 kV": partial(stepped, 1.8),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=400)
    trials, rows = parser.parse_args().trials, []
    for name, trial in CASES.items():
        rng, found = np.random.default_rng(0), []
        for _ in range(trials):
            with suppress(FitError):
                found.append(trial(rng))
        shares = ", ".join(f"{key} {np.mean([one[key] for one in found]):.1%}" for key in found[0])
        rows.append([name, shares, trials - len(found)])
    print_table(["Case", "Share of trials", "Refused"], rows)


if __name__ == "__main__":
    main()

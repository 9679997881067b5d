"""Fit a simulated Weibull-Arrhenius test beside SurPyval."""

import argparse
import sys
import warnings
from collections.abc import Callable

import numpy as np
import scipy.stats
import surpyval

from benchmarks.timing import duration, print_environment, print_table, timed
from reliability_core import LifeData
from reliability_core.insulation.life_stress import Stress, fit_life_stress
from reliability_core.insulation.thermal import BOLTZMANN_EV, ZERO_C, inverse_temperature

SHAPE, ENERGY_EV, OVENS_C, COOLEST_SCALE, CENSORED = 2.5, 0.9, (170.0, 190.0, 205.0, 220.0), 6000.0, 0.3
TARGET = 5
Answer = tuple[float, float, float]
"""The shape, and the intercept and slope of ln scale against 1/kT."""


def simulate(size: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Times, which are failures, and temperatures. Censoring is random, so that no library gains from tied times."""
    rng = np.random.default_rng(size)
    celsius = rng.choice(OVENS_C, size)
    scale = COOLEST_SCALE * np.exp(ENERGY_EV * (inverse_temperature(celsius) - inverse_temperature(OVENS_C[0])))
    life = scale * rng.weibull(SHAPE, size)
    end = scale * (1 / CENSORED - 1) ** (1 / SHAPE) * rng.weibull(SHAPE, size)
    return np.minimum(life, end), life <= end, celsius


def fitters(times: np.ndarray, failed: np.ndarray, celsius: np.ndarray) -> dict[str, Callable[[], Answer]]:
    """Each starts from arrays in its own layout and builds its own data object."""
    censored, kelvin, cold = (~failed).astype(int), (celsius + ZERO_C)[:, None], inverse_temperature(celsius)[:, None]

    def ours(*, bounds: bool = False) -> Answer:
        found = fit_life_stress("arrhenius", "weibull", LifeData.from_status(times, failed), Stress(celsius))
        if bounds:
            found.coefficient_bounds(0.9)
        return 1 / found.regression.sigma, found.regression.intercept, found.regression.coefficients[0]

    def by_life_model() -> Answer:
        fitter = surpyval.AcceleratedLife(surpyval.Weibull, surpyval.life_models.Exponential)
        _, shape, a, b = fitter.fit(times, Z=kelvin, c=censored).params
        return shape, np.log(b), a * BOLTZMANN_EV

    def by_aft() -> Answer:
        scale, shape, slope = surpyval.WeibullAFT.fit(times, Z=cold - cold.mean(), c=censored).params
        return shape, np.log(scale) + slope * cold.mean(), -slope

    return {
        "motorqc": ours,
        "motorqc, with likelihood-ratio bounds on the energy": lambda: ours(bounds=True),
        "SurPyval AcceleratedLife": by_life_model,
        "SurPyval WeibullAFT, on centred 1/kT": by_aft,
    }


def log_likelihood(times: np.ndarray, failed: np.ndarray, celsius: np.ndarray, answer: Answer) -> float:
    """One judge for every library's answer."""
    life = scipy.stats.weibull_min(answer[0], scale=np.exp(answer[1] + answer[2] * inverse_temperature(celsius)))
    return float(np.where(failed, life.logpdf(times), life.logsf(times)).sum())


def compare(size: int) -> bool:
    """Print the table for one size, and say whether the target is met with a likelihood as high as any."""
    test, seconds, heights = simulate(size), {}, {}
    for name, call in fitters(*test).items():
        seconds[name], answer = timed(call)
        heights[name] = log_likelihood(*test, answer)
    ours, height = seconds["motorqc"], heights["motorqc"]
    print_table(
        [f"{size:,} units", "CPU time", "Times motorqc's", "Log-likelihood less motorqc's"],
        [[name, duration(t), f"{t / ours:,.1f}", f"{heights[name] - height:.1e}"] for name, t in seconds.items()],
    )
    fastest = min(t for name, t in seconds.items() if not name.startswith("motorqc"))
    return max(heights.values()) - height < 1e-11 * abs(height) and fastest >= TARGET * ours


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[100, 10_000])
    sizes = parser.parse_args().sizes
    warnings.simplefilter("ignore")
    print_environment("surpyval")
    for warm_up in fitters(*simulate(50)).values():
        warm_up()
    missed = [size for size in sizes if not compare(size)]
    print(f"Target missed at {missed} units." if missed else "The target is met.")
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()

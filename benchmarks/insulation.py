"""Fit a simulated two-Weibull mixture of breakdown voltages beside SurPyval and reliability."""

import argparse
import sys
import warnings
from collections.abc import Callable, Sequence

import numpy as np
import scipy.stats
import surpyval
from reliability.Fitters import Fit_Weibull_Mixture

from benchmarks.timing import duration, print_environment, print_table, timed
from reliability_core import LifeData
from reliability_core.insulation.mixture import fit_strength

# The fit to Pokholkov's wire.
TRUTH = {"weight": 0.24, "shape_1": 2.09, "scale_1": 1.69, "shape_2": 5.34, "scale_2": 4.63}
TARGET = 10
Fitter = Callable[[], Sequence[float]]


def simulate(size: int, seed: int) -> np.ndarray:
    """Unrounded, so that no library gains from ties."""
    rng = np.random.default_rng([size, seed])
    weak, sound = (TRUTH[f"scale_{part}"] * rng.weibull(TRUTH[f"shape_{part}"], size) for part in (1, 2))
    return np.where(rng.random(size) < TRUTH["weight"], weak, sound)


def fitters(voltages: np.ndarray) -> dict[str, Fitter]:
    """Each starts from the array and returns the parameters in the order of `TRUTH`."""

    def ours() -> Sequence[float]:
        parameters = fit_strength("weibull+weibull", LifeData(voltages, voltages)).strength.parameters
        return [parameters[name] for name in TRUTH]

    def by_surpyval(em: str) -> Sequence[float]:
        model = surpyval.MixtureModel.fit(voltages, dist=surpyval.Weibull, m=2, em=em)
        return [model.w[0], *model.params[0][::-1], *model.params[1][::-1]]

    def by_reliability() -> Sequence[float]:
        model = Fit_Weibull_Mixture(voltages, show_probability_plot=False, print_results=False)
        return [model.proportion_1, model.beta_1, model.alpha_1, model.beta_2, model.alpha_2]

    return {
        "motorqc": ours,
        "SurPyval": lambda: by_surpyval("plain"),
        "SurPyval, accelerated": lambda: by_surpyval("squarem"),
        "reliability": by_reliability,
    }


def log_likelihood(voltages: np.ndarray, parameters: Sequence[float]) -> float:
    """One judge for every library's answer."""
    weight, shape_1, scale_1, shape_2, scale_2 = parameters
    density = scipy.stats.weibull_min.pdf
    weak, sound = density(voltages, shape_1, scale=scale_1), density(voltages, shape_2, scale=scale_2)
    return float(np.log(weight * weak + (1 - weight) * sound).sum())


def compare(size: int, samples: int) -> bool:
    """Print the table for one size, and say whether every sample meets the target with a likelihood as high as any."""
    times, heights = np.empty((2, samples, 4))
    for seed in range(samples):
        voltages = simulate(size, seed)
        calls = fitters(voltages)
        for i, call in enumerate(calls.values()):
            times[seed, i], parameters = timed(call)
            heights[seed, i] = log_likelihood(voltages, parameters)
    ratios, gaps = times / times[:, :1], heights - heights[:, :1]
    print_table(
        [f"{size:,} specimens", "Median CPU time", "Times motorqc's", "Log-likelihood less motorqc's"],
        [
            [name, duration(np.median(t)), f"{r.min():,.0f} to {r.max():,.0f}", f"{g.min():.1e} to {g.max():.1e}"]
            for name, t, r, g in zip(calls, times.T, ratios.T, gaps.T, strict=True)
        ],
    )
    return bool(ratios[:, 1:].min() >= TARGET and gaps.max() < 1e-11 * np.abs(heights).max())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[1572, 10_000])
    parser.add_argument("--samples", type=int, default=3)
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    print_environment("surpyval", "reliability")
    for warm_up in fitters(simulate(200, 0)).values():
        warm_up()
    missed = [size for size in options.sizes if not compare(size, options.samples)]
    print(f"Targets missed at {missed} specimens." if missed else "Every target is met.")
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()

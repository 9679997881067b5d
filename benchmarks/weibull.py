"""Fit a simulated, 30%-censored Weibull beside SciPy, SurPyval, lifelines and reliability."""

import argparse
import sys
import warnings
from collections.abc import Callable

import lifelines
import numpy as np
import scipy.stats
import surpyval
from reliability.Fitters import Fit_Weibull_2P

from benchmarks.timing import duration, print_environment, print_table, timed
from reliability_core import BoundsMethod, LifeData, fit

SHAPE, SCALE, CENSORED = 1.5, 1000.0, 0.3
TARGET_FASTEST, TARGET_SCIPY = 20, 80
Fitter = Callable[[], tuple[float, float]]


def simulate(size: int) -> tuple[np.ndarray, np.ndarray]:
    """Times and which are failures. Censoring is random, so that no library gains from tied times."""
    rng = np.random.default_rng(size)
    life = SCALE * rng.weibull(SHAPE, size)
    end = SCALE * (1 / CENSORED - 1) ** (1 / SHAPE) * rng.weibull(SHAPE, size)
    return np.minimum(life, end), life <= end


def fitters(times: np.ndarray, failed: np.ndarray) -> dict[str, Fitter]:
    """Each starts from arrays in its own layout, builds its own data object, and returns shape and scale."""
    failures, suspensions, censored = times[failed], times[~failed], (~failed).astype(int)

    def ours(method: BoundsMethod | None = None) -> tuple[float, float]:
        result = fit("weibull", LifeData.right_censored(failures, suspensions))
        if method:
            _ = result.bounds(method=method).parameters
        parameters = result.parameters
        return parameters["shape"], parameters["scale"]

    def by_scipy() -> tuple[float, float]:
        shape, _, scale = scipy.stats.weibull_min.fit(scipy.stats.CensoredData(failures, right=suspensions), floc=0)
        return shape, scale

    def by_surpyval() -> tuple[float, float]:
        model = surpyval.Weibull.fit(times, censored)
        return model.beta, model.alpha

    def by_lifelines() -> tuple[float, float]:
        model = lifelines.WeibullFitter().fit(times, failed)
        return model.rho_, model.lambda_

    def by_reliability() -> tuple[float, float]:
        model = Fit_Weibull_2P(failures, suspensions, show_probability_plot=False, print_results=False)
        return model.beta, model.alpha

    return {
        "motorqc": ours,
        "motorqc, with Fisher bounds": lambda: ours("fisher"),
        "motorqc, with likelihood-ratio bounds": lambda: ours("likelihood-ratio"),
        "SciPy": by_scipy,
        "SurPyval": by_surpyval,
        "lifelines": by_lifelines,
        "reliability": by_reliability,
    }


def log_likelihood(times: np.ndarray, failed: np.ndarray, shape: float, scale: float) -> float:
    """One judge for every library's answer."""
    life = scipy.stats.weibull_min(shape, scale=scale)
    return float(life.logpdf(times[failed]).sum() + life.logsf(times[~failed]).sum())


def compare(size: int) -> bool:
    """Print the table for one size, and say whether the targets are met with a likelihood as high as any."""
    times, failed = simulate(size)
    seconds, heights = {}, {}
    for name, call in fitters(times, failed).items():
        seconds[name], parameters = timed(call)
        heights[name] = log_likelihood(times, failed, *parameters)
    ours, height = seconds["motorqc"], fit("weibull", LifeData.from_status(times, failed)).log_likelihood
    print_table(
        [f"{size:,} units", "CPU time", "Times motorqc's", "Log-likelihood less motorqc's"],
        [[name, duration(t), f"{t / ours:,.0f}", f"{heights[name] - height:.1e}"] for name, t in seconds.items()],
    )
    fastest = min(t for name, t in seconds.items() if not name.startswith("motorqc"))
    agrees = max(abs(heights["motorqc"] - height), max(heights.values()) - height) < 1e-11 * abs(height)
    return agrees and fastest >= TARGET_FASTEST * ours and seconds["SciPy"] >= TARGET_SCIPY * ours


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", type=int, default=[100, 10_000, 1_000_000])
    sizes = parser.parse_args().sizes
    warnings.simplefilter("ignore")
    print_environment("surpyval", "lifelines", "reliability")
    for warm_up in fitters(*simulate(50)).values():
        warm_up()
    missed = [size for size in sizes if not compare(size)]
    print(f"Targets missed at {missed} units." if missed else "Every target is met.")
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()

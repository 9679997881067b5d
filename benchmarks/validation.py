"""How often the 90% bounds of each life estimator hold, and how often each test rejects a true model."""

import argparse
import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import starmap
from typing import Any

import numpy as np

from benchmarks.timing import print_environment, print_table
from reliability_core import DISTRIBUTIONS, BoundsMethod, Curve, FitError, LifeData, Limits, Model, fit, misfit
from reliability_core.fitting.bias import bias_corrected
from reliability_core.fitting.classical import matched_moments, rank_regression, two_quantiles
from reliability_core.hypothesis.goodness import goodness_of_fit

FAILURES = (5, 20, 100)
HEADER = [f"{failures} failures" for failures in FAILURES]
FAILED_BY_COHORT = np.linspace(0.005, 0.095, 10)
TRUTHS = {
    name: Model(family, math.log(100), 0.5 if family.sigma_name else 1) if family.logarithmic else Model(family, 100, 4)
    for name, family in DISTRIBUTIONS.items()
}
WEIBULL = TRUTHS["weibull"]
Design = Callable[[np.random.Generator, Curve, int], LifeData]
Measure = Callable[[LifeData], Sequence[Any]]


def fleet(rng: np.random.Generator, truth: Curve, failures: int) -> LifeData:
    """Ten cohorts of different ages, in which one unit in twenty has failed and `failures` are expected."""
    count = rng.binomial(2 * failures, FAILED_BY_COHORT)
    lives = truth.quantile(rng.uniform(0, np.repeat(FAILED_BY_COHORT, count)))
    ages = truth.quantile(FAILED_BY_COHORT)
    return LifeData.right_censored(np.maximum(lives, 1e-9), ages, suspension_counts=2 * failures - count)


def inspected(rng: np.random.Generator, truth: Curve, failures: int) -> LifeData:
    """The same, with each cohort inspected only four times, at quarters of its own age."""
    looks = np.outer(truth.quantile(FAILED_BY_COHORT), np.arange(5) / 4)
    count = rng.multinomial(2 * failures, np.diff(truth.fraction_failed(looks), append=1))
    upper = np.column_stack((looks[:, 1:], np.full(len(looks), np.inf)))
    return LifeData(looks.ravel(), upper.ravel(), count=count.ravel())


def late_entry(rng: np.random.Generator, truth: Curve, failures: int) -> LifeData:
    """Each unit is watched from a random age, until a twentieth of those alive then would have failed."""
    begin = rng.uniform(0, 0.3, 20 * failures)
    share, end = rng.uniform(begin, 1), begin + 0.05 * (1 - begin)
    return LifeData.from_status(truth.quantile(np.minimum(share, end)), share < end, entry=truth.quantile(begin))


def complete(rng: np.random.Generator, truth: Curve, failures: int) -> LifeData:
    return LifeData.exact(truth.quantile(rng.random(failures)))


def stopped(rng: np.random.Generator, truth: Curve, failures: int) -> LifeData:
    """A test of twenty times as many units, stopped at the last of `failures`."""
    lives = truth.quantile(np.sort(rng.random(20 * failures))[:failures])
    return LifeData.right_censored(lives, lives[-1:], suspension_counts=[19 * failures])


def failures_alone(most: float, rng: np.random.Generator, truth: Curve, failures: int) -> LifeData:
    """Right-truncated: each unit had to fail by its own age, by which up to the share `most` of all units fail."""
    seen = most * rng.uniform(0.3, 1, failures)
    return LifeData.exact(truth.quantile(seen * rng.random(failures)), right_truncation=truth.quantile(seen))


def means(measure: Measure, truth: Curve, trials: int, design: Design = fleet) -> Iterator[tuple[np.ndarray, float]]:
    """For each number of failures: the mean of the measure, and the share of trials that had no answer."""
    for failures in FAILURES:
        rng, found = np.random.default_rng([failures, *truth.title.encode()]), []
        for _ in range(trials):
            with suppress(FitError):
                found.append(measure(design(rng, truth, failures)))
        yield np.mean(found, axis=0) if found else np.array([math.nan]), 1 - len(found) / trials


def cells(results: Iterator[tuple[np.ndarray, float]], least: float, most: float) -> list[str]:
    """Percentages, in bold outside the aim, and in brackets the share with no answer where that is 2% or more."""
    return [
        " / ".join(f"{share:.1f}" if least <= round(share, 1) <= most else f"**{share:.1f}**" for share in 100 * shares)
        + (f" ({refused:.0%})" if refused >= 0.02 else "")
        for shares, refused in results
    ]


def held(truth: Curve, parameter: str, limits: Limits | None) -> list[float]:
    """Whether the bounds hold one parameter, the B10 life, and the reliability when 2% have failed."""
    if limits is None:
        raise FitError("There are no bounds.")
    pairs = limits.parameters[parameter], limits.quantile(0.1), limits.reliability(truth.quantile(0.02))
    wanted = truth.parameters[parameter], truth.quantile(0.1), 0.98
    return [lower <= value <= upper for (lower, upper), value in zip(pairs, wanted, strict=True)]


def likelihood(trials: int) -> None:
    methods: tuple[BoundsMethod, ...] = ("likelihood-ratio", "fisher")

    def measure(truth: Model, data: LifeData) -> list[list[float]]:
        family = truth.distribution
        fitted = fit(family.name, data)
        return [held(truth, family.sigma_name or "scale", fitted.bounds(method=method)) for method in methods]

    def rows() -> Iterator[list[str]]:
        for name, truth in TRUTHS.items():
            results = list(means(partial(measure, truth), truth, trials))
            for at, method in enumerate(methods):
                yield [name, method, *cells(((shares[at], refused) for shares, refused in results), 87, 93)]

    print_table(["Distribution", "Bounds", *HEADER], rows())


def estimators(trials: int) -> None:
    def by_likelihood(data: LifeData) -> Limits:
        return fit("weibull", data).bounds()

    def row(name: str, bound: Callable, truth: Curve, parameter: str, trials: int, design: Design = fleet) -> list:
        results = means(lambda data: held(truth, parameter, bound(data)), truth, trials, design)
        return [name, f"`{parameter}`", trials, *cells(results, 87, 93)]

    half = trials // 2
    cases: list[tuple] = [
        ("rank regression, y on x", lambda data: rank_regression(data).bounds(), WEIBULL, "shape", half),
        ("rank regression, x on y", lambda data: rank_regression(data, x_on_y=True).bounds(), WEIBULL, "shape", half),
        ("quantiles", lambda data: two_quantiles(data).bounds(), WEIBULL, "shape", trials),
        ("moments (complete data)", lambda data: matched_moments(data).bounds(), WEIBULL, "shape", half, complete),
        ("right truncation, up to 90% seen", by_likelihood, WEIBULL, "shape", half, partial(failures_alone, 0.9)),
        ("right truncation, up to 10% seen", by_likelihood, WEIBULL, "shape", half, partial(failures_alone, 0.1)),
    ]
    print_table(["Estimator", "Parameter", "Trials", *HEADER], starmap(row, cases))


def bias(trials: int) -> None:
    def measure(data: LifeData) -> list[float]:
        plain = fit("weibull", data)
        return [WEIBULL.sigma / one.sigma for one in (plain, bias_corrected(plain))]

    rows = [
        [design.__name__, *(f"{a:.2f} → {b:.2f}" for (a, b), _ in means(measure, WEIBULL, trials, design))]
        for design in (fleet, stopped, complete)
    ]
    print_table(["Data", *HEADER], rows)


def sizes(trials: int) -> None:
    def both_tests(name: str, data: LifeData) -> list[float]:
        found = goodness_of_fit(fit(name, data), seed=int(data.count @ data.lower * 1e3))
        if math.isnan(found.ks):
            raise FitError("There is nothing to test.")
        return [found.ks_p_value <= 0.05, found.chi_square_p_value <= 0.05]

    def row(test: str, measure: Measure, name: str, trials: int, design: Design = fleet) -> list:
        results = means(measure, TRUTHS[name], trials, design)
        return [test, f"{name}, {design.__name__.replace('_', ' ')}", trials, *cells(results, 0, 7.5)]

    fifth = trials // 5
    designs = (("weibull", fleet), ("lognormal", inspected), ("exponential", late_entry), ("normal", complete))
    cases: list[tuple] = [
        *(("Kolmogorov–Smirnov / χ²", partial(both_tests, name), name, fifth, how) for name, how in designs),
        ("poor-fit test", lambda data: [misfit(fit("weibull", data)).p_value <= 0.05], "weibull", trials),
    ]
    print_table(["Test", "True model, data", "Trials", *HEADER], starmap(row, cases))


def main() -> None:
    parts = {part.__name__: part for part in (estimators, likelihood, bias, sizes)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, help="one table alone")
    parser.add_argument("--trials", type=int, default=1000, help="the slow estimators and tests get a part of these")
    options = parser.parse_args()
    print_environment()
    for name in [options.only] if options.only else parts:
        parts[name](options.trials)
    print(f"{time.process_time():.0f} CPU seconds")


if __name__ == "__main__":
    main()

"""The models with three parameters: how often their 90% bounds hold, and how often their tests raise a false alarm."""

import argparse
import math
import time
from collections.abc import Callable
from functools import partial
from itertools import starmap

import numpy as np

from benchmarks.timing import print_environment, print_table
from benchmarks.validation import HEADER, TRUTHS, Design, cells, complete, fleet, held, inspected, late_entry, means
from reliability_core import DISTRIBUTIONS, Curve, ExtendedFit, FitError, LifeData, Model
from reliability_core.distributions.three_parameter import DefectiveWeibull, ShiftedWeibull, WearOut
from reliability_core.fitting.three_parameter import fit_subpopulation, fit_threshold, fit_wear_out, shows_wear

Estimator = Callable[[LifeData], ExtendedFit]
CHI_SQUARE_AT_5_PERCENT = 2.7055


def monthly(rng: np.random.Generator, truth: Curve, failures: int) -> LifeData:
    """One cohort, inspected at twelve equal steps until a twentieth have failed."""
    looks = np.linspace(0, truth.quantile(0.05), 13)
    count = rng.multinomial(20 * failures, np.diff(truth.fraction_failed(looks), append=1))
    return LifeData(looks, np.append(looks[1:], np.inf), count=count)


def with_wear(data: LifeData) -> ExtendedFit:
    fitted = fit_wear_out(data)
    if not shows_wear(fitted):
        raise FitError("The data show no wear.")
    return fitted


MODELS: dict[type, tuple[str, Estimator, str, str]] = {
    ShiftedWeibull: ("threshold", fit_threshold, "threshold", "shape"),
    DefectiveWeibull: ("subpopulation", fit_subpopulation, "defective_fraction", "shape"),
    WearOut: ("wear-out", with_wear, "wear_mean", "wear_sd"),
}


def coverage(trials: int, model: str | None) -> None:
    def row(truth: Curve, design: Design) -> list[str]:
        name, estimate, first, second = MODELS[type(truth)]

        def measure(data: LifeData) -> list[float]:
            limits = estimate(data).bounds()
            return [held(truth, first, limits)[0], *held(truth, second, limits)]

        figures = ", ".join(f"{value:g}" for value in truth.parameters.values())
        return [f"{name} ({figures})", _title(design), *cells(means(measure, truth, trials, design), 87, 100)]

    cases = [
        (ShiftedWeibull(3, 100, 50), fleet),
        (ShiftedWeibull(1.5, 100, 50), complete),
        (ShiftedWeibull(2, 100, 10), inspected),
        (DefectiveWeibull(2, 100, 0.105), fleet),
        (DefectiveWeibull(1, 100, 0.2), inspected),
        (DefectiveWeibull(1.5, 100, 0.4), late_entry),
        (WearOut(3e-4, 130, 15), fleet),
        (WearOut(4e-3, 130, 15), complete),
        (WearOut(3e-4, 130, 15), inspected),
    ]
    chosen = [case for case in cases if model in (None, MODELS[type(case[0])][0])]
    print_table(["Model", "Data", *HEADER], starmap(row, chosen))


def sizes(trials: int, model: str | None) -> None:
    def rejects(estimate: Estimator, data: LifeData) -> list[bool]:
        fitted = estimate(data)
        if estimate is fit_wear_out:
            return [shows_wear(fitted)]
        # A p-value is never under that of χ², so a lesser gain needs no simulation.
        return [fitted.gain > CHI_SQUARE_AT_5_PERCENT and fitted.p_value <= 0.05]

    def row(name: str, estimate: Estimator, truth: Model, design: Design) -> list[str]:
        shape = f", shape {truth.parameters['shape']:g}" if "shape" in truth.parameters else ""
        results = means(partial(rejects, estimate), truth, trials, design)
        return [name, truth.title + shape, _title(design), *cells(results, 0, 7)]

    def weibull(shape: float) -> Model:
        return Model(DISTRIBUTIONS["weibull"], math.log(100), 1 / shape)

    threshold, subpopulation = ("threshold", fit_threshold), ("subpopulation", fit_subpopulation)
    shared = [(weibull(2), fleet), (weibull(2), inspected), (weibull(1.5), monthly), (weibull(3), late_entry)]
    shared.append((TRUTHS["lognormal"], fleet))
    cases = [
        *((*threshold, *case) for case in [(weibull(1.2), complete), *shared]),
        *((*subpopulation, *case) for case in shared),
        ("wear-out", fit_wear_out, TRUTHS["exponential"], fleet),
    ]
    print_table(["Test", "True model", "Data", *HEADER], (row(*case) for case in cases if model in (None, case[0])))


def _title(design: Design) -> str:
    return design.__name__.replace("_", " ")


def main() -> None:
    parts = {part.__name__: part for part in (coverage, sizes)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=parts, help="one table alone")
    parser.add_argument("--model", choices=[name for name, *_ in MODELS.values()], help="one model alone")
    parser.add_argument("--trials", type=int, default=300)
    options = parser.parse_args()
    print_environment()
    for name in [options.only] if options.only else parts:
        parts[name](options.trials, options.model)
    print(f"{time.process_time():.0f} CPU seconds")


if __name__ == "__main__":
    main()

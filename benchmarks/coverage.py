"""How often the 90% bounds of a Weibull fit and the 90% interval of a forecast hold in simulated fleets."""

import argparse

import numpy as np

from benchmarks.timing import print_environment, print_table
from reliability_core import FitError, Fleet, LifeData, fit, forecast

HORIZON = 12
AGES = np.arange(1.0, 25.0)
UNITS_A_MONTH = 200


def trial(rng: np.random.Generator, failures: int, shape: float) -> list[bool] | None:
    """Two years of monthly shipments, with a scale at which about `failures` have failed. None if it is refused."""
    age = np.repeat(AGES, UNITS_A_MONTH)
    scale = ((age**shape).sum() / failures) ** (1 / shape)
    life = scale * rng.weibull(shape, age.size)
    failed = life <= age
    running = UNITS_A_MONTH - failed.reshape(AGES.size, -1).sum(axis=1)
    data = LifeData.right_censored(life[failed], AGES, suspension_counts=running)
    try:
        fitted = fit("weibull", data)
    except FitError:
        return None
    bounds = fitted.bounds()
    outcome = np.count_nonzero(~failed & (life <= age + HORIZON))
    checks = [
        (bounds.parameters["shape"], shape),
        (bounds.quantile(0.1), scale * (-np.log(0.9)) ** (1 / shape)),
        (bounds.reliability(24), np.exp(-((24 / scale) ** shape))),
        (forecast(fitted, Fleet.of(data), [HORIZON]).cumulative_bounds[-1], outcome),
    ]
    return [bool(lower <= truth <= upper) for (lower, upper), truth in checks]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=1000)
    trials = parser.parse_args().trials
    print_environment()
    rows = []
    for failures in (5, 15, 100):
        for shape in (0.7, 2.0):
            rng = np.random.default_rng(failures)
            held = [result for _ in range(trials) if (result := trial(rng, failures, shape))]
            rows.append([failures, shape, *(f"{share:.1%}" for share in np.mean(held, axis=0)), trials - len(held)])
    print_table(["Expected failures", "True shape", "Shape", "B10", "R(24)", "Returns", "Refused"], rows)


if __name__ == "__main__":
    main()

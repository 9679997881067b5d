"""Fits with bounds on simulated rows, beside survreg of R's survival package. Both sides are timed by CPU time."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.timing import duration, print_environment, print_table, timed
from reliability_core import BoundsMethod, LifeData, fit, regress

SHAPE, SCALE = 1.5, 1000.0
R_REPEATS = 3
# In standard errors. survreg stops when the log-likelihood changes by less than 1e-9 of itself.
AGREEMENT = 1e-3


class Case(NamedTuple):
    title: str
    distribution: str
    target: float
    lower: np.ndarray
    upper: np.ndarray
    covariates: np.ndarray


def cases(size: int) -> Iterator[Case]:
    """Units are censored at random ages, so that no two rows are equal unless a case rounds them."""
    rng, none = np.random.default_rng(size), np.empty((size, 0))
    life = SCALE * rng.weibull(SHAPE, size)

    def censored(life: np.ndarray, share: float = 0.3) -> tuple[np.ndarray, np.ndarray]:
        end = SCALE * (1 / share - 1) ** (1 / SHAPE) * rng.weibull(SHAPE, size)
        return np.minimum(life, end), np.where(life <= end, life, np.inf)

    yield Case("Weibull", "weibull", 30, *censored(life), none)
    yield Case("Weibull, 95% still running", "weibull", 30, *censored(life, 0.95), none)
    yield Case("Lognormal", "lognormal", 10, *censored(SCALE * rng.lognormal(-0.3, 0.8, size)), none)
    levels, measured = rng.integers(-2, 2, (size, 1)) * 1.0, rng.normal(size=(size, 2))
    for title, x in (("four stress levels", levels), ("two measured covariates", measured)):
        yield Case(f"Weibull regression, {title}", "weibull", 10, *censored(life * np.exp(0.3 * x.sum(axis=1))), x)
    time, upper = censored(life)
    gap = rng.uniform(50, 400, size)
    seen = time // gap * gap
    upper = np.where(upper < np.inf, seen + gap, np.inf)
    for name, title in (("weibull", "Weibull"), ("lognormal", "Lognormal")):
        lower = np.where(upper < np.inf, seen, time)
        yield Case(f"{title}, every failure an interval", name, 10, lower, upper, none)


def by_motorqc(case: Case, method: BoundsMethod) -> tuple[float, np.ndarray]:
    """The log-likelihood, and rows of estimates, lower and upper bounds: of the coefficients, then of ln sigma."""
    data, effects = LifeData(case.lower, case.upper), np.eye(case.covariates.shape[1])
    if effects.size:
        found = regress(case.distribution, data, case.covariates)
        height, estimates = found.log_likelihood, [found.intercept, *found.coefficients, np.log(found.sigma)]
        pairs = found.bounds_at(0 * effects[0], method=method).parameters
        slopes = [found.effect_bounds(effect, method=method) for effect in effects]
    else:
        plain = fit(case.distribution, data)
        height, estimates = plain.log_likelihood, [plain.location, np.log(plain.sigma)]
        pairs, slopes = plain.bounds(method=method).parameters, []
    if case.distribution == "weibull":
        location, log_sigma = np.log(pairs["scale"]), -np.log(pairs["shape"])[::-1]
    else:
        location, log_sigma = np.array(pairs["mu"]), np.log(pairs["sigma"])
    return height, np.vstack((estimates, np.array([location, *slopes, log_sigma]).T))


def by_survreg(case: Case) -> tuple[float, float, np.ndarray]:
    """The CPU seconds, then as `by_motorqc`. Starting R and reading the rows are not timed."""
    with tempfile.TemporaryDirectory() as folder:
        rows = Path(folder) / "rows"
        np.vstack((case.lower, case.upper, case.covariates.T)).tofile(rows)
        script = Path(__file__).with_suffix(".R")
        command = ["Rscript", str(script), str(rows), str(case.lower.size), case.distribution, str(R_REPEATS)]
        seconds, height, *rest = map(float, subprocess.check_output(command, text=True).split())
    return seconds, height, np.reshape(rest, (3, -1))


def survival_version() -> str | None:
    if not shutil.which("Rscript"):
        return None
    ask = 'cat("R ", format(getRversion()), ", survival ", format(packageVersion("survival")), sep = "")'
    answer = subprocess.run(["Rscript", "-e", ask], capture_output=True, text=True, check=False)
    return None if answer.returncode else answer.stdout


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("size", nargs="?", type=int, default=200_000)
    size, version, missed = parser.parse_args().size, survival_version(), []
    if version is None:
        print("Skipped: survreg. It needs Rscript with the package survival.")
        return
    print(version)
    print_environment()

    def row(case: Case) -> list[str]:
        theirs, their_height, expected = by_survreg(case)
        height, found = by_motorqc(case, "fisher")
        ours, _ = timed(partial(by_motorqc, case, "likelihood-ratio"))
        errors = (expected[2] - expected[0]) / 1.645
        gap = (np.abs(found - expected) / errors).max()
        if theirs < case.target * ours or gap > AGREEMENT or abs(height - their_height) > 1e-9 * abs(height):
            missed.append(case.title)
        return [case.title, duration(theirs), duration(ours), f"{theirs / ours:.0f}", f"{case.target}", f"{gap:.0e}"]

    header = [f"{size:,} rows", "survreg", "motorqc", "Ratio", "Aim", "Greatest difference, in standard errors"]
    print_table(header, map(row, cases(size)))
    print(f"Missed: {'; '.join(missed)}." if missed else "Every target is met.")
    sys.exit(bool(missed))


if __name__ == "__main__":
    main()

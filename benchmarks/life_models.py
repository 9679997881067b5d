"""How the warning on pooled groups, `repeat-failures` and the further Weibull models do, also on unsuitable data."""

import argparse
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

from benchmarks.timing import print_table
from qc_plugins import LIFE, Sample
from qc_plugins.life.splits import splits
from qc_plugins.methods.repeat_failures import REPEAT_FAILURES
from reliability_core import FitError, LifeData, fit
from reliability_core.fitting.classical import rank_regression
from reliability_core.insulation.life_mixture import fit_mixture
from reliability_core.insulation.life_stress import Stress, fit_life_stress
from reliability_core.insulation.thermal import arrhenius

Rng = np.random.Generator
Trial = Callable[[Rng], dict[str, bool]]


def holds(bounds: Any, true: float) -> bool:
    return bool(bounds[0] <= true <= (np.inf if bounds[1] is None else bounds[1]))


def pooled(name: str, lives: list[float], each: int, rng: Rng, *, idle: int = 0) -> dict[str, bool]:
    """A test with shape 3, stopped when 70% have failed. `idle` further columns have nothing to do with life."""
    life = np.repeat(lives, each) * rng.weibull(3, each * len(lives))
    end = np.quantile(life, 0.7)
    columns = {"time": np.minimum(life, end), "status": np.where(life < end, "failed", "suspended")}
    columns[name] = np.repeat(160 + 20 * np.arange(len(lives)), each)
    columns |= {f"x{n}": rng.integers(2 + n, size=life.size) if n % 2 else rng.random(life.size) for n in range(idle)}
    return {"warned": bool(splits(Sample.of(LIFE.table(columns))))}


def lots_in_the_field(scatter: float, bad: float, rng: Rng) -> dict[str, bool]:
    """24 monthly lots of 1,000, of which 1.2% fail a year. `scatter` is the sd of the log of a lot's rate."""
    rate = 0.001 * rng.lognormal(0, scatter, 24) * np.where(np.arange(24) == 12, bad, 1)
    age = np.arange(1.0, 25)
    failures = rng.binomial(1000, -np.expm1(-rate * age))
    lot = np.repeat(np.arange(24), failures)
    time = -np.log1p(rng.random(lot.size) * np.expm1(-rate * age)[lot]) / rate[lot]
    columns: dict[str, Any] = {
        "time": np.append(time, age),
        "status": ["failed"] * lot.size + ["suspended"] * 24,
        "count": np.append(np.ones(lot.size), 1000 - failures),
        "lot": np.append(lot, np.arange(24)),
    }
    return {"warned": bool(splits(Sample.of(LIFE.table(columns))))}


def repaired(units: int, each: float, kind: str, rng: Rng) -> dict[str, bool]:
    """Units watched to between 1 and 2, with `each` failures by the age 1."""
    end, rows = rng.uniform(1, 2, units), []
    for unit in range(units):
        if kind == "renewal":  # as good as new after each repair; gamma lives, whose renewal function is known
            ages = np.cumsum(rng.gamma(3, 1 / 3 / each, int(4 * each) + 12))
        else:
            own = each * (1 if kind in ("alike", "bathtub") else rng.gamma(1))
            ages = 2 * rng.random(rng.poisson(own * 2**1.5)) ** (1 / 1.5)
            if kind == "bathtub":
                ages = np.append(
                    rng.uniform(0, 0.05, rng.poisson(own / 2)), 2 * rng.random(rng.poisson(8 * own)) ** 0.25
                )
        ages = np.sort(ages[ages < end[unit]])
        if kind == "scrapped" and ages.size >= 3:
            ages, end[unit] = ages[:3], ages[2]
        rows += [(unit + 1, age, "failed") for age in ages] + [(unit + 1, end[unit], "suspended")]
    table = LIFE.table(dict(zip(("serial", "time", "status"), zip(*rows, strict=True), strict=True)))
    result = REPEAT_FAILURES.analyze({"mission_time": 1}, table)
    true = stats.gamma.cdf(3 * each, 3 * np.arange(1, 60)).sum() if kind == "renewal" else each
    bounds = result["bounds"]
    found = {"mean": holds(bounds["mean_failures"], true)}
    if "shape" in bounds:
        found["fitted mean"] = holds(bounds["fitted_failures"], true)
        found |= {} if kind in ("renewal", "bathtub") else {"shape": holds(bounds["shape"], 1.5)}
    return found | {"warned": any("does not fit" in text or "scrapped" in text for text in result["warnings"])}


def mixed(size: int, weight: float, weak: Any, sound: Any, end: float, age: float, rng: Rng) -> dict[str, bool]:
    life = np.where(rng.random(size) < weight, weak.rvs(size, rng), sound.rvs(size, rng))
    fitted = fit_mixture(LifeData.from_status(np.minimum(life, end), life < end))
    if not weight:
        return {"called two": fitted.clear}
    limits = fitted.bounds()
    true = weight * weak.sf(age) + (1 - weight) * sound.sf(age)
    found = {"called two": fitted.clear, "reliability": holds(limits.reliability(age), true)}
    return found | ({"weight": holds(limits.parameters["weight"], weight)} if fitted.clear else {})


def truncated(size: int, seen: float, life: Any, rng: Rng) -> dict[str, bool]:
    """Limits up to the age by which the share `seen` fails."""
    limit = life.ppf(seen) * rng.uniform(0.5, 1, size)
    limits = fit(
        "weibull", LifeData.exact(life.ppf(rng.random(size) * life.cdf(limit)), right_truncation=limit)
    ).bounds()
    return {"B10": holds(limits.quantile(0.1), life.ppf(0.1)), "median": holds(limits.quantile(0.5), life.median())}


def conditional(size: int, life: Any, rng: Rng) -> dict[str, bool]:
    """From the median to the age by which 70% have failed."""
    limits = fit("weibull", LifeData.exact(life.rvs(size, rng))).bounds()
    return {"reliability": holds(limits.conditional_reliability(*life.ppf([0.5, 0.7])), 0.6)}


def known_shape(true: float, rng: Rng) -> dict[str, bool]:
    life = rng.weibull(true, 20)
    limits = rank_regression(LifeData.from_status(np.minimum(life, 0.8), life < 0.8), shape=2).bounds()
    return {"B10": holds(limits and limits.quantile(0.1), (-np.log(0.9)) ** (1 / true))}


def humid(law: Callable[[Any], Any], rng: Rng) -> dict[str, bool]:
    celsius, humidity = np.resize([85.0, 110, 130], 60), np.resize([60.0, 85], 60)
    life = law(humidity) / arrhenius(0.7, 85, celsius) * rng.weibull(2.5, 60)
    fitted = fit_life_stress("arrhenius+humidity", "weibull", LifeData.exact(life), Stress(celsius, humidity=humidity))
    median = law(30) / arrhenius(0.7, 85, 60) * np.log(2) ** 0.4
    return {"median": holds(fitted.life_bounds(Stress(60, humidity=30), 0.5, 0.9), median)}


def weibull(shape: float, scale: float = 1) -> Any:
    return stats.weibull_min(shape, scale=scale)


LOGNORMAL = stats.lognorm(0.6)
PARTS: dict[str, tuple[int, dict[str, Trial]]] = {
    "pooling": (
        1000,
        {
            "4 temperatures of 10 units, alike": partial(pooled, "temperature_c", [1] * 4, 10),
            "4 lots of 10, alike, and 6 idle columns": partial(pooled, "lot", [1] * 4, 10, idle=6),
            "24 lots in the field, rates scattering by 30%": partial(lots_in_the_field, 0.3, 1),
            "the same, by 50%": partial(lots_in_the_field, 0.5, 1),
            "by 30%, and one lot 5 times as bad": partial(lots_in_the_field, 0.3, 5),
            "by 30%, and one lot 10 times as bad": partial(lots_in_the_field, 0.3, 10),
            "4 temperatures of 10, each halving life": partial(pooled, "temperature_c", [8, 4, 2, 1], 10),
            "2 temperatures of 5, life 3 to 1": partial(pooled, "temperature_c", [3, 1], 5),
            "2 lots of 20, life 2 to 1": partial(pooled, "lot", [2, 1], 20),
            "2 lots of 20, life 1.5 to 1": partial(pooled, "lot", [1.5, 1], 20),
        },
    ),
    "repeats": (
        500,
        {
            "30 units alike, 2 failures each": partial(repaired, 30, 2, "alike"),
            "30 units whose rates scatter by 100%": partial(repaired, 30, 2, "unequal"),
            "5 such units": partial(repaired, 5, 2, "unequal"),
            "200 such units, 0.05 failures each": partial(repaired, 200, 0.05, "unequal"),
            "30 units, as new after each repair": partial(repaired, 30, 2, "renewal"),
            "30 units with early faults and wear": partial(repaired, 30, 2, "bathtub"),
            "30 unequal units, scrapped at the third failure": partial(repaired, 30, 2, "scrapped"),
        },
    ),
    "mixture": (
        200,
        {
            "one Weibull, 20 units": partial(mixed, 20, 0, weibull(2), weibull(2), np.inf, 1),
            "one Weibull, 100 units": partial(mixed, 100, 0, weibull(2), weibull(2), np.inf, 1),
            "one lognormal, 100 units": partial(mixed, 100, 0, LOGNORMAL, LOGNORMAL, np.inf, 1),
            "30% weak, far apart, 70 units": partial(mixed, 70, 0.3, weibull(1.5, 0.1), weibull(4), np.inf, 0.5),
            "30% weak, overlapping, 70 units": partial(mixed, 70, 0.3, weibull(2, 0.4), weibull(4), np.inf, 0.5),
            "2% weak of 2,000, 95% running": partial(mixed, 2000, 0.02, weibull(2, 0.03), weibull(3), 0.3, 0.2),
        },
    ),
    "others": (
        400,
        {
            "right truncation, 60 failures, limits up to 90% failed": partial(truncated, 60, 0.9, weibull(2)),
            "the same, up to 30% failed": partial(truncated, 60, 0.3, weibull(2)),
            "up to 50% failed, life lognormal": partial(truncated, 60, 0.5, LOGNORMAL),
            "conditional reliability, 15 failures": partial(conditional, 15, weibull(2)),
            "100 failures, life lognormal": partial(conditional, 100, LOGNORMAL),
            "rank regression with the true shape 2, 20 units": partial(known_shape, 2),
            "with shape 2 for a true 1.3": partial(known_shape, 1.3),
            "humidity, 60 units at 60 and 85%, used at 30%": partial(humid, lambda percent: percent**-2.7),
            "the same, life exponential in humidity": partial(humid, lambda percent: np.exp(-0.038 * percent)),
        },
    ),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=", ".join(PARTS))
    parser.add_argument("--samples", type=int)
    options = parser.parse_args()
    for part in options.parts or PARTS:
        samples, rows = options.samples or PARTS[part][0], []
        for title, trial in PARTS[part][1].items():
            outcomes, fitted = defaultdict(list), 0
            for seed in range(samples):
                with suppress(FitError):
                    for name, outcome in trial(np.random.default_rng(seed)).items():
                        outcomes[name].append(outcome)
                    fitted += 1
            shares = ", ".join(f"{name} {np.mean(found):.1%}" for name, found in outcomes.items())
            rows.append([title, f"{fitted} of {samples}", shares])
        print_table([part, "Fitted", "Share of those"], rows)


if __name__ == "__main__":
    main()

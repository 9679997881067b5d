"""Coverage of the bounds and size of the tests of the distribution-free life-data methods."""

import argparse
from collections.abc import Callable

import numpy as np

from benchmarks.timing import print_environment, print_table
from reliability_core import FitError, LifeData, fit
from reliability_core.hypothesis.group_lives import common_shape_log_likelihood, life_ratio, log_rank
from reliability_core.hypothesis.group_means import GroupMeans
from reliability_core.hypothesis.total_time import total_time_on_test
from reliability_core.nonparametric.at_risk import total_time
from reliability_core.nonparametric.competing import one_mode
from reliability_core.nonparametric.life_table import EmpiricalReliability, rate_bounds

Random = np.random.Generator
Trial = Callable[[Random, int], bool]
AGES = np.arange(1.0, 25.0)
UNITS_A_MONTH = 200
FAILURES = (5, 20, 100)
SHAPE = 1.5


def scale_for(failures: float, shape: float) -> float:
    return float((UNITS_A_MONTH * (AGES**shape).sum() / failures) ** (1 / shape))


def fleet(rng: Random, scale: float, shape: float, *, inspected: str = "", ages: np.ndarray = AGES) -> LifeData:
    """Monthly shipments. Failures are dated exactly, or found `together` or `apart` at inspections 3 months apart."""
    chance = -np.expm1(-((ages / scale) ** shape))
    failed = rng.binomial(UNITS_A_MONTH, chance)
    life = scale * (-np.log1p(-rng.random(failed.sum()) * np.repeat(chance, failed))) ** (1 / shape)
    lower = upper = life
    if inspected:
        phase = rng.uniform(0, 3, life.size) if inspected == "apart" else 0
        found = np.ceil((life - phase) / 3) * 3 + phase
        lower, upper = np.maximum(found - 3, 0), np.minimum(found, np.repeat(ages, failed))
    count = np.append(np.ones(life.size), UNITS_A_MONTH - failed)
    return LifeData(np.append(lower, ages), np.append(upper, np.full(ages.size, np.inf)), count=count)


def joined(parts: list[LifeData]) -> tuple[LifeData, np.ndarray]:
    lower, upper, count = (np.concatenate([getattr(p, name) for p in parts]) for name in ("lower", "upper", "count"))
    return LifeData(lower, upper, count=count), np.repeat(np.arange(len(parts)), [len(part) for part in parts])


def reliability_held(inspected: str, age: float) -> Trial:
    def trial(rng: Random, failures: int) -> bool:
        scale = scale_for(failures, SHAPE)
        low, high = EmpiricalReliability.of(fleet(rng, scale, SHAPE, inspected=inspected)).bounds([age])
        return bool(low[0] <= np.exp(-((age / scale) ** SHAPE)) <= high[0])

    return trial


def mttf_held(rng: Random, failures: int) -> bool:
    data = fleet(rng, scale := scale_for(failures, 1), 1)
    low, high = rate_bounds(data.failures, total_time(data), 0.9)
    return bool(low <= 1 / scale <= high)


def mode_shape_held(rng: Random, failures: int) -> bool:
    """The other mode strikes early, and takes a twentieth of the units."""
    data = fleet(rng, scale_for(failures, SHAPE), SHAPE)
    age = np.repeat(data.lower, data.count.astype(int))
    own, other = np.repeat(data.failed, data.count.astype(int)), scale_for(240, 0.6) * rng.weibull(0.6, age.size)
    both = LifeData.from_status(np.minimum(age, other), own | (other < age))
    if np.count_nonzero(rows := own & (age < other)) < 3:
        raise FitError("too few failures")
    low, high = fit("weibull", one_mode(both, rows).merged()).bounds().parameters["shape"]
    return low <= SHAPE <= high


def ratio_held(rng: Random, failures: int) -> bool:
    scale = scale_for(failures / (1 + 1.5**-SHAPE), SHAPE)
    data, group = joined([fleet(rng, scale, SHAPE), fleet(rng, 1.5 * scale, SHAPE)])
    _, low, high = life_ratio(data, group == 1, 0.9)
    return low <= 1.5 <= high


def barlow_campo_rejects(inspected: str) -> Trial:
    return lambda rng, n: total_time_on_test(fleet(rng, scale_for(n, 1), 1, inspected=inspected)).p_value < 0.1


def log_rank_rejects(lots: int) -> Trial:
    """Two groups shipped alike, or lots of one month each."""

    def trial(rng: Random, failures: int) -> bool:
        if lots == 2:
            parts = [fleet(rng, scale_for(failures / 2, SHAPE), SHAPE) for _ in range(2)]
        else:
            parts = [fleet(rng, scale_for(failures, SHAPE), SHAPE, ages=AGES[n : n + 1]) for n in range(lots)]
        data, group = joined(parts)
        if not data.failures:
            raise FitError("no failure")
        return log_rank(data, group, lots).p_value < 0.1

    return trial


def weibull_rejects(inspected: str, *, shapes: bool = False) -> Trial:
    def trial(rng: Random, failures: int) -> bool:
        parts = [fleet(rng, scale_for(failures / 2, SHAPE), SHAPE, inspected=inspected) for _ in range(2)]
        if shapes and min(part.failures for part in parts) < 3:
            raise FitError("too few failures")
        data, group = joined(parts)
        rival = sum(fit("weibull", part).log_likelihood for part in (parts if shapes else [data]))
        return (
            2 * abs(common_shape_log_likelihood(data, group) - rival) > 2.7055
        )  # χ² with one degree of freedom, at 10%

    return trial


def measured(judge: Callable[[GroupMeans], bool], sds: list[float]) -> Trial:
    def trial(rng: Random, size: int) -> bool:
        group = np.repeat(np.arange(len(sds)), size)
        return judge(GroupMeans.of(rng.normal(10, np.array(sds)[group]), np.ones(group.size), group))

    return trial


COVERAGE: dict[str, Trial] = {
    "R(12), exact times": reliability_held("", 12),
    "R(24), exact times": reliability_held("", 24),
    "R(12), inspected together": reliability_held("together", 12),
    "R(12), inspected apart": reliability_held("apart", 12),
    "MTTF, constant rate": mttf_held,
    "Shape of one mode": mode_shape_held,
    "Ratio of lives": ratio_held,
    "Ratio of means": measured(lambda m: m.ratio(0, 1, 0.9)[1] <= 1 <= m.ratio(0, 1, 0.9)[2], [1, 2]),
}
SIZE: dict[str, Trial] = {
    "Barlow–Campo, exact times": barlow_campo_rejects(""),
    "Barlow–Campo, inspected together": barlow_campo_rejects("together"),
    "Log-rank, 2 groups": log_rank_rejects(2),
    "Log-rank, 24 lots of different ages": log_rank_rejects(24),
    "Weibull scales, inspected apart": weibull_rejects("apart"),
    "Weibull shapes": weibull_rejects("", shapes=True),
    "Welch, 2 groups, unequal scatter": measured(lambda m: m.welch_p_value() < 0.1, [1, 3]),
    "Welch, 4 groups, unequal scatter": measured(lambda m: m.welch_p_value() < 0.1, [1, 1, 2, 3]),
    "Student": measured(lambda m: m.student_p_value() < 0.1, [1, 1]),
    "Fisher's F": measured(lambda m: m.scatter_p_value() < 0.1, [1, 1]),
    "Bartlett, 4 groups": measured(lambda m: m.scatter_p_value() < 0.1, [1, 1, 1, 1]),
}


def rate(trial: Trial, failures: int, trials: int) -> str:
    rng, outcomes = np.random.default_rng(failures), []
    for _ in range(trials):
        try:
            outcomes.append(trial(rng, failures))
        except FitError:
            continue
    refused = 1 - len(outcomes) / trials
    return f"{np.mean(outcomes):.1%}" + (f" ({refused:.0%} refused)" if refused >= 0.02 else "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=2000)
    trials = parser.parse_args().trials
    print_environment()
    for title, cases in (("90% bounds on", COVERAGE), ("Test at 10%", SIZE)):
        rows = [[name, *(rate(trial, n, trials) for n in FAILURES)] for name, trial in cases.items()]
        print_table([title, *map(str, FAILURES)], rows)


if __name__ == "__main__":
    main()

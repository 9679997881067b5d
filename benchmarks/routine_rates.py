"""How often the drift alert and the link to returns speak, on simulated plants with and without a cause.

python -m benchmarks.routine_rates [--plants N] [--fleets N]
"""

import argparse
from collections.abc import Callable

import numpy as np
from scipy.signal import lfilter

from benchmarks.timing import print_table
from qc_plugins import Refusal, Table
from qc_plugins.kinds.routine import TESTED_MOTORS
from qc_plugins.methods.readings_and_returns import READINGS_AND_RETURNS
from reliability_core.process.drift import FEWEST, WINDOW, drift

READINGS, BEFORE, LIMIT = 2000, 500, 5
Random = np.random.Generator


def _lots(random: Random, size: int, scatter: float) -> np.ndarray:
    values = random.normal(size=READINGS) + np.repeat(random.normal(0, scatter, READINGS // size), size)
    return values / np.hypot(1, scatter)


STEADY: dict[str, Callable[[Random], np.ndarray]] = {
    "normal, independent": lambda r: r.normal(size=READINGS),
    "1% wild readings": lambda r: r.normal(size=READINGS) + 1000 * (r.random(READINGS) < 0.01),
    "a gauge with steps of 2 sd": lambda r: 2 * np.round(r.normal(size=READINGS) / 2),
    "skewed (lognormal, sigma 0.5)": lambda r: (r.lognormal(0, 0.5, READINGS) - 1.133) / 0.604,
    "neighbours correlated by 0.5": lambda r: lfilter([0.866], [1, -0.5], r.normal(size=READINGS)),
    "lots of 50 that differ by 0.5 sd": lambda r: _lots(r, 50, 0.5),
    "lots of 200 that differ by 1 sd": lambda r: _lots(r, 200, 1),
}


def first_alarm(values: np.ndarray, start: int = FEWEST) -> int | None:
    """The number of readings at the first alarm. Looks at a shift under 1.2 sd are skipped: an alarm takes 1.67."""
    sums = np.append(0, np.cumsum(np.clip(values, np.median(values) - 8, np.median(values) + 8)))
    sizes = np.arange(start, values.size + 1)
    shifts = (sums[sizes] - sums[sizes - WINDOW]) / WINDOW - sums[sizes // 2] / (sizes // 2)
    looks = (int(size) for size in sizes[np.abs(shifts) > 1.2])
    return next((size for size in looks if (found := drift(values[:size], -LIMIT, LIMIT)) and found.direction), None)


def warned_in_time(random: Random, shift: np.ndarray) -> tuple[bool, float]:
    """Whether the alarm came before a reading past a limit 5 sd away (Cpk 1.67), and after how many readings."""
    values = random.normal(size=BEFORE + shift.size) + np.append(np.zeros(BEFORE), shift)
    alarm = first_alarm(values, BEFORE)
    return alarm is not None and values[:alarm].max() <= LIMIT, np.inf if alarm is None else alarm - BEFORE


def fleet(random: Random, returns: int, ratio: float = 1, lots_differ: float = 0, customers: float = 0) -> Table:
    """5,000 motors in 20 lots of different ages, with 10 characteristics.

    The top tenth of `c0` fails `ratio` times as often. Where lots differ, the worse ones also read higher.
    With `customers`, so does the half of a lot that is used harder.
    """
    size, lot = 5000, np.repeat(np.arange(20), 250)
    worse = lots_differ * random.normal(size=20)[lot] + customers * (np.arange(size) % 2)
    readings = random.normal(size=(10, size)) + worse + lots_differ * lot / 10
    readings[5:] = np.round(np.exp(readings[5:] / 2), 1)
    risk = np.exp(worse) * np.where(readings[0] > np.quantile(readings[0], 0.9), ratio, 1)
    reached = 24.0 - lot
    lives = (random.exponential(size=size) / (risk * returns / (risk @ reached**1.5))) ** (1 / 1.5)
    status = np.where(lives < reached, "failed", "suspended")
    columns = {"time": np.minimum(lives, reached), "status": status, "lot": lot}
    return TESTED_MOTORS.table(columns | {f"c{number}": row for number, row in enumerate(readings)})


def share(trial: Callable[[], object], times: int) -> str:
    return f"{sum(bool(trial()) for _ in range(times))} of {times}"


def drift_rates(plants: int, random: Random) -> None:
    rows = [(name, share(lambda draw=draw: first_alarm(draw(random)), plants)) for name, draw in STEADY.items()]  # type: ignore[misc]
    print_table(["Steady process", f"An alert within {READINGS:,} readings"], rows)
    shifts = {f"1 sd in {n} readings": np.arange(4 * n) / n for n in (500, 100, 20)}
    rows = []
    for name, shift in (shifts | {"a jump of 2.5 sd": np.full(200, 2.5)}).items():
        early, delays = zip(*(warned_in_time(random, shift) for _ in range(plants)), strict=True)
        rows.append((name, f"{sum(early)} of {plants}; {np.median(delays):.0f}"))
    print_table(["Drift", "Alert before any bad part; median readings until it"], rows)


def link_rates(fleets: int, random: Random) -> None:
    def named(**plant: float) -> bool:
        try:
            values = READINGS_AND_RETURNS.analyze({}, fleet(random, **plant))["values"]  # type: ignore[arg-type]
        except Refusal:  # too few returns
            return False
        return values.get("characteristic") == "c0" if "ratio" in plant else "characteristic" in values

    cases: dict[str, dict[str, float]] = {
        "no link, 15 returns": {"returns": 15},
        "no link, 100 returns, worse lots read higher": {"returns": 100, "lots_differ": 0.7},
        "no link, 100 returns, harder users get higher readings": {"returns": 100, "customers": 1},
        "ratio 2.8, 30 returns": {"returns": 30, "ratio": 2.8},
        "ratio 2.8, 100 returns": {"returns": 100, "ratio": 2.8},
        "ratio 2.8, 200 returns, worse lots read higher": {"returns": 200, "ratio": 2.8, "lots_differ": 0.7},
        "ratio 1.5, 200 returns": {"returns": 200, "ratio": 1.5},
    }
    rows = [(name, share(lambda c=c: named(**c), fleets)) for name, c in cases.items()]  # type: ignore[misc]
    print_table(["Fleet", "A link is named"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", type=int, default=300)
    parser.add_argument("--fleets", type=int, default=60)
    options = parser.parse_args()
    drift_rates(options.plants, np.random.default_rng(14))
    link_rates(options.fleets, np.random.default_rng(14))


if __name__ == "__main__":
    main()

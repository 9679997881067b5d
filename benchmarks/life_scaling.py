"""How the time of each life-data method grows with the rows, and how heavy its charts get."""

import argparse
import json
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import numpy as np

from benchmarks.timing import duration, print_environment, print_table, timed
from qc_plugins import Table, default_registry
from qc_plugins.kinds.life import LIFE

ROWS = (10_000, 100_000, 1_000_000)


@cache
def table(rows: int, *, censored: bool = True, intervals: bool = True) -> Table:
    """Every age distinct; five modes and two lots. If censored 30% fail, with intervals one in fifty of them in one."""
    rng = np.random.default_rng(rows)
    life, seen = 100 * rng.weibull(1.5, rows), rng.uniform(1, 100, rows) if censored else np.inf
    vague = (life < seen) & (rng.random(rows) < 0.02) & intervals
    start = np.where(vague, np.floor(life), np.nan)
    columns = {"time": np.where(vague, np.nan, np.minimum(life, seen)), "time_from": start, "time_to": start + 1}
    labels = {"lot": rng.choice(["A", "B"], rows), "mode": rng.choice(list("abcde"), rows)}
    return LIFE.table({**columns, **labels, "status": np.where(life < seen, "failed", "suspended")})


exact, complete = partial(table, intervals=False), partial(table, censored=False, intervals=False)
CASES: list[tuple[str, dict[str, Any], Callable[[int], Table]]] = [
    ("weibull", {}, table),
    ("weibull", {"bias_correction": True}, exact),
    ("weibull", {"estimator": "rank-regression"}, exact),
    ("weibull", {"estimator": "quantiles"}, exact),
    ("weibull", {"estimator": "moments"}, complete),
    ("weibull", {"threshold": True}, table),
    ("weibull", {"subpopulation": True}, table),
    ("best-fit", {}, table),
    ("wear-out", {}, table),
    ("vector-moments", {}, complete),
    ("barlow-campo", {}, table),
    ("life-table", {}, table),
    ("failure-modes", {}, table),
    ("compare-groups", {}, table),
]


def timings(only: str | None) -> Iterator[list[str]]:
    for slug, settings, make in CASES:
        if only in (None, slug):
            analyze = partial(default_registry().get(slug).analyze, settings)
            analyze(make(1000))  # the first call loads parts of SciPy
            runs = [timed(partial(analyze, make(rows)), budget_s=0.3) for rows in ROWS]
            name = " ".join([slug, *(f"{key}={str(value).lower()}" for key, value in settings.items())])
            weight = len(json.dumps(runs[-1][1]["charts"])) / 1000
            yield [f"`{name}`", *(duration(seconds) for seconds, _ in runs), f"{weight:.0f} kB"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=sorted({slug for slug, _, _ in CASES}), help="one method alone")
    only = parser.parse_args().only
    print_environment()
    print_table(["Method", "10,000 rows", "100,000", "1,000,000", "Charts at 1,000,000"], timings(only))


if __name__ == "__main__":
    main()

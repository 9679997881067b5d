"""How often later lots are ever called better, when someone looks every week for two years after a correction.

A type has made one lot a month for two years, and its worst lot so far is picked. All data are simulated.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from benchmarks.timing import print_environment, print_table
from reliability_core.hypothesis.hazard_ratio import hazard_ratio
from reliability_core.hypothesis.ratio_sequence import BETTER, SAME, WORSE, ratio_sequence, verdict

WEEKS, LOTS, SHAPE = 104, 24, 1.2


@dataclass(frozen=True)
class Plant:
    """`scatter` and `wander`, which has a memory of 5 months, are standard deviations of the lots' log rate.

    `returns` is a lot's number in two years of warranty, and `ratio` the later lots' true rate over the earlier ones'.
    """

    ratio: float = 1.0
    scatter: float = 0.3
    wander: float = 0.1
    returns: float = 20
    motors: int = 1000

    def weekly_looks(self, random: np.random.Generator, stride: int = 1) -> Iterator[tuple[np.ndarray, ...]]:
        """The later lots, the other earlier ones and the picked one, as `ratio_sequence` takes them."""
        start, ages = (np.arange(-LOTS, LOTS) * WEEKS / LOTS).round(), np.arange(WEEKS)
        memory, level = np.exp(-1 / 5), [random.normal(0, self.wander)]
        for _ in start[1:]:
            level.append(memory * level[-1] + random.normal(0, self.wander * np.sqrt(1 - memory**2)))
        rates = np.exp(random.normal(level, self.scatter)) * np.where(start >= 0, self.ratio, 1)
        usual = np.diff((np.arange(WEEKS + 1) / WEEKS) ** SHAPE) * self.returns
        failed = random.poisson(rates[:, None] * usual)
        whole = np.array([self.motors - failed.cumsum(axis=1) + failed, failed], dtype=float)
        seen = ages < -start[:LOTS, None]
        expected = seen @ usual
        worst = (((failed[:LOTS] * seen).sum(axis=1) - expected) / np.sqrt(expected)).argmax()
        for week in range(stride, WEEKS + 1, stride):
            known = whole * (ages < week - start[:, None])
            yield known[:, LOTS:], np.delete(known[:, :LOTS], worst, axis=1), known[:, [worst]]


PLANTS = {
    "No change, lots alike": Plant(scatter=0, wander=0),
    "No change": Plant(),
    "… a tenth of the returns": Plant(returns=2),
    "… ten times the returns": Plant(returns=200, motors=10_000),
    "… lots differ by 0.6": Plant(scatter=0.6),
    "… the process wanders by 0.25": Plant(wander=0.25),
    "Later lots ×0.7": Plant(0.7),
    "Later lots ×0.5": Plant(0.5),
    "… a tenth of the returns ": Plant(0.5, returns=2),
    "Later lots ×0.25": Plant(0.25),
    "Later lots ×1.5": Plant(1.5),
    "Later lots ×2": Plant(2),
    "Later lots ×3": Plant(3),
}


def rows(plants: int) -> Iterator[list[object]]:
    for seed, (title, plant) in enumerate(PLANTS.items()):
        random, count = np.random.default_rng(seed), plants if plant.ratio == 1 else plants // 4
        said, plain = [], np.zeros((count, 2), bool)
        for run in range(count):
            looks = list(plant.weekly_looks(random))
            said.append([verdict(ratio_sequence([(look[0], look[1])])) for look in looks])
            for side in (1, 2) if title == "No change" else ():
                found = (hazard_ratio(look[0].sum(axis=1), look[side].sum(axis=1), 0.95) for look in looks)
                plain[run, side - 1] = any(one.high < 1 for one in found)
        words = np.array(said)
        ever = [(words[:, :weeks] == BETTER).any(axis=1) for weeks in (WEEKS // 2, WEEKS)]
        ever += [(words == word).any(axis=1) for word in (SAME, WORSE)]
        yield [title.strip(), count, *(f"{one.mean():.1%}" for one in ever)]
        for side, name in enumerate(("the other lots", "the picked lot") if title == "No change" else ()):
            yield [f"(plain 95% bounds, against {name})", count, "", f"{plain[:, side].mean():.1%}", "", ""]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plants", type=int, default=120, help="for a row without a change; others take a quarter")
    print_environment()
    header = ["Truth", "Plants", "Better, in a year", "Better, in two", "No clear change", "Worse"]
    print_table(header, rows(parser.parse_args().plants))


if __name__ == "__main__":
    main()

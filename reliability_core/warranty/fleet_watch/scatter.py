"""How much healthy lots, seasons and customers differ, and what that adds to the ratio of a group of them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from reliability_core.base.arrays import Floats
from reliability_core.warranty.fleet_watch.evidence import Suspect
from reliability_core.warranty.fleet_watch.record import Record, compact, share
from reliability_core.warranty.lot_watch import Indices

Levels = Callable[[Record], Indices]

# Standard deviations of the log failure rate before any data: within one type, and common to all types or to a run.
USUAL_LOTS, USUAL_QUARTERS, USUAL_TRAITS, USUAL_COMMON = 0.2, 0.15, 0.17, 0.08
# They count as much as this many levels that are known exactly.
_PRIOR_LEVELS = 3
_RUN_MONTHS = 6
# A level further out than this many deviations may be a cause of its own, and counts as lying there.
_FURTHEST = 3.5


@dataclass(frozen=True, eq=False)
class Scatter:
    """Random effects, each with the level of every piece and a variance. A `trait` of −1 applies to every suspect."""

    effects: list[tuple[Levels, float, int]]

    @classmethod
    def learn(cls, record: Record) -> Self:
        record = record.informative
        sources: list[tuple[Levels, float, int]] = [
            (lambda some: some.made, USUAL_LOTS, -1),
            (lambda some: some.month // 3, USUAL_QUARTERS, -1),
        ]
        for number, trait in enumerate(record.motors.traits):
            sources.append((_levels_of(trait.codes), USUAL_TRAITS, -1 if trait.of_use else number))
        effects = []
        for number, (levels, usual, applies) in enumerate(sources):
            fine = compact(_in_type(levels)(record))
            excess, chance, size = _residuals(record, fine)
            within = _variance(excess, chance, size, usual)
            wider = [levels] if record.motors.types > 1 else []
            wider += [] if number else [_in_type(lambda some: some.made // _RUN_MONTHS)]
            common = 0.0
            for coarse in wider:
                codes, parent = compact(coarse(record)), np.zeros(size.size, np.intp)
                parent[fine] = codes
                all_excess, all_chance, all_size = _residuals(record, codes)
                variance = _variance(all_excess, all_chance, all_size, USUAL_COMMON, np.bincount(parent, within * size))
                effects.append((coarse, variance, applies))
                common += variance
            effects.append((_in_type(levels), max(within - common / 2, within / 2), applies))
        return cls(effects)

    def variance(self, record: Record, suspect: Suspect) -> float:
        """Of the suspect's log ratio, were it healthy. An effect cancels as far as group and peers share its levels."""
        record = suspect.compared(record)
        inside, stratum = suspect.pieces(record), record.stratum
        whole = np.bincount(stratum, record.exposure)
        expected = record.expected(record.in_mode(suspect.mode))
        pull = expected * (inside - share(np.bincount(stratum, record.exposure * inside), whole)[stratum])
        total = sum(
            variance * np.square(np.bincount(levels(record), pull)).sum()
            for levels, variance, trait in self.effects
            if trait in (-1, suspect.trait)
        )
        return float(total / pull[inside].sum() ** 2)


def _levels_of(codes: Indices) -> Levels:
    return lambda record: codes[record.row] + 1


def _in_type(levels: Levels) -> Levels:
    return lambda record: levels(record) * record.motors.types + record.motor_type


def _residuals(record: Record, level: Indices) -> tuple[Floats, Floats, Floats]:
    """By level: failures less those expected, the variance of that by chance, and what an effect of variance 1 adds."""
    strata = int(record.stratum.max()) + 1
    pair = compact(level * strata + record.stratum)
    level_of, stratum_of = np.zeros((2, pair.max() + 1), np.intp)
    level_of[pair], stratum_of[pair] = level, record.stratum
    part = share(np.bincount(pair, record.exposure), np.bincount(record.stratum, record.exposure)[stratum_of])
    due = part * np.bincount(record.stratum, record.failures)[stratum_of]
    expected, chance = np.bincount(level_of, due), np.bincount(level_of, due * (1 - part))
    return np.bincount(level, record.failures) - expected, chance, chance * expected


def _variance(excess: Floats, chance: Floats, size: Floats, usual: float, known: Floats | float = 0.0) -> float:
    """By weighted moments, drawn towards the usual. `known` is the variance that finer effects explain."""
    some = chance > 0.05
    excess, noise, size, chance = excess[some], (chance + known)[some], size[some], chance[some]
    variance = usual**2
    for _ in range(8):
        total = noise + variance * size
        weight = size / (2 * total**2 + chance)
        squares = np.minimum(excess**2, _FURTHEST**2 * (total + 1))
        prior = _PRIOR_LEVELS / (2 * max(variance, usual**2) ** 2)
        variance = (weight @ (squares - noise) + prior * usual**2) / (weight @ size + prior)
        variance = max(variance, (usual / 2) ** 2)
    return float(variance)

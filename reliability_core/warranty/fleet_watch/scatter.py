"""How much healthy lots, seasons and customers differ, and what that adds to the ratio of a group of them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from reliability_core.base.arrays import Floats
from reliability_core.warranty.fleet_watch.evidence import Suspect
from reliability_core.warranty.fleet_watch.record import Record, compact, share, summed
from reliability_core.warranty.lot_watch import Flags, Indices

Levels = Callable[[Record], Indices]

# Standard deviations of the log failure rate before any data: within one type, and common to all types or to a run.
USUAL_LOTS, USUAL_QUARTERS, USUAL_TRAITS, USUAL_COMMON = 0.2, 0.15, 0.17, 0.08
# They count as much as this many levels that are known exactly.
_PRIOR_LEVELS = 3
_RUN_MONTHS = 6
# A level further out than this many deviations may be a cause of its own, and counts as lying there.
_FURTHEST = 3.5
# A type whose variance is this many times the middle type's keeps it to itself, and says nothing about the others.
_UNRULY = 4


@dataclass(frozen=True, eq=False)
class Scatter:
    """Random effects: the level of every piece, a variance by type, and the trait it applies to (−1: any suspect)."""

    effects: list[tuple[Levels, Floats, int]]

    @classmethod
    def learn(cls, record: Record) -> Self:
        record = record.informative
        sources: list[tuple[Levels, float, int]] = [
            (lambda some: some.made, USUAL_LOTS, -1),
            (lambda some: some.month // 3, USUAL_QUARTERS, -1),
        ]
        for number, trait in enumerate(record.motors.traits):
            sources.append((_levels_of(trait.codes), USUAL_TRAITS, -1 if trait.of_use else number))
        types, effects = record.motors.types, []
        for number, (levels, usual, applies) in enumerate(sources):
            own, calm = _by_type(record, levels, usual)
            some = record.of_types(calm)
            fine = compact(_in_type(levels)(some))
            excess, chance, size = _residuals(some, fine)
            within = _variances(excess, chance, size, usual)[0]
            wider = [levels] if types > 1 else []
            wider += [] if number else [_in_type(lambda some: some.made // _RUN_MONTHS)]
            common = 0.0
            for coarse in wider:
                codes, parent = compact(coarse(some)), np.zeros(size.size, np.intp)
                parent[fine] = codes
                variance = _variances(*_residuals(some, codes), USUAL_COMMON, summed(parent, within * size))[0]
                effects.append((coarse, np.full(types, variance), applies))
                common += variance
            effects.append((_in_type(levels), np.where(calm, max(within - common / 2, within / 2), own), applies))
        return cls(effects)

    def variance(self, record: Record, suspect: Suspect) -> float:
        """Of the suspect's log ratio, were it healthy. An effect cancels as far as group and peers share its levels."""
        record = suspect.compared(record)
        inside, stratum = suspect.pieces(record), record.stratum
        whole = summed(stratum, record.exposure)
        expected = record.expected(record.in_mode(suspect.mode))
        pull = expected * (inside - share(summed(stratum, record.exposure * inside), whole)[stratum])
        total = sum(
            np.square(summed(levels(record), pull * np.sqrt(variance)[record.motor_type])).sum()
            for levels, variance, trait in self.effects
            if trait in (-1, suspect.trait)
        )
        return float(total / pull[inside].sum() ** 2)


def _levels_of(codes: Indices) -> Levels:
    return lambda record: codes[record.row] + 1


def _in_type(levels: Levels) -> Levels:
    return lambda record: levels(record) * record.motors.types + record.motor_type


def _by_type(record: Record, levels: Levels, usual: float) -> tuple[Floats, Flags]:
    """Each type's own variance, and which types are not unruly."""
    types, level = record.motors.types, compact(_in_type(levels)(record))
    type_of = np.zeros(level.max() + 1, np.intp)
    type_of[level] = record.motor_type
    excess, chance, size = _residuals(record, level)
    own = _variances(excess, chance, size, usual, group=type_of, groups=types)
    told = summed(type_of, share(usual**2 * size, chance + usual**2 * size) ** 2, types)
    order = np.argsort(own)
    passed = np.cumsum(np.sqrt(told[order]))
    return own, own <= _UNRULY * max(own[order[np.searchsorted(passed, passed[-1] / 2)]], usual**2)


def _residuals(record: Record, level: Indices) -> tuple[Floats, Floats, Floats]:
    """By level: failures less those expected, the variance of that by chance, and what an effect of variance 1 adds."""
    strata = int(record.stratum.max()) + 1
    pair = compact(level * strata + record.stratum)
    level_of, stratum_of = np.zeros((2, pair.max() + 1), np.intp)
    level_of[pair], stratum_of[pair] = level, record.stratum
    part = share(summed(pair, record.exposure), summed(record.stratum, record.exposure)[stratum_of])
    due = part * summed(record.stratum, record.failures)[stratum_of]
    expected, chance = summed(level_of, due), summed(level_of, due * (1 - part))
    return summed(level, record.failures) - expected, chance, chance * expected


def _variances(
    excess: Floats,
    chance: Floats,
    size: Floats,
    usual: float,
    known: Floats | float = 0.0,
    group: Indices | None = None,
    groups: int = 1,
) -> Floats:
    """By weighted moments, drawn towards the usual. `known` is the variance that finer effects explain."""
    some = chance > 0.05
    group = np.zeros(some.sum(), np.intp) if group is None else group[some]
    excess, noise, size, chance = excess[some], (chance + known)[some], size[some], chance[some]
    variance = np.full(groups, usual**2)
    for _ in range(8):
        total = noise + variance[group] * size
        weight = size / (2 * total**2 + chance)
        squares = np.minimum(excess**2, _FURTHEST**2 * (total + 1))
        prior = _PRIOR_LEVELS / (2 * np.maximum(variance, usual**2) ** 2)
        above, below = (summed(group, weight * x, groups) for x in (squares - noise, size))
        variance = np.maximum((above + prior * usual**2) / (below + prior), (usual / 2) ** 2)
    return variance

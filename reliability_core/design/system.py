"""Independent parts in series, in parallel and k of n, nested to any depth."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from reliability_core.base.arrays import Floats
from reliability_core.base.errors import DataError
from reliability_core.design.lives import CERTAIN, PartLife

MOST_REDUNDANT = 50
_STEPS = 400
_EARLIEST, _LATEST = 1e-6, 1e18


@dataclass(frozen=True, eq=False)
class SystemPart:
    name: str
    life: PartLife


@dataclass(frozen=True, eq=False)
class PartGroup:
    """Works while `needed` of its units do; None is all of them. A member comes with its number of units."""

    name: str
    members: tuple[tuple["SystemPart | PartGroup", int], ...]
    needed: int | None = None

    def __post_init__(self) -> None:
        if self.needed is not None and not 1 <= self.needed <= self.units:
            raise DataError(f"{self.name} needs {self.needed} to work, but has only {self.units}")
        if self.spare and self.units > MOST_REDUNDANT:
            raise DataError(f"{self.name} has {self.units} units; a redundant group takes at most {MOST_REDUNDANT}")

    @property
    def units(self) -> int:
        return sum(count for _, count in self.members)

    @property
    def spare(self) -> int:
        return self.units - (self.needed or self.units)


Block = SystemPart | PartGroup
HazardOf = Callable[[SystemPart], Floats]


def parts_of(block: Block) -> Iterator[SystemPart]:
    if isinstance(block, SystemPart):
        yield block
    else:
        for member, _ in block.members:
            yield from parts_of(member)


def life_of(block: Block) -> PartLife:
    if isinstance(block, SystemPart):
        return block.life
    return PartLife(
        lambda ages: _hazard(block, lambda part: part.life.cumulative_hazard(ages)),
        _constant_rate(block),
        min(part.life.known_until for part in parts_of(block)),
    )


def _constant_rate(block: Block) -> float | None:
    if isinstance(block, SystemPart):
        return block.life.rate
    total = 0.0
    for member, count in block.members:
        if block.spare or (rate := _constant_rate(member)) is None:
            return None
        total += count * rate
    return total


def _hazard(block: Block, hazard_of: HazardOf) -> Floats:
    if isinstance(block, SystemPart):
        return hazard_of(block)
    if not block.spare:
        return np.asarray(sum(count * _hazard(member, hazard_of) for member, count in block.members))
    chances = _failed_units([(_hazard(member, hazard_of), count) for member, count in block.members], block.spare)
    failed, working = chances[-1], np.maximum(chances[:-1].sum(axis=0), math.exp(-CERTAIN))
    return np.where(failed < 0.5, -np.log1p(-np.minimum(failed, 0.5)), -np.log(working))


def _failed_units(members: list[tuple[Floats, int]], spare: int) -> Floats:
    """Row j is the chance that exactly j units have failed, up to `spare`; the last row, that more have."""
    chances = np.zeros((spare + 2, *np.shape(members[0][0])))
    chances[0] = 1
    for hazard, count in members:
        working, failed = np.exp(-hazard), -np.expm1(-hazard)
        for _ in range(count):
            moved = chances[:-1] * failed
            chances[:-1] *= working
            chances[1:] += moved
    return chances


def _sensitivities(block: Block, hazard_of: HazardOf, outer: Floats) -> Iterator[tuple[SystemPart, Floats]]:
    """∂H(system)/∂H(part), by the chain rule from `outer`, which is that of the block."""
    if isinstance(block, SystemPart):
        yield block, outer
        return
    if not block.spare:
        for member, count in block.members:
            yield from _sensitivities(member, hazard_of, outer * count)
        return
    hazards = [(_hazard(member, hazard_of), count) for member, count in block.members]
    working = np.maximum(_failed_units(hazards, block.spare)[:-1].sum(axis=0), math.exp(-CERTAIN))
    for place, (member, count) in enumerate(block.members):
        others = [(hazard, units - (other == place)) for other, (hazard, units) in enumerate(hazards)]
        critical = _failed_units(others, block.spare)[block.spare]
        yield from _sensitivities(member, hazard_of, outer * count * critical * np.exp(-hazards[place][0]) / working)


def incidence(system: Block, ages: ArrayLike) -> dict[SystemPart, Floats]:
    """For each part, the chance that the system has failed by each age and that this part's failure stopped it.

    They add up to the system's chance of failure. This is Barlow and Proschan's importance, over a finite time.
    """
    wanted = np.asarray(ages, dtype=float)
    end = wanted.max()
    steps = np.concatenate([np.linspace(0, 1, _STEPS), np.geomspace(1e-9, 1, _STEPS)])
    grid = np.union1d(end * steps, wanted)
    # One step before age zero, for what fails at once.
    hazards = {part: np.append(0.0, part.life.cumulative_hazard(grid)) for part in parts_of(system)}
    middles = {part: (hazard[1:] + hazard[:-1]) / 2 for part, hazard in hazards.items()}
    weights = {
        part: sensitivity * np.diff(hazards[part])
        for part, sensitivity in _sensitivities(system, middles.__getitem__, np.ones(grid.size))
    }
    total = np.asarray(sum(weights.values()))
    lost = np.diff(-np.expm1(-_hazard(system, hazards.__getitem__)))
    at = np.searchsorted(grid, wanted)
    return {part: np.cumsum(lost * weight / np.where(total > 0, total, 1))[at] for part, weight in weights.items()}


def mean_life(life: PartLife) -> float:
    """∫R dt; `nan` where the life is not known far enough out to tell it."""
    if life.rate is not None:
        return 1 / life.rate if life.rate else math.inf
    ages = np.geomspace(_EARLIEST, min(life.known_until, _LATEST), 8000)
    heights = ages * life.reliability(ages)
    area = float(np.trapezoid(heights, np.log(ages)) + heights[0])
    return area if heights[-1] <= 1e-3 * area else math.nan


def age_when_failed(life: PartLife, fraction: float) -> float:
    """The age by which this fraction has failed; `nan` if that is past what is known."""
    target, low, high = -math.log1p(-fraction), _EARLIEST, min(life.known_until, _LATEST)
    if life.cumulative_hazard(0.0) >= target:
        return 0.0
    if life.cumulative_hazard(high) < target:
        return math.nan
    for _ in range(6):
        ages = np.geomspace(low, high, 200)
        place = int(np.clip(np.searchsorted(life.cumulative_hazard(ages), target), 1, ages.size - 1))
        low, high = ages[place - 1], ages[place]
    return float(high)


def availability(system: Block, repair_times: dict[SystemPart, float]) -> float:
    """The long-run share of time in working order, each unit being renewed on its own as soon as it fails."""
    with np.errstate(divide="ignore"):
        hazard = _hazard(system, lambda part: np.log1p(np.divide(repair_times[part], mean_life(part.life))))
    return float(np.exp(-hazard))

"""Plausible failure rates, past and future, as factors of age, cohort and calendar. Each column is one draw."""

import math
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from reliability_core.base.arrays import Floats
from reliability_core.warranty.cohort_model.cells import Cells, Places, whole_steps
from reliability_core.warranty.cohort_model.effects import (
    AGE,
    CALENDAR,
    CHANGE_SD,
    COHORT,
    CURVE_AGES,
    PATH_AGOS,
    along,
    log_age,
)
from reliability_core.warranty.cohort_model.posterior import Draws, Posterior

# Single precision is enough for rates, and twice as fast.
Singles = NDArray[np.float32]
DRAWS = 500
# Past the oldest unit of any type, wear that has not shown yet sets in with this chance.
WEAR_CHANCE, STEEPEST_SLOPE, _EARLIEST_WEAR = 0.3, 3.0, 8
# The share of the variance of a type's own calendar effects that the other types of its plant feel too.
COMMON_SHARE = 0.5
# A few years' records understate slow swings, which no sum over types evens out. So each month moves the whole plant
# for good, by this share of the size of its lasting effects.
PERMANENT_SHARE = 0.22
# A type with this many failures owes half of its forecast to what it borrowed.
HALF_BORROWED = 50
_DRAWS, _LEVEL, _WEAR, _COHORTS, _MONTHS, _LASTING, _DOUBT, COUNTS = range(8)


def draws_for(confidence: float, *, alone: bool = False) -> int:
    """Enough for a bound that far out. A type that is not one of a plant's many can afford more."""
    return int(np.clip(20 / (1 - confidence), 3 * DRAWS if alone else DRAWS, 10 * DRAWS))


@lru_cache(maxsize=16)
def _common_noise(seed: int, purpose: int, steps: int, size: int) -> Singles:
    return np.random.default_rng([seed, purpose, 0]).standard_normal((steps, size), np.float32)


class Rates:
    """Types of one plant take the same `seed`, for what they have in common, and each a `stream` of its own."""

    def __init__(self, posterior: Posterior, *, seed: int = 0, stream: int = 0, size: int = DRAWS) -> None:
        self.posterior, self.effects, self.cells, self.units = (
            posterior,
            posterior.effects,
            posterior.cells,
            posterior.units,
        )
        self.seed, self.stream, self.size = seed, stream, size
        draws = posterior.draw(size, self.generator(_DRAWS))
        logs = self.effects.basis @ draws.coefficients + self.effects.offset[:, None]
        axes = [logs[self.effects.levels(axis)] for axis in (AGE, COHORT, CALENDAR)]
        exposure = _exposure(self.cells, *axes)
        kept = posterior.resampled(draws, exposure)
        self.draws = Draws(draws.coefficients[:, kept], {name: sizes[kept] for name, sizes in draws.sizes.items()})
        self._age, self._cohort, self._calendar, self._exposure = (x[..., kept] for x in (*axes, exposure))
        self._level = self._draw_level()
        self._by_age = self._by_calendar = np.zeros((0, size), np.float32)

    def generator(self, purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.seed, purpose, self.stream + 1])

    def of(self, name: str) -> Floats:
        """The coefficients of an effect: no rows if it does not apply."""
        return self.draws.coefficients[self.effects.place.get(name, slice(0))]

    def by_age(self, size: int) -> Singles:
        """With the level."""
        if size > len(self._by_age):
            self._by_age = self._curve(max(size, self.effects.ages)).astype(np.float32)
        return self._by_age[:size]

    def by_calendar(self, ahead: int) -> Singles:
        """From the earliest step on record to `ahead` steps from now."""
        if (size := len(self._calendar) + ahead) > len(self._by_calendar):
            self._by_calendar = self._path(ahead + 1).astype(np.float32)
        return self._by_calendar[:size]

    def _curve(self, size: int) -> Floats:
        """Past the oldest unit the curve cannot be steeper than wear is, and wear may set in."""
        effects, known = self.effects, self.cells.ages
        x, logs = log_age(np.arange(max(size, effects.ages)), self.units.stock)[0], self._age
        if (more := size - effects.ages) > 0:
            usual = effects.usual_curve(size)
            own = logs - usual[: effects.ages, None]
            if "ending" in effects.named:
                own = own - effects.named["ending"].columns * self.of("ending")
            last, back = effects.ages - 1, (effects.ages - 1) * 2 // 3
            slope = (own[last] - own[back]) / (x[last] - x[back] or 1)
            logs = np.vstack((logs, usual[-more:, None] + own[last] + np.outer(x[-more:] - x[last], slope)))
        rates = np.exp(np.minimum(logs[:size], 60))
        if size > known and not self.posterior.prior:
            ceiling = 2 * rates[known - 1] * np.exp(STEEPEST_SLOPE * (x[known:size] - x[known - 1]))[:, None]
            rates[known:] = np.minimum(rates[known:], ceiling)
        if size > (known := max(known, self.borrowed_ages, _EARLIEST_WEAR)):
            rng, beyond = self.generator(_WEAR), (x[known:size] - x[known - 1])[:, None]
            share = rng.random(self.size) * (rng.random(self.size) < WEAR_CHANCE)
            wear = share * rates[known - 1] * np.exp(beyond * rng.uniform(1, STEEPEST_SLOPE, self.size))
            rates[known:] = np.maximum(rates[known:], (1 - share) * rates[known:] + wear)
        return np.minimum(rates * self._level, 1e12)

    def by_cohort(self, month: Places, design: Places) -> Singles:
        """A cohort that is yet to be made follows the youngest, with a scatter of its own and further drift."""
        known = {
            key: place
            for place, key in enumerate(zip(self.cells.month.tolist(), self.cells.design.tolist(), strict=True))
        }
        places = np.array([known.get(key, -1) for key in zip(month.tolist(), design.tolist(), strict=True)])
        logs = self._cohort[places]
        if (new := places < 0).any():
            rng, ahead = self.generator(_COHORTS), np.maximum(-month[new], 1)
            own, walk = rng.standard_normal((2, ahead.max(), self.size), np.float32)
            drift = np.hypot(self._size("drift"), 0.1) / math.sqrt(self.units.year or 12)
            logs[new] = self._latest + (self._size("lots") * own + drift * walk.cumsum(axis=0))[ahead - 1]
            logs[new & (design > self.cells.design.max())] += (
                CHANGE_SD * rng.standard_normal(self.size) - CHANGE_SD**2 / 2
            )
        return np.exp(np.minimum(logs, 20), dtype=np.float32)

    def _path(self, ahead: int) -> Floats:
        prior, kept = self.posterior.prior, self.effects.persistence
        common_months, common_lasting, _ = prior.shared if prior else (0, 0, 0)
        steps = np.arange(1, ahead + 1)
        lasting = np.tril(kept ** np.abs(steps[:, None] - steps)) * math.sqrt(1 - kept**2)
        logs = self._shocks(_MONTHS, "months", common_months, ahead)
        logs += lasting @ self._shocks(_LASTING, "lasting", common_lasting, ahead)
        if walk := PERMANENT_SHARE * common_lasting:
            logs += (
                walk * _common_noise(self.seed, _LASTING, ahead, self.size).cumsum(axis=0)
                - walk**2 * steps[:, None] / 2
            )
        if "lasting" in self.effects.named:
            logs += np.outer(kept**steps, self.effects.named["lasting"].columns[0] @ self.of("lasting"))
        if "season" in self.effects.named:
            logs += self.effects.wave(-steps) @ self.of("season")
        if prior and self.units.dated:
            # As in the past, a borrowed rate is the mean over what a type's own effects may be.
            agos = np.arange(self._calendar.shape[0])
            borrowed = along(prior.calendar, PATH_AGOS, agos) + self.effects.wave(agos) @ prior.season
            centring = self.effects.offset[self.effects.levels(CALENDAR)][0] - borrowed[0]
            logs += (centring + prior.calendar[0] * kept**steps + self.effects.wave(-steps) @ prior.season)[:, None]
        return np.exp(np.minimum(np.vstack((self._calendar[::-1], logs)), 20))

    @property
    def borrowed_ages(self) -> int:
        """How far the borrowed curve reaches."""
        return int(CURVE_AGES[len(self.posterior.prior.curve) - 1]) + 1 if self.posterior.prior else 0

    @property
    def cohort_doubt(self) -> float:
        """The relative variance of a recent cohort's rate beside its neighbours'."""
        recent = self._cohort[:24]
        return float(np.expm1((recent - recent.mean(axis=0)).var(axis=1).mean()))

    @cached_property
    def past(self) -> Floats:
        """A central rate for each cell, scaled so that the cells expect what the draws do."""
        age, cohort, calendar = (logs.mean(axis=1) for logs in (self._age, self._cohort, self._calendar))
        rate = np.exp(cohort[:, None] + age[: self.cells.ages] + calendar[self.cells.ago])
        return rate * (self._level @ self._exposure / self.size) / ((rate * self.cells.exposure).sum() or 1)

    def so_far(self) -> Floats:
        """The failures that each row of the units should have had reported by now."""
        units, cells = self.units, self.cells
        designs = cells.design.max() + 1
        cohort = np.searchsorted(
            cells.month * designs + cells.design, whole_steps(units.today) * designs + units.design
        )
        cohort, hazard = np.minimum(cohort, cells.month.size - 1), np.cumsum(self.past, axis=1)

        def until(ages: Floats) -> Floats:
            step = np.clip(ages.astype(np.intp), 0, cells.ages - 1)
            return hazard[cohort, step] - self.past[cohort, step] * (step + 1 - ages)

        heard = np.maximum(np.minimum(units.watched, units.today - units.delays.mean()), units.entry)
        return units.count * np.maximum(until(heard) - until(units.entry), 0)

    def nearest_weibull(self) -> tuple[float, float]:
        """Its shape, and its scale in steps since first use: the likeliest for the failures expected at each age."""
        failures, exposure = (self.past * self.cells.exposure).sum(axis=0), self.cells.exposure.sum(axis=0)
        if self.cells.ages < 2 or not failures.any():
            return math.nan, math.nan
        edges = np.arange(self.cells.ages + 1.0)
        edges = np.maximum(edges - self.units.stock, edges / 20)
        shapes = np.geomspace(0.1, 20, 1000)
        hazards = np.diff((edges / edges[-1]) ** shapes[:, None]) + 1e-300
        best = np.argmax(np.log(hazards) @ failures - failures.sum() * np.log(hazards @ exposure))
        return shapes[best], edges[-1] * (hazards[best] @ exposure / failures.sum()) ** (1 / shapes[best])

    def doubt(self, late: float) -> Floats:
        """A factor on all that is to come, for the error of what was borrowed and of the delay (`late`, relative)."""
        prior = self.posterior.prior
        common = prior.shared[2] / math.sqrt(1 + self.cells.total / HALF_BORROWED) if prior else 0.0
        noise = _common_noise(self.seed, _DOUBT, 1, self.size)[0], self.generator(_DOUBT).standard_normal(self.size)
        return np.exp(common * noise[0] + late * noise[1] - (common**2 + late**2) / 2)

    @cached_property
    def _latest(self) -> Floats:
        """The youngest cohort of the latest design, without its own scatter."""
        place = int(self.cells.design.argmax())
        lots = self.effects.named.get("lots")
        return self._cohort[place] - (lots.columns[place] @ self.of("lots") if lots else 0)

    def _size(self, name: str) -> Floats:
        return self.draws.sizes.get(name, np.zeros(self.size))

    def _shocks(self, purpose: int, name: str, plants: float, steps: int) -> Floats:
        variance = np.maximum(self._size(name), plants) ** 2
        common = np.maximum(COMMON_SHARE * variance, plants**2)
        shared = _common_noise(self.seed, purpose, steps, self.size)
        own = self.generator(purpose).standard_normal((steps, self.size), np.float32)
        return np.sqrt(common) * shared + np.sqrt(np.maximum(variance - common, 0)) * own

    def _draw_level(self) -> Floats:
        """Given all else the level is exactly a gamma, which mends most of the error of Laplace's approximation."""
        cells, rng, exposure = self.cells, self.generator(_LEVEL), self._exposure
        shapes, rates, chances = self.posterior.level_priors(exposure)
        part, dispersion = (rng.random(self.size) > chances[0]).astype(int), self.posterior.dispersion
        return rng.gamma(shapes[part] + cells.total / dispersion) / (rates[part] + exposure / dispersion)


def _exposure(cells: Cells, *logs: Floats) -> Floats:
    """The failures that each draw expects so far, at a level of 1."""
    age, cohorts, calendar = (np.exp(np.minimum(one, 60)) for one in logs)
    exposure = np.zeros(age.shape[1])
    for month, row, cohort in zip(cells.month, cells.exposure, cohorts, strict=True):
        if (ages := min(month + 1, cells.ages)) > 0:
            exposure += cohort * (row[:ages] @ (age[:ages] * calendar[month::-1][:ages]))
    return exposure

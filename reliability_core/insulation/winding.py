"""The life of a winding's turn insulation, from tests on its wire (Moldovan, section 4.2)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reliability_core.base.arrays import Floats
from reliability_core.base.errors import FitError
from reliability_core.insulation.ageing import AgeingCurve

GUMBEL_SLOPE = 1.27
SURGE_SHAPE, SURGE_MODE = 1.6, 1.85
LEAST_STARTS_PER_HOUR = 1.0
ATTENUATION = {4: 0.26, 6: 0.21, 8: 0.17, 12: 0.13}
LONGEST_HOURS = 1e12


def element_count(neighbours: float, turns_per_coil: int, coils_per_phase: int) -> float:
    return 3 * neighbours * turns_per_coil * coils_per_phase


def attenuation_of(coils_per_phase: int) -> float:
    """Interpolated on log scales. Both ways out of the table err high: its trend goes on below, and it ends above."""
    coils, shares = np.log(list(ATTENUATION)), np.log(list(ATTENUATION.values()))
    trend = (shares[-1] - shares[0]) / (coils[-1] - coils[0])
    at = math.log(coils_per_phase)
    return round(math.exp(np.interp(at, coils, shares) + trend * min(at - coils[0], 0)), 12)


def applied_voltage(voltage_kv: float, starts_per_hour: float, attenuation: float, turn_share: float) -> float:
    """The highest switching surge between neighbouring turns (equation 4.56).

    Below one start an hour the formula falls under the supply's own peak and then under zero, so it is held there.
    """
    starts = max(starts_per_hour, LEAST_STARTS_PER_HOUR)
    multiple = (math.log(starts) - 1 / (2 * starts)) / SURGE_SHAPE + SURGE_MODE
    return multiple * attenuation * turn_share * math.sqrt(2) * voltage_kv


@dataclass(frozen=True, eq=False)
class SizeEffect:
    """The strength of n elements over that of one is coefficient·n^exponent. The fields may be arrays of draws."""

    coefficient: Any
    exponent: Any

    def factor(self, elements: ArrayLike) -> Any:
        return self.coefficient * np.asarray(elements, dtype=float) ** self.exponent


def fit_size_effect(elements: Floats, ratios: Floats, draws: int, seed: int = 0) -> tuple[SizeEffect, SizeEffect]:
    """Least squares on the logs (equations 2.33–34), and draws from Student's t about it."""
    if elements.size < 3 or not np.ptp(elements):
        raise FitError("The size effect needs at least three mock-ups, of at least two different sizes.")
    design = np.column_stack((np.ones(elements.size), np.log(elements)))
    solve, freedom = np.linalg.pinv(design), elements.size - 2
    line = solve @ np.log(ratios)
    if line[1] > 0:
        raise FitError("The larger mock-ups came out stronger, which no size effect explains. Check their order.")
    rng = np.random.default_rng([seed, 1])
    scatter = np.sqrt(((np.log(ratios) - design @ line) ** 2).sum() / rng.chisquare(freedom, draws))
    drawn = np.clip(line[:, None] + solve @ rng.standard_normal((elements.size, draws)) * scatter, -5, 5)
    return SizeEffect(math.exp(line[0]), float(line[1])), SizeEffect(np.exp(drawn[0]), drawn[1])


def _margin_at(reliability: float) -> float:
    """The (applied − mean)/sd at which the reliability has this value."""
    return (math.log(-math.log(reliability)) + np.euler_gamma) / GUMBEL_SLOPE


@dataclass(frozen=True, eq=False)
class AgeingWinding:
    """`strength` is that of the whole winding at its working temperature."""

    strength: AgeingCurve
    applied_kv: float

    @np.errstate(all="ignore")
    def _worst_margin(self, hours: ArrayLike) -> Any:
        """The greatest (applied − mean)/sd so far: a failed winding does not recover. It turns once at most."""
        curve, rate, scatter = self.strength, self.strength.ageing_rate, self.strength.scatter_rate
        turn = np.log(np.divide(curve.initial_kv * (scatter - rate), self.applied_kv * scatter)) / rate
        times = (0.0, np.clip(np.nan_to_num(turn), 0, hours), hours)
        start, turning, now = ((self.applied_kv - curve.mean(time)) / curve.sd(time) for time in times)
        return np.maximum(np.maximum(start, turning), now)

    @np.errstate(over="ignore")
    def reliability(self, hours: ArrayLike) -> Any:
        return np.exp(-np.exp(GUMBEL_SLOPE * self._worst_margin(hours) - np.euler_gamma))

    def life(self, reliability: float) -> Any:
        """When the reliability falls to a value: 0 if it starts lower, infinite if it never does."""
        margin = _margin_at(reliability)
        at_once = self._worst_margin(0.0) >= margin
        low, step = np.full(np.shape(at_once), math.log(LONGEST_HOURS) - 64), 32.0
        for _ in range(48):
            low = np.where(self._worst_margin(np.exp(low + step)) < margin, low + step, low)
            step /= 2
        return np.select([at_once, self._worst_margin(LONGEST_HOURS) < margin], [0.0, np.inf], np.exp(low))[()]

    @property
    def safety_factor(self) -> Any:
        return self.strength.initial_kv / self.applied_kv

    @property
    def durability(self) -> Any:
        """When the mean strength has fallen to the applied voltage (equation 4.67)."""
        with np.errstate(all="ignore"):
            hours = np.log(self.safety_factor) / np.where(self.strength.ageing_rate > 0, self.strength.ageing_rate, 0.0)
        return np.where(self.safety_factor > 1, hours, 0.0)[()]

    def _needed_mean(self, reliability: float, hours: float) -> tuple[Floats, Floats]:
        times = np.linspace(0, hours, 2001)
        return times, self.applied_kv - _margin_at(reliability) * self.strength.sd(times)

    def needed_strength(self, reliability: float, hours: float) -> float:
        """How many times as high the mean must be for this reliability, the scatter and both rates as they are."""
        times, needed = self._needed_mean(reliability, hours)
        return float((needed / self.strength.mean(times)).max())

    def allowed_rate(self, reliability: float, hours: float) -> float:
        """The fastest ageing that leaves this reliability, all else as it is; NaN if even none would not."""
        times, needed = self._needed_mean(reliability, hours)
        if needed.max() > self.strength.initial_kv:
            return math.nan
        binding = (needed > 0) & (times > 0)
        return float((np.log(self.strength.initial_kv / needed[binding]) / times[binding]).min(initial=math.inf))

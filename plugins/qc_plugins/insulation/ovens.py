"""The ageing curve of a table of specimens, and the way from the oven's temperature to another."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import scipy

from qc_plugins.errors import InputError, Problem, SettingsError
from qc_plugins.insulation.settings import TemperatureLawSettings
from qc_plugins.insulation.specimens import Specimens, weak_population
from qc_plugins.kinds.insulation import oven_hours
from qc_plugins.life.cautions import FAR
from qc_plugins.words import counted, number, significant
from reliability_core import FitError, Refusal
from reliability_core.insulation.ageing import AgeingCurve, AgeingFit, central, fit_ageing, fit_means
from reliability_core.insulation.thermal import arrhenius, montsinger
from reliability_core.likelihood.per_row import middles

# Readings this close are taken to come from one oven.
SAME_OVEN_C = 3.0
FAR_C = 25.0
FEW_SPECIMENS = 30


def degrees(temperature_c: float) -> str:
    return f"{significant(temperature_c, 4):g} °C"


def assumed_factor(settings: TemperatureLawSettings, from_c: Any, to_c: Any) -> Any:
    """How many times as fast ageing is at `to_c`, by the law in the settings."""
    if settings.halving_c:
        return montsinger(settings.halving_c, from_c, to_c)
    return arrhenius(settings.activation_energy_ev or 0, from_c, to_c)


def assumed_law(settings: TemperatureLawSettings) -> str:
    if settings.halving_c:
        return f"a halving of life every {settings.halving_c:g} °C"
    return f"an activation energy of {settings.activation_energy_ev:g} eV"


def way_problems(settings: TemperatureLawSettings, oven_c: float | None, target_c: float | None) -> list[Problem]:
    """What is missing to carry a rate from one oven to `target_c`."""
    problems = []
    if oven_c is None:
        problems.append(Problem("the oven's temperature is not known; give it here or as temperature_c", "oven_c"))
    if not settings.has_law and (oven_c is None or target_c is None or abs(oven_c - target_c) > 0.5):
        where = "one temperature" if oven_c is None else f"{degrees(oven_c)} only"
        cause = (
            f"ageing was measured at {where}, and an oven's rate is not the rate in service. "
            "Give activation_energy_ev or halving_c, or age specimens at a second temperature"
        )
        problems.append(Problem(cause, "activation_energy_ev"))
    return problems


def far_temperature(ovens: tuple[float, ...], target_c: float) -> list[str]:
    gap = max(min(ovens) - target_c, target_c - max(ovens))
    if gap <= FAR_C:
        return []
    return [
        f"{degrees(target_c)} is {degrees(gap)} from the nearest test temperature. That is a far extrapolation: "
        "another kind of ageing may govern there, which the bounds do not allow for."
    ]


def carried(settings: TemperatureLawSettings, oven_c: float, target_c: float) -> tuple[float, list[str]]:
    """The factor on one oven's rate by the law in the settings, and what to say of it."""
    if oven_c == target_c or not settings.has_law:
        return 1.0, [f"The rate of ageing is the oven's, since {degrees(target_c)} is the oven's temperature."]
    factor = float(assumed_factor(settings, oven_c, target_c))
    return factor, [
        f"The rate of ageing at {degrees(target_c)} is taken as {number(factor)} times that in the oven at "
        f"{degrees(oven_c)}, by {assumed_law(settings)}. That is assumed, not measured, and no bounds allow for its "
        "being wrong."
    ]


def given_rate_problems(settings: TemperatureLawSettings, winding_c: float | None) -> list[Problem]:
    """A rate given as a setting is the service rate, unless an oven or a law is named with it."""
    return way_problems(settings, settings.oven_c, winding_c) if settings.oven_c is not None or settings.has_law else []


def given_rate(settings: TemperatureLawSettings, winding_c: float | None) -> tuple[float, list[str]]:
    """The factor on a rate given as a setting, and what to say of it."""
    if settings.oven_c is None or winding_c is None:
        return 1.0, [
            "ageing_rate is taken as the rate in service. If it was measured in an oven, give oven_c with "
            "activation_energy_ev or halving_c."
        ]
    factor, said = carried(settings, settings.oven_c, winding_c)
    return factor, said + far_temperature((settings.oven_c,), winding_c)


@dataclass(frozen=True)
class Ovens:
    """Each row's ageing, and the different temperatures: none if they are not known. Unaged rows have NaN."""

    hours: np.ndarray
    temperature_c: np.ndarray
    levels: tuple[float, ...]

    @classmethod
    def of(cls, specimens: Specimens, settings: TemperatureLawSettings) -> Self:
        table = specimens.table
        hours, given = oven_hours(table), table.numbers("temperature_c")
        if settings.oven_c is not None:
            given = np.where(np.isnan(given), settings.oven_c, given)
        temperature = np.where(hours > 0, given, np.nan)
        known = ~np.isnan(temperature)
        if known.any() and (unknown := (hours > 0) & ~known).any():
            raise InputError(
                table.problems(unknown, "temperature_c", "an aged specimen needs its oven's"), table.source
            )
        if known.any() and 0 < np.ptp(temperature[known]) <= SAME_OVEN_C:
            temperature[known] = round(np.average(temperature[known], weights=table["count"][known]), 1)
        return cls(hours, temperature, tuple(np.unique(temperature[known]).tolist()))

    @property
    def hottest(self) -> float | None:
        return max(self.levels, default=None)

    def problems(self, settings: TemperatureLawSettings, target_c: float | None) -> list[Problem]:
        return [] if len(self.levels) > 1 else way_problems(settings, self.hottest, target_c)


@dataclass(frozen=True)
class AgeingGroups:
    """Specimens aged alike. `row` is one row of each. A group with a specimen that withstood has no mean or sd."""

    row: np.ndarray
    count: np.ndarray
    mean: np.ndarray
    sd: np.ndarray
    exact: np.ndarray

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, specimens: Specimens, ovens: Ovens) -> Self:
        data, times = specimens.data, np.unique(ovens.hours, return_inverse=True)[1]
        oven = np.searchsorted(ovens.levels, np.nan_to_num(ovens.temperature_c, nan=-1e3), side="right")
        _, row, group = np.unique(oven * times.size + times, return_index=True, return_inverse=True)
        at, count = np.where(data.failed, middles(data), np.nan), np.bincount(group, data.count)
        mean = np.bincount(group, data.count * at) / count
        sd = np.sqrt(np.bincount(group, data.count * (at - mean[group]) ** 2) / (count - 1))
        return cls(row, count, mean, sd, np.bincount(group, data.lower != data.upper) == 0)


@dataclass(frozen=True)
class AgeingStudy:
    """`fit` and `draws` hold at the hottest oven; `equivalent_hours` is each row's ageing at that temperature."""

    specimens: Specimens
    ovens: Ovens
    groups: AgeingGroups
    settings: TemperatureLawSettings
    fit: AgeingFit
    draws: AgeingCurve
    equivalent_hours: np.ndarray

    @classmethod
    def of(cls, specimens: Specimens, settings: TemperatureLawSettings, seed: int, *, by_means: bool = False) -> Self:
        ovens = Ovens.of(specimens, settings)
        groups, equivalent_hours = AgeingGroups.of(specimens, ovens), ovens.hours
        if not np.ptp(equivalent_hours):
            raise Refusal(
                "Every specimen has the same ageing time, so no ageing shows. Give `hours` for specimens from at "
                "least two ageing times; unaged ones (0 hours) are best as one of them."
            )
        if len(ovens.levels) > 1:
            temperature = np.nan_to_num(ovens.temperature_c, nan=ovens.levels[-1])
            if not by_means and (fit := _fit_with_energy(specimens, ovens, settings)):
                equivalent_hours = equivalent_hours * arrhenius(
                    fit.curve.activation_energy_ev, ovens.levels[-1], temperature
                )
                return cls(specimens, ovens, groups, settings, fit, fit.draws(seed), equivalent_hours)
            if not settings.has_law:
                raise Refusal(
                    "estimator=means does not fit an activation energy. Use estimator=mle, or give one."
                    if by_means
                    else "The specimens do not show faster ageing in the hotter ovens, so no activation energy can be "
                    "fitted. Check the temperatures, age them for longer, or give activation_energy_ev or halving_c."
                )
            equivalent_hours = equivalent_hours * assumed_factor(settings, ovens.levels[-1], temperature)
        if by_means and not groups.exact.all():
            raise Refusal("estimator=means needs every specimen's exact breakdown voltage. Use estimator=mle.")
        if by_means:
            fit = fit_means(equivalent_hours[groups.row], groups.count, groups.mean, groups.sd)
        else:
            fit = fit_ageing(specimens.data, equivalent_hours)
        return cls(specimens, ovens, groups, settings, fit, fit.draws(seed), equivalent_hours)

    @property
    def energy_fitted(self) -> bool:
        return not math.isnan(self.fit.curve.activation_energy_ev)

    def at(self, target_c: float) -> tuple[AgeingCurve, AgeingCurve, list[str]]:
        """The curve and its draws at another temperature, and what that assumes."""
        if problems := self.ovens.problems(self.settings, target_c):
            raise SettingsError(problems)
        curve, levels = self.fit.curve, self.ovens.levels
        far = far_temperature(levels, target_c)
        if not self.energy_fitted:
            factor, said = carried(self.settings, levels[-1], target_c)
            return curve.faster(factor), self.draws.faster(factor), said + far
        law = (
            f"The rate of ageing at {degrees(target_c)} follows from the Arrhenius law fitted to the ovens at "
            f"{degrees(levels[0])} to {degrees(levels[-1])}, with {number(curve.activation_energy_ev, 'eV')}."
        )
        return curve.moved(levels[-1], target_c), self.draws.moved(levels[-1], target_c), [law, *far]

    def far_times(self, curve: AgeingCurve, times: Mapping[str, float | None]) -> list[str]:
        """`times` are hours on `curve`, which may be at another temperature."""
        tested = (
            self.equivalent_hours.max() * self.fit.curve.ageing_rate / curve.ageing_rate
            if curve.ageing_rate
            else math.inf
        )
        far = [name for name, hours in times.items() if hours is not None and FAR * tested < hours < math.inf]
        if not far:
            return []
        return [
            f"The longest oven test stands for {number(tested, 'hours')} at this temperature, and {' and '.join(far)} "
            f"{'lie' if len(far) > 1 else 'lies'} more than twice as far out. This extrapolation assumes that ageing "
            "goes on as it began, which the bounds do not allow for."
        ]

    @property
    def residuals(self) -> np.ndarray:
        """How many standard errors each group's mean lies above the curve."""
        curve, hours = self.fit.curve, self.equivalent_hours[self.groups.row]
        return (self.groups.mean - curve.mean(hours)) / curve.sd(hours) * np.sqrt(self.groups.count)

    def warnings(self, confidence: float) -> list[str]:
        data, found = self.specimens.data, self.specimens.warnings
        if self.specimens.size < FEW_SPECIMENS:
            found.append(f"The fit rests on only {counted(self.specimens.size, 'specimen')}: rely on the bounds.")
        if central(self.draws.ageing_rate, confidence)[0] <= 0:
            found.append(
                "The specimens do not clearly weaken with age, so the data set no upper limit to life. "
                "Age them longer or hotter."
            )
        if (unaged := self.ovens.hours == 0).any():
            found += weak_population(data.select(unaged), "normal")
        else:
            found.append("No specimen is unaged, so the initial strength comes from extending the curve backwards.")
        return found + self._law_warnings(confidence) + self._misfit()

    def _law_warnings(self, confidence: float) -> list[str]:
        if not self.energy_fitted:
            if len(self.ovens.levels) < 2:
                return []
            return [f"No activation energy was fitted: the ovens' times are converted by {assumed_law(self.settings)}."]
        if self.settings.has_law:
            return [f"The ovens give their own activation energy, so {assumed_law(self.settings)} is not used."]
        if central(self.draws.activation_energy_ev, confidence)[0] <= 0:
            return ["The activation energy is hardly known from these ovens. Give activation_energy_ev or halving_c."]
        return []

    def _misfit(self) -> list[str]:
        curve, data, found = self.fit.curve, self.specimens.data, []
        residuals = self.residuals[self.groups.exact]
        freedom = residuals.size - 2 - self.energy_fitted
        if freedom > 0 and scipy.special.chdtrc(freedom, residuals @ residuals) < 0.01:
            worst = self.groups.row[self.groups.exact][np.abs(residuals).argmax()]
            found.append(
                "The groups' means differ from the exponential curve by more than chance (p < 0.01), most at "
                f"{number(self.ovens.hours[worst], 'hours')}. The bounds are then too narrow."
            )
        low = (data.upper - curve.mean(self.equivalent_hours)) / curve.sd(self.equivalent_hours)
        low = (low < scipy.special.ndtri(0.005 / data.count.sum())) & (self.ovens.hours > 0)
        if low.any():
            found.append(
                f"{counted(data.count[low].sum(), 'aged specimen')} broke down far lower than a normal distribution "
                f"allows (the first on line {self.specimens.table.lines[low][0]}). The curve does not describe such "
                "weak spots."
            )
        return found


def _fit_with_energy(specimens: Specimens, ovens: Ovens, settings: TemperatureLawSettings) -> AgeingFit | None:
    """None where the data give no positive energy, or one so vague that the law in the settings is better."""
    try:
        fit = fit_ageing(specimens.data, ovens.hours, ovens.temperature_c)
    except FitError:
        if specimens.data.failures < FEW_SPECIMENS / 4:
            raise
        return None
    least = 2 * math.sqrt(fit.covariance[4, 4]) if settings.has_law else 0
    return fit if least < fit.curve.activation_energy_ev < 10 and fit.curve.ageing_rate > 0 else None

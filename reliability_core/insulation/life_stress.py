"""Life against temperature, voltage and humidity, from accelerated tests (Moldovan, table 3.1)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
import scipy

from reliability_core.base.arrays import Floats, Pair
from reliability_core.base.data import LifeData
from reliability_core.base.errors import DataError
from reliability_core.distributions.location_scale import Model
from reliability_core.fitting.regression import Regression, regress
from reliability_core.insulation.thermal import ZERO_C, inverse_temperature

COLDEST_C, HOTTEST_C = -200.0, 1000.0


class Stress(NamedTuple):
    """Numbers or arrays. A stress that the law does not use may be left out."""

    temperature_c: Any = math.nan
    voltage: Any = math.nan
    humidity: Any = math.nan


class StressTerm(NamedTuple):
    """ln life rises by a coefficient times `covariate` of one stress. Stress that shortens life makes it positive."""

    stress: str
    coefficient: str
    covariate: Callable[[Any], Any]


_ENERGY = StressTerm("temperature_c", "activation_energy_ev", inverse_temperature)
_HALVINGS = StressTerm("temperature_c", "halvings_per_c", lambda celsius: -math.log(2) * np.asarray(celsius))
_POWER = StressTerm("voltage", "exponent", lambda voltage: -np.log(voltage))
_PECK = StressTerm("humidity", "humidity_exponent", lambda percent: -np.log(percent))


@dataclass(frozen=True)
class StressLaw:
    """With `per_kelvin`, life is also divided by the absolute temperature."""

    title: str
    terms: tuple[StressTerm, ...]
    per_kelvin: bool = False

    @property
    def stresses(self) -> tuple[str, ...]:
        return tuple(term.stress for term in self.terms)

    @np.errstate(all="ignore")
    def covariates(self, stress: Stress) -> Floats:
        """The last axis runs over the terms."""
        columns = np.broadcast_arrays(*(term.covariate(getattr(stress, term.stress)) for term in self.terms))
        return np.stack(columns, axis=-1)

    def offset(self, stress: Stress) -> Any:
        """The part of ln life that has no coefficient."""
        return -np.log1p(np.asarray(stress.temperature_c) / ZERO_C) if self.per_kelvin else 0.0


LAWS = {
    "arrhenius": StressLaw("Arrhenius", (_ENERGY,)),
    "montsinger": StressLaw("Montsinger", (_HALVINGS,)),
    "inverse-power": StressLaw("inverse power", (_POWER,)),
    "eyring": StressLaw("Eyring", (_ENERGY,), per_kelvin=True),
    "arrhenius+inverse-power": StressLaw("Arrhenius and inverse power", (_ENERGY, _POWER)),
}
# Peck: life also goes as a power of the relative humidity.
LAWS |= {
    f"{name}+humidity": replace(law, title=f"{law.title} and humidity", terms=(*law.terms, _PECK))
    for name, law in LAWS.items()
}
LAWS["humidity"] = StressLaw("humidity", (_PECK,))


def stretched(data: LifeData, log_factor: Any) -> tuple[LifeData, float]:
    """Each row's times multiplied by a factor, and what that takes from any log-likelihood."""
    factor = np.exp(np.clip(log_factor, -200, 200))
    loss = float((data.count * np.log(factor))[data.lower == data.upper].sum())
    return data.scaled(factor), loss


@dataclass(frozen=True, eq=False)
class StressFit:
    """One shape at every stress, and a scale that follows the law. All bounds are likelihood-ratio bounds."""

    law: StressLaw
    log_likelihood: float
    data: LifeData = field(repr=False)
    stress: Stress = field(repr=False)
    regression: Regression = field(repr=False)

    @property
    def coefficients(self) -> dict[str, float]:
        return {term.coefficient: c for term, c in zip(self.law.terms, self.regression.coefficients, strict=True)}

    def coefficient_bounds(self, confidence: float) -> dict[str, Pair]:
        changes = zip(self.coefficients, np.eye(len(self.law.terms)), strict=True)
        return {name: self.regression.effect_bounds(change, confidence) for name, change in changes}

    def location(self, stress: Stress) -> Any:
        slopes = self.law.covariates(stress) @ self.regression.coefficients
        return self.regression.intercept + slopes + self.law.offset(stress)

    def at(self, stress: Stress) -> Model:
        return Model(self.regression.distribution, self.location(stress), self.regression.sigma)

    def life_bounds(self, stress: Stress, fraction: float, confidence: float) -> Pair:
        """Bounds on the time by which `fraction` of the units fail."""
        lower, upper = self.regression.bounds_at(self.law.covariates(stress), confidence).quantile(fraction)
        factor = math.exp(self.law.offset(stress))
        return lower * factor, upper * factor

    def reliability_bounds(self, stress: Stress, time: float, confidence: float) -> Pair:
        bounds = self.regression.bounds_at(self.law.covariates(stress), confidence)
        return bounds.reliability(time * math.exp(-self.law.offset(stress)))

    @np.errstate(over="ignore")
    def acceleration(self, test: Stress, use: Stress, confidence: float) -> tuple[float, float, float]:
        """Life in use over life in the test, and its bounds."""
        change = self.law.covariates(use) - self.law.covariates(test)
        logs = np.array([change @ self.regression.coefficients, *self.regression.effect_bounds(change, confidence)])
        factor, lower, upper = np.exp(logs + self.law.offset(use) - self.law.offset(test)).tolist()
        return factor, lower, upper

    def carried(self, to: Stress) -> tuple[LifeData, float]:
        """The data as the law says they would have been at other stresses, and the log-likelihood they then have."""
        data, loss = stretched(self.data, self.location(to) - self.location(self.stress))
        return data, self.log_likelihood - loss

    def temperature_index(
        self, life: float, voltage: float, confidence: float, humidity: float = math.nan
    ) -> tuple[float, float, float]:
        """The temperature at which the median life is `life`, and its bounds; NaN if no temperature gives it."""

        def surplus(celsius: float) -> float:
            return _log_ratio(self.at(Stress(celsius, voltage, humidity)).quantile(0.5), life)

        if not surplus(COLDEST_C) > 0 > surplus(HOTTEST_C):
            return math.nan, math.nan, math.nan
        index = scipy.optimize.brentq(surplus, COLDEST_C, HOTTEST_C, xtol=1e-10)

        def limit(side: int, end: float) -> float:
            def gap(celsius: float) -> float:
                return _log_ratio(self.life_bounds(Stress(celsius, voltage, humidity), 0.5, confidence)[side], life)

            near = index
            for far in index + (end - index) * 4.0 ** np.arange(-3, 1):
                if (gap(far) > 0) != bool(side):
                    return float(scipy.optimize.brentq(gap, near, far, xtol=1e-3))
                near = far
            return math.copysign(math.inf, end)

        return float(index), limit(0, COLDEST_C), limit(1, HOTTEST_C)


def _log_ratio(life: float, other: float) -> float:
    return math.log(min(max(life, 1e-300), 1e300)) - math.log(other)


def fit_life_stress(
    law: str, distribution: str, data: LifeData, stress: Stress, *, shape: float | None = None
) -> StressFit:
    """Fit one of `LAWS` by maximum likelihood. `stress` has a value for each row of `data`."""
    if law not in LAWS:
        raise DataError(f"There is no law {law!r}. Choose one of {', '.join(LAWS)}.")
    if distribution not in ("weibull", "lognormal"):
        raise DataError(f"A life-stress law takes the distribution weibull or lognormal, not {distribution!r}.")
    chosen = LAWS[law]
    if "temperature_c" in chosen.stresses and not np.all(np.greater(stress.temperature_c, -ZERO_C)):
        raise DataError("Every row needs a temperature above absolute zero.")
    for name in {"voltage", "humidity"}.intersection(chosen.stresses):
        if not np.all(np.greater(getattr(stress, name), 0)):
            raise DataError(f"Every row needs a {name} above 0.")
    fitted, loss = stretched(data, -chosen.offset(stress)) if chosen.per_kelvin else (data, 0.0)
    regression = regress(distribution, fitted, chosen.covariates(stress), shape=shape)
    return StressFit(chosen, regression.log_likelihood + loss, data, stress, regression)

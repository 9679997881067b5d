"""The levels of an accelerated test, and whether they bear out one shape and the law."""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from reliability_core.base.arrays import Floats
from reliability_core.base.data import LifeData
from reliability_core.base.errors import FitError
from reliability_core.fitting.mle import Fit, fit
from reliability_core.fitting.regression import regress
from reliability_core.insulation.life_stress import Stress, StressFit, StressLaw

# Readings this close are one setting of the chamber or source: degrees, the logarithm of the voltage, and percent.
SAME = {"temperature_c": 2.0, "voltage": 0.01, "humidity": 2.0}
MOST_SETTINGS, RANGES = 12, 4
LEAST_FOR_SHAPE = 3


def settings_of(stress: str, values: Floats) -> np.ndarray:
    """Each value's place among the settings of one stress. Values that fall into no few settings go by rank."""
    distinct, place = np.unique(np.log(values) if stress == "voltage" else values, return_inverse=True)
    setting = np.append(0, np.cumsum(np.diff(distinct) > SAME[stress]))
    widest = (distinct - distinct[np.searchsorted(setting, setting)]).max()
    if setting[-1] >= MOST_SETTINGS or widest > 4 * SAME[stress]:
        setting = np.arange(distinct.size) * RANGES // distinct.size
    return setting[place]


@dataclass(frozen=True, eq=False)
class StressLevels:
    """`of_row` is each row's level. `centres` holds arrays, with the mean stresses of each level."""

    of_row: np.ndarray
    centres: Stress
    units: Floats
    failures: Floats

    @classmethod
    def of(cls, law: StressLaw, data: LifeData, stress: Stress) -> Self:
        """Every row must be informative."""
        code, centred = np.zeros(len(data), int), {}
        for name in law.stresses:
            values = getattr(stress, name)
            setting = settings_of(name, values)
            means = np.bincount(setting, data.count * values) / np.bincount(setting, data.count)
            centred[name] = np.array([float(f"{mean:.12g}") for mean in means])[setting]
            code = code * MOST_SETTINGS + setting
        _, first, of_row = np.unique(code, return_index=True, return_inverse=True)
        unused = np.full(len(data), np.nan)
        centres = Stress(*(centred.get(name, unused)[first] for name in Stress._fields))
        units, failures = (np.bincount(of_row, n).astype(float) for n in (data.count, data.count * data.failed))
        return cls(of_row, centres, units, failures)

    def __len__(self) -> int:
        return self.units.size

    def stress(self, rows: int | np.ndarray) -> Stress:
        return Stress(*(column[rows] for column in self.centres))


@dataclass(frozen=True, eq=False)
class LevelChecks:
    """`data` are carried to their level's centre, and `own` are the fits of the levels that can be fitted alone.

    A p-value is NaN where the levels are too few for its test.
    """

    data: LifeData
    own: dict[int, Fit]
    shape_p_value: float
    law_p_value: float

    @classmethod
    def of(cls, fitted: StressFit, levels: StressLevels, shape: float | None = None) -> Self:
        data, log_likelihood = fitted.carried(levels.stress(levels.of_row))
        name, own = fitted.regression.distribution.name, {}
        for level in np.flatnonzero(levels.failures >= LEAST_FOR_SHAPE).tolist():
            with suppress(FitError):
                own[level] = fit(name, data.select(levels.of_row == level))

        def one_shape(chosen: list[int], known: float | None = None) -> float:
            """The log-likelihood of these levels with a scale for each."""
            rows = np.isin(levels.of_row, chosen)
            try:
                dummies = levels.of_row[rows, None] == chosen[1:]
                return regress(name, data.select(rows), dummies, shape=known).log_likelihood
            except FitError:
                return math.nan

        shape_p = law_p = math.nan
        if len(own) > 1:
            gain = sum(alone.log_likelihood for alone in own.values()) - one_shape(list(own))
            shape_p = _shape_p_value(gain, levels.failures[list(own)])
        # A level with no failure is best fitted by endless life, under which its rows are certain.
        failing = np.flatnonzero(levels.failures).tolist()
        extra, spare = len(levels) - 1 - len(fitted.law.terms), data.failures - len(failing)
        if extra > 0 and spare > 0:
            law_p = _law_p_value(one_shape(failing, shape) - log_likelihood, extra, spare, data.failures)
        return cls(data, own, shape_p, law_p)


def _shape_p_value(gain: float, failures: Floats) -> float:
    """The likelihood-ratio test with a Bartlett factor, without which few failures a level raise false alarms.

    Testing one sigma from r failures, twice the gain has the mean 1 + 11/6r for a complete normal sample and
    1 + 13/6r for a heavily censored Weibull. The factor takes 2/r for each level, less that of the whole.
    """
    freedom = failures.size - 1
    factor = 1 + 2 * ((1 / failures).sum() - 1 / failures.sum()) / freedom
    return float(scipy.special.chdtrc(freedom, np.maximum(2 * gain, 0) / factor))


def _law_p_value(gain: float, extra: int, spare: float, failures: float) -> float:
    """The likelihood ratio as the F test of lack of fit, which it is exactly for complete lognormal data."""
    ratio = np.expm1(np.clip(2 * gain / failures, 0, 500)) * spare / extra
    return float(scipy.special.fdtrc(extra, spare, ratio))

"""What may move the logarithm of the failure rate, and by how much before any data are seen.

An effect is a sum of columns along one axis (age, cohort or calendar), each times a normal coefficient. The standard
deviation of those coefficients is the effect's size, and is one of a few, mostly with zero among them.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from reliability_core.base.arrays import Floats
from reliability_core.warranty.cohort_model.cells import Cells, Places, Units

LEVEL, AGE, COHORT, CALENDAR = range(4)
# A Weibull's shape less one: the slope of its log hazard against log age.
USUAL_SLOPE, SLOPE_SD = 0.3, 0.9
# A step at an unknown date is small or large.
STEP_CHANCE, STEP_SDS, CHANGE_SD = 0.3, np.array([[0.35], [0.85]]), 0.7
# The part of a lasting calendar effect that is left after a month.
PERSISTENCE = 0.8
# For each effect, its sizes and their chances. Drift is per square root of a year.
SIZES = {
    "bends": ((0, 0.25, 0.6, 1.3, 2.5), (0.4, 0.2, 0.17, 0.15, 0.08)),
    "ending": ((0, 0.8), (0.75, 0.25)),
    "lots": ((0, 0.12, 0.25, 0.5, 1.0), (0.15, 0.35, 0.3, 0.16, 0.04)),
    "drift": ((0, 0.12, 0.3), (0.25, 0.62, 0.13)),
    "season": ((0, 0.12, 0.3), (0.5, 0.3, 0.2)),
    "months": ((0, 0.1, 0.25, 0.6), (0.35, 0.35, 0.24, 0.06)),
    "lasting": ((0, 0.14, 0.3, 0.65), (0.35, 0.33, 0.26, 0.06)),
}
# Some fleets are calm all round, so effects that the data rule out speak against those that they cannot see. In a calm
# fleet the odds on each of these effects are so many times those above.
CALM_CHANCE, CALM_ODDS, CALM_EFFECTS = 0.45, 0.1, ("lots", "drift", "months", "lasting")
# The plant's curve has the bends that its types share, so a type's own are seldom large.
_BORROWED_BENDS = (0.5, 0.25, 0.15, 0.08, 0.02)
_BEND_AGES = np.array([1, 2, 3, 4.5, 6, 8, 10, 12.5, 15, 18, 21, 24, 28, 33, 39, 46, 54, 64, 76, 90, 106, 124, 144])
_LASTING_AGOS = np.array([0, 1, 2, 3, 5, 7, 9, 12, 15, 18, 22, 26, 31, 36, 42, 48, 56, 64, 74, 84, 96, 108, 120, 144])
_DRIFT_STEPS, _LEAST_IN_USE, _FAILURES_FOR_MONTHS = 6, 0.05, 60
# Part of the drift is a steady trend over the latest years, of this size a year beside the drift's own.
_TREND, _TREND_YEARS = 0.8, 4
# Where a borrowed path has its values, in steps.
CURVE_AGES = np.array([0, 1, 2, 4, 7, 11, 15, 19, 23, 29, 35, 47, 59, 83, 119])
PATH_AGOS = np.array([0, 3, 6, 9, 12, 16, 20, 24, 30, 36, 48, 60])


@dataclass(frozen=True)
class Prior:
    """What other motor types lead one to expect of this one. Its rate is `level` times the exponential of the paths.

    `level` is a gamma with the shape `certainty`, and `slope_sd` is how far the type's curve may tilt. `curve` has
    values at `CURVE_AGES`; `cohorts` and `calendar` at `PATH_AGOS`; `season` is a yearly wave's cosine and sine, and
    `ending` the rise as the warranty ends. `shared` has the sizes of what all types have in common in the future:
    single months, lasting effects, and the error of this prior.
    """

    level: float
    certainty: float
    slope_sd: float
    curve: tuple[float, ...]
    cohorts: tuple[float, ...] = (0.0,)
    calendar: tuple[float, ...] = (0.0,)
    season: tuple[float, float] = (0.0, 0.0)
    ending: float = 0.0
    shared: tuple[float, float, float] = (0.0, 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Effect:
    axis: int
    columns: Floats
    sizes: tuple[float, ...]
    chances: tuple[float, ...] = (1.0,)


def log_age(ages: Places | Floats, stock: float = 0.0) -> tuple[Floats, Floats]:
    """For each age: the log of the time in use, and of the share in use. Time in stock is a gamma of shape 2."""
    middle = np.where(ages == 0, 0.4, ages + 0.5)
    if not stock:
        return np.log(middle), np.zeros(middle.size)
    x = 2 * middle / stock
    share, used = -np.expm1(-x) - x * np.exp(-x), middle - stock + stock * (1 + x / 2) * np.exp(-x)
    return np.log(np.clip(used / np.maximum(share, 1e-9), middle / 3, middle)), np.log(np.maximum(share, _LEAST_IN_USE))


def along(path: tuple[float, ...], knots: Places, at: Places) -> Floats:
    return np.interp(at, knots[: len(path)], path)


def prior_curve(prior: Prior, ages: Places, stock: float) -> Floats:
    """Past its last value, a rising curve goes on as a power of age and a falling one stays level."""
    x, in_use, knots = log_age(ages)[0], log_age(ages, stock)[1], log_age(CURVE_AGES[: len(prior.curve)])[0]
    back = max(knots.size - 3, 0)
    slope = (prior.curve[-1] - prior.curve[back]) / (knots[-1] - knots[back] or 1)
    return np.interp(x, knots, prior.curve) + np.clip(slope, 0, 3) * np.maximum(x - knots[-1], 0) + in_use


def padded(values: Floats, size: int) -> Floats:
    return np.append(values, np.zeros(max(size - values.size, 0)))[:size]


@dataclass(eq=False)
class Effects:
    """The effects that apply to some cells. `basis` has a row for each level of each axis, and all their columns.

    The age axis runs to `ages`, which is past the cells where warranties are. The last columns of `basis` are the
    candidates for one step at an unknown date, of which at most one is real.
    """

    cells: Cells
    units: Units
    prior: Prior | None = None
    named: dict[str, Effect] = field(default_factory=dict)

    def __post_init__(self) -> None:
        cells, limits = self.cells, self.units.limit[~self.units.failed]
        self.ages = max(cells.ages, math.ceil(min(limits.max(initial=0), cells.ages + 24)))
        self.starts = np.cumsum([0, 1, self.ages, cells.month.size, cells.ago.max() + 1])
        self.named["level"] = Effect(LEVEL, np.ones((1, 1)), (30.0,))
        self._add_age()
        self.changes: Places = np.unique(cells.design)[1:]
        self._add("changes", COHORT, _centred(cells.design[:, None] >= self.changes), (CHANGE_SD,))
        self.steps = np.zeros((cells.month.size, 0))
        if self.units.dated:
            self._add_cohorts()
            self._add_calendar()
        ends = np.cumsum([effect.columns.shape[1] for effect in self.named.values()])
        self.place = dict(zip(self.named, map(slice, [0, *ends], ends), strict=False))
        self.size = int(ends[-1])
        self.basis = np.zeros((self.starts[-1], self.size + self.steps.shape[1]))
        for name, effect in self.named.items():
            self.basis[self.levels(effect.axis), self.place[name]] = effect.columns
        self.basis[self.levels(COHORT), self.size :] = self.steps

    def levels(self, axis: int) -> slice:
        return slice(self.starts[axis], self.starts[axis + 1])

    @cached_property
    def offset(self) -> Floats:
        """The log rate at each level with all coefficients at zero."""
        offset, prior = np.zeros(self.starts[-1]), self.prior
        offset[self.levels(AGE)] = self.usual_curve(self.ages)
        if prior is None:
            return offset
        if self.units.dated:
            offset[self.levels(COHORT)] = along(prior.cohorts, PATH_AGOS, self.cells.month)
            agos = np.arange(self.cells.ago.max() + 1)
            offset[self.levels(CALENDAR)] = along(prior.calendar, PATH_AGOS, agos) + self.wave(agos) @ prior.season
        # The borrowed rate is a mean over types, and the mean of exp(x) is exp(variance / 2).
        for name, effect in self.named.items():
            if name != "level":
                variance = np.square(effect.sizes) @ effect.chances * np.square(effect.columns).sum(axis=1)
                offset[self.levels(effect.axis)] -= np.minimum(variance, 2) / 2
        return offset

    def usual_curve(self, size: int) -> Floats:
        ages = np.arange(size)
        if self.prior:
            return prior_curve(self.prior, ages, self.units.stock) + self.prior.ending * padded(self.cells.ending, size)
        x, in_use = log_age(ages, self.units.stock)
        return USUAL_SLOPE * x + in_use

    def wave(self, agos: Places) -> Floats:
        if self.units.year is None or self.units.year < 4:
            return np.zeros((agos.size, 2))
        angle = 2 * math.pi * agos / self.units.year
        return np.column_stack((np.cos(angle), np.sin(angle)))

    @property
    def persistence(self) -> float:
        return PERSISTENCE ** (12 / (self.units.year or 12))

    @property
    def _monthly(self) -> int:
        """How far back single months have effects of their own. With few failures none can be told from the next."""
        return 36 if self.cells.total >= _FAILURES_FOR_MONTHS else 3

    def _add(self, name: str, axis: int, columns: Floats, *given: tuple[float, ...]) -> None:
        if columns.any():
            self.named[name] = Effect(axis, columns, *(given or SIZES[name]))

    def _add_age(self) -> None:
        x = log_age(np.arange(self.ages), self.units.stock)[0]
        line = _centred(x[:, None])
        self._add("slope", AGE, line, (self.prior.slope_sd if self.prior else SLOPE_SD,))
        # The slope may change at each of these ages. What a straight line would do as well is taken out.
        knots = _BEND_AGES[self.ages - 1 > _BEND_AGES]
        bends = np.maximum(np.log(np.arange(self.ages) + 0.5)[:, None] - np.log(knots), 0)
        bends = _centred(bends * np.sqrt(np.diff(np.sqrt(knots), prepend=0)))
        bends -= line @ (line.T @ bends) / (np.square(line).sum() or 1)
        self._add("bends", AGE, bends, SIZES["bends"][0], _BORROWED_BENDS if self.prior else SIZES["bends"][1])
        self._add("ending", AGE, padded(self.cells.ending, self.ages)[:, None])

    def _add_cohorts(self) -> None:
        month = self.cells.month
        self._add("lots", COHORT, _each(month, self._monthly))
        starts = np.arange(max(month[0], 0), month[-1], _DRIFT_STEPS)
        ramps = np.clip((month[:, None] - starts) / _DRIFT_STEPS, 0, 1)
        year = self.units.year or 12
        trend = np.minimum(month / year, _TREND_YEARS) * _TREND
        self._add("drift", COHORT, _centred(np.column_stack((ramps * math.sqrt(_DRIFT_STEPS / year), trend))))
        dates = np.unique(_coarse(month, self._monthly)[0])
        self.steps = _centred(month[:, None] < dates[dates > max(month[0], 0) + 1])

    def _add_calendar(self) -> None:
        agos = np.arange(self.cells.ago.max() + 1)
        self._add("season", CALENDAR, self.wave(agos))
        self._add("months", CALENDAR, _each(agos, self._monthly))
        knots = _LASTING_AGOS[: np.searchsorted(_LASTING_AGOS, agos[-1]) + 1]
        root = np.linalg.cholesky(self.persistence ** np.abs(knots[:, None] - knots))
        place = np.interp(agos, knots, np.arange(knots.size))
        self._add("lasting", CALENDAR, np.maximum(1 - np.abs(place[:, None] - np.arange(knots.size)), 0) @ root)


def _centred(columns: np.ndarray) -> Floats:
    return columns - columns.mean(axis=0)


def _coarse(months: Places, monthly: int) -> tuple[Places, Places]:
    """From `monthly` on, quarters and later years take the place of months: each one's first month, and its length."""
    length = np.where(months < monthly, 1, np.where(months < 60, 3, 12))
    return np.maximum(months, -6) // length * length, length


def _each(months: Places, monthly: int) -> Floats:
    """A column for each month. Several months that share one vary as their mean does."""
    first, length = _coarse(months, monthly)
    return (first[:, None] == np.unique(first)) / np.sqrt(length)[:, None]

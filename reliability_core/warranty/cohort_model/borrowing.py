"""What each motor type can learn from its family and its plant, by empirical Bayes.

The cells of all types are added up and fitted as one, which gives the plant's curve and its paths by cohort and by
calendar. The types' levels and slopes scatter about those of their families, and the families' about the plant's.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from reliability_core.base.arrays import Floats
from reliability_core.warranty.cohort_model.cells import Cells, Places, Units
from reliability_core.warranty.cohort_model.effects import (
    AGE,
    COHORT,
    CURVE_AGES,
    PATH_AGOS,
    Prior,
    along,
    log_age,
    padded,
    prior_curve,
)
from reliability_core.warranty.cohort_model.posterior import Posterior
from reliability_core.warranty.cohort_model.rates import HALF_BORROWED

# The scatter of levels is a gamma's shape, and that of slopes a standard deviation. Each has its chance beforehand.
_SHAPES = np.array([0.5, 0.7, 1, 1.5, 2, 3, 4, 6, 10, 16])
_SHAPE_ODDS = -((np.log(_SHAPES / 2.5) / 0.9) ** 2) / 2
_FAMILY_SHAPES = np.array([1, 2, 4, 8, 16, 40, 200])
_SLOPE_SDS = np.array([0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0])
_SLOPE_ODDS = -((np.log(_SLOPE_SDS / 0.45) / 0.5) ** 2) / 2
_FAMILY_SLOPE_SD = 0.25


def borrow(types: Sequence[Units], cells: Sequence[Cells], family: Places) -> list[Prior]:
    """A prior for each type. All are in the same steps; `family` is −1 for none.

    Values are rounded, so that one more return seldom changes another type's prior.
    """
    failures = np.array([one.total for one in cells])
    # A large type counts as a middling one, or its own troubles would pass for the plant's.
    weight = 1 / (1 + failures / HALF_BORROWED)
    dated = np.array([units.dated for units in types])
    weight *= dated if failures @ dated else 1
    plant = Prior(1, 1, 1, (0.0,))
    for _ in range(2):
        by_cohort = [_expected(plant, *one).sum(axis=1) for one in zip(types, cells, strict=True)]
        usual = failures @ weight / ([one.sum() for one in by_cohort] @ weight or 1)
        levels = [_by_design(one, usual * expected) for one, expected in zip(cells, by_cohort, strict=True)]
        plant = _paths(_together(types, cells, weight, levels))
    by_age = [_expected(plant, *one).sum(axis=0) for one in zip(types, cells, strict=True)]
    tilts, slope_sd, pivot = _slopes(types, cells, by_age, family)
    x = log_age(CURVE_AGES[: len(plant.curve)])[0] - pivot
    priors = [replace(plant, slope_sd=slope_sd, curve=_rounded(plant.curve + tilt * x)) for tilt in tilts]
    expected = np.array(
        [
            (_expected(prior, units, own) if tilt else ages).sum()
            for prior, units, own, tilt, ages in zip(priors, types, cells, tilts, by_age, strict=True)
        ]
    )
    # Where the plant stands today on a lasting calendar effect is known to about half its size.
    doubt = round(min(math.hypot(0.02 + 1.5 / math.sqrt(failures.sum()), plant.shared[1] / 2), 0.5), 2)
    return [
        replace(prior, level=_in_steps(mean, 0.04), certainty=_in_steps(shape, 0.25), shared=(*plant.shared[:2], doubt))
        for prior, mean, shape in zip(priors, *_levels(failures, expected, family), strict=True)
    ]


def _by_design(cells: Cells, expected: Floats) -> Floats:
    """Each cohort's level beside the plant's: that of its type, or of its design where changes are on record."""
    failures = np.bincount(cells.design, cells.completed(np.ones(cells.ages))[0].sum(axis=1))
    own = (failures.sum() + 2) / (expected.sum() + 2)
    return (own * (failures + 2) / (own * np.bincount(cells.design, expected) + 2))[cells.design, None]


def _together(types: Sequence[Units], cells: Sequence[Cells], weight: Floats, level: Sequence[Floats]) -> Posterior:
    first, last = min(one.month[0] for one in cells), max(one.month[-1] for one in cells)
    ages, reach = max(one.ages for one in cells), max(one.ending.size for one in cells)
    exposure, failures = np.zeros((2, last - first + 1, ages))
    ending, reaching = np.zeros((2, reach))
    for units, one, share, factor in zip(types, cells, weight, level, strict=True):
        where = one.month - first
        np.add.at(
            exposure[:, : one.ages],
            where,
            one.exposure * share * factor * np.exp(log_age(np.arange(one.ages), units.stock)[1]),
        )
        np.add.at(failures[:, : one.ages], where, one.completed(np.ones(one.ages))[0] * share)
        ending[: one.ending.size] += one.ending * (size := share * (one.total + 1))
        reaching[: one.ending.size] += size
    dated = all(units.dated for units, share in zip(types, weight, strict=True) if share)
    month, none = np.arange(first, last + 1), np.zeros(0)
    units = Units(none, none, none, none, none, none, month[:0], np.zeros(1), 0, types[0].year, dated)
    return Posterior(units, cells=Cells(month, 0 * month, exposure, failures, ending / np.maximum(reaching, 1e-30)))


def _paths(plant: Posterior) -> Prior:
    effects, cells = plant.effects, plant.cells

    def part(name: str, size: int) -> Floats:
        return (
            effects.named[name].columns @ plant.mean[effects.place[name]] if name in effects.named else np.zeros(size)
        )

    def coefficients(name: str, size: int) -> tuple[float, ...]:
        return _rounded(plant.mean[effects.place[name]] if name in effects.named else np.zeros(size), 0.05)

    logs, agos = effects.basis @ plant.mean + effects.offset, np.arange(cells.ago.max() + 1)
    curve = logs[effects.levels(AGE)] - part("ending", effects.ages)
    ages = CURVE_AGES[: np.searchsorted(CURVE_AGES, cells.ages)]
    cohorts = logs[effects.levels(COHORT)] - part("lots", cells.month.size)
    knots = PATH_AGOS[: max(np.searchsorted(PATH_AGOS, agos[-1], "right"), 1)]
    cosine, sine = coefficients("season", 2)
    return Prior(
        1,
        1,
        1,
        _rounded(curve[ages] - curve[ages].mean()),
        _rounded(np.interp(knots, cells.month, cohorts - np.median(cohorts)), 0.05),
        _rounded(part("lasting", agos.size)[knots], 0.05),
        (cosine, sine),
        coefficients("ending", 1)[0],
        (*_rounded(np.array([plant.typical_size("months"), plant.typical_size("lasting")]), 0.04), 0.0),  # type: ignore[arg-type]
    )


def _expected(prior: Prior, units: Units, cells: Cells) -> Floats:
    """A type's failures so far in each cell, at a level of 1."""
    logs = prior_curve(prior, np.arange(cells.ages), units.stock) + prior.ending * padded(cells.ending, cells.ages)
    if units.dated:
        agos = np.arange(cells.ago.max() + 1)
        angle = 2 * math.pi * agos / (units.year or math.inf)
        calendar = along(prior.calendar, PATH_AGOS, agos) + np.dot(prior.season, [np.cos(angle), np.sin(angle)])
        logs = logs + along(prior.cohorts, PATH_AGOS, cells.month)[:, None] + calendar[cells.ago]
    return cells.exposure * np.exp(logs)


def _slopes(
    types: Sequence[Units], cells: Sequence[Cells], by_age: Sequence[Floats], family: Places
) -> tuple[Floats, float, float]:
    """How the others of its family tilt each type's curve, the scatter left, and the log age that a tilt keeps."""
    score, information, middles = np.zeros((3, len(cells)))
    for place, (units, one, expected) in enumerate(zip(types, cells, by_age, strict=True)):
        if expected.any():
            x, shares = log_age(np.arange(one.ages), units.stock)[0], expected / expected.sum()
            middles[place] = shares @ x
            score[place] = one.completed(shares)[0].sum(axis=0) @ (x - middles[place])
            information[place] = one.total * shares @ (x - middles[place]) ** 2

    def others(sd: float) -> Floats:
        damping = 1 + information * sd**2
        pull, known = (_of_the_others(values / damping, family) for values in (score, information))
        return pull / (known + _FAMILY_SLOPE_SD**-2)

    def log_chance(sd: float) -> float:
        tilt, damping = others(sd), 1 + information * sd**2
        left = (score - tilt * information) ** 2 / np.maximum(information, 1e-9)
        return float(-np.sum(left / damping + np.log(damping)) / 2)

    heights = np.array([log_chance(sd) for sd in _SLOPE_SDS]) + _SLOPE_ODDS
    sd = float(_rounded(np.array([np.average(_SLOPE_SDS, weights=np.exp(heights - heights.max()))]))[0])
    return np.round(others(sd), 1), sd, round(float(np.median(middles)), 1)


def _levels(failures: Floats, expected: Floats, family: Places) -> tuple[Floats, Floats]:
    """The mean and the shape of each type's gamma, from the other types alone."""
    expected, everyone = np.maximum(expected, 1e-12), np.zeros(failures.size, np.intp)

    def predicted(shape: float, family_shape: float) -> tuple[Floats, Floats]:
        usual = failures.sum() / expected.sum()
        for _ in range(4):
            weight = shape / (shape + usual * expected)
            usual = weight @ failures / (weight @ expected)
        seen, due = weight * failures, weight * expected
        # Half a failure keeps the level above zero where no other type has had one.
        known = _of_the_others(seen, everyone) + 0.5
        plant = known / (_of_the_others(due, everyone) + 0.5 / usual)
        kin = family_shape + _of_the_others(seen, family)
        mean = plant * kin / (family_shape + plant * _of_the_others(due, family))
        return mean, 1 / (1 / shape + 1 / kin + 1 / known)

    def log_chance(mean: Floats, shape: Floats) -> float:
        odds, log_gamma = mean * expected / shape, np.vectorize(math.lgamma)
        return float(
            np.sum(
                log_gamma(shape + failures)
                - log_gamma(shape)
                + failures * np.log(odds)
                - (shape + failures) * np.log1p(odds)
            )
        )

    family_shapes = _FAMILY_SHAPES if (family >= 0).any() else _FAMILY_SHAPES[-1:]
    options = [predicted(shape, other) for shape in _SHAPES for other in family_shapes]
    heights = np.array([log_chance(*option) for option in options]) + np.repeat(_SHAPE_ODDS, family_shapes.size)
    mean, shape = np.exp(np.average(np.log(options), axis=0, weights=np.exp(heights - heights.max())))
    return mean, shape


def _of_the_others(values: Floats, group: Places) -> Floats:
    return np.where(group < 0, 0, np.bincount(group + 1, values)[group + 1] - values)


def _rounded(values: Floats, step: float = 0.1) -> tuple[float, ...]:
    return tuple((np.round(np.round(values / step) * step, 2) + 0.0).tolist())


def _in_steps(value: float, log_step: float) -> float:
    return float(f"{math.exp(round(math.log(value) / log_step) * log_step):.3g}")

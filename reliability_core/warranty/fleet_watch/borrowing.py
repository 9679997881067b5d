"""A second look at a suspect of one type, with the help of the other types' curve of failure rate against age.

Young motors have few peers' failures at their own ages. The plant's curve lets the peers' later failures count too.
A type's curve may be tilted and bent against the plant's, by as much as the types are seen to differ.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from reliability_core.base.arrays import Floats
from reliability_core.warranty.fleet_watch.evidence import Contrast, Suspect
from reliability_core.warranty.fleet_watch.record import Record, crossed, share, summed

# The curve may be wrong for this type, so it adds no more than this to the logarithm of the evidence.
MOST_GAIN = 3.0
FEWEST_BORROWED = 200
_TILTS, _BENDS = (grid.ravel() for grid in np.meshgrid(np.sinh(np.linspace(-3, 3, 19)) / 6, np.linspace(-0.6, 0.6, 9)))
_SPREADS, _ODD_TYPES = np.array([0.05, 0.1, 0.2, 0.4, 0.8]), 0.05


@dataclass(frozen=True, eq=False)
class PlantCurve:
    """In one failure mode. `failures` and `exposure` are by type and band; the exposure is times the type's level."""

    failures: Floats
    exposure: Floats
    log_shapes: Floats
    log_weights: Floats

    @classmethod
    def of(cls, record: Record, mode: int) -> Self:
        size = (record.motors.types, record.edges.size - 1)
        failures, time = (
            crossed(record.motor_type, record.band, x, size) for x in (record.in_mode(mode), record.exposure)
        )
        level = np.ones(size[0])
        for _ in range(4):
            level = (failures.sum(axis=1) + 1) / (time @ share(failures.sum(axis=0), level @ time) + 1)
        exposure, by_age = level[:, None] * time, failures.sum(axis=0)

        # Age is measured by the share of the plant's failures that come before it, scaled to a variance of 1.
        age = 12**0.5 * ((np.cumsum(by_age) - by_age / 2) / by_age.sum() - 0.5)
        log_shapes = np.outer(_TILTS, age) + np.outer(_BENDS, (age**2 - 1) / 0.8**0.5)
        priors = np.log(np.hypot(_TILTS, 1 / 6)) - (_TILTS**2 + 4 * _BENDS**2) / (2 * _SPREADS[:, None] ** 2)
        priors -= np.logaddexp.reduce(priors, axis=1, keepdims=True)
        due = (exposure * _curve(failures, exposure)) @ np.exp(log_shapes).T
        fits = failures @ log_shapes.T - failures.sum(axis=1, keepdims=True) * np.log(np.maximum(due, 1e-300))
        heights = np.logaddexp.reduce(fits + priors[:, None], axis=2).sum(axis=1)
        weights = np.exp(heights - np.logaddexp.reduce(heights))
        weights[-1] += _ODD_TYPES
        return cls(failures, exposure, log_shapes, np.log(weights @ np.exp(priors)))

    def contrast(self, record: Record, suspect: Suspect) -> Contrast | None:
        others = ~suspect.types
        if self.failures[others].sum() < FEWEST_BORROWED:
            return None
        rates = _curve(self.failures[others], self.exposure[others]) * np.exp(self.log_shapes)
        record = record.of_types(suspect.types)
        inside, failures = suspect.pieces(record), record.in_mode(suspect.mode)
        time, own, failed = (
            summed(record.band, x, rates.shape[1]) for x in (record.exposure, record.exposure * inside, failures)
        )
        return Contrast.over_curves(rates, self.log_weights, time, failed, own, float(failures[inside].sum()))


def _curve(failures: Floats, exposure: Floats) -> Floats:
    """Ages with little experience are drawn towards the mean rate."""
    return (failures.sum(axis=0) + 0.5) / (exposure.sum(axis=0) + 0.5 * exposure.sum() / failures.sum())

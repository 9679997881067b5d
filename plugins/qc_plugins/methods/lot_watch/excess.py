"""The returns that a flagged lot will still add, and their cost."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Lives:
    """Rows of `count` units, watched from `entry` to `age`. They can still come back until the age `limit`."""

    lot: np.ndarray
    entry: np.ndarray
    age: np.ndarray
    limit: np.ndarray
    count: np.ndarray
    cost: np.ndarray

    def to_come(self, own: np.ndarray, peers: np.ndarray, failed: np.ndarray, ratio: float) -> tuple[float, float]:
        """Of the lots `own`, by Nelson and Aalen's hazard of the lots `peers`: so only up to the peers' oldest age."""
        own, peers = own[self.lot], peers[self.lot] & ~own[self.lot]
        ages, at = np.unique(self.age[peers & failed], return_inverse=True)

        def reaching(ends: np.ndarray) -> np.ndarray:
            passed = np.bincount(np.searchsorted(ages, ends[peers], "right"), self.count[peers], ages.size + 1)
            return np.cumsum(passed[::-1])[::-1][1:]

        failures = np.bincount(at, self.count[peers & failed], ages.size)
        at_risk = np.maximum(reaching(self.age) - reaching(np.where(self.entry > 0, self.entry, -1)), 1)
        hazard = np.append(0, np.cumsum(failures / at_risk))
        start, end = (hazard[np.searchsorted(ages, ends[own], "right")] for ends in (self.age, self.limit))
        left = np.maximum(end - start, 0)
        returns = float(self.count[own] @ (np.exp(-left) - np.exp(-ratio * left)))
        known = failed & ~np.isnan(self.cost) & (self.count > 0)
        priced = known & own if (known & own).any() else known
        return returns, returns * float(
            np.average(self.cost[priced], weights=self.count[priced])
        ) if priced.any() else np.nan

"""Which groups of units fail more often than their peers at the same ages, by a test that may be repeated at will.

A failure at some age falls in a group with probability ratio·n/(ratio·n + m), where the group has n units of that
age and its peers have m. The product of these is Cox's partial likelihood. It needs no life distribution, and it is
as uncertain as the peers' few failures make it. The evidence is its average over ratios worth acting on, divided by
its average over healthy ones. By Ville's inequality such a quantity ever reaches 1/p with probability at most p. That
is exact when groups age in step; otherwise, and where many lie near `min_ratio`, benchmarks/warranty.py measures it.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reliability_core.base.arrays import Floats

Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]

AGE_CELLS = 256
# A bad group's ratio, in multiples of `min_ratio`.
MULTIPLES = np.array([1.1, 1.3, 1.6, 2, 2.8, 4, 8, 16])
WEIGHTS = np.array([0.06, 0.14, 0.2, 0.25, 0.15, 0.1, 0.06, 0.04])
# A healthy group's ratio, in powers of `min_ratio`. A small weight at `min_ratio` is enough: however many failures a
# group has, its evidence stays small unless they exceed that ratio clearly.
HEALTHY_POWERS, HEALTHY_WEIGHTS = np.array([0, 0.5, 1]), np.array([0.97, 0.025, 0.005])
# Evidence at which a group no longer serves as a peer. It is far below a flag, so two bad groups uncover each other.
SUSPECT = math.log(20)


@dataclass(frozen=True, eq=False)
class PeerComparison:
    """By group. `observed` and `expected` count only ages at which the group has peers."""

    observed: Floats
    expected: Floats
    log_evidence: Floats
    peers: Flags

    @property
    def ratio(self) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.observed / self.expected

    def exceeds(self, log_evidence: float, min_ratio: float) -> Flags:
        return (self.log_evidence >= log_evidence) & (self.ratio >= min_ratio)


@dataclass(frozen=True, eq=False)
class Exposure:
    """Failures and units at risk, with a row for each group and a column for each age at which something failed."""

    failures: Floats
    at_risk: Floats

    @classmethod
    def of(
        cls,
        group: Indices,
        groups: int,
        entry: Floats,
        age: Floats,
        count: Floats,
        failed: Flags,
        harshness: Floats | float = 1.0,
    ) -> "Exposure":
        """Rows of `count` units watched after `entry` and up to `age`. Beyond `AGE_CELLS` ages, neighbours merge.

        A unit that is used twice as harshly as others is at risk twice.
        """
        failed = failed & (count > 0)
        ages, position = np.unique(age[failed], return_inverse=True)
        if not ages.size:
            return cls(np.zeros((groups, 0)), np.zeros((groups, 0)))
        passed = np.append(0, np.cumsum(np.bincount(position, count[failed])))
        cells = min(ages.size, AGE_CELLS)
        cuts, weight = np.arange(cells + 1) * ages.size // cells, count * harshness

        def totals(rows: Indices, cell: Indices, weights: Floats) -> Floats:
            sums = np.bincount(rows * (cells + 1) + cell, weights, groups * (cells + 1))
            return sums.astype(float, copy=False).reshape(groups, -1)

        def reaching(limit: Floats) -> Floats:
            """Units whose `limit` is at or beyond a cell's failures, averaged over those failures."""
            place = np.interp(passed[np.searchsorted(ages, limit, "right")], passed[cuts], np.arange(cells + 1))
            cell = place.astype(np.intp)
            beyond = np.cumsum(totals(group, cell, weight)[:, :0:-1], axis=1)[:, ::-1]
            return beyond + totals(group, cell, weight * (place - cell))[:, :-1]

        at_risk = reaching(age) - (reaching(np.where(entry > 0, entry, -np.inf)) if (entry > 0).any() else 0)
        failures = totals(group[failed], np.searchsorted(cuts, position, "right") - 1, count[failed])[:, :-1]
        return cls(failures, np.maximum(at_risk, failures * np.min(harshness)))

    def merged(self, parent: Indices, parents: int) -> "Exposure":
        """Groups added up into larger ones."""
        failures, at_risk = np.zeros((2, parents, self.failures.shape[1]))
        np.add.at(failures, parent, self.failures)
        np.add.at(at_risk, parent, self.at_risk)
        return Exposure(failures, at_risk)

    def against(self, peers: Flags, min_ratio: float) -> PeerComparison:
        """Each group against the `peers` other than itself."""
        theirs = self.at_risk[peers].sum(axis=0) - self.at_risk * peers[:, None]
        shared = (theirs > 1e-3) & (self.at_risk > 0)
        own = self.failures * shared
        others = (self.failures[peers].sum(axis=0) - self.failures * peers[:, None]) * shared
        odds = np.divide(self.at_risk, theirs, out=np.zeros(theirs.shape), where=shared)
        observed, both, chance = own.sum(axis=1), own + others, odds / (1 + odds)

        def averaged(ratios: Floats, weights: Floats) -> Floats:
            logs = [
                math.log(weight) + observed * math.log(ratio) - (both * np.log1p(chance * (ratio - 1))).sum(axis=1)
                for ratio, weight in zip(ratios, weights, strict=True)
            ]
            return np.logaddexp.reduce(logs, axis=0)

        evidence = averaged(min_ratio * MULTIPLES, WEIGHTS) - averaged(min_ratio**HEALTHY_POWERS, HEALTHY_WEIGHTS)
        return PeerComparison(observed, (others * odds).sum(axis=1), evidence, peers)

    def compare(self, min_ratio: float) -> PeerComparison:
        """Each group against all others but the suspect ones. At least two, and half of all, remain as peers."""
        peers = np.ones(len(self.failures), dtype=bool)
        active = int(self.at_risk.any(axis=1).sum())
        room = max(min(active // 2, active - 2), 0)
        while True:
            found = self.against(peers, min_ratio)
            suspects = np.flatnonzero(peers & found.exceeds(SUSPECT, min_ratio))
            suspects = suspects[np.argsort(-found.log_evidence[suspects], kind="stable")][:room]
            if not suspects.size:
                return found
            peers, room = peers.copy(), room - suspects.size
            peers[suspects] = False


def budget_share(number: int, usual: int) -> float:
    """The share of a false-alarm budget that each test gets once there are `number` of them.

    These shares never rise, and add up to 1 over all numbers. So the k-th test never has more than the k-th share,
    and the budget holds however many follow. The first `usual` tests divide half of it equally.
    """
    if number <= usual:
        return 0.5 / usual
    return 0.5 * (math.sqrt(usual / (number - 1)) - math.sqrt(usual / number))

"""Whether a batch has more weak specimens than its predecessors.

A mixture's fitted weight is too unsteady to test: it is absent where one distribution fits best, and has no normal
error near 0. So specimens are counted below half the predecessors' median, which only gross defects reach.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import scipy

SIGNIFICANCE = 0.005
LEAST_RATIO = 1.5
_SHARE_OF_MEDIAN = 0.5


@dataclass(frozen=True, eq=False)
class Voltages:
    """`count` specimens broke down between `lower` and `upper`; `upper` is infinite for those that withstood."""

    lower: np.ndarray
    upper: np.ndarray
    count: np.ndarray

    @property
    def size(self) -> int:
        return int(self.count.sum())

    def surely_weak(self, kv: float) -> tuple[int, int]:
        """How many of how many, with every doubt in the batch's favour."""
        return int(self.count[self.upper <= kv].sum()), self.size

    def possibly_weak(self, kv: float) -> tuple[int, int]:
        """With every doubt against it. A specimen that was tested only below `kv` tells nothing."""
        weak = np.isfinite(self.upper) & ((self.lower < kv) | (self.upper <= kv))
        return int(self.count[weak].sum()), int(self.count[weak | (self.lower >= kv)].sum())


def weak_limit(usual: Sequence[Voltages], others: Sequence[Voltages] = ()) -> float:
    """Half the median of `usual`, to two digits; or the nearest edge of a bin, where that would cut through one."""
    middle = np.concatenate([np.where(np.isfinite(v.upper), (v.lower + v.upper) / 2, v.lower) for v in usual])
    median = np.quantile(middle, 0.5, weights=np.concatenate([v.count for v in usual]), method="inverted_cdf")
    limit = float(f"{_SHARE_OF_MEDIAN * median:.2g}")
    edges = [
        edge
        for v in (*usual, *others)
        for cut in [(v.lower < limit) & (limit < v.upper) & np.isfinite(v.upper)]
        for edge in np.unique([v.lower[cut], v.upper[cut]])
        if edge > 0
    ]
    return float(min(edges, key=lambda edge: abs(edge - limit), default=limit))


@dataclass(frozen=True)
class WeakShareTest:
    limit_kv: float
    weak: int
    size: int
    usual_weak: int
    usual_size: int
    p_value: float

    @property
    def share(self) -> float:
        return self.weak / self.size

    @property
    def usual_share(self) -> float:
        return self.usual_weak / self.usual_size

    @property
    def grown(self) -> bool:
        return self.p_value < SIGNIFICANCE and self.share >= LEAST_RATIO * self.usual_share


def weak_share_test(batch: Voltages, earlier: Sequence[Voltages]) -> WeakShareTest | None:
    """Fisher's exact test, one-sided. None if there is nothing to compare with.

    Where the predecessors differ among themselves by more than chance, all counts are divided by Pearson's dispersion
    (Rao and Scott, 1992), so that a supplier's ordinary scatter raises no alarm.
    """
    if not batch.size or not (earlier := [v for v in earlier if v.size]):
        return None
    limit = weak_limit(earlier, [batch])
    counts = np.array([pair for v in earlier if (pair := v.possibly_weak(limit))[1]]).reshape(-1, 2)
    if not counts.size:
        return None
    (weak, size), (usual_weak, usual_size) = batch.surely_weak(limit), map(int, counts.sum(axis=0))
    share, dispersion = usual_weak / usual_size, 1.0
    if len(counts) > 1 and 0 < share < 1:
        pearson = ((counts[:, 0] - share * counts[:, 1]) ** 2 / (counts[:, 1] * share * (1 - share))).sum()
        # Scatter between batches does not shrink with the sample, so it weighs more on a larger one.
        dispersion += max(pearson / (len(counts) - 1) - 1, 0) * max(size / counts[:, 1].mean(), 1)
    a, b, c, d = (round(n / dispersion) for n in (weak, size - weak, usual_weak, usual_size - usual_weak))
    p_value = float(scipy.stats.hypergeom.sf(a - 1, a + b + c + d, a + c, a + b)) if a else 1.0
    return WeakShareTest(limit, weak, size, usual_weak, usual_size, p_value)

"""How long a failure takes to be reported, and what that means for the units not heard from."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reliability_core.base.arrays import Floats
from reliability_core.base.errors import DataError

FEWEST_REPORTS = 5
TYPICAL_DELAYS = 20


@dataclass(frozen=True, eq=False)
class ReportingDelay:
    """The share `reported[i]` of failures is reported within `delays[i]`."""

    delays: Floats
    reported: Floats

    @classmethod
    def learn(cls, delays: ArrayLike, elapsed: ArrayLike, count: ArrayLike = 1) -> Self:
        """From the reports so far, each with the time `elapsed` from its failure until today.

        A recent failure is known only if its delay was short, so the plain average is too low. This is the
        product-limit estimate in reversed time for such right-truncated data (Lynden-Bell's estimator).
        """
        delays, elapsed, count = np.broadcast_arrays(*(np.asarray(x, dtype=float) for x in (delays, elapsed, count)))
        if not count.sum() > 0 or not ((delays >= 0) & (delays <= elapsed) & np.isfinite(delays)).all():
            raise DataError("A reporting delay is learnt from reports that lie between their failure and today.")
        delays, elapsed, count = delays[count > 0], elapsed[count > 0], count[count > 0]
        steps, step = np.unique(delays, return_inverse=True)
        reports = np.bincount(step, count)
        within = np.cumsum(reports)
        too_recent = np.cumsum(np.bincount(np.searchsorted(steps, elapsed, "right"), count, steps.size + 1))[:-1]
        # Without a floor, one slow report of a lone early failure would say that no report is ever quicker.
        comparable = np.maximum(within - too_recent, np.minimum(within, reports - 1 + np.sqrt(count.sum())))
        quicker = 1 - reports / comparable
        return cls(steps, np.append(np.cumprod(quicker[:0:-1])[::-1], 1.0))

    @property
    def mean(self) -> float:
        return float(np.diff(self.reported, prepend=0) @ self.delays)

    def typical(self, size: int = TYPICAL_DELAYS) -> Floats:
        """Equally likely delays with the same mean: the means of `size` slices of the distribution."""
        area = np.cumsum(np.diff(self.reported, prepend=0) * self.delays)
        return size * np.diff(np.interp(np.linspace(0, 1, size + 1), np.append(0, self.reported), np.append(0, area)))


@dataclass(frozen=True, eq=False)
class UnreportedUnits:
    """Units not heard from, split by the delay that their report would have.

    `share` of the units of `row` are known to have run until `seen`, and news of them has reached the age `heard`.
    Both are negative for units so new that no report could have come yet.
    """

    row: NDArray[np.intp]
    seen: Floats
    heard: Floats
    share: Floats

    @classmethod
    def of(cls, seen: Floats, today: Floats, delays: ArrayLike, *, settled: float | Floats = np.inf) -> Self:
        """`delays` are equally likely. Units whose news has passed both `seen` and `settled` are not split."""
        values, repeats = np.unique(np.asarray(delays, dtype=float), return_counts=True)
        whole = today - values[-1] >= np.maximum(seen, settled)
        kept, split = np.flatnonzero(whole), np.flatnonzero(~whole)
        row = np.append(kept, np.repeat(split, values.size))
        heard = today[row] - np.append(np.zeros(kept.size), np.tile(values, split.size))
        share = np.append(np.ones(kept.size), np.tile(repeats / repeats.sum(), split.size))
        return cls(row, np.minimum(seen[row], heard), heard, share)

"""Simulated plants for the validation of the warranty methods. Times are months."""

from dataclasses import dataclass

import numpy as np

from qc_plugins import Table
from qc_plugins.kinds.life import LIFE


@dataclass(frozen=True)
class Plant:
    """Lots, and the units among them that fail within the warranty. Other units are only counted."""

    warranty: float
    shipped: np.ndarray
    units: np.ndarray
    lot: np.ndarray
    life: np.ndarray
    delay: np.ndarray
    cost: np.ndarray
    mode: np.ndarray

    @classmethod
    def draw(
        cls,
        rng: np.random.Generator,
        shipped: np.ndarray,
        units: np.ndarray,
        *,
        shape: float,
        scale: float,
        warranty: float,
        ratio: np.ndarray | float = 1.0,
        mean_delay: float = 0.0,
    ) -> "Plant":
        """Weibull lives with each lot's hazard times `ratio`, exponential delays, lognormal costs and four modes."""
        ratios = np.broadcast_to(ratio, shipped.shape)
        share = -np.expm1(-ratios * (warranty / scale) ** shape)
        lot = np.repeat(np.arange(shipped.size), rng.binomial(units, share))
        life = scale * (-np.log1p(-rng.random(lot.size) * share[lot]) / ratios[lot]) ** (1 / shape)
        delay, cost = rng.exponential(mean_delay, lot.size), rng.lognormal(5, 0.7, lot.size)
        return cls(warranty, shipped, units, lot, life, delay, cost, rng.choice(4, lot.size, p=[0.4, 0.3, 0.2, 0.1]))

    @property
    def reported(self) -> np.ndarray:
        return self.shipped[self.lot] + self.life + self.delay

    def table(self, today: float, *, details: bool = False) -> Table:
        """What is known today. With `details` it has lots, modes, and a wire batch for every three lots."""
        known, out, age = self.reported <= today, np.flatnonzero(self.shipped < today), today - self.shipped
        running = (self.units - np.bincount(self.lot[known], minlength=self.units.size))[out]
        lot, none = np.append(self.lot[known], out), np.full(out.size, np.nan)
        columns = {
            "time": np.append(self.life[known], np.minimum(age[out], self.warranty)),
            "status": np.repeat(["failed", "suspended"], [known.sum(), out.size]),
            "count": np.append(np.ones(known.sum()), running),
            "current_age": age[lot],
            "report_delay": np.append(self.delay[known], none),
            "cost": np.append(self.cost[known], none),
        }
        if details:
            modes = np.append(self.mode[known].astype(str), np.full(out.size, ""))
            columns |= {"lot": lot.astype(str), "wire_batch": (lot // 3).astype(str), "mode": modes}
        return LIFE.table(columns, time_unit="months")

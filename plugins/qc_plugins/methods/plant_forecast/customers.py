"""The plant's forecast divided among its customers."""

import numpy as np

from qc_plugins.life.coded import CodedColumn
from qc_plugins.life.sample import Sample
from qc_plugins.methods.plant_forecast.lending import MotorType
from qc_plugins.methods.plant_forecast.totals import Total
from qc_plugins.methods.warranty_forecast.by_cohort import ByCohort
from reliability_core.warranty.cohort_model.futures import REPEATS
from reliability_core.warranty.lot_factors import LotFactors

MOST_CUSTOMERS = 20
NOT_KNOWN = "(not known)"


class Customers:
    """A customer's motors follow their types, times a factor learnt from its own record as far as that is credible."""

    def __init__(self, sample: Sample) -> None:
        named = CodedColumn.of(sample.table, "customer")
        self.present, self.names = bool(named.names), [*named.names, NOT_KNOWN]
        self._codes = np.where(named.codes < 0, len(named.names), named.codes)
        self._observed, self._expected, self.covered = np.zeros((3, len(self.names)))
        self._coming: list[np.ndarray] = []
        self._relative: list[np.ndarray] = []
        self._prices: list[tuple[float, np.ndarray, np.ndarray]] = []

    def add(self, kind: MotorType, model: ByCohort) -> None:
        units, futures, ends = kind.units, model.shipped, [model.periods.size - 1, -1]
        codes, size = self._codes[kind.rows], len(self.names)
        observed, expected = (np.bincount(codes, x, size) for x in (units.count * units.claimed, model.rates.so_far()))
        # Only named customers are compared, and only within a type.
        self._observed[:-1] += observed[:-1]
        self._expected[:-1] += expected[:-1] * observed[:-1].sum() / (expected[:-1].sum() or 1)
        self.covered += np.bincount(codes, units.count * units.covered, size)
        self._coming.append(np.array([np.bincount(codes[units.open], futures.by_row[end], size) for end in ends]))
        self._relative.append(futures.means[ends] / np.maximum(futures.expected[ends, None], 1e-300))
        cost, draws = model.cost, model.rates.size
        self._prices.append((cost.mean, *cost.plausible(draws)) if cost else (0.0, np.zeros(draws), np.zeros(draws)))

    def totals(self, seed: int) -> list[tuple[str, float, Total]]:
        """The largest, and the rest together: name, units at risk, and futures until the horizon and the last end."""
        factors, rng = LotFactors.learn(self._observed, self._expected), np.random.default_rng([seed, 6])
        coming, relative = np.array(self._coming, float), np.array(self._relative)
        scaled = coming * factors.mean
        coming = scaled * (coming.sum(axis=2) / np.maximum(scaled.sum(axis=2), 1e-300))[:, :, None]
        usual, price, variance = map(np.array, zip(*self._prices, strict=True))
        size = coming[:, 0].sum(axis=0)
        order = np.argsort(-size, kind="stable")[: np.count_nonzero(size)]
        groups = [[place] for place in order]
        if len(groups) > MOST_CUSTOMERS:
            groups[MOST_CUSTOMERS - 1 :] = [list(order[MOST_CUSTOMERS - 1 :])]
        found = []
        for group in groups:
            own = coming[:, :, group].sum(axis=2)
            means, money, spread = (
                np.einsum("te,tes->es", own, x)
                for x in (relative, relative * price[:, None], relative * variance[:, None])
            )
            # The factors of many small customers even out.
            factor = factors.relative_draws(group[0], means.shape[1], rng) if len(group) == 1 else 1
            counts = rng.poisson(np.tile(np.diff(means * factor, axis=0, prepend=0).clip(0), REPEATS)).cumsum(axis=0)
            each = (counts * np.tile(x / np.maximum(means, 1e-300), REPEATS) for x in (money, spread))
            name = self.names[group[0]] if len(group) == 1 else f"{len(group):,} other customers"
            found.append((name, self.covered[group].sum(), Total(own.sum(axis=0), usual @ own, counts * 1.0, *each)))
        return found

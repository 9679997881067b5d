"""Each row's log-likelihood with its derivatives, for models in which the rows do not share one distribution."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from reliability_core.base.arrays import Floats, pool
from reliability_core.base.data import LifeData
from reliability_core.distributions.location_scale import Distribution
from reliability_core.distributions.shapes import StandardDistribution


def distinct(data: LifeData) -> LifeData:
    """The informative rows in rising order, equal ones merged."""
    data.refuse_right_truncation("This model")
    used = data.informative
    order = np.lexsort((data.upper[used], data.lower[used]))
    lower, upper, count = (column[used][order] for column in (data.lower, data.upper, data.count))
    if not order.size:
        return data.select(used)
    first = np.flatnonzero(np.append(True, (lower[1:] != lower[:-1]) | (upper[1:] != upper[:-1])))
    return LifeData(lower[first], upper[first], count=np.add.reduceat(count, first))


def middles(data: LifeData) -> Floats:
    """One voltage to stand for each row."""
    return np.where(data.failed, (data.lower + data.upper) / 2, data.lower)


def condensed(data: LifeData, size: int) -> LifeData:
    """About `size` rows in place of many `distinct` ones. Cells are narrow in rank, voltage and its logarithm."""
    if len(data) <= size:
        return data
    at, rank = middles(data), np.cumsum(data.count) / data.count.sum()
    cell = np.floor((rank + at / at.max() + np.log(at) / (np.ptp(np.log(at)) or 1)) * size / 3)
    width = np.where(data.failed, data.upper - data.lower, 0)
    kind = np.where(data.failed, np.ceil(width / at.max() * size / 6), -1)
    (lower, width, failed), count = pool(
        np.array([data.lower, width, data.failed]), data.count, np.array([cell, 2 * kind + (data.lower == 0)])
    )
    return LifeData(lower, np.where(failed > 0.5, lower + width, np.inf), count=count)


def resolution(data: LifeData) -> float:
    """The step to which exact readings seem to be rounded; 0 where they hardly repeat."""
    exact = data.lower == data.upper
    readings = np.unique(data.lower[exact])
    tied = 1 < readings.size < 0.75 * data.count[exact].sum()
    return float(np.median(np.diff(readings))) if tied else 0.0


@dataclass(frozen=True, eq=False)
class SortedRows:
    """Rows sorted by kind (exact, withstood, within a range, below a voltage), on a distribution's paper.

    `order` holds each row's place in the data. Voltages are in multiples of a unit near their middle.
    """

    standard: StandardDistribution
    order: np.ndarray
    count: Floats
    y: Floats
    half: Floats
    jacobian: Floats
    ends: tuple[int, int, int]

    @classmethod
    def of(cls, distribution: Distribution, data: LifeData, unit: float, *, from_zero: bool = False) -> Self:
        """With `from_zero` a range that starts at 0 leaves out what the distribution puts below 0."""
        data.refuse_right_truncation("This model")
        kind = np.select([data.lower == data.upper, ~data.failed, data.lower > 0], [0, 1, 2], 3)
        order = np.argsort(kind, kind="stable")
        exact, right, between = np.searchsorted(kind[order], [1, 2, 3]).tolist()
        between = len(data) if from_zero else between
        y, top = distribution.paper_x(data.lower[order] / unit), distribution.paper_x(data.upper[order] / unit)
        half = (top[right:between] - y[right:between]) / 2
        y[right:between] += half
        y[between:] = top[between:]
        jacobian = -np.log(unit) - (y[:exact] if distribution.logarithmic else np.zeros(exact))
        return cls(distribution.standard, order, data.count[order], y, half, jacobian, (exact, right, between))

    def terms(self, m: float | Floats, s: float | Floats) -> Floats:
        """With z = (y − m)·exp(s), the rows of the result are the value, ∂m, ∂s, ∂mm, ∂ms and ∂ss."""
        exact, right, between = self.ends
        b = np.exp(s)
        z = (self.y - m) * b
        out = np.empty((6, z.size))
        value, by_m, by_s, mm, ms, ss = out
        slope, curve = np.empty((2, z.size))
        for start, end, function in (
            (0, exact, self.standard.log_pdf),
            (exact, right, self.standard.log_sf),
            (between, z.size, self.standard.log_cdf),
        ):
            if start < end:
                value[start:end], slope[start:end], curve[start:end] = function(z[start:end])
        if right < between:
            rows = slice(right, between)
            b_rows = b[rows] if np.ndim(b) else b
            h = self.half * b_rows
            found, slope[rows], by_h, curve[rows], zh, hh = self.standard.log_between(z[rows], h)
            value[rows] = np.where(np.isnan(found), -np.inf, found)
        stretch = slope + z * curve
        by_m[:], by_s[:], mm[:], ms[:], ss[:] = -b * slope, z * slope, b * b * curve, -b * stretch, z * stretch
        if right < between:
            by_s[rows] += h * by_h
            ms[rows] -= b_rows * h * zh
            ss[rows] += h * (by_h + 2 * z[rows] * zh + h * hh)
        value[:exact] += self.jacobian + (s[:exact] if isinstance(s, np.ndarray) else s)
        by_s[:exact] += 1
        return out

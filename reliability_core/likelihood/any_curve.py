"""The censored log-likelihood of any `Curve`, from its hazard alone, for many parameter values at once."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from reliability_core.base.arrays import Floats
from reliability_core.base.data import LifeData
from reliability_core.distributions.location_scale import Curve

CONDENSE_ABOVE = 300


@dataclass(frozen=True, eq=False)
class CurveLikelihood:
    """Each part has rows of ages, then a row of weights."""

    exact: Floats
    survived: Floats
    """Ages known to be reached, and with negative weights the ages of late entry."""
    before: Floats
    between: Floats

    @classmethod
    def of(cls, data: LifeData) -> Self:
        data.refuse_right_truncation("This model")
        data = data.select(data.informative)
        lower, upper, count = data.lower, data.upper, data.count
        survived = np.array([lower, count])
        if data.entry is not None:
            survived = np.hstack((survived, [data.entry, -count]))
        return cls(
            np.array([lower, count])[:, lower == upper],
            survived[:, survived[0] > 0],
            np.array([upper, count])[:, lower == 0],
            np.array([lower, upper, count])[:, data.failed & (lower > 0) & (lower < upper)],
        )

    @np.errstate(all="ignore")
    def log_likelihood(self, curve: Curve) -> Any:
        total = -curve.cumulative_hazard(self.survived[0]) @ self.survived[1]
        if self.exact.size:
            total += np.log(curve.hazard(self.exact[0])) @ self.exact[1]
        if self.before.size:
            total += np.log(curve.fraction_failed(self.before[0])) @ self.before[1]
        if self.between.size:
            lower, upper, count = self.between
            total += np.log(-np.expm1(curve.cumulative_hazard(lower) - curve.cumulative_hazard(upper))) @ count
        return np.where(np.isfinite(total), total, -np.inf)[()]

    def condensed(self) -> "CurveLikelihood":
        """A stand-in of some hundred rows a part, for a search."""
        reached, entered = self.survived[:, self.survived[1] > 0], self.survived[:, self.survived[1] < 0]
        sign = np.array([[1], [-1]])
        survived = np.hstack((_condensed(reached), sign * _condensed(sign * entered)))
        return CurveLikelihood(_condensed(self.exact), survived, _condensed(self.before), _condensed(self.between))


def _condensed(part: Floats) -> Floats:
    """Each narrow cell of ages becomes the two ages that keep its first three moments (Gauss quadrature).

    Cells shrink to single rows at both ends, where a threshold or the onset of wear is decided. Intervals share a
    cell only with those of about the same width.
    """
    if part.shape[1] <= CONDENSE_ABOVE:
        return part
    part = part[:, np.argsort(part[-2], kind="stable")]
    x, weights = np.log(part[-2]), part[-1]
    share = (np.cumsum(weights) - weights / 2) / weights.sum()
    cells = np.floor(4 * np.log(share / (1 - share))) + np.floor(3 * (x - x[-1]))
    widths = np.log(np.log1p((part[1] - part[0]) / part[0])) if len(part) == 3 else np.zeros_like(x)
    cell = np.unique(cells + 1e5 * np.floor(4 * widths), return_inverse=True)[1]
    total = np.bincount(cell, weights)

    def average(values: Floats) -> Floats:
        return np.bincount(cell, weights * values) / total

    mean = average(x)
    offset = x - mean[cell]
    variance = average(offset * offset) + 1e-28
    lean = average(offset * offset * offset) / variance / 2
    reach = np.sqrt(variance + lean * lean)
    ages = np.exp(np.append(mean + lean - reach, mean + lean + reach)).clip(part[-2, 0], part[-2, -1])
    weights = np.append(total * (1 + lean / reach), total * (1 - lean / reach)) / 2
    if len(part) == 2:
        return np.array([ages, weights])
    return np.array([ages * np.exp(-np.exp(np.tile(average(widths), 2))), ages, weights])

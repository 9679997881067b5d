"""The fall of breakdown voltage in an oven (Moldovan, equations 3.53 and 4.52–53).

Breakdown voltage is normal, with mean initial·exp(−rate·t) and sd initial_sd·exp(−scatter_rate·t). Temperature
speeds up both rates by the same Arrhenius factor.
"""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from reliability_core.base.arrays import Floats
from reliability_core.base.data import LifeData
from reliability_core.base.errors import FitError
from reliability_core.base.newton import Evaluation, maximise
from reliability_core.distributions.location_scale import DISTRIBUTIONS
from reliability_core.insulation.thermal import arrhenius, inverse_temperature
from reliability_core.likelihood.per_row import SortedRows, middles

DRAWS = 4000


@dataclass(frozen=True, eq=False)
class AgeingCurve:
    """One curve, or many if the fields are arrays. Rates are per hour."""

    initial_kv: Any
    initial_sd_kv: Any
    ageing_rate: Any
    scatter_rate: Any
    activation_energy_ev: Any = math.nan

    def mean(self, hours: ArrayLike) -> Any:
        return self.initial_kv * np.exp(np.clip(-self.ageing_rate * np.asarray(hours), -300, 300))

    def sd(self, hours: ArrayLike) -> Any:
        return self.initial_sd_kv * np.exp(np.clip(-self.scatter_rate * np.asarray(hours), -300, 300))

    def faster(self, factor: Any) -> Self:
        return replace(self, ageing_rate=self.ageing_rate * factor, scatter_rate=self.scatter_rate * factor)

    def moved(self, from_c: float, to_c: float) -> Self:
        """By its own activation energy."""
        return self.faster(arrhenius(self.activation_energy_ev, from_c, to_c))

    @np.errstate(divide="ignore")
    def time_to(self, fraction: float) -> Any:
        """When the mean has fallen to a fraction of its start; infinite if it does not fall."""
        return -math.log(fraction) / np.where(self.ageing_rate > 0, self.ageing_rate, 0.0)


@dataclass(frozen=True, eq=False)
class AgeingFit:
    """θ = (ln initial_kv, ageing_rate, ln initial_sd_kv, scatter_rate, activation energy if fitted).

    `sd_bias` is how far ln initial_sd_kv tends to fall short in a sample of this size.
    """

    log_likelihood: float
    theta: Floats
    covariance: Floats = field(repr=False)
    freedom: float
    sd_bias: float = 0.0

    @property
    def curve(self) -> AgeingCurve:
        return _curve(self.theta.tolist())

    def draws(self, seed: int = 0) -> AgeingCurve:
        """Curves that the data leave plausible: Student's t about the estimate, in mirrored pairs."""
        rng = np.random.default_rng(seed)
        size = np.sqrt(np.maximum(self.covariance.diagonal(), 1e-300))
        values, axes = np.linalg.eigh(self.covariance / np.outer(size, size))
        offsets = (axes * np.sqrt(values.clip(0))) @ rng.standard_normal((size.size, DRAWS // 2))
        offsets *= size[:, None] / np.sqrt(rng.chisquare(self.freedom, DRAWS // 2) / self.freedom)
        thetas = self.theta[:, None] + np.hstack((offsets, -offsets))
        thetas[2] += self.sd_bias
        return _curve(thetas)


def _curve(theta: Any) -> AgeingCurve:
    return AgeingCurve(np.exp(np.clip(theta[0], -50, 50)), np.exp(np.clip(theta[2], -50, 50)), theta[1], *theta[3:])


def central(draws: ArrayLike, confidence: float) -> Any:
    """The two-sided bounds of a quantity from its draws, which run along the last axis and may be infinite."""
    return np.quantile(np.asarray(draws), [(1 - confidence) / 2, (1 + confidence) / 2], axis=-1, method="nearest")


def fit_ageing(data: LifeData, hours: Floats, temperature_c: Floats | None = None) -> AgeingFit:
    """Maximum likelihood. With temperatures it fits the activation energy too, and the rates are the hottest oven's.

    If no specimen is aged, both rates are 0.
    """
    used = data.informative
    data, hours = data.select(used), hours[used]
    size = 5 if temperature_c is not None else 4 if hours.any() else 2
    if data.failures < size + 2:
        raise FitError(f"The fit needs at least {size + 2} breakdowns, and there are {data.failures:.0f}.")
    unit, span = float(np.average(middles(data), weights=data.count)), float(hours.max()) or 1.0
    rows = SortedRows.of(DISTRIBUTIONS["normal"], data, unit)
    time, inverse_gap = hours[rows.order] / span, np.zeros(len(data))
    if temperature_c is not None:
        aged = time > 0
        inverse = inverse_temperature(temperature_c[used][rows.order][aged])
        inverse_gap[aged] = inverse - inverse.min()
    free = [0, 2] if size == 2 else list(range(size))

    def likelihood(position: Floats) -> Evaluation:
        theta = np.zeros(5)
        theta[free] = position
        value, gradient, hessian = _log_likelihood(rows, time, inverse_gap, theta)
        return Evaluation(value, gradient[free], hessian[np.ix_(free, free)])

    energies = (0.3, 1.0, 2.0) if size == 5 else (0.0,)
    starts = [_start(rows, time * np.exp(-energy * inverse_gap), energy)[free] for energy in energies]
    maxima = [maximum for start in starts if (maximum := maximise(likelihood, start)).converged]
    best = max(maxima, key=lambda maximum: maximum.point.value, default=None)
    if best is None or np.linalg.eigvalsh(-best.point.hessian)[0] < 1e-6:
        if size == 2:
            raise FitError("The specimens do not show how breakdown voltage scatters. Record the voltages more finely.")
        raise FitError(
            "The ageing curve has no single best fit. It needs specimens that differ in breakdown voltage at each of "
            "two or more ageing times" + (", and a clear fall in at least two ovens." if size == 5 else ".")
        )
    theta, covariance, total = np.zeros(5), np.zeros((5, 5)), float(data.count.sum())
    theta[free], covariance[np.ix_(free, free)] = best.position, np.linalg.inv(-best.point.hessian)
    scale, kept = np.array([1, 1 / span, 1, 1 / span, 1]), max(size, 4)
    theta = theta * scale + math.log(unit) * np.array([1, 0, 1, 0, 0])
    # The likelihood's own scatter has the divisor n; this and Student's t widen the bounds of a small sample.
    widening = total / (total - size)
    covariance *= np.outer(scale, scale) * widening
    return AgeingFit(best.point.value, theta[:kept], covariance[:kept, :kept], total - size, math.log(widening) / 2)


def _start(rows: SortedRows, time: Floats, energy: float) -> Floats:
    weights, y = np.sqrt(rows.count), np.maximum(rows.y, 0.05)
    design = np.column_stack((np.ones(time.size), -time))
    line = np.linalg.lstsq(design * weights[:, None], np.log(y) * weights)[0]
    scatter = math.sqrt(np.average((y - np.exp(design @ line)) ** 2, weights=rows.count))
    return np.array([*line, math.log(max(scatter, 1e-3)), 0, energy])


@np.errstate(all="ignore")
def _log_likelihood(rows: SortedRows, time: Floats, inverse_gap: Floats, theta: Floats) -> Evaluation:
    log_mean, rate, log_sd, scatter, energy = theta
    equivalent = time * np.exp(-energy * inverse_gap)
    mean, zero, one = np.exp(log_mean - rate * equivalent), np.zeros(time.size), np.ones(time.size)
    value, m, s, mm, ms, ss = rows.terms(mean, scatter * equivalent - log_sd) * rows.count
    m, mm, ms = m * mean, (mm * mean + m) * mean, ms * mean  # now by the logarithm of the mean
    by_m = np.array([one, -equivalent, zero, zero, rate * equivalent * inverse_gap])
    by_s = np.array([zero, zero, -one, equivalent, -scatter * equivalent * inverse_gap])
    hessian = (by_m * mm + by_s * ms) @ by_m.T + (by_m * ms + by_s * ss) @ by_s.T
    for i, cross in ((1, m @ (equivalent * inverse_gap)), (3, -s @ (equivalent * inverse_gap))):
        hessian[i, 4] += cross
        hessian[4, i] += cross
    hessian[4, 4] += (scatter * s - rate * m) @ (equivalent * inverse_gap * inverse_gap)
    total = float(value.sum())
    return Evaluation(total if math.isfinite(total + hessian.sum()) else -math.inf, by_m @ m + by_s @ s, hessian)


def fit_means(hours: Floats, count: Floats, mean: Floats, sd: Floats) -> AgeingFit:
    """Unweighted straight lines through the logs of the groups' means and sds, as a hand calculation draws them.

    The covariance is that of the groups' own sampling errors.
    """
    if not ((count > 1) & (sd > 0)).all():
        raise FitError("estimator=means needs two or more different voltages in every group. Use estimator=mle.")
    span = hours.max()
    solve = np.linalg.pinv(np.column_stack((np.ones(hours.size), -hours / span))) / [[1], [span]]
    covariance = np.zeros((4, 4))
    covariance[:2, :2] = (solve * (sd / mean) ** 2 / count) @ solve.T
    covariance[2:, 2:] = (solve * scipy.special.polygamma(1, (count - 1) / 2) / 4) @ solve.T
    theta = np.append(solve @ np.log(mean), solve @ np.log(sd))
    return AgeingFit(math.nan, theta, covariance, float(count.sum() - count.size))

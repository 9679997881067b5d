"""A likelihood around its maximum, and the confidence limits read from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from reliability_core.base.arrays import Floats
from reliability_core.base.errors import FitError
from reliability_core.base.newton import Evaluation, maximise
from reliability_core.likelihood.location_scale import Likelihood

Score = Callable[[float], tuple[float, float, float]]
"""A z that depends on b, with its first two derivatives."""
ProfileFunction = Callable[[float, Floats], tuple[float, float, Floats] | None]
"""From a quantity's value and a nearby θ: the profile log-likelihood, its slope, and the θ that attains it."""

GAIN = 1e-9
# On rows too many and too varied to pool, this saves passes and moves a 90% bound by under 4e-5 of its distance.
COSTLY_GAIN, COSTLY_ROWS = 1e-4, 20_000
# Keeps a constrained maximum off the edge b = 0, where it lies when each unit was inspected only once.
BARRIER = 1e-9
# A profile that has not fallen far enough this many standard errors out is taken never to.
FAR = 1e7
FAR_LOG_SHAPE = 14.0
# With late entry a profile can level off where no unit would have lived to enter; beyond this, rounding takes over.
FAR_HAZARD_AT_ENTRY = 1e4
# With right truncation it levels off as life grows. A side is open once the log of a unit's chance to be in the data
# has fallen by this much.
FAR_FALL_IN_CHANCE = 60.0
B_SCAN = np.geomspace(0.1, 2, 30)


@dataclass(frozen=True, eq=False)
class LocationScaleProfile:
    """Limits come in pairs, in the likelihood's standardised units, `score` standard errors to each side.

    With `ratio` they are the points where the profile log-likelihood has fallen by score²/2, else Fisher's.
    """

    likelihood: Likelihood
    theta: Floats
    log_likelihood: float
    covariance: Floats
    sigma_free: bool

    @classmethod
    def at(cls, likelihood: Likelihood, theta: Floats, *, sigma_free: bool) -> Self:
        point = likelihood(theta)
        free = theta.size - (not sigma_free)
        covariance = np.zeros_like(point.hessian)
        covariance[:free, :free] = np.linalg.inv(-point.hessian[:free, :free])
        return cls(likelihood, theta, point.value, covariance, sigma_free)

    @property
    def _gain(self) -> float:
        return COSTLY_GAIN if self.likelihood.size > COSTLY_ROWS else GAIN

    def log_b_limits(self, score: float, ratio: bool) -> tuple[float, float]:
        """Limits on ln b."""
        b_hat = self.theta[-1]
        if not self.sigma_free:
            return math.log(b_hat), math.log(b_hat)
        drift = self.covariance[:-1, -1] / self.covariance[-1, -1]

        def cut(log_b: float, near: Floats) -> tuple[float, float, Floats] | None:
            b, slope = math.exp(log_b), 0.0

            def restricted(a: Floats) -> Evaluation:
                nonlocal slope
                value, gradient, hessian = self.likelihood(np.append(a, b))
                slope = b * gradient[-1]
                return Evaluation(value, gradient[:-1], hessian[:-1, :-1])

            maximum = maximise(restricted, near[:-1] + drift * (b - near[-1]), gain=self._gain)
            return (maximum.point.value, slope, np.append(maximum.position, b)) if maximum.converged else None

        error = math.sqrt(self.covariance[-1, -1]) / b_hat
        return self._limits(cut, math.log(b_hat), error, score, ratio, FAR_LOG_SHAPE)

    def score_limits(
        self, x: Floats, y: float, score: float, ratio: bool, offset: Score = lambda b: (0.0, 0.0, 0.0)
    ) -> tuple[float, float]:
        """Limits on z = b·y − x·a − offset(b), and so on the reliability at one time."""

        def cut(z: float, near: Floats) -> tuple[float, float, Floats] | None:
            def level(b: float) -> tuple[float, float, float]:
                value, slope, curve = offset(b)
                return z + value, slope, curve

            return self._constrained(x, y, level, near)

        value, slope, _ = offset(self.theta[-1])
        gradient = np.append(-x, y - slope)
        error = math.sqrt(gradient @ self.covariance @ gradient)
        return self._limits(cut, float(np.append(-x, y) @ self.theta - value), error, score, ratio, FAR * error)

    def time_limits(self, x: Floats, z: Score, score: float, ratio: bool) -> tuple[float, float]:
        """Limits on the y at which b·y − x·a = z(b): a quantile, the mean life or a coefficient."""

        def cut(y: float, near: Floats) -> tuple[float, float, Floats] | None:
            found = self._constrained(x, y, z, near)
            return found and (found[0], -found[1] * found[2][-1], found[2])

        b = self.theta[-1]
        level, slope, _ = z(b)
        y = float(x @ self.theta[:-1] + level) / b
        gradient = np.append(x, slope - y) / b
        error = math.sqrt(gradient @ self.covariance @ gradient)
        return self._limits(cut, y, error, score, ratio, FAR * error)

    def _constrained(self, x: Floats, y: float, z: Score, near: Floats) -> tuple[float, float, Floats] | None:
        """The maximum subject to b·y − x·a = z(b), its slope with z, and its place. One a is solved for."""
        size, pivot = near.size, int(np.abs(x).argmax())
        free = [i for i in range(size - (not self.sigma_free)) if i != pivot]
        basis = np.eye(size)[:, free]
        multiplier, place = 0.0, near

        def restricted(position: Floats) -> Evaluation:
            nonlocal multiplier, place
            theta = near.copy()
            theta[free], theta[pivot] = position, 0
            b = theta[-1]
            if not b > 0:
                return Evaluation(-math.inf, position, basis)
            level, slope, curve = z(b)
            theta[pivot] = (b * y - level - x @ theta[:-1]) / x[pivot]
            value, gradient, hessian = self.likelihood(theta)
            multiplier, place = -gradient[pivot] / x[pivot], theta
            basis[pivot] = np.append(-x, y - slope)[free] / x[pivot]
            gradient[-1] += BARRIER / b
            hessian[-1, -1] += multiplier * curve - BARRIER / b / b
            return Evaluation(
                value + BARRIER * math.log(b / self.theta[-1]), gradient @ basis, basis.T @ hessian @ basis
            )

        # Start from the point on the constraint that is nearest in standard errors.
        level, slope, _ = z(near[-1])
        normal = np.append(-x, y - slope)
        along = self.covariance @ normal
        start = near + along * (level + x @ near[:-1] - near[-1] * y) / (normal @ along)
        start[-1] = max(start[-1], near[-1] / 10)
        starts = [start]
        if self.sigma_free and self.likelihood.right_truncated:
            # There may be a second maximum, at a lower b and far longer life.
            scan = np.tile(near, (B_SCAN.size, 1))
            scan[:, -1], scan[:, pivot] = self.theta[-1] * B_SCAN, 0
            scan[:, pivot] = ([b * y - z(b)[0] for b in scan[:, -1]] - scan[:, :-1] @ x) / x[pivot]
            starts.append(scan[self.likelihood.values(scan).argmax()])
        maxima = (maximise(restricted, start[free], gain=self._gain) for start in starts)
        found = [(maximum.point.value, multiplier, place) for maximum in maxima if maximum.converged]
        return max(found, key=lambda one: one[0], default=None)

    def _limits(
        self, cut: ProfileFunction, estimate: float, error: float, score: float, ratio: bool, far: float
    ) -> tuple[float, float]:
        # The fall of the likelihood is lost in rounding only when there are so many failures that both kinds agree.
        if not ratio or abs(self.log_likelihood) > 1e10 * score * score:
            return estimate - score * error, estimate + score * error
        below, above = (self._distance(cut, estimate, side, error, score, far) for side in (-1, 1))
        return estimate - below, estimate + above

    def _would_not_be_seen(self, theta: Floats) -> bool:
        likelihood, z = self.likelihood, theta @ self.likelihood.entered.features
        if z.size and -likelihood.distribution.log_reliability_at(z.min()) > FAR_HAZARD_AT_ENTRY:
            return True
        if not likelihood.right_truncated:
            return False
        falls = likelihood.log_chances_seen(self.theta) - likelihood.log_chances_seen(theta)
        return bool(falls.max() > FAR_FALL_IN_CHANCE)

    @np.errstate(all="ignore")
    def _distance(
        self, cut: ProfileFunction, estimate: float, side: int, error: float, score: float, far: float
    ) -> float:
        """Newton's method, kept in a bracket, on the root of twice the fall, which is nearly straight."""
        inside, outside, near = 0.0, math.inf, self.theta
        distance = min(score * error, far / 4)
        for turn in range(200):
            found = cut(estimate + side * distance, near)
            if found is None:
                distance = (inside + distance) / 2
                if distance - inside < 1e-9 * distance:
                    break
                continue
            log_likelihood, slope, theta = found
            root = math.sqrt(max(2 * (self.log_likelihood - log_likelihood), 0))
            step = (root - score) * root / (side * slope) if side * slope < 0 and root > 0 else math.inf
            # Where Fisher's bound is already this close the root is straight, and one step is as good as many.
            straight = turn == 0 and max(abs(root / score - 1), abs(step / distance)) < 5e-3
            if straight or (abs(root - score) < 1e-4 * score and abs(step) < 1e-3 * distance):
                return distance + step
            if root < score:
                if distance >= far or self._would_not_be_seen(theta):
                    return math.inf
                inside, near = distance, theta
            else:
                outside = distance
            if outside - inside < 1e-8 * inside:
                return outside
            if inside < distance + step < outside and root < 10 * (1 + score):
                distance = min(distance + step, 4 * distance, far)
            else:
                distance = min((inside + outside) / 2, 4 * distance, far)
        raise FitError(
            "A likelihood-ratio bound could not be found: the data say too little about this quantity. "
            "Fix the shape, or ask for Fisher bounds, which are rougher."
        )

"""Likelihood-ratio limits on any smooth function of the parameters."""

import math
from collections.abc import Callable

import numpy as np

from reliability_core.base.arrays import Floats
from reliability_core.base.newton import Evaluation, maximise

Smooth = Callable[[Floats], Evaluation]
OPEN = 40.0


def covariance_of(hessian: Floats) -> Floats:
    """The inverse of the information; a direction that the data say nothing about gets a huge variance."""
    curvatures, axes = np.linalg.eigh(-hessian)
    return (axes / np.maximum(curvatures, 1e-6)) @ axes.T


def profile_limit(likelihood: Smooth, estimate: Floats, floor: float, quantity: Smooth, side: int) -> float:
    """The least (`side` −1) or greatest (+1) `quantity` near `estimate` at which the likelihood is still `floor`.

    A penalty grows with the square of the quantity's distance from a target. The penalised maximum is a point of the
    profile, and the target is moved until that point is at the floor. The quantity should be a log or log-odds: far
    out it is taken as open.
    """
    best, origin = likelihood(estimate), quantity(estimate)
    if not math.isfinite(origin.value):
        return origin.value
    score = math.sqrt(2 * max(best.value - floor, 1e-12))
    error = math.sqrt(origin.gradient @ covariance_of(best.hessian) @ origin.gradient)
    error = min(max(error, 1e-9), 1 + abs(origin.value) / 10)
    penalty, target = 4 / error**2, 0.0

    def penalised(theta: Floats) -> Evaluation:
        (value, gradient, hessian), at = likelihood(theta), quantity(theta)
        gap = at.value - target
        if not math.isfinite(value + gap):
            return Evaluation(-math.inf, gradient, hessian)
        curvature = np.outer(at.gradient, at.gradient) + gap * at.hessian
        return Evaluation(
            value - penalty * gap * gap / 2, gradient - penalty * gap * at.gradient, hessian - penalty * curvature
        )

    inside, outside, near = (0.0, 0.0), (math.inf, math.inf), estimate
    distance, limit = 1.25 * score * error, side * math.inf
    for _ in range(40):
        target = origin.value + side * distance
        theta = maximise(penalised, near, gain=1e-5).position
        root, reached = math.sqrt(2 * max(best.value - likelihood(theta).value, 0)), quantity(theta).value
        if abs(root - score) < 1e-3 * score:
            return reached
        if root > score:
            outside, limit = (distance, root), reached
        elif distance > OPEN and side * reached > OPEN:
            break
        else:
            inside, near = (distance, root), theta
        if math.isinf(outside[0]):
            distance *= min(max(score / max(root, 1e-9), 1.01), 2)
        elif outside[0] - inside[0] < 1e-3 * outside[0]:
            break
        else:
            share = (score - inside[1]) / (outside[1] - inside[1])
            distance = inside[0] + min(max(share, 0.1), 0.9) * (outside[0] - inside[0])
    return limit

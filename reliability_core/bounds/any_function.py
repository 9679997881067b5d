"""Likelihood-ratio limits on any smooth function of the parameters."""

import math
from collections.abc import Callable

import numpy as np

from reliability_core.base.arrays import Floats
from reliability_core.base.newton import Point, maximise

Smooth = Callable[[Floats], Point]
OPEN = 40.0


def covariance_of(hessian: Floats) -> Floats:
    """The inverse of the information; a direction that the data say nothing about gets a huge variance."""
    curvatures, axes = np.linalg.eigh(-hessian)
    return (axes / np.maximum(curvatures, 1e-6)) @ axes.T


def profile_limit(likelihood: Smooth, peak: Floats, floor: float, quantity: Smooth, side: int) -> float:
    """The least (`side` −1) or greatest (+1) `quantity` near `peak` at which the likelihood is still `floor`.

    A spring pulls the quantity towards a target. Wherever it comes to rest is a point of the profile, and the target
    is moved until that point is at the floor. The quantity should be a log or log-odds: far out it is taken as open.
    """
    top, origin = likelihood(peak), quantity(peak)
    if not math.isfinite(origin.value):
        return origin.value
    score = math.sqrt(2 * max(top.value - floor, 1e-12))
    error = math.sqrt(origin.gradient @ covariance_of(top.hessian) @ origin.gradient)
    error = min(max(error, 1e-9), 1 + abs(origin.value) / 10)
    spring, target = 4 / error**2, 0.0

    def pulled(theta: Floats) -> Point:
        (value, gradient, hessian), at = likelihood(theta), quantity(theta)
        gap = at.value - target
        if not math.isfinite(value + gap):
            return Point(-math.inf, gradient, hessian)
        bend = np.outer(at.gradient, at.gradient) + gap * at.hessian
        return Point(value - spring * gap * gap / 2, gradient - spring * gap * at.gradient, hessian - spring * bend)

    inside, outside, near = (0.0, 0.0), (math.inf, math.inf), peak
    distance, limit = 1.25 * score * error, side * math.inf
    for _ in range(40):
        target = origin.value + side * distance
        theta = maximise(pulled, near, gain=1e-5).position
        root, reached = math.sqrt(2 * max(top.value - likelihood(theta).value, 0)), quantity(theta).value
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

"""The safeguarded Newton optimiser behind every fit and every likelihood-ratio bound."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reliability_core.base.arrays import Floats

MAX_STEPS = 200
STEP_TOLERANCE = 1e-8
LAST_STEP = 1e-4
FLAT = 1e-11
ROUNDING = 1e-11


class Evaluation(NamedTuple):
    """A function's value and derivatives. The value is −inf outside its domain."""

    value: float
    gradient: Floats
    hessian: Floats


class Maximum(NamedTuple):
    position: Floats
    point: Evaluation
    converged: bool


@np.errstate(all="ignore")
def maximise(
    function: Callable[[Floats], Evaluation],
    start: Floats,
    *,
    gain: float | None = None,
    steps: int = MAX_STEPS,
    costly: bool = False,
) -> Maximum:
    """Search from `start`, in coordinates that should be of order 1.

    Converged means that the Hessian is negative definite and the Newton step has vanished. A small gradient is not
    enough: a likelihood that rises for ever towards a limit has one too. Where only the value matters, `gain` stops
    the search as soon as the value can rise by less than that. For a `costly` function the last step is taken on the
    parabola, without an evaluation, which leaves an error of about its length squared.
    """
    position, point = start, function(start)
    if not math.isfinite(point.value) or not start.size:
        return Maximum(position, point, math.isfinite(point.value))
    reach = 10.0
    for _ in range(steps):
        step, concave = _direction(point)
        rise = float(step @ point.gradient)
        length = float((np.abs(step) / (1 + np.abs(position))).max())
        if not math.isfinite(length):
            break
        if gain is not None and rise < 2 * gain:
            return Maximum(position, point, True)
        if costly and concave and length < LAST_STEP and rise < LAST_STEP**2 * (1 + abs(point.value)):
            return Maximum(position + step, Evaluation(point.value + rise / 2, 0 * step, point.hessian), True)
        if length < STEP_TOLERANCE:
            last = function(position + step)
            if math.isfinite(last.value):
                return Maximum(position + step, last, concave)
            break
        share = min(1.0, reach / length)
        noise = ROUNDING * (1 + abs(point.value))
        for _ in range(100):
            trial = function(position + share * step)
            if trial.value >= point.value + 1e-4 * share * rise - noise:
                break
            share /= 2
        else:
            break
        reach = min(10.0, 8 * share * length)
        position, point = position + share * step, trial
    return Maximum(position, point, False)


def _direction(point: Evaluation) -> tuple[Floats, bool]:
    """The Newton step, made to ascend where the function is not concave, and whether it is strictly concave."""
    if point.gradient.size == 1:
        curvature = -point.hessian[0, 0]
        return point.gradient / max(abs(curvature), 1e-200), bool(curvature > 1e-200)
    size = np.sqrt(np.maximum(np.abs(point.hessian.diagonal()), 1e-200))
    curvatures, axes = np.linalg.eigh(-point.hessian / np.outer(size, size))
    step = axes @ ((point.gradient / size) @ axes / np.maximum(np.abs(curvatures), FLAT)) / size
    return step, bool(curvatures[0] > FLAT)

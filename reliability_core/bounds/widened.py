"""Bounds that allow for a second, independent source of uncertainty."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reliability_core.base.arrays import Pair
from reliability_core.bounds.limits import Limits, reliability_between, score_between
from reliability_core.distributions.location_scale import Curve


class Widened(Limits):
    """`others` are where the second source alone would move the `estimate` at this confidence.

    On each side the two distances add as squares: on the logarithm of lives and parameters, and on the paper's axis.
    """

    def __init__(self, limits: Limits, estimate: Curve, others: Sequence[Curve]) -> None:
        self._limits, self._estimate, self._others, self._distribution = limits, estimate, others, estimate.distribution

    @property
    def parameters(self) -> Mapping[str, Pair]:
        return {
            name: self._on_logs(pair, lambda curve, name=name: curve.parameters[name])  # type: ignore[misc]
            for name, pair in self._limits.parameters.items()
        }

    def quantile(self, fraction: float) -> Pair:
        return self._on_logs(self._limits.quantile(fraction), lambda curve: curve.quantile(fraction))

    @property
    def mean_life(self) -> Pair:
        return self._on_logs(self._limits.mean_life, lambda curve: curve.mean_life)

    def score(self, time: ArrayLike) -> tuple[Any, Any]:
        return self._widen(self._limits.score(time), lambda curve: curve.score(time))

    @np.errstate(divide="ignore")
    def conditional_reliability(self, survived: float, time: float) -> Pair:
        scores = np.log(-np.log(self._limits.conditional_reliability(survived, time)))[::-1]
        return reliability_between(self._widen(scores, lambda curve: score_between(curve, survived, time)))

    @np.errstate(divide="ignore", over="ignore")
    def _on_logs(self, pair: Pair, read: Callable[[Curve], Any]) -> Pair:
        lower, upper = np.exp(self._widen(np.log(pair), lambda curve: np.log(read(curve))))
        return float(lower), float(upper)

    @np.errstate(invalid="ignore")
    def _widen(self, pair: Any, read: Callable[[Curve], Any]) -> tuple[Any, Any]:
        middle = read(self._estimate)
        moves = np.array([read(curve) - middle for curve in self._others])
        down, up = np.minimum(moves.min(axis=0), 0), np.maximum(moves.max(axis=0), 0)
        return np.fmin(middle - np.hypot(pair[0] - middle, down), pair[0]), np.fmax(
            middle + np.hypot(pair[1] - middle, up), pair[1]
        )

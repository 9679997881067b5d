"""A likelihood of three parameters (u, v, w), explored along w.

Such a likelihood can have several peaks, a peak on its edge, or no bound at all, so no single climb can be trusted.
With w held, u and v are well behaved: the best of each slice gives the profile, and the slices' contours give the
likelihood-ratio region, over which any quantity's least and greatest values are its bounds.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy

from reliability_core.base.arrays import Floats, normal_score
from reliability_core.base.newton import Point, maximise
from reliability_core.distributions.location_scale import Curve
from reliability_core.likelihood.any_curve import Evidence

STEP = 1e-4
STENCIL = STEP * np.array([[0, 1, -1, 0, 0, 1, -1], [0, 0, 0, 1, -1, 1, -1]])[:, :, None]
SLICES, RAYS = 21, 40
LIMIT = np.array([300.0, 12.0])
"""A climb that takes |u| or |v| beyond this is running away."""


class Slice(NamedTuple):
    """The peak at one w. `height` is −inf where there is none."""

    w: float
    height: float
    place: Floats
    hessian: Floats


class Profile:
    def __init__(self, evidence: Evidence, curve: Callable[[Any, Any, Any], Curve]) -> None:
        self._evidence, self._curve = evidence, curve
        self._found: dict[float, Slice] = {}

    @property
    def slices(self) -> list[Slice]:
        return [self._found[w] for w in sorted(self._found)]

    def curve(self, at: Slice) -> Curve:
        return self._curve(at.place[0], at.place[1], at.w)

    def sweep(self, grid: Sequence[float] | Floats, start: Floats) -> None:
        """Climb each slice in turn from the peak of the one before, and keep what beats an earlier sweep."""
        for w in map(float, grid):
            found = self._climb(w, start)
            if found.height > -math.inf:
                start = found.place
            if w not in self._found or found.height > self._found[w].height:
                self._found[w] = found

    def peak(self, *, last_counts: bool = True) -> Slice | None:
        """The highest local maximum. Without `last_counts`, a rise that lasts to the end of the grid is none."""
        slices = self.slices
        heights = np.array([-math.inf, *(one.height for one in slices), -math.inf])
        if not last_counts:
            heights[np.flatnonzero(heights > -math.inf).max(initial=0) + 1 :] = math.inf
        peaks = np.flatnonzero((heights[1:-1] >= heights[:-2]) & (heights[1:-1] > heights[2:]))
        if not peaks.size:
            return None
        at = int(peaks[heights[1:-1][peaks].argmax()])
        best, low, high = slices[at], slices[max(at - 1, 0)].w, slices[min(at + 1, len(slices) - 1)].w
        if at == 0 and self._at(low + 1e-5 * (high - low)).height <= best.height:
            return best
        scipy.optimize.minimize_scalar(
            lambda w: min(best.height - self._at(w).height, 1e9), bounds=(low, high), options={"xatol": 1e-6}
        )
        return max((one for one in self.slices if low <= one.w <= high), key=lambda one: one.height)

    def region(self, peak: Slice, confidence: float) -> tuple[Curve, bool]:
        """Curves on the edge of the likelihood-ratio region, and whether it closes on the side of greater w."""
        fall = normal_score(confidence) ** 2 / 2
        slices = self.slices
        low, _ = self._edge(peak, fall, [one for one in reversed(slices) if one.w < peak.w])
        high, closed = self._edge(peak, fall, [one for one in slices if one.w > peak.w])
        # Denser towards both ends, where the region narrows fast, and about the peak, which may lie near one.
        shares = np.sin(np.linspace(0, math.pi / 2, SLICES // 2 + 1)[1:]) ** 1.5
        ws = {peak.w, *(peak.w + (end - peak.w) * share for end in (low, high) for share in shares.tolist())}
        inside = [one for w in sorted(ws) if (one := self._at(min(max(w, low), high))).height > -math.inf]
        return self._contours(inside, peak.height - fall), closed

    def _edge(self, peak: Slice, fall: float, outwards: list[Slice]) -> tuple[float, bool]:
        """Where the profile has fallen by `fall`; if it never does, the lowest place before it ends or rises again."""
        floor, inner, lowest = peak.height - fall, peak, peak
        for outer in outwards:
            if outer.height < floor:

                def excess(w: float) -> float:
                    return math.sqrt(min(max(peak.height - self._at(w).height, 0), 1e3)) - math.sqrt(fall)

                return scipy.optimize.brentq(excess, inner.w, outer.w, xtol=1e-4 * abs(inner.w - outer.w)), True
            if outer.height > peak.height + 1e-6:
                return lowest.w, False
            inner, lowest = outer, min(lowest, outer, key=lambda one: one.height)
        return inner.w, False

    @np.errstate(all="ignore")
    def _contours(self, slices: list[Slice], floor: float) -> Curve:
        """Along rays from each slice's peak, the secant method in logs finds where the likelihood meets the floor."""
        angles = np.linspace(0, 2 * math.pi, RAYS, endpoint=False)
        rays = []
        for one in slices:
            curvatures, axes = np.linalg.eigh(-one.hessian)
            rays.append(axes / np.sqrt(np.maximum(np.abs(curvatures), 1e-4)) @ [np.cos(angles), np.sin(angles)])
        direction = np.hstack(rays)[:, :, None]
        w, height, u, v = np.repeat([[one.w, one.height, *one.place] for one in slices], RAYS, axis=0).T[:, :, None]
        room = np.maximum(height - floor, 1e-5)
        radius, inside, outside = np.sqrt(2 * room), np.zeros_like(w), np.full_like(w, np.inf)
        rows = np.arange(len(w))
        for turn in range(30):
            r, (du, dv) = radius[rows], direction[:, rows]
            ratio = (height[rows] - self._heights(u[rows] + r * du, v[rows] + r * dv, w[rows])[:, None]) / room[rows]
            inside[rows], outside[rows] = np.where(ratio < 1, r, inside[rows]), np.where(ratio < 1, outside[rows], r)
            guess = r / np.sqrt(ratio.clip(1 / 16, 16))
            trusted = (inside[rows] < guess) & (guess < outside[rows]) & (turn % 3 < 2)
            halved = np.where(outside[rows] < np.inf, (inside[rows] + outside[rows]) / 2, 2 * r)
            done = (np.abs(ratio - 1) < 4e-3) | (outside[rows] - inside[rows] < 1e-3 * r)
            radius[rows] = np.where(done, r, np.where(trusted, guess, halved))
            if not (rows := rows[~done[:, 0]]).size:
                break
        radius[rows] = inside[rows]
        return self._curve(u + radius * direction[0], v + radius * direction[1], w)

    def _at(self, w: float) -> Slice:
        if w not in self._found:
            known = (one for one in self._found.values() if one.height > -math.inf)
            self._found[w] = self._climb(w, min(known, key=lambda one: abs(one.w - w)).place)
        return self._found[w]

    @np.errstate(all="ignore")
    def _heights(self, u: Floats, v: Floats, w: Any) -> Floats:
        within = (np.abs(u[:, 0]) < LIMIT[0]) & (np.abs(v[:, 0]) < LIMIT[1])
        return np.where(within, self._evidence.log_likelihood(self._curve(u, v, w)), -np.inf)

    def _climb(self, w: float, start: Floats) -> Slice:
        def point(place: Floats) -> Point:
            heights = self._heights(place[0] + STENCIL[0], place[1] + STENCIL[1], w)
            right, left, up, down, both, neither = (heights[1:] - heights[0]).tolist()
            uu, vv = right + left, up + down
            uv = (both + neither - uu - vv) / 2
            gradient, hessian = np.array([right - left, up - down]) / 2 / STEP, np.array([[uu, uv], [uv, vv]]) / STEP**2
            return Point(float(heights[0]) if math.isfinite(uv) else -math.inf, gradient, hessian)

        maximum = maximise(point, start, gain=1e-9 + 1e-15 * np.abs(self._evidence.survived[1]).sum(), steps=40)
        return Slice(
            w, maximum.point.value if maximum.converged else -math.inf, maximum.position, maximum.point.hessian
        )

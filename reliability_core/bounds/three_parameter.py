"""A likelihood of three parameters (u, v, w), explored along w.

Such a likelihood can have several maxima, one on its edge, or no bound at all, so no single search can be trusted.
With w held, u and v are well behaved: the best of each slice gives the profile, and the slices' contours give the
likelihood-ratio region, over which any quantity's least and greatest values are its bounds.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import scipy

from reliability_core.base.arrays import Floats, normal_score
from reliability_core.base.newton import Evaluation, maximise
from reliability_core.distributions.location_scale import Curve
from reliability_core.likelihood.any_curve import CurveLikelihood

STEP = 1e-4
STENCIL = STEP * np.array([[0, 1, -1, 0, 0, 1, -1], [0, 0, 0, 1, -1, 1, -1]])[:, :, None]
SLICES, RAYS = 21, 40
LIMIT = np.array([300.0, 12.0])
"""A search that takes |u| or |v| beyond this is diverging."""

LEAST_FAILURES = 4


def region_cutoff(confidence: float, failures: float) -> float:
    """Twice the fall of the log-likelihood at the edge of a region. With many failures it is the quantile of χ²₁.

    That quantile is too low for few failures, as the normal is where Student's t applies. This is n·ln(1 + t²/(n − 2)),
    which is exact for a coefficient of a straight line with normal scatter: three parameters, fitted to n values.
    """
    normal_score(confidence)
    n = max(failures, LEAST_FAILURES)
    return n * math.log1p(scipy.special.stdtrit(n - 2, (1 - confidence) / 2) ** 2 / (n - 2))


class SliceMaximum(NamedTuple):
    """The maximum at one w. `value` is its log-likelihood, or −inf where there is none."""

    w: float
    value: float
    position: Floats
    hessian: Floats


class ThreeParameterProfile:
    def __init__(self, likelihood: CurveLikelihood, curve: Callable[[Any, Any, Any], Curve]) -> None:
        self._likelihood, self._curve = likelihood, curve
        self._found: dict[float, SliceMaximum] = {}

    @property
    def slices(self) -> list[SliceMaximum]:
        return [self._found[w] for w in sorted(self._found)]

    def curve(self, at: SliceMaximum) -> Curve:
        return self._curve(at.position[0], at.position[1], at.w)

    def sweep(self, grid: Sequence[float] | Floats, start: Floats) -> None:
        """Maximise each slice in turn, starting from the one before, and keep what beats an earlier sweep."""
        for w in map(float, grid):
            found = self._maximise_at(w, start)
            if found.value > -math.inf:
                start = found.position
            if w not in self._found or found.value > self._found[w].value:
                self._found[w] = found

    def maximum(self, *, last_counts: bool = True) -> SliceMaximum | None:
        """The highest local maximum. Without `last_counts`, a rise that lasts to the end of the grid is none."""
        slices = self.slices
        values = np.array([-math.inf, *(one.value for one in slices), -math.inf])
        if not last_counts:
            values[np.flatnonzero(values > -math.inf).max(initial=0) + 1 :] = math.inf
        maxima = np.flatnonzero((values[1:-1] >= values[:-2]) & (values[1:-1] > values[2:]))
        if not maxima.size:
            return None
        at = int(maxima[values[1:-1][maxima].argmax()])
        best, low, high = slices[at], slices[max(at - 1, 0)].w, slices[min(at + 1, len(slices) - 1)].w
        if at == 0 and self._at(low + 1e-5 * (high - low)).value <= best.value:
            return best
        scipy.optimize.minimize_scalar(
            lambda w: min(best.value - self._at(w).value, 1e9), bounds=(low, high), options={"xatol": 1e-6}
        )
        return max((one for one in self.slices if low <= one.w <= high), key=lambda one: one.value)

    def lower_edge(self, best: SliceMaximum, fall: float) -> SliceMaximum:
        """The slice below `best` at which the profile has fallen by `fall`, or the first."""
        return self._at(self._edge(best, fall, [one for one in reversed(self.slices) if one.w < best.w])[0])

    def region(self, best: SliceMaximum, fall: float, fall_below: float) -> tuple[Curve, bool]:
        """Curves on the edge of the likelihood-ratio region, and whether it closes on the side of greater w.

        Towards lesser w the profile may fall further, by `fall_below`. That allows for an estimate of w that tends to
        be too high, so on that side the root of each slice's drop is lessened by the same amount.
        """
        low = self.lower_edge(best, fall_below).w
        high, closed = self._edge(best, fall, [one for one in self.slices if one.w > best.w])
        # Denser towards both ends, where the region narrows fast, and about the maximum, which may lie near one.
        shares = np.sin(np.linspace(0, math.pi / 2, SLICES // 2 + 1)[1:]) ** 1.5
        ws = {best.w, *(best.w + (end - best.w) * share for end in (low, high) for share in shares.tolist())}
        inside = [one for w in sorted(ws) if (one := self._at(min(max(w, low), high))).value > -math.inf]
        roots = np.sqrt([max(best.value - one.value, 0) for one in inside])
        roots -= [(math.sqrt(fall_below) - math.sqrt(fall)) * (one.w < best.w) for one in inside]
        return self._contours(inside, fall - np.maximum(roots, 0) ** 2), closed

    def _edge(self, best: SliceMaximum, fall: float, outwards: list[SliceMaximum]) -> tuple[float, bool]:
        """Where the profile has fallen by `fall`; if it never does, the lowest place before it ends or rises again."""
        floor, inner, lowest = best.value - fall, best, best
        for outer in outwards:
            if outer.value < floor:

                def excess(w: float) -> float:
                    return math.sqrt(min(max(best.value - self._at(w).value, 0), 1e3)) - math.sqrt(fall)

                return scipy.optimize.brentq(excess, inner.w, outer.w, xtol=1e-4 * abs(inner.w - outer.w)), True
            if outer.value > best.value + 1e-6:
                return lowest.w, False
            inner, lowest = outer, min(lowest, outer, key=lambda one: one.value)
        return inner.w, False

    @np.errstate(all="ignore")
    def _contours(self, slices: list[SliceMaximum], rooms: Floats) -> Curve:
        """On rays from each slice's maximum, the secant method in logs finds where it has fallen by its room.

        The rays are straight in u and exp(v), the height and the slope, in which a slice's region is close to convex.
        """
        angles = np.linspace(0, 2 * math.pi, RAYS, endpoint=False)
        rays = []
        for one in slices:
            curvatures, axes = np.linalg.eigh(-one.hessian)
            rays.append(axes / np.sqrt(np.maximum(np.abs(curvatures), 1e-4)) @ [np.cos(angles), np.sin(angles)])
        direction = np.hstack(rays)[:, :, None]
        w, value, u, v = np.repeat([[one.w, one.value, *one.position] for one in slices], RAYS, axis=0).T[:, :, None]
        room = np.maximum(np.repeat(rooms, RAYS)[:, None], 1e-5)
        radius, inside, outside = np.sqrt(2 * room), np.zeros_like(w), np.full_like(w, np.inf)
        rows = np.arange(len(w))
        for turn in range(30):
            r, (du, dv) = radius[rows], direction[:, rows]
            reached = self._log_likelihoods(u[rows] + r * du, v[rows] + np.log1p(r * dv), w[rows])[:, None]
            ratio = (value[rows] - reached) / room[rows]
            inside[rows], outside[rows] = np.where(ratio < 1, r, inside[rows]), np.where(ratio < 1, outside[rows], r)
            guess = r / np.sqrt(ratio.clip(1 / 16, 16))
            trusted = (inside[rows] < guess) & (guess < outside[rows]) & (turn % 3 < 2)
            halved = np.where(outside[rows] < np.inf, (inside[rows] + outside[rows]) / 2, 2 * r)
            met = np.abs(ratio - 1) < 4e-3
            # At a jump in the likelihood the bracket closes without meeting it. Its outer end may be no curve at all.
            done = met | (outside[rows] - inside[rows] < 1e-3 * r)
            radius[rows] = np.where(met, r, np.where(done, inside[rows], np.where(trusted, guess, halved)))
            if not (rows := rows[~done[:, 0]]).size:
                break
        radius[rows] = inside[rows]
        return self._curve(u + radius * direction[0], v + np.log1p(radius * direction[1]), w)

    def _at(self, w: float) -> SliceMaximum:
        if w not in self._found:
            known = (one for one in self._found.values() if one.value > -math.inf)
            self._found[w] = self._maximise_at(w, min(known, key=lambda one: abs(one.w - w)).position)
        return self._found[w]

    @np.errstate(all="ignore")
    def _log_likelihoods(self, u: Floats, v: Floats, w: Any) -> Floats:
        within = (np.abs(u[:, 0]) < LIMIT[0]) & (np.abs(v[:, 0]) < LIMIT[1])
        return np.where(within, self._likelihood.log_likelihood(self._curve(u, v, w)), -np.inf)

    def _maximise_at(self, w: float, start: Floats) -> SliceMaximum:
        def point(position: Floats) -> Evaluation:
            values = self._log_likelihoods(position[0] + STENCIL[0], position[1] + STENCIL[1], w)
            right, left, up, down, both, neither = (values[1:] - values[0]).tolist()
            uu, vv = right + left, up + down
            uv = (both + neither - uu - vv) / 2
            gradient, hessian = np.array([right - left, up - down]) / 2 / STEP, np.array([[uu, uv], [uv, vv]]) / STEP**2
            return Evaluation(float(values[0]) if math.isfinite(uv) else -math.inf, gradient, hessian)

        found = maximise(point, start, gain=1e-9 + 1e-15 * np.abs(self._likelihood.survived[1]).sum(), steps=40)
        return SliceMaximum(w, found.point.value if found.converged else -math.inf, found.position, found.point.hessian)

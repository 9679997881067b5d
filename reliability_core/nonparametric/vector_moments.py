"""A failure density recovered from the data's moments, with no distribution assumed (Moldovan, section 4.1.4)."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike

from reliability_core.base.arrays import Floats
from reliability_core.base.data import LifeData
from reliability_core.base.errors import DataError, FitError

# Beyond this size the free solution only gives a direction, and more would drown the constraints in rounding.
WILD = 1e3


@dataclass(frozen=True, eq=False)
class VectorDensity:
    """Densities at the nodes `time`, straight between them. `free` has every moment of the data but any sign.

    `optimised` is the nearest density with one mode, no negative value, area 1 and the data's `mean` and `sd`. R(t) is
    its area to the right of t.

    >>> data = LifeData.exact([152, 171, 183, 195, 201, 214, 220, 233, 241, 259, 274, 310])
    >>> found = vector_density(data, step=30)
    >>> print(f"{found.reliability(0):.3f}", found.optimised.min() >= 0)
    1.000 True
    """

    mean: float
    sd: float
    step: float
    time: Floats
    free: Floats
    optimised: Floats

    def reliability(self, time: ArrayLike) -> Any:
        """The area under the optimised density to the right of `time`."""
        time = np.clip(np.asarray(time, dtype=float), self.time[0], self.time[-1])
        density = self.optimised
        beyond = np.append(np.cumsum((density[1:] + density[:-1])[::-1])[::-1], 0) * self.step / 2
        node = np.searchsorted(self.time, time)
        sliver = (self.time[node] - time) * (np.interp(time, self.time, density) + density[node]) / 2
        return np.clip(beyond[node] + sliver, 0, 1)[()]


def vector_density(data: LifeData, *, step: float | None = None, nodes_per_side: int = 7) -> VectorDensity:
    """A density for complete data that assumes no distribution, by the method of vector moments.

    Nodes lie at mean + q·step, for q up to `nodes_per_side` each way. The step defaults to half the mean. The masses p
    at the nodes solve Σ p·qᵏ = the data's mean of ((t − mean)/step)ᵏ, for k from 0 to 2·nodes_per_side.

    >>> found = vector_density(LifeData.exact([100, 200, 200, 300]), step=100, nodes_per_side=2)
    >>> found.time.tolist(), (100 * found.optimised[1:4]).round(3).tolist()
    ([0.0, 100.0, 200.0, 300.0, 400.0], [0.25, 0.5, 0.25])
    """
    data.refuse_right_truncation("The method of vector moments")
    data = data.select(data.informative)
    if data.suspensions or data.has_intervals or data.entry is not None:
        raise DataError(
            "Vector moments need the exact life of every unit, watched from new. With units still running, "
            "intervals or late entry the moments are unknown: use life-table, which also assumes no distribution."
        )
    if not len(data) or np.ptp(data.lower) == 0:
        raise FitError("Vector moments need failures at two or more different ages. Use life-table.")
    share = data.count / data.failures
    mean = float(share @ data.lower)
    step = mean / 2 if step is None else step
    sd = mean * math.sqrt(share @ (data.lower / mean - 1) ** 2)
    q = np.arange(-nodes_per_side, nodes_per_side + 1.0)
    trapezoid = np.where(np.abs(q) == nodes_per_side, 0.5, 1.0)
    alive = mean + q * step > 1e-9 * mean
    optimised = None
    if 1e-6 < sd / step < nodes_per_side:
        free = _masses((data.lower - mean) / step, share, q) / trapezoid
        moments = np.array([1, 0, (sd / step) ** 2])
        optimised = _nearest(free[alive], (q ** np.arange(3)[:, None] * trapezoid)[:, alive], moments)
    if optimised is None:
        raise FitError(
            f"No density on this grid (step {step:.3g}, ending at {mean + q[-1] * step:.3g}) can have the data's mean "
            f"of {mean:.3g} and standard deviation of {sd:.3g}. Change step, raise nodes_per_side, or use life-table."
        )
    density = np.zeros(q.size)
    density[alive] = optimised
    return VectorDensity(mean, sd, step, mean + q * step, free / step, density / step)


def _masses(x: Floats, share: Floats, nodes: Floats) -> Floats:
    """Masses at the nodes with all the moments of x, up to the number of nodes less one.

    The moment equations are a Vandermonde system, which loses twelve digits if solved as such. Its solution is the
    mean of each node's Lagrange polynomial over the data, and a product loses none.
    """
    masses = np.zeros(nodes.size)
    for start in range(0, x.size, 20_000):
        gaps = x[start : start + 20_000] - nodes[:, None]
        for i, node in enumerate(nodes):
            product = gaps[:i].prod(axis=0) * gaps[i + 1 :].prod(axis=0)
            masses[i] += product @ share[start : start + 20_000] / np.prod(node - np.delete(nodes, i))
    return masses


def _nearest(free: Floats, powers: Floats, moments: Floats) -> Floats | None:
    """The f nearest to `free` with powers·f = moments, f ≥ 0 and no rise after the mode; None if there is none.

    The mode is the highest node of `free` that allows a solution. Within the plane of the moments this is a
    least-distance problem, which non-negative least squares solves exactly (Lawson and Hanson's reduction).
    """
    target = free / max(1.0, np.abs(free).max() / WILD)
    start = target + np.linalg.lstsq(powers, moments - powers @ target)[0]
    plane, size, unit = scipy.linalg.null_space(powers), 1 + np.abs(start).max(), np.eye(free.size)
    for mode in np.argsort(-free):
        rules = np.vstack((unit[:mode], unit[mode:] - np.eye(free.size, k=1)[mode:]))
        system = np.vstack(((rules @ plane).T, -rules @ start / size))
        goal = np.eye(len(system))[-1]
        residual = system @ scipy.optimize.nnls(system, goal, maxiter=1000)[0] - goal
        if residual[-1] < -1e-9:
            found = start - size * plane @ residual[:-1] / residual[-1]
            if (rules @ found).min() > -1e-8:
                found[mode:] = np.minimum.accumulate(found[mode:])
                return np.where(found > 1e-11, found, 0)
    return None

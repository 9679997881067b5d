"""Defects in wire and twisted pairs, and what they cost a winding (Muravlev; Moldovan 2.59–69)."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import scipy
from numpy.typing import ArrayLike

from reliability_core.base.arrays import Floats, Pair, normal_score
from reliability_core.base.errors import FitError
from reliability_core.bounds.exact import share_bounds

LEAST_STEPS = 3


def sample_size(fraction: ArrayLike, relative_error: float, confidence: float) -> Any:
    """Specimens that tell a fraction to within `relative_error` of itself. Muravlev's (11) drops the square on z."""
    fraction = np.asarray(fraction, dtype=float)
    return np.ceil(normal_score(confidence) ** 2 * (1 - fraction) / (relative_error**2 * fraction))


def relative_variance(fraction: float, tested: float) -> float:
    """Of a counted fraction."""
    return (1 - fraction) / (tested * fraction)


@np.errstate(divide="ignore")
def run_in_reliability(twist_fraction: ArrayLike, exposure: float, pairs: float) -> Any:
    return np.exp(pairs * np.log1p(-exposure * np.asarray(twist_fraction, dtype=float)))


def pinhole_area(turn_length_m: float, pairs: Floats, breakdown: Floats, distance_m: Floats) -> float:
    """The m² that, times the squared pinholes per metre, give the expected number of breakdowns in a winding.

    Pinholes on touching turns lie within x of each other 2·d²·length·x times a pair (2.63), and the chance of a
    breakdown falls in a straight line from `breakdown` at 0 to none at `distance_m`, which halves that.
    """
    return float(turn_length_m * (pairs * breakdown * distance_m).sum())


@dataclass(frozen=True, eq=False)
class RisingLine:
    """Breakdowns per kV = level + slope·(u − centre), by least squares on the middles of the voltage steps."""

    edges: Floats
    counts: Floats
    tested: float
    centre: float
    level: float
    slope: float
    level_error: float
    slope_error: float

    @classmethod
    def of(cls, edges: Floats, counts: Floats, tested: float) -> Self:
        """`counts` are the breakdowns between neighbouring `edges`, out of `tested` specimens."""
        if counts.size < LEAST_STEPS:
            raise FitError(
                f"A line needs at least {LEAST_STEPS} voltage steps from the first breakdown on, and there are "
                f"{counts.size}. Test to a higher voltage, or in finer steps."
            )
        widths = np.diff(edges)
        voltage, density = edges[:-1] + widths / 2, counts / widths
        centre, level = voltage.mean(), density.mean()
        spread = ((voltage - centre) ** 2).sum()
        slope = (voltage - centre) @ density / spread
        if not slope * np.ptp(edges) > 1e-9 * level:
            raise FitError(
                "The breakdowns per step do not rise with the voltage, so no line can be carried down to the working "
                "voltage. Lower max_kv to where they still rise, or use breakdown-voltage."
            )
        scatter = ((density - level - slope * (voltage - centre)) ** 2).sum() / (counts.size - 2)
        # Counts that lie on a line by luck are no surer than Poisson counts.
        scatter = max(scatter, (density / widths).mean())
        return cls(edges, counts, tested, centre, level, slope, *np.sqrt(scatter / np.array([counts.size, spread])))

    @property
    def share(self) -> float:
        """Of the specimens, those that broke down within the steps."""
        return float(self.counts.sum() / self.tested)

    @property
    def onset(self) -> float:
        """The voltage at which the line crosses zero."""
        return self.centre - self.level / self.slope

    def fraction(self, voltage: float) -> float:
        """Equation 16: the triangle under the line up to `voltage`, over the whole."""
        return self._triangle(voltage, self.level, self.slope) * self.share

    def _triangle(self, voltage: float, level: float, slope: float) -> float:
        here, top = (level + slope * (u - self.centre) for u in (voltage, self.edges[-1]))
        return float((here / max(here, top)) ** 2) if here > 0 else 0.0

    def limit_lines(self, voltage: float, confidence: float) -> tuple[Pair, Pair]:
        """Of the lines within t standard errors, the level and slope of those that put least and most below `voltage`.

        Muravlev moves the intercept and the slope up together, and down together. That hardly moves the onset, and
        such bounds miss far more often than they claim; these are Fieller's bounds on the ratio in equation 16.
        """
        t, turn = scipy.special.stdtrit(self.counts.size - 2, (1 + confidence) / 2), np.linspace(0, 2 * math.pi, 721)
        level, slope = (
            self.level + t * self.level_error * np.cos(turn),
            self.slope + t * self.slope_error * np.sin(turn),
        )
        lean = np.arctan2(level + slope * (voltage - self.centre), level + slope * (self.edges[-1] - self.centre))
        low, high = lean.argmin(), lean.argmax()
        return (level[low], slope[low]), (level[high], slope[high])

    def fraction_bounds(self, voltage: float, confidence: float) -> Pair:
        """Equations 17 and 18, widened on the log scale by the chance in the count of all breakdowns."""
        estimate, shares = self.fraction(voltage), share_bounds(self.counts.sum(), self.tested, confidence)
        bounds = []
        for side, line, share in zip((-1, 1), self.limit_lines(voltage, confidence), shares, strict=True):
            bound = self._triangle(voltage, *line) * self.share
            if bound and estimate:
                bound = estimate * math.exp(side * math.hypot(math.log(bound / estimate), math.log(share / self.share)))
            bounds.append(min(bound, shares[1]))
        return bounds[0], bounds[1]

    def relative_variance(self, voltage: float) -> float:
        """Of `fraction`, by the delta method; `voltage` must be above the onset."""
        onset_variance = (self.level_error**2 + (self.level / self.slope * self.slope_error) ** 2) / self.slope**2
        by_onset = 2 / (voltage - self.onset) - 2 / (self.edges[-1] - self.onset)
        return float(by_onset**2 * onset_variance + relative_variance(self.share, self.tested))

    @property
    def p_value(self) -> float:
        """Of the χ² test that the counts follow some line. A step is weighted as if it expected at least one."""
        widths = np.diff(self.edges)
        design = np.column_stack((widths, widths * (self.edges[:-1] + widths / 2 - self.centre)))
        expected = design @ (self.level, self.slope)
        for _ in range(3):
            errors = np.sqrt(np.maximum(expected, 1))
            expected = design @ np.linalg.lstsq(design / errors[:, None], self.counts / errors)[0]
        statistic = ((self.counts - expected) ** 2 / np.maximum(expected, 1)).sum()
        return float(scipy.special.chdtrc(self.counts.size - 2, statistic))

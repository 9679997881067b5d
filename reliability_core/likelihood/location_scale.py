"""The censored log-likelihood of every (log-)location-scale distribution and regression.

It is written in θ = (a, b), with z = b·y − x·a for the standardised time y and the design row x. So b is 1/sigma
and a is coefficients/sigma. Without truncation the log-likelihood is concave in θ (Pratt, Concavity of the log
likelihood, 1981), so a maximum that Newton's method finds is the only one.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from reliability_core.base.arrays import Floats, pool
from reliability_core.base.data import LifeData
from reliability_core.base.newton import Evaluation
from reliability_core.distributions.location_scale import Distribution

POOL_ABOVE = 2000
CELL = 1 / 128
INTERVAL_CELL = 1 / 32


class FeatureRows(NamedTuple):
    """Rows of one kind. `features` has a column for each, such that z = θ·features."""

    features: Floats
    weights: Floats

    def joined(self, other: "FeatureRows") -> "FeatureRows":
        return FeatureRows(np.hstack((self.features, other.features)), np.append(self.weights, other.weights))


@dataclass(frozen=True, eq=False)
class Likelihood:
    """Call it with θ for the value, gradient and Hessian. y = (paper_x(time) − centre)/unit."""

    distribution: Distribution
    centre: float
    unit: float
    exact: FeatureRows
    right: FeatureRows
    left: FeatureRows
    """Here and in `between`, negative weights divide by the chance of failing by the right truncation."""
    entered: FeatureRows
    """With negative weights, since the likelihood is divided by the chance of surviving to entry."""
    between: FeatureRows
    """At the middles of the intervals."""
    half_widths: Floats
    constant: float
    tilt: Floats
    """The slope of a linear term, which is zero unless the rows were pooled."""

    @classmethod
    def of(
        cls, distribution: Distribution, data: LifeData, centre: float, unit: float, design: Floats | None = None
    ) -> Self:
        """`design` has a row for each row of the data. Without one there is an intercept alone."""
        x = np.ones((1, len(data))) if design is None else design.T
        lower, upper, used = data.lower, data.upper, data.informative
        entry = np.zeros(len(data)) if data.entry is None else data.entry

        def rows(times: Floats, mask: np.ndarray, sign: int = 1) -> FeatureRows:
            y = (distribution.paper_x(times[mask]) - centre) / unit
            return FeatureRows(np.vstack((-x[:, mask], y)), sign * data.count[mask])

        def spans(start: Floats, end: Floats, mask: np.ndarray, sign: int = 1) -> tuple[FeatureRows, Floats]:
            found, widths = rows(start, mask, sign), end[mask] - start[mask]
            half_widths = (np.log1p(widths / start[mask]) if distribution.logarithmic else widths) / (2 * unit)
            found.features[-1] += half_widths
            return found, half_widths

        is_exact = used & (lower == upper)
        exact, right, left = rows(lower, is_exact), rows(lower, used & ~data.failed), rows(upper, used & (lower == 0))
        between, half_widths = spans(lower, upper, used & data.failed & (lower > 0) & (lower < upper))
        constant = -math.log(unit) * exact.weights.sum()
        if distribution.logarithmic:
            constant -= exact.weights @ np.log(lower[is_exact])
        late = used & (entry > 0)
        if (ends := data.right_truncation) is not None:
            cut = used & (ends < np.inf)
            windows, halves = spans(entry, ends, cut & late, -1)
            left, between = left.joined(rows(ends, cut & ~late, -1)), between.joined(windows)
            half_widths, late = np.append(half_widths, halves), late & ~cut
        entered, tilt = rows(entry, late, -1), np.zeros(len(x) + 1)
        return cls(distribution, centre, unit, exact, right, left, entered, between, half_widths, constant, tilt)

    @property
    def size(self) -> int:
        return sum(rows.weights.size for rows in (self.exact, self.right, self.left, self.entered, self.between))

    @cached_property
    def right_truncated(self) -> bool:
        return bool((self.left.weights < 0).any() or (self.between.weights < 0).any())

    @np.errstate(all="ignore")
    def log_share_seen(self, theta: Floats) -> float:
        """ln of the greatest chance that a unit fails within its truncation; 0 if some failure has no such limit."""
        if not self.right_truncated:
            return 0.0
        standard, (left, between) = self.distribution.standard, (self.left, self.between)
        before, within = left.weights < 0, between.weights < 0
        untruncated = self.exact.weights.sum() + left.weights.sum() + between.weights.sum()
        if untruncated >= -1e-12 * (left.weights[before].sum() + between.weights[within].sum()):
            return 0.0
        by_end = standard.log_cdf(theta @ left.features[:, before])[0]
        in_window = standard.log_between(theta @ between.features[:, within], theta[-1] * self.half_widths[within])[0]
        return float(np.append(by_end, in_window).max())

    def _single_times(self) -> list:
        standard = self.distribution.standard
        kinds = (
            (self.exact, standard.log_pdf),
            (self.right, standard.log_sf),
            (self.left, standard.log_cdf),
            (self.entered, standard.log_sf),
        )
        return [(rows, terms) for rows, terms in kinds if rows.weights.size]

    @np.errstate(all="ignore")
    def __call__(self, theta: Floats) -> Evaluation:
        b = theta[-1]
        gradient, hessian = self.tilt.copy(), np.zeros((theta.size, theta.size))
        if not b > 0:
            return Evaluation(-math.inf, gradient, hessian)
        exact = self.exact.weights.sum()
        value = self.constant + self.tilt @ theta + exact * math.log(b)
        gradient[-1] += exact / b
        hessian[-1, -1] -= exact / b / b
        for (features, weights), terms in self._single_times():
            term, slope, curve = terms(theta @ features)
            value += weights @ term
            gradient += features @ (weights * slope)
            hessian += (features * (weights * curve)) @ features.T
        if self.half_widths.size:
            (features, weights), half = self.between, self.half_widths
            term, m, h, mm, mh, hh = self.distribution.standard.log_between(theta @ features, b * half) * weights
            value += term.sum()
            gradient += features @ m
            gradient[-1] += half @ h
            hessian += (features * mm) @ features.T
            mixed = features @ (mh * half)
            hessian[-1] += mixed
            hessian[:, -1] += mixed
            hessian[-1, -1] += (half * half) @ hh
        return Evaluation(float(value) if math.isfinite(value + hessian.sum()) else -math.inf, gradient, hessian)

    @np.errstate(all="ignore")
    def values(self, thetas: Floats) -> Floats:
        """The value alone at each row of `thetas`."""
        parts = []
        for block in np.array_split(thetas, min(len(thetas), 1 + len(thetas) * self.size // 30_000)):
            b = block[:, -1]
            value = self.constant + block @ self.tilt + self.exact.weights.sum() * np.log(b)
            for (features, weights), terms in self._single_times():
                value += terms(block @ features)[0] @ weights
            if self.half_widths.size:
                middles, halves = block @ self.between.features, np.outer(b, self.half_widths)
                value += self.distribution.standard.log_between(middles, halves)[0] @ self.between.weights
            parts.append(np.where(np.isfinite(value), value, -np.inf))
        return np.concatenate(parts)

    def pooled_near(self, theta: Floats) -> Self:
        """A stand-in of a few thousand rows, for the many evaluations that bounds need.

        Rows of nearly equal z are merged at their mean. A linear term restores the value and gradient at θ, which
        leaves a relative error in the curvature of about the squared cell width over 12, under 1e-4.
        """
        if self.size <= POOL_ABOVE:
            return self
        b = theta[-1]

        def merged(rows: FeatureRows) -> FeatureRows:
            cells = np.vstack((np.floor(rows.features[-1] * (b / CELL)), rows.features[1:-1], rows.weights < 0))
            return FeatureRows(*pool(rows.features, rows.weights, cells))

        spans = np.vstack((self.between.features, self.half_widths))
        cells = np.vstack((spans[-2:] * b // INTERVAL_CELL, spans[1:-2], self.between.weights < 0))
        spans, weights = pool(spans, self.between.weights, cells)
        small = replace(
            self,
            exact=merged(self.exact),
            right=merged(self.right),
            left=merged(self.left),
            entered=merged(self.entered),
            between=FeatureRows(spans[:-1], weights),
            half_widths=spans[-1],
        )
        true, rough = self(theta), small(theta)
        tilt = true.gradient - rough.gradient
        constant = self.constant + true.value - rough.value - float(tilt @ theta)
        return replace(small, constant=constant, tilt=self.tilt + tilt)

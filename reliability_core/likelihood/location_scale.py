"""The censored log-likelihood of every (log-)location-scale distribution and regression.

It is written in θ = (a, b), with z = b·y − x·a for the standardised time y and the design row x. So b is 1/sigma
and a is coefficients/sigma. Without truncation the log-likelihood is concave in θ (Pratt, Concavity of the log
likelihood, 1981), so a maximum that Newton's method finds is the only one.
"""

import math
from collections.abc import Iterator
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
BLOCK = 8000
"""Rows at a time, so that the working arrays stay in the processor's cache."""


class FeatureRows(NamedTuple):
    """Rows of one kind. `features` has a column for each, such that z = θ·features."""

    features: Floats
    weights: Floats

    def blocks(self) -> Iterator[tuple[slice, Floats, Floats]]:
        for start in range(0, self.weights.size, BLOCK):
            block = slice(start, start + BLOCK)
            yield block, self.features[:, block], self.weights[block]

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
        """`design` has a row for each row of the data. It starts with a column of ones, which is all by default."""
        x = np.empty((0, len(data))) if design is None else design.T[1:]
        lower, upper, used = data.lower, data.upper, data.informative

        def rows(times: Floats, mask: np.ndarray, sign: int = 1) -> FeatureRows:
            at = np.flatnonzero(mask)
            features = np.empty((len(x) + 2, at.size))
            features[0] = -1
            np.negative(x.take(at, axis=1), out=features[1:-1])
            y = times.take(at, out=features[-1], mode="clip")
            if distribution.logarithmic:
                np.log(y, out=y)
            y -= centre
            y /= unit
            return FeatureRows(features, data.count[at] if sign > 0 else -data.count[at])

        def spans(start: Floats, end: Floats, mask: np.ndarray, sign: int = 1) -> tuple[FeatureRows, Floats]:
            found, at = rows(start, mask, sign), np.flatnonzero(mask)
            start = start[at]
            widths = end[at] - start
            half_widths = (np.log1p(widths / start) if distribution.logarithmic else widths) / (2 * unit)
            found.features[-1] += half_widths
            return found, half_widths

        is_exact, from_new = lower == upper, lower == 0
        exact, right = rows(lower, used & is_exact), rows(lower, used & ~data.failed)
        left = rows(upper, used & from_new)
        between, half_widths = spans(lower, upper, used & data.failed & ~from_new & ~is_exact)
        failures = exact.weights.sum()
        constant = -math.log(unit) * failures
        if distribution.logarithmic:
            constant -= centre * failures + unit * (exact.weights @ exact.features[-1])
        entry, late = (lower, np.zeros_like(used)) if data.entry is None else (data.entry, used & (data.entry > 0))
        if (ends := data.right_truncation) is not None:
            cut = used & (ends < np.inf)
            windows, halves = spans(entry, ends, cut & late, -1)
            left, between = left.joined(rows(ends, cut & ~late, -1)), between.joined(windows)
            half_widths, late = np.append(half_widths, halves), late & ~cut
        entered, tilt = rows(entry, late, -1), np.zeros(len(x) + 2)
        return cls(distribution, centre, unit, exact, right, left, entered, between, half_widths, constant, tilt)

    @property
    def _kinds(self) -> tuple[FeatureRows, ...]:
        return self.exact, self.right, self.left, self.entered, self.between

    @property
    def size(self) -> int:
        return sum(rows.weights.size for rows in self._kinds)

    @cached_property
    def right_truncated(self) -> bool:
        return bool((self.left.weights < 0).any() or (self.between.weights < 0).any())

    @np.errstate(all="ignore")
    def log_chances_seen(self, theta: Floats) -> Floats:
        """For each right-truncated row, ln of the chance that a unit fails in time to be in the data."""
        standard, before, within = self.distribution.standard, self.left.weights < 0, self.between.weights < 0
        by_end = standard.log_cdf(theta @ self.left.features[:, before])[0]
        middles, halves = theta @ self.between.features[:, within], theta[-1] * self.half_widths[within]
        return np.append(by_end, standard.log_between(middles, halves)[0])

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
        for rows, terms in self._single_times():
            for _, features, weights in rows.blocks():
                term, slope, curve = terms(theta @ features)
                value += weights @ term
                gradient += features @ (weights * slope)
                hessian += (features * (weights * curve)) @ features.T
        for block, features, weights in self.between.blocks():
            half = self.half_widths[block]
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

    def pooled(self, b: float) -> Self:
        """A stand-in of a few thousand rows, in which those of nearly equal z are merged at their mean.

        That leaves a relative error of about the squared cell width over 12, under 1e-4. Rows whose covariates differ
        are never merged, so where most do, this is the likelihood itself.
        """
        if self.size <= POOL_ABOVE or self._covariates_differ():
            return self

        def merged(rows: FeatureRows, cell: float, *half_widths: Floats) -> tuple[FeatureRows, list[Floats]]:
            features, weights = rows
            cells = [_whole(y * (b / cell)) for y in (features[-1], *half_widths)]
            signs = [np.sign(weights).astype(np.intp)] if self.right_truncated else []
            values = np.vstack((features[1:], *half_widths)) if half_widths else features[1:]
            means, weights = pool(values, weights, [*cells, *features[1:-1], *signs])
            features = np.vstack((np.full(weights.size, -1.0), means[: len(features) - 1]))
            return FeatureRows(features, weights), list(means[len(features) - 1 :])

        exact, right, left, entered = (merged(rows, CELL)[0] for rows in self._kinds[:4])
        between, (half_widths,) = merged(self.between, INTERVAL_CELL, self.half_widths)
        return replace(
            self, exact=exact, right=right, left=left, entered=entered, between=between, half_widths=half_widths
        )

    def matched(self, theta: Floats, value: float) -> Self:
        """With a linear term that gives a pooled likelihood the true maximum, which is `value` at θ."""
        rough = self(theta)
        tilt = -rough.gradient
        constant = self.constant + value - rough.value - float(tilt @ theta)
        return replace(self, constant=constant, tilt=self.tilt + tilt)

    def pooled_near(self, theta: Floats, value: float) -> Self:
        """A stand-in for the many evaluations that bounds need, with its maximum of `value` at θ."""
        small = self.pooled(theta[-1])
        return self if small is self else small.matched(theta, value)

    def _covariates_differ(self) -> bool:
        if self.tilt.size == 2:
            return False
        sample = np.hstack([rows.features[1:-1, :: self.size // 500] for rows in self._kinds])
        return np.unique(sample, axis=1).shape[1] > sample.shape[1] / 2


def _whole(values: Floats) -> np.ndarray:
    """Rounded down. It works in place, since fresh memory costs more than the arithmetic."""
    return np.floor(values.clip(-1e15, 1e15, out=values), out=values).astype(np.intp)

"""The probability plot and the reliability and hazard charts of any life distribution, light at any size of data."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from qc_plugins.charts import Axis, Chart, Series
from qc_plugins.life.sample import Sample
from qc_plugins.words import percent
from reliability_core import Curve, Distribution, LifeData, Limits, Model, turnbull
from reliability_core.nonparametric.reversed_time import reversed_in_time

MAX_MARKERS = 200
CURVE_POINTS = 80
EXACT_INTERVAL_ROWS = 5000
_DECADES = [10.0**-power for power in range(1, 13)]
_PAPER_TICKS = (*_DECADES, 0.5, 0.9, 0.99, 0.999, *(k * decade for k in (5, 2, 3) for decade in _DECADES), 0.7)


@dataclass(frozen=True)
class ObservedFractions:
    """The fraction failed as the data alone tell it: `fraction` after each step, and `position` for plotting it."""

    time: np.ndarray
    fraction: np.ndarray
    position: np.ndarray

    @classmethod
    def of(cls, data: LifeData, model: Curve) -> Self:
        """`model` supplies only the share that failed before the earliest late entry, which the data cannot show.

        Under right truncation it supplies the share failed by the last failure.
        """
        data = data.select(data.informative)
        if data.right_truncation is not None:
            return cls._truncated(data, model)
        steps = turnbull(_coarsened(data) if data.has_intervals and len(data) > EXACT_INTERVAL_ROWS else data)
        entry = 0 if data.entry is None else data.entry.min()
        after = 1 - np.append(1, steps.reliability) * (model.reliability(entry) if entry else 1)
        # An exact failure is plotted halfway up its step, an interval at its end (Meeker and Escobar, chapter 6).
        position = np.where(steps.start == steps.time, (after[:-1] + after[1:]) / 2, after[1:])
        return cls(steps.time, after[1:], position)._thinned(np.flatnonzero(after[:-1] < 1), model)

    @classmethod
    def _truncated(cls, data: LifeData, model: Curve) -> Self:
        if (mirror := reversed_in_time(data)) is None or (data.has_intervals and len(data) > EXACT_INTERVAL_ROWS):
            return cls(*np.empty((3, 0)))
        steps, last = turnbull(mirror), data.upper.max()
        failed = model.fraction_failed(last) * np.append(1, steps.reliability)
        position = np.where(steps.start == steps.time, (failed[:-1] + failed[1:]) / 2, failed[:-1])
        found = cls((2 * last - steps.start)[::-1], failed[:-1][::-1], position[::-1])
        return found._thinned(np.flatnonzero(found.fraction > 0), model)

    def _thinned(self, kept: np.ndarray, model: Curve) -> Self:
        if kept.size > MAX_MARKERS:
            # Evenly along the paper, which keeps every point of the sparse tails.
            height = model.distribution.paper_y(self.position[kept].clip(1e-15, 1 - 1e-15))
            picks = np.searchsorted(height, np.linspace(height[0], height[-1], MAX_MARKERS))
            kept = kept[np.unique(picks.clip(max=kept.size - 1))]
        return type(self)(self.time[kept], self.fraction[kept], self.position[kept])


@dataclass(frozen=True)
class Band:
    """Pointwise bounds on the height of the line on probability paper, exact at `time` and straight between."""

    name: str
    distribution: Distribution
    time: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @classmethod
    def of(cls, model: Curve, bounds: Limits, confidence: float, start: float, end: float) -> Self:
        """Knots are close from `start` to `end`, where the data are and the bounds bend, and sparse before."""
        paper = model.distribution
        early = _along(paper, min(start, end / CURVE_POINTS), start, 5)
        time = np.union1d(early[:-1], _along(paper, start, end, 14))
        if not isinstance(model, Model):
            bends = model.quantile(np.linspace(0.15, 0.97, 8))
            time = np.union1d(time, bends[(start < bends) & (bends < end)])
        if not paper.logarithmic:
            time = np.union1d(0, time)
        low, high = np.clip(bounds.score(time), -1e3, 1e3)
        # Where the likelihood is nearly flat, the search for a bound can stop a little short of its neighbour's.
        low, high = np.minimum.accumulate(low[::-1])[::-1], np.maximum.accumulate(high)
        return cls(f"{percent(confidence)} bounds", model.distribution, time, low, high)

    def at(self, time: np.ndarray) -> np.ndarray:
        x, knots = self.distribution.paper_x(time), self.distribution.paper_x(self.time)
        return np.array([np.where(np.isfinite(x), np.interp(x, knots, side), x) for side in (self.low, self.high)])


def life_charts(
    sample: Sample, model: Curve, bounds: Limits | None, confidence: float, mission_time: float | None = None
) -> list[Chart]:
    """The charts `probability`, `reliability` and `hazard`."""
    observed, end = ObservedFractions.of(sample.data, model), chart_end(sample, mission_time)
    start = chart_start(model, observed, end)
    band = Band.of(model, bounds, confidence, start, end) if bounds else None
    return [
        probability_chart(sample, model, observed, band, start, end),
        reliability_chart(sample, model, end, observed, band),
        hazard_chart(sample, model, end),
    ]


def chart_start(model: Curve, observed: ObservedFractions, end: float) -> float:
    """A little before the first failure: less for a steep line, which would soon run off the paper."""
    first = float(observed.time[0]) if observed.time.size else end / 2
    earlier = float(model.quantile(-np.expm1(model.distribution.log_reliability_at(model.score(first) - 1))))
    return max(first / 1.5, earlier) if earlier < first else first / 1.5


def chart_end(sample: Sample, mission_time: float | None) -> float:
    return max((1.25 if sample.data.suspensions else 1.02) * sample.data.oldest, 1.05 * (mission_time or 0))


def probability_chart(
    sample: Sample, model: Curve, observed: ObservedFractions, band: Band | None, start: float, end: float
) -> Chart:
    paper = model.distribution
    shown = (observed.position > 0) & (observed.position < 1)
    ages, fractions = observed.time[shown], observed.position[shown]
    heights = paper.paper_y(fractions)
    time = _along(paper, start, end, CURVE_POINTS // 2)
    line = model.score(time)
    floor, ceiling = paper.paper_y([1e-12, 0.9999])
    limits = (
        float(max(min(line[0], heights.min(initial=np.inf)), floor) - 0.5),
        float(max(min(line[-1], ceiling), heights.max(initial=floor)) + 0.5),
    )
    series = [
        Series("line", f"Fitted {model.title}", time, line, text=[percent(f) for f in model.fraction_failed(time)]),
        Series("points", "Observed", ages, heights, colour=1, text=[percent(f) for f in fractions]),
    ]
    if band:
        low, high = np.clip(band.at(time), *limits)
        series.insert(0, Series("band", band.name, time, low=low, high=high))
    return Chart(
        "probability",
        f"{paper.title[0].upper()}{paper.title[1:]} probability plot",
        Axis(sample.titled("Age"), "log" if paper.logarithmic else "linear"),
        Axis("Failed", ticks=paper_ticks(paper, limits), limits=limits),
        series,
        "Points that follow the line mean the distribution fits. A bend suggests more than one cause of failure.",
    )


def paper_ticks(paper: Distribution, limits: tuple[float, float]) -> list[tuple[float, str]]:
    """Round percentages within `limits`, the roundest first, leaving out those that would crowd them."""
    fractions = (0.1, 0.5, *(10.0**-power for power in range(2, 13)), *_PAPER_TICKS)
    ticks: list[tuple[float, str]] = []
    for fraction, height in zip(fractions, paper.paper_y(fractions).tolist(), strict=True):
        if limits[0] <= height <= limits[1] and all(abs(height - at) > np.ptp(limits) / 13 for at, _ in ticks):
            ticks.append((height, percent(fraction)))
    if len(ticks) < 3:
        rough = -np.expm1(paper.log_reliability_at(np.linspace(*limits, 6)[1:-1]))
        ticks = [(float(paper.paper_y(f)), percent(f)) for f in {float(f"{f:.2g}") for f in rough} if 0 < f < 1]
    return sorted(ticks)


def reliability_chart(
    sample: Sample,
    model: Curve,
    end: float,
    observed: ObservedFractions | None = None,
    band: Band | None = None,
    name: str = "",
) -> Chart:
    time = _curve_times(model, end)
    series = [Series("line", name or f"Fitted {model.title}", time, model.reliability(time))]
    if band:
        high, low = np.exp(model.distribution.log_reliability_at(band.at(time)))
        series.insert(0, Series("band", band.name, time, low=low, high=high))
    if observed:
        series.append(Series("points", "Observed", observed.time, 1 - observed.fraction, colour=1))
    return Chart(
        "reliability",
        "Reliability",
        Axis(sample.titled("Age")),
        Axis("Still working", percent=True),
        series,
        "The share of units that reach each age without failing.",
    )


def hazard_chart(sample: Sample, model: Curve, end: float) -> Chart:
    time = _curve_times(model, end)[1:]
    rate = model.hazard(time)
    top = 1.1 * rate[np.isfinite(rate)].max(initial=0)
    return Chart(
        "hazard",
        "Failure rate",
        Axis(sample.titled("Age")),
        Axis(f"Failures per unit and {sample.unit.removesuffix('s') or 'unit of time'}", limits=(0, top or 1)),
        [Series("line", f"Fitted {model.title}", time, rate)],
        "How fast the units that are still working fail. Falling means early faults; rising means wear.",
    )


def _along(paper: Distribution, start: float, end: float, points: int) -> np.ndarray:
    return np.geomspace(start, end, points) if paper.logarithmic else np.linspace(start, end, points)


def _curve_times(model: Curve, end: float) -> np.ndarray:
    """Evenly spaced, with more where a steep distribution does its falling."""
    falling = model.quantile(np.linspace(0.02, 0.98, 17))
    return np.union1d(np.linspace(0, end, CURVE_POINTS + 1), falling[(falling > end / CURVE_POINTS) & (falling < end)])


def _coarsened(data: LifeData) -> LifeData:
    """Ages moved up to a grid of 500 of their own quantiles, finer in the early tail: too little to see on a plot."""
    ages = np.sort(np.concatenate((data.lower, data.upper[data.failed])))
    grid = np.unique(np.append(0, ages[(np.linspace(0, 1, 500) ** 2 * (ages.size - 1)).astype(int)]))
    grid = np.append(grid, np.inf)
    lower, upper = np.searchsorted(grid, data.lower), np.searchsorted(grid, data.upper)
    lower = np.minimum(lower, upper - data.failed)
    entry = None if data.entry is None else grid[np.minimum(np.searchsorted(grid, data.entry), lower)]
    return LifeData(grid[lower], grid[upper], count=data.count, entry=entry)

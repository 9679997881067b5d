"""The histogram with both populations, and the probability plot of the lower tail."""

import numpy as np

from qc_plugins import Axis, Chart, Series
from qc_plugins.life.charts import ObservedFractions, paper_ticks
from qc_plugins.words import percent
from reliability_core import DISTRIBUTIONS, Model
from reliability_core.insulation.goodness import bin_edges, counts_below
from reliability_core.insulation.mixture import StrengthFit
from reliability_core.likelihood.per_row import condensed, resolution

PAPER = DISTRIBUTIONS["weibull"]
VOLTAGE = "Breakdown voltage (kV)"


def _edges(fit: StrengthFit) -> np.ndarray:
    """The data's own ranges, or equal ones that hold equally many rounding steps."""
    data = fit.data
    if (edges := bin_edges(data)) is not None:
        return edges
    low, high = data.lower[data.failed].min(), data.upper[data.failed].max()
    width, step = (high - low or high) / np.clip(np.sqrt(data.failures) * 1.5, 6, 40), resolution(data)
    if step:
        width = step * np.ceil(width / step)
    start = max(low - (step or width) / 2, 0)
    return start + width * np.arange(int((high - start) / width) + 2)


def histogram(fit: StrengthFit) -> Chart:
    data, populations, edges = fit.data, fit.strength.populations, _edges(fit)
    widths, total = np.diff(edges), data.count.sum()
    counts = np.diff(counts_below(fit.strength, data.select(data.failed), edges))
    heights, usual = counts / widths * np.median(widths), np.median(widths)
    voltage = np.linspace(max(edges[0] - usual, edges[-1] / 200), edges[-1] + usual, 200)
    curves = [total * usual * population.weight * population.density(voltage) for population in populations]
    series = [
        Series("bars", "Broke down", edges[:-1] + widths / 2, heights, width=widths, colour="muted"),
        Series("line", f"Fitted {fit.model}", voltage, np.sum(curves, axis=0)),
    ]
    if len(populations) == 2:
        series.append(Series("line", "Weak population", voltage, curves[0], colour="bad", dashed=True))
        series.append(Series("line", "Sound population", voltage, curves[1], colour="good", dashed=True))
    top = 1.1 * max(heights.max(), min(np.sum(curves, axis=0).max(), 2 * heights.max()))
    return Chart(
        "histogram",
        "Breakdown voltages",
        Axis(VOLTAGE),
        Axis(f"Specimens per {usual:.3g} kV", limits=(0, float(top))),
        series,
        "A second hump or a shoulder on the left is a weak population: specimens with gross defects. "
        "Specimens that withstood the test are in the fit but not in the bars.",
    )


def lower_tail(fit: StrengthFit, working_kv: float | None, bounds: tuple[float, float] | None) -> Chart:
    observed = ObservedFractions.of(condensed(fit.data, 5000), Model(PAPER, 0.0, 1.0))
    shown = (observed.position > 0) & (observed.position < 1)
    at, fractions = observed.time[shown], observed.position[shown]
    start = min(fit.data.upper.min(), working_kv or np.inf) / 1.2
    voltage = np.geomspace(start, max(fit.data.oldest, working_kv or 0), 120)

    def height(fraction: np.ndarray | list[float]) -> np.ndarray:
        return PAPER.paper_y(np.clip(fraction, 1e-12, 0.9999))

    line = fit.strength.fraction_below(voltage)
    series = [
        Series("line", f"Fitted {fit.model}", voltage, height(line), text=[percent(f) for f in line]),
        Series("points", "Observed", at, height(fractions), colour=1, text=[percent(f) for f in fractions]),
    ]
    if working_kv is not None and bounds:
        fraction = float(fit.strength.fraction_below(working_kv))
        # A lower bound of 0 has no place on this paper.
        y, low, high = height([fraction, max(bounds[0], fraction / 100), bounds[1]])[:, None]
        name = "Working voltage, with bounds"
        series.append(Series("points", name, [working_kv], y, low, high, colour="bad", text=[percent(fraction)]))
    drawn = np.concatenate([population for one in series for population in (one.y, one.low)])
    limits = float(drawn.min() - 0.4), float(drawn.max() + 0.4)
    return Chart(
        "probability",
        "Probability plot of the lower tail",
        Axis(VOLTAGE, "log"),
        Axis("Broken down", ticks=paper_ticks(PAPER, limits), limits=limits),
        series,
        "Weibull paper stretches the weakest specimens, which are the ones that fail motors. Trust the fit at low "
        "voltages only if the points on the left follow the line.",
    )

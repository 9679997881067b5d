"""The control charts, and the readings against their limits."""

import numpy as np

from qc_plugins import Axis, Chart, Series, Table
from reliability_core.process.capability import RUN, ControlChart, Process

_MOST_POINTS, _BARS = 1000, 30
Limits = tuple[float | None, float | None]


def _control(chart: ControlChart, name: str, labels: np.ndarray, with_runs: bool) -> list[Series]:
    x = np.arange(chart.points.size)[-_MOST_POINTS:]
    beyond = chart.beyond[x]
    in_run = (chart.run_lengths[x] >= RUN) & ~beyond & with_runs
    edges = x[[0, -1]] if np.ptp(chart.high) == 0 else x
    series = [
        Series("band", "Control limits", edges + 1, low=chart.low[edges], high=chart.high[edges], colour="muted"),
        Series("line", "Mean", edges + 1, chart.centre[edges], colour="muted", dashed=True),
    ]
    marks = ((name, ~beyond & ~in_run, 0), ("In a run", in_run, 1), ("Beyond the control limits", beyond, "bad"))
    for title, chosen, colour in marks:
        if (at := x[chosen]).size:
            text = [f"{labels[i]}: {chart.points[i]:.6g}" for i in at] if labels.size else []
            series.append(Series("points", title, at + 1, chart.points[at].tolist(), colour=colour, text=text))  # type: ignore[arg-type]
    return series


def charts(table: Table, process: Process, limits: Limits, unit: str) -> list[Chart]:
    readings, single = table["value"], process.level.points.size == process.count
    labels = table["label"] if single and "label" in table else np.array([])
    named = [(name, at) for name, at in zip(("Lower limit", "Upper limit"), limits, strict=True) if at is not None]
    in_unit, x = f" ({unit})" if unit else "", Axis("Reading, in order of time" if single else "Subgroup")
    level = _control(process.level, "Reading" if single else "Mean of a subgroup", labels, with_runs=True)
    if single:  # limits hold for readings, not for means
        ends = level[0].x
        level += [Series("line", name, ends, [at, at], colour="bad") for name, at in named]
    spread = "Moving range" if single else "Range"
    ranges = _control(process.spread, spread, np.array([]), with_runs=False)
    counts, edges = np.histogram(readings, min(_BARS, np.unique(readings).size))
    bars = Series("bars", "Readings", (edges[1:] + edges[:-1]) / 2, counts, width=np.diff(edges))
    walls = [Series("line", name, [at, at], [0, counts.max()], colour="bad") for name, at in named]
    note = "A steady process stays in the band, but for 3 points in 1,000. The band is its own scatter, not a limit."
    return [
        Chart("control", "Control chart", x, Axis(f"{'Reading' if single else 'Mean'}{in_unit}"), level, note),
        Chart("histogram", "Readings and limits", Axis(f"Reading{in_unit}"), Axis("Readings"), [bars, *walls]),
        Chart("ranges", "Scatter", x, Axis(spread + in_unit), ranges, "Points above the band mean more scatter."),
    ]

"""The charts of `failure-modes`."""

from collections.abc import Sequence

import numpy as np

from qc_plugins import Axis, Chart, Series
from qc_plugins.life.sample import Sample
from qc_plugins.methods.failure_modes.modes import Mode
from qc_plugins.words import counted, percent
from reliability_core.nonparametric.competing import cumulative_incidence

MOST_BARS, MOST_CURVES, CURVE_POINTS = 12, 6, 150


def _names(modes: Sequence[Mode], most: int) -> list[str]:
    """The last stands for all the rest, where there are too many."""
    names = [mode.name for mode in modes]
    return names if len(names) <= most else [*names[: most - 1], f"({len(names) - most + 1:,} other modes)"]


def pareto_chart(modes: Sequence[Mode]) -> Chart:
    names = _names(modes, MOST_BARS)
    failures = np.bincount(np.arange(len(modes)).clip(max=MOST_BARS - 1), [mode.failures for mode in modes])
    share = failures / failures.sum()
    hover = [f"{n}: {counted(f, 'failure')}, {percent(s)}" for n, f, s in zip(names, failures, share, strict=True)]
    running = np.cumsum(failures) / failures.sum()
    return Chart(
        "pareto",
        "Failures by mode",
        Axis("Mode", "category"),
        Axis("Share of the failures", percent=True, limits=(0, 1.05)),
        [
            Series("bars", "This mode", names, share, text=hover),
            Series("line", "With those before", names, running, colour=1),
            Series("points", "With those before", names, running, colour=1),
        ],
        "The commonest mode first. A mode that comes with age can be rare so far and still matter most later.",
    )


def incidence_chart(sample: Sample, modes: Sequence[Mode], place: np.ndarray) -> Chart:
    data, names = sample.data, _names(modes, MOST_CURVES)
    ages = np.unique(np.append(data.upper[data.failed & (data.count > 0)], [0, data.oldest]))
    stepped = ages.size <= CURVE_POINTS and not data.has_intervals
    if not stepped:
        ages = np.linspace(0, data.oldest, CURVE_POINTS)
    shares = cumulative_incidence(data, place.clip(max=MOST_CURVES - 1), len(names), ages)
    return Chart(
        "incidence",
        "Units lost to each mode, by age",
        Axis(sample.titled("Age")),
        Axis("Failed", percent=True),
        [Series("steps" if stepped else "line", name, ages, shares[n], colour=n) for n, name in enumerate(names)],
        "The share of all units that have failed in each mode, with no distribution assumed. The curves add up.",
    )

"""Reliability over time, and which surges and which pairs of turns carry the risk."""

from collections.abc import Mapping
from typing import Literal

import numpy as np

from qc_plugins import Axis, Chart, Series
from reliability_core.insulation.interference import log_chance
from reliability_core.insulation.surges import LARGEST_MULTIPLE, Barrier, multiple_density

MOST_POINTS = 300


def reliability_chart(hours: np.ndarray, curves: Mapping[str, np.ndarray], band: Series | None) -> Chart:
    """`curves` start with the whole winding's, and are given at `hours`, which start at 0."""
    lines = [Series("line", name, hours, y, colour=i, dashed=i > 0) for i, (name, y) in enumerate(curves.items())]
    return Chart(
        "reliability",
        "Reliability under switching surges",
        Axis("Operating hours"),
        Axis("Still working", percent=True),
        [band, *lines] if band else lines,
        "The share of windings that no start has broken down so far.",
    )


def surge_chart(barriers: Mapping[str, Barrier]) -> Chart:
    k = np.linspace(1, LARGEST_MULTIPLE, 181)
    fatal = log_chance(np.logaddexp.reduce([b.level + b.shape * np.log(k) for b in barriers.values()]))
    fatal = multiple_density(k) * np.exp(fatal - fatal.max())
    return Chart(
        "surges",
        "Which surges do the damage",
        Axis("Surge, in multiples of the supply's peak"),
        Axis("Density"),
        [
            Series("line", "All starts", k, multiple_density(k)),
            Series("line", "Starts that end in a breakdown", k, fatal / np.trapezoid(fatal, k), colour="bad"),
        ],
        "The further right the breakdowns lie, the more a surge limiter would help.",
    )


def distance_chart(pairs: np.ndarray, levels: np.ndarray) -> Chart:
    risk = np.exp(levels - levels.max())
    shown = np.unique(np.linspace(0, pairs.size - 1, MOST_POINTS).round().astype(int))
    kind: Literal["points", "line"] = "points" if pairs.size < 10 else "line"
    return Chart(
        "distances",
        "Which turns break down",
        Axis("Turns apart in the coil"),
        Axis("Share", percent=True),
        [
            Series(kind, "All touching pairs", shown + 1, (pairs / pairs.sum())[shown]),
            Series(kind, "Pairs that break down", shown + 1, (risk / risk.sum())[shown], colour="bad"),
        ],
        "Distant turns seldom touch, but have the most voltage between them. Orderly winding keeps them apart.",
    )

"""Decisions about a chart that its two renderers have to share."""

from collections.abc import Mapping
from typing import Any

Description = Mapping[str, Any]


def categories(chart: Description, axis: str) -> list[str]:
    """The labels of a category axis, in order of first appearance."""
    return list(dict.fromkeys(str(value) for series in chart["series"] for value in series[axis] if value is not None))


def date_ticks(chart: Description, axis: str) -> list[tuple[str, str]]:
    """Ticks at the dates themselves where there are only a few months, which would otherwise be ruled in weeks."""
    days = sorted(categories(chart, axis)) if chart[axis]["scale"] == "date" else []
    monthly = len(days) <= 6 and all(day[7:] == "-01" for day in days)
    return [(day, day[:7]) for day in days] if monthly else []


def in_legend(chart: Description) -> list[bool]:
    """Each name once; a lone series is named by the chart's title."""
    names = [series["name"] for series in chart["series"]]
    return [bool(name) and len(names) > 1 and name not in names[:position] for position, name in enumerate(names)]


def error_bars(series: Description) -> tuple[list[float], list[float]] | None:
    """How far below and above each point its bar reaches. An infinite end reaches as far as any other of the series."""
    if series["kind"] not in ("points", "bars") or not (series["low"] or series["high"]):
        return None
    known = [value for part in ("y", "low", "high") for value in series[part] if value is not None]
    floor, ceiling = min(known, default=0), max(known, default=0)
    below, above = [], []
    for y, low, high in zip(series["y"], series["low"] or series["y"], series["high"] or series["y"], strict=True):
        drawn = y is not None and (low, high) != (None, None)
        below.append(max(y - (floor if low is None else low), 0) if drawn else 0)
        above.append(max((ceiling if high is None else high) - y, 0) if drawn else 0)
    return below, above


def band_stretches(series: Description, y_axis: Description) -> list[list[tuple[Any, float, float]]]:
    """A band's unbroken stretches of (x, low, high).

    An end that is infinite, or zero on a log scale, runs to the edge of the chart, so that the least certain part
    of a curve does not show as the part without a band.
    """
    log = y_axis["scale"] == "log"

    def usable(value: float | None) -> bool:
        return value is not None and (value > 0 or not log)

    known = [value for value in (*series["low"], *series["high"], *(y_axis["limits"] or ())) if usable(value)]
    stretches: list[list[tuple[Any, float, float]]] = [[]]
    floor, ceiling = min(known, default=0), max(known, default=0)
    for x, low, high in zip(series["x"], series["low"], series["high"], strict=True):
        if x is not None and (usable(low) or usable(high)):
            stretches[-1].append((x, low if usable(low) else floor, high if usable(high) else ceiling))
        else:
            stretches.append([])
    return [stretch for stretch in stretches if stretch]

"""Decisions about a chart that its renderers have to share."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

Description = Mapping[str, Any]
_MOST_LOG_TICKS = {"x": 8, "y": 10}
_LETTERS_ACROSS = 32
"""How many digits fit along the x axis on a phone."""
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def categories(chart: Description, axis: str) -> list[str]:
    """The labels of a category axis, in order of first appearance."""
    return list(dict.fromkeys(str(value) for series in chart["series"] for value in series[axis] if value is not None))


def date_ticks(chart: Description, axis: str) -> list[tuple[str, str]]:
    """Ticks at the dates themselves where there are only a few months, which would otherwise be ruled in weeks."""
    days = sorted(categories(chart, axis)) if chart[axis]["scale"] == "date" else []
    monthly = len(days) <= 6 and all(day[7:] == "-01" for day in days)
    return [(day, day[:7]) for day in days] if monthly else []


def numbers_along(chart: Description, axis: str) -> list[float]:
    parts = ("x",) if axis == "x" else ("y", "low", "high")
    return [v for series in chart["series"] for part in parts for v in series[part] if isinstance(v, int | float)]


def count_ticks(chart: Description, axis: str) -> list[tuple[float, str]]:
    """Whole ticks for bars of small counts, which would otherwise be ruled in halves."""
    described, values = chart[axis], numbers_along(chart, axis)
    plain = described["scale"] == "linear" and not described["percent"] and not described["limits"]
    upright = chart["y"]["scale"] != "category"
    bars = (axis == "y") == upright and any(series["kind"] == "bars" for series in chart["series"])
    if not (plain and bars and values and all(0 <= value <= 25 and value == int(value) for value in values)):
        return []
    most = max(*values, 1)
    return [(count, str(count)) for count in range(0, int(most) + 1, 1 if most <= 7 else 2 if most <= 14 else 5)]


def chosen_ticks(chart: Description, axis: str) -> list[tuple[Any, str]]:
    """The chart's own ticks, or ours where a renderer's would read badly. Empty leaves them to the renderer."""
    return chart[axis]["ticks"] or log_ticks(chart, axis) or date_ticks(chart, axis) or count_ticks(chart, axis)


def log_ticks(chart: Description, axis: str) -> list[tuple[float, str]]:
    """Round numbers in plain digits, as many as a phone has room for."""
    described = chart[axis]
    if described["scale"] != "log":
        return []
    values = [value for value in numbers_along(chart, axis) if value > 0]
    low, high = described["limits"] or (None, None)
    low, high = low if low and low > 0 else min(values, default=1), high or max(values, default=1)
    if high <= low * (1 + 1e-6):
        return []
    shift = 2 if described["percent"] else 0
    first, last = math.log10(low) + shift, math.log10(high) + shift
    if high < 8 * low:
        return _even_ticks(low, high, described["percent"], axis)
    margin = 0 if described["limits"] else (last - first) / 25
    powers = range(math.floor(first - margin), min(math.ceil(last + margin), 307) + 1)
    plain = first >= -4.5 and last < 7
    for digits, stride in (((1, 2, 5), 1), ((1, 3), 1), *(((1,), n) for n in (1, 2, 3, 5, 10, 20, 50, 100))):
        ticks = [
            (float(f"{digit}e{power - shift}"), _power_label(digit, power, plain) + "%" * described["percent"])
            for power in powers
            for digit in digits
            if power % stride == 0 and first - margin - 1e-9 <= power + math.log10(digit) <= last + margin + 1e-9
        ]
        if _have_room(ticks, last - first, axis):
            break
    return ticks


def _even_ticks(low: float, high: float, percent: bool, axis: str) -> list[tuple[float, str]]:
    """For a short log axis: the multiples of a round step, thinned where the scale squeezes them together."""
    shift, span = 2 * percent, math.log10(high / low)
    power = math.floor(math.log10((high - low) / 4))
    step = max(digit * 10.0**power for digit in (1, 2, 5) if digit == 1 or digit * 10.0**power <= (high - low) / 4)
    ticks: list[tuple[float, str]] = []
    for multiple in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1):
        tick = multiple * step, f"{float(f'{multiple * step * 10**shift:.9g}'):,.9g}" + "%" * percent
        if _have_room([*ticks, tick], span, axis):
            ticks.append(tick)
    return ticks


def _have_room(ticks: list[tuple[float, str]], decades: float, axis: str) -> bool:
    def apart(left: tuple[float, str], right: tuple[float, str]) -> bool:
        needed = (len(left[1] + right[1]) / 2 + 1) / _LETTERS_ACROSS if axis == "x" else 1 / 14
        return math.log10(right[0] / left[0]) >= needed * decades

    return len(ticks) <= _MOST_LOG_TICKS[axis] and all(apart(*pair) for pair in pairwise(ticks))


def _power_label(digit: int, power: int, plain: bool) -> str:
    if plain or power == 0:
        return f"{digit * 10.0**power:,.{max(-power, 0)}f}"
    return f"{f'{digit}×' if digit > 1 else ''}10{str(power).translate(_RAISED)}"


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

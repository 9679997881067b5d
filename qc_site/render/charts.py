"""A chart description as a PNG or SVG image."""

import io
import math
import textwrap
import threading
from collections.abc import Sequence
from typing import Any, Literal

import matplotlib
import numpy as np
from matplotlib import dates, font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from qc_site.render import layout
from qc_site.render.fonts import CJK, drawable
from qc_site.render.layout import Description
from qc_site.render.palette import BAND_OPACITY, FAINT_INK, GRID, INK, colour_of

SIZE_INCHES = (7.2, 4.3)
_STYLE: Any = {
    "text.parse_math": False,  # a lot called "$5 or $6" is not a formula
    "text.usetex": False,
    "font.family": ["DejaVu Sans", "WenQuanYi Micro Hei"],
    "font.size": 9,
    "text.color": INK,
    "axes.labelcolor": INK,
    "axes.edgecolor": FAINT_INK,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "xtick.color": FAINT_INK,
    "ytick.color": FAINT_INK,
    "grid.color": GRID,
    "svg.hashsalt": "motorqc",
}
_MOST_CATEGORY_LABELS = 40
# matplotlib's style is global, and the server draws from several threads.
_drawing = threading.Lock()
font_manager.fontManager.addfont(CJK)
# That font has one weight. Declared as bold too, it serves in titles without a warning in the log.
font_manager.fontManager.ttflist.append(
    font_manager.FontEntry(str(CJK), name="WenQuanYi Micro Hei", weight=700, size="scalable")
)


def chart_image(chart: Description, image_format: Literal["png", "svg"] = "png") -> bytes:
    """Draw one item of a result's `charts`."""
    output = io.BytesIO()
    with _drawing, matplotlib.rc_context(_STYLE):
        _figure(chart).savefig(
            output, format=image_format, dpi=170, metadata={"Date": None} if image_format == "svg" else None
        )
    return output.getvalue()


def _figure(chart: Description) -> Figure:
    figure = Figure(figsize=SIZE_INCHES, layout="constrained")
    axes = figure.add_subplot()
    axes.set_title(_label(chart["title"], 75), loc="left", fontweight="bold", fontsize=10.5)
    handles = [_draw(axes, chart, series) for series in chart["series"]]
    _arrange(axes, chart, "x")
    _arrange(axes, chart, "y")
    entries = [
        (handle, _label(series["name"], 40))
        for handle, series, listed in zip(handles, chart["series"], layout.in_legend(chart), strict=True)
        if listed and handle is not None
    ]
    if entries:
        columns = max(1, min(len(entries), 100 // (max(len(name) for _, name in entries) + 8)))
        figure.legend(*zip(*entries, strict=True), loc="outside lower center", ncols=columns, frameon=False)
    return figure


def _label(text: str, width: int) -> str:
    return textwrap.fill(drawable(text), width, max_lines=3, placeholder="…")


def _positions(chart: Description, name: str, values: Sequence[Any]) -> np.ndarray:
    """Values as numbers along an axis, with `nan` for what cannot be drawn."""
    scale = chart[name]["scale"]
    if scale == "category":
        place = {label: position for position, label in enumerate(layout.categories(chart, name))}
        return np.array([place.get(str(value), np.nan) for value in values], dtype=float)
    if scale == "date":
        return np.asarray(dates.date2num(np.array(values, dtype="datetime64[s]")), dtype=float)
    numbers = np.array(values, dtype=float)
    return np.where(numbers > 0, numbers, np.nan) if scale == "log" else numbers


def _draw(axes: Axes, chart: Description, series: Description) -> Any:
    colour = colour_of(series["colour"])
    handle: Any = None
    if series["kind"] == "band":
        for stretch in layout.band_stretches(series, chart["y"]):
            along, low, high = zip(*stretch, strict=True)
            handle = axes.fill_between(_positions(chart, "x", along), low, high, color=colour, alpha=BAND_OPACITY, lw=0)
        return handle
    x, y = _positions(chart, "x", series["x"]), _positions(chart, "y", series["y"])
    if not x.size:
        return None
    sideways = series["kind"] == "bars" and chart["y"]["scale"] == "category"
    if sideways:
        shift, width = _bar_places(chart, series, y)
        handle = axes.barh(y + shift, x, width, color=colour, alpha=0.85)
    elif series["kind"] == "bars":
        shift, width = _bar_places(chart, series, x)
        x = x + shift
        handle = axes.bar(x, y, width, color=colour, alpha=0.85, edgecolor="white", linewidth=0.4)
    elif series["kind"] == "points":
        (handle,) = axes.plot(x, y, "o", color=colour, markersize=4 if x.size < 200 else 2.5, zorder=3)
    else:
        style = "steps-post" if series["kind"] == "steps" else "default"
        (handle,) = axes.plot(x, y, "--" if series["dashed"] else "-", color=colour, drawstyle=style, linewidth=1.6)
    if chart["y"]["scale"] != "category" and (reach := layout.error_bars(series)):
        ink = INK if series["kind"] == "bars" else colour
        axes.errorbar(x, y, reach, fmt="none", ecolor=ink, lw=0.9, capsize=2)
    return handle


def _bar_places(chart: Description, series: Description, along: np.ndarray) -> tuple[float, Any]:
    """Bars with a width of their own stay where they are; the others share each place, side by side."""
    if series["width"]:
        return 0.0, np.array(series["width"], dtype=float)
    sharing = [other for other in chart["series"] if other["kind"] == "bars" and not other["width"]]
    gaps = np.diff(np.unique(along[np.isfinite(along)]))
    by_category = "category" in (chart["x"]["scale"], chart["y"]["scale"])
    width = 0.8 * (gaps.min() if gaps.size and not by_category else 1.0) / len(sharing)
    position = next(position for position, other in enumerate(sharing) if other is series)
    return (position - (len(sharing) - 1) / 2) * width, width


def _arrange(axes: Axes, chart: Description, name: str) -> None:
    described, axis = chart[name], getattr(axes, f"{name}axis")
    limits, set_limits = getattr(axes, f"get_{name}lim"), getattr(axes, f"set_{name}lim")
    axis.set_label_text(_label(described["title"], 55))
    if described["scale"] == "category":
        labels = layout.categories(chart, name)
        places = range(0, len(labels), math.ceil(len(labels) / _MOST_CATEGORY_LABELS) or 1)
        crowded = name == "x" and len(labels) * max(map(len, labels), default=0) > 80
        slant = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
        axis.set_ticks(places, [_label(labels[place], 24) for place in places], **slant)
        axis.set_inverted(name == "y")
        return
    axis.grid(True)
    if described["scale"] == "log" and getattr(axes.dataLim, f"{name}1") > 0:
        getattr(axes, f"set_{name}scale")("log")
    if described["limits"]:
        set_limits(*(None if np.isnan(end) else end for end in _positions(chart, name, described["limits"])))
    low, high = sorted(limits())
    if given := layout.chosen_ticks(chart, name):
        at = _positions(chart, name, [position for position, _ in given])
        ticks = [(x, drawable(str(text))) for x, (_, text) in zip(at, given, strict=True)]
        ticks = [tick for tick in ticks if low <= tick[0] <= high] or ticks
        axis.set_ticks(*zip(*ticks, strict=True))
        axis.set_minor_locator(ticker.NullLocator())
    elif described["scale"] == "date":
        axis.set_major_locator(locator := dates.AutoDateLocator(minticks=3))
        axis.set_major_formatter(dates.ConciseDateFormatter(locator))
    else:
        if axis.get_scale() == "log":
            axis.set_major_locator(
                ticker.MaxNLocator(6, steps=(1, 2, 5, 10)) if high < 20 * low else ticker.LogLocator()
            )
        axis.set_major_formatter(lambda value, _: f"{100 * value:.8g}%" if described["percent"] else f"{value:,.8g}")
        axis.set_minor_formatter(ticker.NullFormatter())

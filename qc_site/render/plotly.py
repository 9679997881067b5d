"""A chart description as a figure for plotly.js."""

import html
import math
from typing import Any

from qc_plugins.words import number, percent
from qc_site.render import layout
from qc_site.render.layout import Description
from qc_site.render.palette import BAND_OPACITY, FAINT_INK, GRID, INK, colour_of

_DAY_MS = 86_400_000


def plotly_figure(chart: Description) -> dict[str, Any]:
    listed = layout.in_legend(chart)
    traces = [
        {
            "name": _text(series["name"]),
            "legendgroup": _text(series["name"]),
            "showlegend": shown,
            **(_band(chart, series) if series["kind"] == "band" else _trace(chart, series)),
        }
        for series, shown in zip(chart["series"], listed, strict=True)
    ]
    own_widths = any(series["width"] for series in chart["series"])
    return {
        "data": traces,
        "layout": {
            "xaxis": _axis(chart, "x"),
            "yaxis": _axis(chart, "y"),
            "barmode": "overlay" if own_widths else "group",
            "hovermode": "closest",
            "showlegend": any(listed),
            "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
            "margin": {"l": 8, "r": 12, "t": 12, "b": 8},
            "font": {"color": INK, "size": 12},
            "paper_bgcolor": "#ffffff",
            "plot_bgcolor": "#ffffff",
        },
    }


def _text(value: Any) -> str:
    """plotly.js reads tags and entities in every label."""
    return html.escape(str(value), quote=False)


def _along(axis: Description, values: Any) -> list[Any]:
    if axis["scale"] == "category":
        return [None if value is None else _text(value) for value in values]
    return list(values)


def _band(chart: Description, series: Description) -> dict[str, Any]:
    outline: list[tuple[Any, Any]] = []
    for stretch in layout.band_stretches(series, chart["y"]):
        if chart["x"]["scale"] == "log":
            stretch = [point for point in stretch if point[0] > 0]
        outline += [(x, low) for x, low, _ in stretch] + [(x, high) for x, _, high in reversed(stretch)]
        outline.append((None, None))
    return {
        "type": "scatter",
        "mode": "lines",
        "x": _along(chart["x"], [x for x, _ in outline]),
        "y": [y for _, y in outline],
        "fill": "toself",
        "fillcolor": f"{colour_of(series['colour'])}{round(255 * BAND_OPACITY):02x}",
        "line": {"width": 0, "simplify": False},
        "hoverinfo": "skip",
    }


def _trace(chart: Description, series: Description) -> dict[str, Any]:
    colour = colour_of(series["colour"])
    trace: dict[str, Any] = {
        "x": _along(chart["x"], series["x"]),
        "y": _along(chart["y"], series["y"]),
        "hovertext": _hover(chart, series),
        "hoverinfo": "text",
    }
    if series["kind"] == "bars":
        trace |= {"type": "bar", "marker": {"color": colour, "opacity": 0.85, "line": {"color": "#fff", "width": 0.5}}}
        if chart["y"]["scale"] == "category":
            trace["orientation"] = "h"
        if series["width"]:
            unit = _DAY_MS if chart["x"]["scale"] == "date" else 1
            trace["width"] = [width and width * unit for width in series["width"]]
    elif series["kind"] == "points":
        size = 7 if len(series["x"]) < 200 else 4
        trace |= {"type": "scatter", "mode": "markers", "marker": {"color": colour, "size": size}}
    else:
        shape, dash = "hv" if series["kind"] == "steps" else "linear", "dash" if series["dashed"] else "solid"
        trace |= {"type": "scatter", "mode": "lines", "line": {"color": colour, "shape": shape, "dash": dash}}
    if chart["y"]["scale"] != "category" and (reach := layout.error_bars(series)):
        below, above = reach
        ink = INK if series["kind"] == "bars" else colour
        trace["error_y"] = {"array": above, "arrayminus": below, "color": ink, "thickness": 1, "width": 3}
    return trace


def _hover(chart: Description, series: Description) -> list[str]:
    def reading(axis: Description, value: Any) -> str:
        if isinstance(value, str):
            return _text(value)
        return percent(value) if axis["percent"] else number(value)

    def lines(row: int) -> list[str]:
        said = [_text(series["name"])] if series["name"] else []
        # On a linear axis with ticks of its own, such as probability paper, a position is not the quantity named.
        for name in ("x", "y"):
            axis = chart[name]
            if not axis["ticks"] or axis["scale"] != "linear":
                said.append(f"{_text(axis['title'])}: {reading(axis, series[name][row])}")
                if name == "y" and series["low"] and series["high"]:
                    said[-1] += f" ({reading(axis, series['low'][row])} to {reading(axis, series['high'][row])})"
        return said

    if series["text"]:
        # On probability paper the text is the reading of y, and the age belongs beside it.
        on_paper = bool(chart["y"]["ticks"]) and chart["y"]["scale"] == "linear"
        return ["<br>".join([*(lines(row) if on_paper else ()), _text(t)]) for row, t in enumerate(series["text"])]
    return ["<br>".join(lines(row)) for row in range(len(series["x"]))]


def _axis(chart: Description, name: str) -> dict[str, Any]:
    described = chart[name]
    scale = described["scale"]
    axis: dict[str, Any] = {
        "type": scale,
        "title": {"text": _text(described["title"]), "standoff": 10},
        "automargin": True,
        "showgrid": scale != "category",
        "gridcolor": GRID,
        "zeroline": False,
        "showline": True,
        "linecolor": FAINT_INK,
        "tickfont": {"color": FAINT_INK},
        "exponentformat": "e",
        "minexponent": 6,
        "separatethousands": True,
    }
    if scale == "category":
        axis |= {"categoryorder": "array", "categoryarray": [_text(label) for label in layout.categories(chart, name)]}
        return axis | ({"autorange": "reversed"} if name == "y" else {})
    if ticks := layout.chosen_ticks(chart, name):
        axis["tickvals"] = [position for position, _ in ticks]
        axis["ticktext"] = [_text(text) for _, text in ticks]
    elif described["percent"]:
        axis["tickformat"] = ".8~p"
    elif scale == "log":
        axis["tickformat"] = ",.7~r"
    if scale == "linear" and min(layout.numbers_along(chart, name), default=0) >= 0:
        axis["rangemode"] = "nonnegative"
    if limits := described["limits"]:
        axis["range"] = [math.log10(end) if end and end > 0 else None for end in limits] if scale == "log" else limits
    return axis

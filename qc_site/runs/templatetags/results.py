"""`{% load results %}`: charts, results and automatic analyses on any page."""

import json
from collections.abc import Mapping
from typing import Any

from django import template
from django.db.models import Model
from django.utils.html import format_html_join
from django.utils.safestring import SafeString

from qc_plugins.life.cautions import without_far_lives
from qc_site.analysis.standing import Current
from qc_site.render.plotly import plotly_figure
from qc_site.render.view import Document, ResultView
from qc_site.runs.progress import StandingView

register = template.Library()
PAGE_ROWS = 500
_RIGHT = SafeString(' class="text-end"')


@register.inclusion_tag("runs/parts/chart.html")
def chart(chart: Mapping[str, Any]) -> dict[str, Any]:
    """One item of a result's `charts`, or `plain(Chart(…))`."""
    names = ", ".join(dict.fromkeys(series["name"] for series in chart["series"] if series["name"]))
    label = f"{chart['title']}: {chart['y']['title']} against {chart['x']['title']}"
    figure = json.dumps(plotly_figure(chart), separators=(",", ":"), allow_nan=False)
    return {"chart": chart, "figure": figure, "label": f"{label}. It shows: {names}." if names else label}


@register.inclusion_tag("runs/parts/result.html")
def result(
    document: Document,
    charts: str | None = None,
    values: str | None = None,
    tables: str | None = None,
    answer: bool = True,
    warnings: bool = True,
) -> dict[str, Any]:
    """`charts`, `values` and `tables` name, with commas, those to show: all if not given, none if empty or False."""
    view = ResultView.of(document, max_rows=0 if tables in ("", False) else PAGE_ROWS)
    shown_values = _chosen({value.name: value for value in view.values}, values)
    lives = {"b10", "median_life", "mean_life"} & {value.name for value in shown_values}
    said = view.warnings if values is None or lives else without_far_lives(view.warnings)
    return {
        "summary": view.summary if answer else "",
        "verdict": view.verdict if answer else "",
        "warnings": said if warnings else (),
        "charts": _chosen({chart["name"]: chart for chart in view.charts}, charts),
        "values": shown_values,
        "bounds_title": view.bounds_title if any(value.bounds for value in shown_values) else "",
        "tables": _chosen({table.name: table for table in view.tables}, tables),
    }


@register.inclusion_tag("runs/parts/standing.html", takes_context=True)
def standing(context: Any, name: str, subject: Model, **parts: Any) -> dict[str, Any]:
    """An automatic analysis that keeps itself up to date. It takes the options of `result`."""
    return {"request": context["request"], **StandingView.of(name, subject).context(parts)}


@register.inclusion_tag("runs/parts/standing_summary.html")
def standing_summary(name: str, subject: Model, current: Current | None = None) -> dict[str, Any]:
    """Its one sentence. A long list saves queries by passing each subject's item of `current_many`."""
    return StandingView.of(name, subject, current).context({"summary": True})


@register.filter
def aligned(cells: list[str], numeric: list[bool]) -> list[tuple[str, bool]]:
    return list(zip(cells, numeric, strict=True))


@register.filter
def cells(row: list[str], numeric: list[bool]) -> str:
    """A row's `<td>`s, escaped. A loop in the template takes several times as long."""
    return format_html_join("", "<td{}>{}</td>", zip((_RIGHT if n else "" for n in numeric), row, strict=True))


def _chosen(parts: Mapping[str, Any], names: str | bool | None) -> list[Any]:
    if names is None or names is True:
        return list(parts.values())
    return [parts[name] for name in (names or "").replace(",", " ").split() if name in parts]

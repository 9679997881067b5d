"""Several results on one set of axes, and their values side by side."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from qc_plugins import Refusal
from qc_plugins.words import number, percent
from qc_site.render.declaration import setting_text
from qc_site.render.layout import Description
from qc_site.render.view import Document, ResultView, ValueView

MOST_RUNS = 7  # as many as the palette has colours
_FIRST_CHARTS = ("reliability", "probability", "hazard")


@dataclass(frozen=True)
class Shown:
    """One result in an overlay."""

    label: str
    result: Document
    time_unit: str


def check_units(shown: Sequence[Shown]) -> None:
    """Hours on test and months in service do not convert by any fixed factor, so nothing is converted."""
    if len({item.time_unit for item in shown}) > 1:
        units = "; ".join(f"{item.label} is in {item.time_unit or 'no stated unit'}" for item in shown)
        raise Refusal(
            f"These cannot share an axis, because their units of time differ: {units}. Choose runs in one unit."
        )


def overlaid_charts(shown: Sequence[Shown]) -> list[dict[str, Any]]:
    """The charts of a single curve that two or more results draw on the same axes."""
    alike: dict[tuple[Any, ...], list[tuple[int, Description]]] = defaultdict(list)
    for place, item in enumerate(shown):
        for chart in filter(_has_one_curve, item.result["charts"]):
            axes = [(chart[name]["title"], chart[name]["scale"], chart[name]["percent"]) for name in "xy"]
            # Each distribution's paper has its own scale under the same axis title.
            paper = chart["title"] if chart["x"]["ticks"] or chart["y"]["ticks"] else ""
            alike[chart["name"], paper, *axes].append((place, chart))
    charts = [_merged(shown, members) for members in alike.values() if len(members) > 1]
    return sorted(charts, key=lambda chart: (*_FIRST_CHARTS, chart["name"]).index(chart["name"]))


def _has_one_curve(chart: Description) -> bool:
    """Colour tells the runs apart, so it cannot also tell apart the curves of one."""
    curves = [s for s in chart["series"] if s["kind"] in ("line", "steps") and s["colour"] != "muted"]
    return len(curves) == 1 and "category" not in (chart["x"]["scale"], chart["y"]["scale"])


def _merged(shown: Sequence[Shown], members: Sequence[tuple[int, Description]]) -> dict[str, Any]:
    first = members[0][1]
    drawn = [
        {**series, "name": shown[place].label, "colour": place}
        for place, chart in members
        for series in chart["series"]
        if series["kind"] != "bars" and series["colour"] != "muted"
    ]
    # A legend shows the first series of each name, which should be its line.
    drawn.sort(key=lambda series: series["kind"] not in ("line", "steps"))
    guides = [s for s in first["series"] if s["colour"] == "muted" and all(s in c["series"] for _, c in members)]
    parts = {"points": "Points are observed.", "band": "Bands are each run's bounds."}
    notes = [text for kind, text in parts.items() if any(series["kind"] == kind for series in drawn)]
    if absent := [item.label for place, item in enumerate(shown) if place not in dict(members)]:
        notes.append(f"Not on this chart: {', '.join(absent)}.")
    axes = {name: _common_axis([chart[name] for _, chart in members]) for name in "xy"}
    return {**first, **axes, "series": [*drawn, *guides], "note": " ".join(notes)}


def _common_axis(axes: Sequence[Description]) -> dict[str, Any]:
    limits = None
    if all(axis["limits"] and None not in axis["limits"] for axis in axes):
        limits = [min(axis["limits"][0] for axis in axes), max(axis["limits"][1] for axis in axes)]
    ticks = sorted({tuple(tick) for axis in axes for tick in axis["ticks"]}, key=lambda tick: (_roundness(tick), tick))
    if ticks and axes[0]["scale"] == "linear":
        room, crowded, ticks = (max(ticks)[0] - min(ticks)[0]) / 14, ticks, []
        for tick in crowded:
            if all(abs(tick[0] - kept[0]) > room for kept in ticks):
                ticks.append(tick)
    return {**axes[0], "limits": limits, "ticks": sorted(ticks)}


def _roundness(tick: tuple[Any, ...]) -> int:
    digits = str(tick[1]).strip("0.%")
    return {"1": 0, "5": 1}.get(digits, 2)


def value_rows(shown: Sequence[Shown]) -> list[tuple[str, list[ValueView | None]]]:
    """Each quantity with its cell for each result. Settings that differ come first, since they explain the rest."""
    views = [{(v.name, v.title): v for v in ResultView.of(item.result, max_rows=0).values} for item in shown]
    quantities = dict.fromkeys(key for view in views for key in view)
    rows = [(title, [view.get((name, title)) for view in views]) for name, title in quantities]
    return [*_differing_settings(shown), *rows]


def _differing_settings(shown: Sequence[Shown]) -> Iterator[tuple[str, list[ValueView | None]]]:
    settings = [item.result["settings"] for item in shown]
    for name in dict.fromkeys(name for given in settings for name in given):
        if len({setting_text(given[name]) for given in settings if name in given}) > 1:
            texts = [setting_text(given.get(name)) for given in settings]
            yield f"Setting {name}", [ValueView(name, name, text, "") if text else None for text in texts]


def headline(shown: Sequence[Shown]) -> str:
    """Which is the most reliable, where all give a bounded reliability at one mission time."""
    missions = {item.result["settings"].get("mission_time") for item in shown}
    limits = [item.result["bounds"].get("reliability") for item in shown]
    if len(shown) < 2 or len(missions) > 1 or None in missions or any(not pair or None in pair for pair in limits):
        return ""
    ranked = sorted(shown, key=lambda item: -item.result["values"]["reliability"])
    best, *rest = ranked
    failed = [f"{percent(1 - item.result['values']['reliability'])} of {item.label}" for item in ranked]
    floor = best.result["bounds"]["reliability"][0]
    close = [item.label for item in rest if item.result["bounds"]["reliability"][1] >= floor]
    judgement = (
        f"The bounds of {best.label} overlap those of {_joined(close)}, so its lead may be chance."
        if close
        else f"{best.label} is the most reliable, by more than the bounds allow for."
    )
    age = number(missions.pop(), best.time_unit)
    return f"By {age if best.time_unit else f'age {age}'}, {_joined(failed)} fail. {judgement}"


def _joined(parts: Sequence[str]) -> str:
    return f"{', '.join(parts[:-1])} and {parts[-1]}" if len(parts) > 1 else parts[0]

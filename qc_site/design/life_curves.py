"""Reading a life out of a result, by its form alone: no method is known here by name."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from qc_plugins import Refusal
from qc_site.field.ages import DAYS_PER_MONTH
from reliability_core.design.lives import weibull

Document = Mapping[str, Any]
MONTHS_PER = {"days": 1 / DAYS_PER_MONTH, "weeks": 7 / DAYS_PER_MONTH, "months": 1.0, "years": 12.0}
_UNITS = ("hours", *MONTHS_PER)


@dataclass(frozen=True)
class FoundLife:
    """A Weibull (shape, scale), or else points (age, reliability), with ages in `unit`."""

    unit: str
    weibull: tuple[float, float] | None = None
    points: tuple[tuple[float, float], ...] = ()

    def rows(self, hours_per_unit: float) -> list[dict[str, float]]:
        """As rows of a table of parts."""
        if self.weibull:
            return [{"shape": self.weibull[0], "scale_hours": self.weibull[1] * hours_per_unit}]
        return [{"hours": age * hours_per_unit, "reliability": share} for age, share in dict(self.points).items()]


def life_in(result: Document, mode: str, spelt: Callable[[str], str]) -> FoundLife:
    """The first of: a table of Weibulls by mode; the table `curve`; `shape` and `scale`; the chart `reliability`."""
    unit = result["labels"].get("scale", {}).get("unit", "")
    values, drawn = result["values"], _drawn(result)
    found = _of_mode(result, mode, spelt, unit) or _listed(result)
    # The shape and scale of repeat failures are those of no Weibull life.
    if not found and values.get("shape") and values.get("scale") and "mean_failures" not in values:
        found = FoundLife(unit, (values["shape"], values["scale"]))
        if drawn and not _agree(values["shape"], values["scale"], drawn):  # there is more to its model
            found = drawn
    elif found and found.points and drawn and drawn.unit == found.unit:  # a table may stop at the mission time
        end = max(found.points)[0] * (1 + 1e-9)
        found = FoundLife(found.unit, points=found.points + tuple(point for point in drawn.points if point[0] > end))
    if not (found := found or drawn):
        raise Refusal("gives no life curve")
    if (end := values.get("durability")) is not None and values.get("median_life") is None:
        # A curve that levels off above one half says nothing of the time after the durability.
        found = replace(found, points=tuple(point for point in found.points if point[0] <= max(end, 0)))
    if found.unit not in _UNITS:
        raise Refusal(f"has its ages in {found.unit or 'no stated unit'}, which cannot be turned into hours")
    return found


def gives_a_life(result: Document) -> bool:
    modes = [row["mode"] for rows in result["tables"].values() for row in rows[:1] if "mode" in row]
    try:
        return bool(life_in(result, str(modes[0]) if modes else "", str))
    except Refusal:
        return False


def _of_mode(result: Document, mode: str, spelt: Callable[[str], str], unit: str) -> FoundLife | None:
    for rows in result["tables"].values():
        if rows and {"mode", "shape", "scale"} <= rows[0].keys():
            if not mode:
                raise Refusal("fits several failure modes, and the part names none")
            row = next((row for row in rows if spelt(row["mode"]) == spelt(mode)), None)
            if not (row and row["shape"] and row["scale"]):
                raise Refusal(f"has {'too few' if row else 'no'} failures of the mode {mode} to fit")
            return FoundLife(unit, (row["shape"], row["scale"]))
    return None


def _listed(result: Document) -> FoundLife | None:
    rows = result["tables"].get("curve") or [{}]
    if "reliability" not in rows[0] or not (unit := next((name for name in _UNITS if name in rows[0]), "")):
        return None
    points = tuple((row[unit], row["reliability"]) for row in rows if None not in (row[unit], row["reliability"]))
    return FoundLife(unit, points=points) if points else None


def _drawn(result: Document) -> FoundLife | None:
    for chart in result["charts"]:
        lines = [line for line in chart["series"] if line["kind"] == "line" and not line["dashed"]]
        unit = next((name for name in _UNITS if name in chart["x"]["title"].lower()), "")
        if chart["name"] == "reliability" and unit and len(lines) == 1:
            points = tuple(point for point in zip(lines[0]["x"], lines[0]["y"], strict=True) if None not in point)
            return FoundLife(unit, points=points) if points else None
    return None


def _agree(shape: float, scale: float, drawn: FoundLife) -> bool:
    ages, shares = np.transpose(drawn.points)
    return np.allclose(1 - weibull(shape, scale).reliability(ages), 1 - shares, rtol=1e-3, atol=1e-6)

"""Charts as data. One description feeds the pages, the image files and the PDF."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

Values = Sequence[Any] | np.ndarray
MAX_POINTS = 5000


@dataclass(frozen=True)
class Axis:
    """`ticks` are (position, label) pairs: probability paper plots transformed values and labels them so.

    With `percent`, values are fractions and are shown as percentages. Dates are ISO strings.

    `title` should name the unit. `limits` fixes the range as (low, high).

    >>> age = Axis("Age (months)", scale="log", limits=(1, 100))
    >>> failed = Axis("Failed", percent=True)
    """

    title: str
    scale: Literal["linear", "log", "category", "date"] = "linear"
    percent: bool = False
    ticks: Sequence[tuple[float, str]] = ()
    limits: tuple[float, float] | None = None


@dataclass(frozen=True)
class Series:
    """One thing drawn. A `band` fills from `low` to `high`; on `points` and `bars` the two are error bars.

    `steps` holds each value until the next x. `width` is that of bars on a numeric axis, in x units. `text` replaces
    the hover text of each point. `colour` is a meaning or a position in the palette; series with the same one match.

    >>> measured = Series("points", "Gap", x=[1, 2], y=[0.4, 0.6], low=[0.3, 0.5], high=[0.5, 0.7])
    >>> allowed = Series("band", "Allowed", x=[1, 2], low=[0.2, 0.2], high=[0.7, 0.7], colour="good")
    """

    kind: Literal["line", "steps", "points", "bars", "band"]
    name: str
    x: Values
    y: Values = ()
    low: Values = ()
    high: Values = ()
    colour: Literal["good", "bad", "muted"] | int = 0
    dashed: bool = False
    width: Values = ()
    text: Values = ()

    def __post_init__(self) -> None:
        if len(self.x) > MAX_POINTS:
            raise ValueError(f"series {self.name!r} has {len(self.x):,} points; thin it to {MAX_POINTS:,} or fewer")
        if self.kind not in ("line", "steps", "points", "bars", "band"):
            raise ValueError(f"series {self.name!r} is of the unknown kind {self.kind!r}")
        needed = ("low", "high") if self.kind == "band" else ("y",)
        for part in ("y", "low", "high", "width", "text"):
            size = len(getattr(self, part))
            if size != len(self.x) and (size or part in needed):
                raise ValueError(f"series {self.name!r} has {len(self.x)} values of x and {size} of {part}")


@dataclass(frozen=True)
class Chart:
    """`name` is a slug that is unique within its result; `note` tells a newcomer how to read the chart.

    >>> gaps = Series("bars", "Gap", ["A", "B"], [0.4, 0.6])
    >>> chart = Chart("gaps", "Gap by line", Axis("Line", "category"), Axis("Gap (mm)"), [gaps])
    """

    name: str
    title: str
    x: Axis
    y: Axis
    series: Sequence[Series]
    note: str = ""

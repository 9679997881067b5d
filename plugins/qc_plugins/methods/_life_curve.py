"""The table `curve` and the chart `reliability`, by which a result can serve as the life of a part."""

import numpy as np

from qc_plugins import Axis, Chart, Label, Series
from reliability_core.base.arrays import Floats

CURVE_LABELS = {
    "curve": Label("Life curve"),
    "curve.hours": Label("Age", "hours"),
    "curve.reliability": Label("Reliability", percent=True),
    "reliability": Label("Reliability at the mission time", percent=True),
}


def curve_rows(ages: Floats, reliability: Floats) -> list[dict[str, float]]:
    return [{"hours": age, "reliability": share} for age, share in zip(ages, reliability, strict=True)]


def reliability_chart(name: str, ages: Floats, reliability: Floats, mission: float | None, *more: Series) -> Chart:
    series = [Series("line", name, ages, reliability), *more]
    if mission is not None:
        span = [min(np.min(line.y) for line in series), 1]
        series.append(Series("line", "Mission time", [mission, mission], span, colour="muted", dashed=True))
    return Chart(
        "reliability",
        "Reliability over time",
        Axis("Operating hours"),
        Axis("Still working", percent=True),
        series,
        "The share expected to be still working after so many hours of operation.",
    )

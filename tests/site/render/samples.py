"""A made-up result that uses every kind of series and axis, and awkward text wherever text can go."""

import math

from qc_plugins import Axis, Chart, Label, Result, Series
from qc_plugins.plain import plain

AWKWARD = r"_Лот <b>7</b> & $\frac$"
MONTHS = ["2026-01-01", "2026-02-01", "2026-03-01"]
CHARTS = [
    Chart(
        "paper",
        f"Probability of {AWKWARD}",
        Axis("Age (h)", "log"),
        Axis("Failed", ticks=[(-4.6, "1%"), (-2.25, "10%"), (0, "63%"), (9, "far")], limits=(-5, 1)),
        [
            Series("band", "Bounds", [0, 10, 100, 900], low=[-6, -math.inf, -3, -1], high=[-4, -3, -1.5, 0.6]),
            Series("line", "Fit", [10, 100, 900], [-4, -2.2, -0.2], dashed=True),
            Series("points", AWKWARD, [20, 200], [-3.5, -1.5], low=[-4, -2], high=[-3, math.inf], colour="bad"),
        ],
        note="Points near the line mean that the model fits.",
    ),
    Chart(
        "modes",
        "Modes",
        Axis("Mode", "category"),
        Axis("Share", percent=True),
        [
            Series("bars", "Before", ["bearing", AWKWARD, "2407"], [0.5, 0.3, 0.2], high=[0.6, 0.4, 0.3]),
            Series("bars", "After", [AWKWARD, "2407"], [0.1, math.nan], colour=1),
        ],
    ),
    Chart(
        "months",
        "Returns",
        Axis("Month", "date"),
        Axis("Returns", "log"),
        [
            Series("bars", "Expected", MONTHS, [3, 40, 500], colour="muted"),
            Series("steps", "Limit", MONTHS, [10, 0, 700], colour="good", text=["a", "<i>b", "c"]),
        ],
    ),
    Chart("bins", "Bins", Axis("kV"), Axis("Specimens"), [Series("bars", "", [1, 2.5], [4, 9], width=[1, 2])]),
    Chart("ranked", "Ranked", Axis("Rate"), Axis("Part", "category"), [Series("bars", "", [9, 4], ["relay", "fuse"])]),
    Chart("empty", "Nothing", Axis("x", "log"), Axis("y", "log"), [Series("line", "None", [], [])]),
]
RESULT = Result(
    summary=f"Lot {AWKWARD} lasts 495 months.",
    verdict="accept",
    warnings=["Only <3 failures."],
    values={
        "scale": 495.32757,
        "reliability": 0.999987,
        "failures": 12345,
        "log_likelihood": -1889.0605,
        "mean_life": math.inf,
        "converged": True,
        "model": "=1+1",
    },
    bounds={"scale": (301.26, math.inf), "reliability": (0.91234, 0.99999912)},
    tables={"lots": [{"lot": AWKWARD, "ratio": 3.14159}, {"lot": "2407", "ratio": math.nan, "share": 0.25}]},
    charts=CHARTS,
    labels={
        "scale": Label("Scale", "months"),
        "reliability": Label("Reliability", percent=True),
        "lots.share": Label("Share of returns", percent=True),
    },
)
DOCUMENT = {"method": "sample", "version": "1", "settings": {"confidence": 0.9, "horizon": None}, **plain(RESULT)}

import json

import numpy as np
import pytest

from qc_plugins import Refusal
from tests.plugins.life.samples import analyze, field

SLUGS = ["barlow-campo", "life-table", "failure-modes", "compare-groups"]


@pytest.mark.parametrize("seed", range(6))
def test_reliability_never_rises_and_lies_within_its_bounds_and_0_and_1(seed):
    columns = field(seed, rows=20 + 60 * seed)
    for slug in ("life-table", "compare-groups"):
        series = analyze(slug, columns)["charts"][0]["series"]
        for band, line in zip(series[::2], series[1::2], strict=True):
            assert np.diff(line["y"]).max() <= 1e-12
            assert (np.diff([np.zeros(len(line["y"])), band["low"], line["y"], band["high"]], axis=0) >= -1e-12).all()
            assert max(band["high"]) <= 1
    shares = np.array([series["y"] for series in analyze("failure-modes", columns)["charts"][1]["series"]])
    assert np.diff(shares).min() >= 0
    assert shares.sum(axis=0).max() <= 1 + 1e-12


@pytest.mark.parametrize("slug", SLUGS)
def test_billions_of_units_in_dozens_of_lots_make_light_charts(slug):
    columns = field(3, rows=20_000, lots=60)
    columns["count"] = columns["count"] * np.where(columns["status"] == "failed", 1, 10**6)
    result = analyze(slug, columns)
    assert result["values"]["suspensions"] > 10**10
    assert len(json.dumps(result["charts"])) < 60_000


@pytest.mark.parametrize(
    ("slug", "columns", "other"),
    [
        ("barlow-campo", {"time": [5], "status": ["suspended"]}, "life-table"),
        ("barlow-campo", {"time": [5, 5]}, "life-table"),
        (
            "barlow-campo",
            {"time": [None, 9], "time_to": [9, None], "status": ["f", "s"], "count": [9, 90]},
            "life-table",
        ),
        ("failure-modes", {"time": [5], "status": ["suspended"]}, "life-table"),
        ("failure-modes", {"time": [5, 6]}, "weibull"),
        ("compare-groups", {"time": [5, 6], "lot": ["A", "A"]}, "weibull"),
        ("compare-groups", {"time": [5, 6], "lot": ["A", "B"], "status": ["s", "s"]}, "life-table"),
        ("compare-groups", {"time": [5, 6, 7], "lot": ["A", "B", ""], "status": ["f", "f", "s"]}, "failure-modes"),
    ],
)
def test_a_refusal_names_a_method_that_takes_the_data(slug, columns, other):
    with pytest.raises(Refusal, match=other):
        analyze(slug, columns)

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from qc_plugins import InputError, Refusal
from qc_plugins.kinds.life import LIFE
from qc_plugins.methods.warranty_forecast import WARRANTY_FORECAST
from qc_plugins.methods.weibull import WEIBULL
from tests.plugins.life.published import example, table
from tests.plugins.life.samples import warned


def test_weibull_of_design_iii_matches_scipy(design_iii, scipy_life):
    result = WEIBULL.analyze({"mission_time": 36}, design_iii)
    expected = {"b10": scipy_life.ppf(0.1), "mean_life": scipy_life.mean(), "reliability": scipy_life.sf(36)}
    assert {name: result["values"][name] for name in expected} == pytest.approx(expected, rel=1e-4)
    assert (result["values"]["failures"], result["values"]["suspensions"]) == (69, 2225)
    assert all(lower < result["values"][name] < upper for name, (lower, upper) in result["bounds"].items())
    assert result["summary"].startswith(f"About {scipy_life.cdf(36):.1%} of units fail by 36 months (90% bounds")
    assert [chart["name"] for chart in result["charts"]] == ["probability", "reliability", "hazard"]
    assert not warned(result, "does not fit")


def test_fisher_bounds_are_symmetric_on_the_log(design_iii):
    result = WEIBULL.analyze({"bounds": "fisher"}, design_iii)
    for name in ("shape", "scale", "b10"):
        assert np.prod(result["bounds"][name]) == pytest.approx(result["values"][name] ** 2)


@pytest.mark.parametrize(("shape", "words"), [(0.5, "falls with age"), (1, "not show"), (3, "rises with age")])
def test_the_summary_names_the_trend(shape, words):
    times = stats.weibull_min(shape).ppf((np.arange(40) + 0.5) / 40)
    assert words in WEIBULL.analyze({}, table(times))["summary"]


def test_a_poor_fit_is_named_in_the_summary():
    result = WEIBULL.analyze({}, example("motors_field_design_I.csv"))
    assert "fits these data poorly" in result["summary"]
    assert "poorly" in WARRANTY_FORECAST.analyze({}, example("motors_field_design_I.csv"))["summary"]
    assert warned(result, "before age 20")
    assert warned(result, "does not fit")


def test_dead_on_arrival_is_reported_apart():
    clean, dead = (WEIBULL.analyze({}, table([*zeros, 3, 8, 20], {30: 40})) for zeros in ([], [0, 0]))
    assert dead["values"] == {**clean["values"], "dead_on_arrival": 2}
    assert warned(dead, "2 units failed at time 0")
    assert not warned(clean, "time 0")


def test_thin_evidence_is_warned_of():
    result = WEIBULL.analyze({"mission_time": 100}, table([3, 8, 20]))
    for words in ("only 3 failures", "the mission time", "add them as suspensions"):
        assert warned(result, words)


def test_no_failure_is_refused_unless_the_shape_is_known():
    data = table([], {200: 10, 400: 5})
    with pytest.raises(Refusal, match=r"no failure.*shape"):
        WEIBULL.analyze({}, data)
    result = WEIBULL.analyze({"shape": 2, "mission_time": 100}, data)
    scale = np.sqrt((10 * 200**2 + 5 * 400**2) / np.log(10))
    assert result["values"]["scale_lower"] == pytest.approx(scale)
    assert result["values"]["reliability_lower"] == pytest.approx(np.exp(-((100 / scale) ** 2)))
    assert "scale" not in result["values"]


@pytest.mark.parametrize(
    ("row", "column"),
    [
        ({"time_from": 3, "time_to": None}, "time_to"),
        ({"time_from": 3, "time_to": 5, "status": "suspended"}, "time_to"),
        ({"time": 3, "entry_time": 3}, "entry_time"),
        ({"time": 3, "entry_time": 4, "status": "suspended"}, "entry_time"),
        ({"time": 3, "current_age": 2, "status": "suspended"}, "current_age"),
    ],
)
def test_contradictory_rows_are_refused_with_line_and_column(row, column):
    with pytest.raises(InputError, match=f"line 1, column {column}"):
        LIFE.table({name: [value] for name, value in row.items()})


def test_a_plain_weibull_analysis_loads_no_heavy_part_of_scipy():
    script = (
        "import sys; from qc_plugins.kinds.life import LIFE; from qc_plugins.methods.weibull import WEIBULL;"
        "WEIBULL.analyze({}, LIFE.table({'time': [1, 2, 4]}));"
        "print([name for name in ('stats', 'optimize', 'special') if 'scipy.' + name in sys.modules])"
    )
    root = Path(__file__).parents[4]
    script = f"import sys; sys.path[:0] = {[str(root), str(root / 'plugins')]}; {script}"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.strip() == "[]"

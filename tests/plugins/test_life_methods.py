import csv
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from qc_plugins import InputError, Refusal, examples
from qc_plugins.kinds.life import LIFE
from qc_plugins.life.charts import life_charts
from qc_plugins.life.sample import Sample
from qc_plugins.methods.warranty_forecast import WARRANTY_FORECAST
from qc_plugins.methods.weibull import WEIBULL
from reliability_core import DISTRIBUTIONS, fit


def example(name, **options):
    with (examples.FOLDER / name).open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    return LIFE.table({column: [row[column] or None for row in rows] for column in rows[0]}, **options)


def table(failures, suspensions=None, **columns):
    suspensions = suspensions or {}
    return LIFE.table(
        {
            "time": [*failures, *suspensions],
            "status": ["failed"] * len(failures) + ["suspended"] * len(suspensions),
            "count": [1] * len(failures) + list(suspensions.values()),
            **columns,
        }
    )


def warned(result, words):
    return any(words in warning for warning in result["warnings"])


@pytest.fixture(scope="module")
def design_iii():
    return example("motors_field_design_III.csv", time_unit="months")


@pytest.fixture(scope="module")
def scipy_life(design_iii):
    count, failed = design_iii["count"].astype(int), design_iii["status"] == "failed"
    spans = np.column_stack((design_iii["time_from"], design_iii["time_to"]))
    data = stats.CensoredData(
        interval=np.repeat(spans[failed], count[failed], axis=0),
        right=np.repeat(design_iii["time"][~failed], count[~failed]),
    )
    return stats.weibull_min(*stats.weibull_min.fit(data, 1, floc=0, scale=400))


@pytest.mark.parametrize("method", [WEIBULL, WARRANTY_FORECAST], ids=lambda method: method.slug)
def test_the_worked_example_holds(method):
    values = method.analyze(method.example.settings, example(method.example.file))["values"]
    assert {name: values[name] for name in method.example.expect} == pytest.approx(method.example.expect, rel=1e-4)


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


def test_exact_failures_are_plotted_halfway_up_their_steps():
    points = WEIBULL.analyze({}, table([1, 2, 4, 8]))["charts"][0]["series"][-1]
    assert points["y"] == pytest.approx(np.log(-np.log(1 - np.array([1, 3, 5, 7]) / 8)))


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_every_distribution_gets_charts_whose_band_holds_the_line(name, design_iii):
    sample = Sample.of(design_iii)
    fitted = fit(name, sample.data)
    band, line, _ = life_charts(sample, fitted, fitted.bounds(), 0.9)[1].series
    assert (np.diff([band.low, line.y, band.high], axis=0) >= 0).all()


def test_results_stay_light_with_many_overlapping_intervals():
    rng = np.random.default_rng(1)
    life = 50 * rng.weibull(1.5, 20_000)
    data = LIFE.table({"time_from": life * rng.uniform(0.9, 1, life.size), "time_to": life + rng.random(life.size)})
    result = WEIBULL.analyze({}, data)
    assert len(json.dumps(result)) < 60_000
    points = result["charts"][1]["series"][-1]
    assert points["y"] == pytest.approx(stats.weibull_min(1.5, scale=50).sf(points["x"]), abs=0.03)


def test_forecast_of_design_iii_matches_scipy(design_iii, scipy_life):
    result = WARRANTY_FORECAST.analyze({"warranty": 36, "unit_cost": 50}, design_iii)
    expected = 782 * (1 - scipy_life.sf(36) / scipy_life.sf(32)) + 953 * (1 - scipy_life.sf(34) / scipy_life.sf(22))
    values, periods = result["values"], result["tables"]["periods"]
    assert (values["returns"], values["cost"]) == pytest.approx((expected, 50 * expected), rel=1e-4)
    assert result["bounds"]["cost"] == [50 * bound for bound in result["bounds"]["returns"]]
    assert [row["to"] for row in periods] == list(range(1, 13))
    assert sum(row["returns"] for row in periods) == pytest.approx(values["returns"])
    assert "about 18 returns in the next 12 months from the 1,735 units under warranty" in result["summary"]
    assert result == WARRANTY_FORECAST.analyze({"warranty": 36, "unit_cost": 50}, design_iii)


def test_units_last_seen_earlier_may_have_failed_unseen():
    data = table([5, 15], {10: 98}, current_age=[None, None, 30])
    result = WARRANTY_FORECAST.analyze({"shape": 1, "warranty": 36, "period": 5}, data)
    assert result["values"]["returns"] == pytest.approx(98 * (np.exp(-20 / 500) - np.exp(-26 / 500)))
    assert [row["to"] for row in result["tables"]["periods"]] == [5, 10, 12]
    assert warned(result, "ended before today")
    over = WARRANTY_FORECAST.analyze({"shape": 1, "warranty": 30}, data)
    assert (over["values"]["returns"], over["values"]["units_at_risk"], over["bounds"]["returns"]) == (0, 0, [0, 0])


def test_scattered_costs_widen_the_interval_of_the_cost():
    times = list(range(1, 13))
    even, scattered = (
        WARRANTY_FORECAST.analyze({}, table(times, {12: 500}, cost=[*costs, None]))
        for costs in ([100] * 12, [10] * 11 + [1090])
    )
    assert scattered["values"]["cost"] == pytest.approx(100 * even["values"]["returns"])
    assert np.ptp(scattered["bounds"]["cost"]) > 1.5 * np.ptp(even["bounds"]["cost"])


@pytest.mark.parametrize(
    ("settings", "data", "cause"),
    [
        ({}, table([], {5: 9}), "no failure"),
        ({}, table([1, 2, 3]), "still running"),
        ({"period": 0.01}, table([1, 2], {5: 9}), "longer period"),
    ],
)
def test_a_forecast_that_cannot_be_made_is_refused(settings, data, cause):
    with pytest.raises(Refusal, match=cause):
        WARRANTY_FORECAST.analyze(settings, data)


def test_a_plain_weibull_analysis_loads_no_heavy_part_of_scipy():
    script = (
        "import sys; from qc_plugins.kinds.life import LIFE; from qc_plugins.methods.weibull import WEIBULL;"
        "WEIBULL.analyze({}, LIFE.table({'time': [1, 2, 4]}));"
        "print([name for name in ('stats', 'optimize', 'special') if 'scipy.' + name in sys.modules])"
    )
    root = Path(__file__).parents[2]
    script = f"import sys; sys.path[:0] = {[str(root), str(root / 'plugins')]}; {script}"
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.strip() == "[]"

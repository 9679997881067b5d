import numpy as np
import pytest
from scipy import stats

from tests.plugins.life.samples import analyze, ideal, stopped_at, warned


def test_wear_out_from_figures_matches_the_formula():
    values = analyze("wear-out", None, failure_rate=1.5e-5, wear_mean=12000, wear_sd=2000, mission_time=9000)["values"]
    wear = stats.norm(12000, 2000)
    assert values["reliability"] == pytest.approx(np.exp(-0.135) * wear.sf(9000))
    assert wear.pdf(values["wear_onset"]) / wear.sf(values["wear_onset"]) == pytest.approx(1.5e-5)


def test_wear_out_finds_both_causes_in_data():
    rng = np.random.default_rng(0)
    result = analyze("wear-out", stopped_at(np.minimum(rng.exponential(400, 500), rng.normal(150, 20, 500)), 170))
    for name, truth in {"failure_rate": 1 / 400, "wear_mean": 150, "wear_sd": 20}.items():
        assert result["values"][name] == pytest.approx(truth, rel=0.15)
    assert "wear is the greater risk from" in result["summary"]


def test_wear_out_without_wear_gives_failures_over_total_time():
    columns = stopped_at(ideal(stats.expon(scale=100)), 80)
    result = analyze("wear-out", columns)
    assert result["values"]["failure_rate"] == pytest.approx(result["values"]["failures"] / columns["time"].sum())
    assert result["values"]["wear_mean"] is None
    assert "no clear wear" in result["summary"]


def test_wear_out_says_when_there_may_be_no_chance_failures():
    assert warned(analyze("wear-out", {"time": ideal(stats.norm(100, 15), 60)}), "no random failures")

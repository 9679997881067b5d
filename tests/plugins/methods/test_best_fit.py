import numpy as np
import pytest
from scipy import stats

from qc_plugins import Refusal
from tests.plugins.life.samples import analyze, ideal, stopped_at, warned
from tests.reliability_core.samples import FROZEN


@pytest.mark.parametrize("name", FROZEN)
def test_best_fit_finds_the_distribution_that_made_the_data(name):
    life = FROZEN[name](5, 0.6) if name in ("exponential", "weibull", "lognormal") else FROZEN[name](100, 10)
    result = analyze("best-fit", stopped_at(ideal(life, 600), life.ppf(0.9)), tests=False)
    assert result["values"]["best"] == result["tables"]["models"][0]["distribution"] == name
    assert result["values"]["b10"] == pytest.approx(life.ppf(0.1), rel=0.01)
    assert "does not follow" not in result["summary"]
    assert "defective_fraction" not in result["values"]


def test_best_fit_ranks_by_the_aicc_of_scipys_fits():
    times = ideal(stats.gamma(4), 15)
    rows = {row["distribution"]: row for row in analyze("best-fit", {"time": times}, tests=False)["tables"]["models"]}
    for name, family, fixed, k in (
        ("exponential", stats.expon, {"floc": 0}, 1),
        ("lognormal", stats.lognorm, {"floc": 0}, 2),
        ("gumbel-max", stats.gumbel_r, {}, 2),
    ):
        height = family.logpdf(times, *family.fit(times, **fixed)).sum()
        assert rows[name]["aicc"] == pytest.approx(2 * k - 2 * height + 2 * k * (k + 1) / (15 - k - 1))
    assert [row["aicc"] for row in rows.values()] == sorted(row["aicc"] for row in rows.values())
    assert sum(row["weight"] for row in rows.values()) == pytest.approx(1, abs=1e-3)


def test_best_fit_says_when_even_the_best_fits_poorly():
    result = analyze("best-fit", {"time": np.append(ideal(stats.norm(20, 3), 50), ideal(stats.norm(90, 3), 50))})
    assert "does not follow the data well" in result["summary"]
    assert result["values"]["ks_p_value"] < 0.01


def test_best_fit_warns_when_equally_good_models_disagree_far_out():
    columns = stopped_at(ideal(stats.weibull_min(2, scale=100), 1000), 12)
    assert warned(analyze("best-fit", columns, mission_time=100, tests=False), "cannot tell apart")


def test_best_fit_leaves_out_what_cannot_be_fitted():
    columns = {"time": [9, 5], "status": ["f", "s"], "count": [1, 20]}
    result = analyze("best-fit", columns)
    assert (result["values"]["best"], result["values"]["scale"]) == ("exponential", pytest.approx(109))
    assert result["values"]["weibull_log_likelihood"] is None
    assert warned(result, "Left out of the ranking")
    with pytest.raises(Refusal, match="distribution=exponential"):
        analyze("best-fit", columns, distribution="normal")


def test_failures_that_level_off_lead_the_reader_to_the_defective_share():
    columns = stopped_at(np.append(ideal(stats.weibull_min(2, scale=10), 40), np.full(960, np.inf)), 100)
    ranking = analyze("best-fit", columns, tests=False)
    assert ranking["values"]["defective_fraction"] == pytest.approx(0.04, rel=1e-4)
    assert warned(ranking, "better than any of these six")
    assert warned(analyze("weibull", columns), "subpopulation=true")

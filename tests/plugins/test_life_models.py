"""What `best-fit`, `wear-out`, `vector-moments` and the other estimators of `weibull` tell their reader."""

import numpy as np
import pytest
from scipy import stats

from qc_plugins import Refusal
from tests.plugins.life_tables import analyze, bench, field, stopped_at, warned
from tests.reliability_core.samples import FROZEN


def ideal(life, size=200):
    """A sample without chance in it."""
    return life.ppf((np.arange(size) + 0.5) / size)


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


def test_vector_moments_bounds_the_observed_share_as_clopper_and_pearson_do():
    times = ideal(stats.weibull_min(2.3, scale=800))
    result = analyze("vector-moments", {"time": times}, mission_time=600)
    expected = stats.binomtest(int((times > 600).sum()), 200).proportion_ci(0.9)
    assert result["bounds"]["observed_reliability"] == pytest.approx(expected)
    assert result["values"]["reliability"] == pytest.approx(np.mean(times > 600), abs=0.03)
    assert not warned(result, "grid")


@pytest.mark.parametrize(
    ("times", "words"),
    [(np.append(ideal(stats.norm(100, 30)), 600), "cannot hold the data"), (ideal(stats.norm(100, 5)), "too coarse")],
)
def test_vector_moments_warns_of_a_grid_that_does_not_suit(times, words):
    assert warned(analyze("vector-moments", {"time": times}), words)


@pytest.mark.parametrize(
    ("life", "settings", "words"),
    [
        (stats.weibull_min(2.5, 60, 40), {"threshold": True}, "none fails before"),
        (stats.weibull_min(2.5, 0, 100), {"threshold": True}, "do not show a failure-free time"),
        (stats.weibull_min(2.5, 0, 150), {"subpopulation": True}, "do not show that only some"),
    ],
)
def test_a_third_parameter_is_claimed_only_when_the_data_show_it(life, settings, words):
    assert words in analyze("weibull", stopped_at(ideal(life), 120), **settings)["summary"]


def test_a_defective_share_has_no_median_or_mean_life():
    life = np.append(ideal(stats.weibull_min(2, scale=10), 40), np.full(960, np.inf))
    result = analyze("weibull", stopped_at(life, 100), subpopulation=True)
    assert "only 4% are defective" in result["summary"]
    assert [result["values"][name] for name in ("b10", "median_life", "mean_life")] == [None] * 3


def test_failures_that_level_off_lead_the_reader_to_the_defective_share():
    columns = stopped_at(np.append(ideal(stats.weibull_min(2, scale=10), 40), np.full(960, np.inf)), 100)
    ranking = analyze("best-fit", columns, tests=False)
    assert ranking["values"]["defective_fraction"] == pytest.approx(0.04, rel=1e-4)
    assert warned(ranking, "better than any of these six")
    assert warned(analyze("weibull", columns), "subpopulation=true")


def test_wear_out_says_when_there_may_be_no_chance_failures():
    assert warned(analyze("wear-out", {"time": ideal(stats.norm(100, 15), 60)}), "no random failures")


@pytest.mark.parametrize(
    ("slug", "settings", "failures", "words"),
    [
        ("best-fit", {"tests": False}, 9, "only 9 failures"),
        ("best-fit", {"tests": False, "bounds": "fisher"}, 19, "Fisher bounds"),
        ("weibull", {"bounds": "fisher"}, 19, "Fisher bounds"),
        ("weibull", {"estimator": "rank-regression"}, 19, "bounds of rank regression"),
        ("weibull", {"threshold": True}, 100, "too narrow"),
        ("weibull", {"subpopulation": True}, 100, "too narrow"),
        ("wear-out", {}, 100, "too narrow"),
    ],
)
def test_bounds_that_miss_their_coverage_in_simulation_carry_a_warning(slug, settings, failures, words):
    life = ideal(stats.weibull_min(3, 50, 100), 2 * failures)
    assert warned(analyze(slug, stopped_at(life, life[failures]), **settings), words)


@pytest.mark.parametrize(("failures", "weak"), [(20, True), (400, False)])
def test_slight_evidence_of_a_threshold_is_called_a_hint(failures, weak):
    result = analyze("weibull", {"time": ideal(stats.weibull_min(2, 150, 100), failures)}, threshold=True)
    assert warned(result, "as a hint") == weak


def test_a_hand_estimator_owns_up_to_intervals_and_to_a_better_answer():
    assert warned(analyze("weibull", field(2), estimator="rank-regression"), "gives no bounds")
    columns = {"time": np.append(1e-6, ideal(stats.weibull_min(3, scale=100)))}
    assert warned(analyze("weibull", columns, estimator="rank-regression"), "clearly better")


@pytest.mark.parametrize(
    ("slug", "data", "settings", "words"),
    [
        ("weibull", True, {"threshold": True, "subpopulation": True}, "cannot be combined"),
        ("weibull", True, {"estimator": "quantiles", "bounds": "fisher"}, "bootstrap bounds only"),
        ("weibull", True, {"regression": "x-on-y"}, "needs estimator=rank-regression"),
        ("wear-out", True, {"wear_mean": 5}, "leave it empty"),
        ("wear-out", False, {"wear_mean": 5}, "give a value"),
    ],
)
def test_settings_that_would_be_ignored_are_refused(slug, data, settings, words):
    with pytest.raises(Refusal, match=words):
        analyze(slug, bench(0) if data else None, **settings)

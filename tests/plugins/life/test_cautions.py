import pytest
from scipy import stats

from qc_plugins import Refusal
from tests.plugins.life.samples import analyze, bench, ideal, stopped_at, warned


@pytest.mark.parametrize(
    ("slug", "settings", "failures", "words"),
    [
        ("best-fit", {"tests": False}, 9, "only 9 failures"),
        ("best-fit", {"tests": False, "bounds": "fisher"}, 19, "Fisher bounds"),
        ("weibull", {"bounds": "fisher"}, 19, "Fisher bounds"),
        ("weibull", {"estimator": "rank-regression"}, 19, "bounds of rank regression"),
    ],
)
def test_bounds_that_miss_their_coverage_in_simulation_carry_a_warning(slug, settings, failures, words):
    life = ideal(stats.weibull_min(3, 50, 100), 2 * failures)
    assert warned(analyze(slug, stopped_at(life, life[failures]), **settings), words)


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

import pytest
from scipy import stats

from tests.plugins.life.samples import analyze, ideal, stopped_at, warned


@pytest.mark.parametrize("setting", ["threshold", "subpopulation"])
def test_lognormal_lives_that_pass_for_a_third_parameter_are_named(setting):
    result = analyze("weibull", stopped_at(ideal(stats.lognorm(0.5, scale=100), 400), 130), **{setting: True})
    assert result["values"]["p_value"] < 0.05
    assert warned(result, "lognormal")


def test_a_clear_threshold_needs_no_warning_on_its_bounds():
    result = analyze("weibull", {"time": ideal(stats.weibull_min(3, 200, 100), 2000)}, threshold=True)
    assert result["bounds"]["threshold"][0] < 200 < result["bounds"]["threshold"][1]
    assert not warned(result, "lognormal")
    assert not warned(result, "narrow")

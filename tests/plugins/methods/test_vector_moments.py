import numpy as np
import pytest
from scipy import stats

from tests.plugins.life.samples import analyze, ideal, warned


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

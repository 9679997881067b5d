import numpy as np
import pytest
from scipy import stats

from tests.plugins.life.samples import analyze, field, ideal, stopped_at, warned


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


def test_a_hand_estimator_owns_up_to_intervals_and_to_a_better_answer():
    assert warned(analyze("weibull", field(2), estimator="rank-regression"), "gives no bounds")
    columns = {"time": np.append(1e-6, ideal(stats.weibull_min(3, scale=100)))}
    assert warned(analyze("weibull", columns, estimator="rank-regression"), "clearly better")

import numpy as np
import pytest
from scipy import optimize, stats

from qc_plugins import Refusal
from tests.plugins.life.samples import analyze, ideal, stopped_at, warned

NAMES = ("weight", "shape_1", "scale_1", "shape_2", "scale_2")
RNG = np.random.default_rng(4)
LIVES = np.append(40 * RNG.weibull(1.3, 25), 700 * RNG.weibull(4, 75))
END = 750


def mixed(function, time, weight, shape_1, scale_1, shape_2, scale_2):
    return weight * function(time, shape_1, 0, scale_1) + (1 - weight) * function(time, shape_2, 0, scale_2)


def height(*parameters):
    failed = np.log(mixed(stats.weibull_min.pdf, LIVES[LIVES < END], *parameters)).sum()
    return failed + (LIVES >= END).sum() * np.log(mixed(stats.weibull_min.sf, END, *parameters))


def highest(function, start):
    return optimize.minimize(lambda logs: -function(*np.exp(logs)), np.log(start), method="Nelder-Mead", tol=1e-4)


@pytest.fixture(scope="module")
def result():
    return analyze("weibull", stopped_at(LIVES, END), mixture=True, mission_time=400, survived_time=100)


def test_two_populations_match_a_simplex_search_on_scipy(result):
    best, values = highest(height, [0.25, 1.3, 40, 4, 700]), result["values"]
    found = np.exp(best.x)
    assert [values[name] for name in NAMES] == pytest.approx(found, rel=1e-3)
    assert values["log_likelihood"] == pytest.approx(-best.fun)
    early, late = mixed(stats.weibull_min.sf, np.array([100, 400]), *found)
    assert (values["reliability"], values["conditional_reliability"]) == pytest.approx((late, late / early), rel=1e-3)
    assert mixed(stats.weibull_min.cdf, values["b10"], *found) == pytest.approx(0.1, rel=1e-3)
    assert all(low < values[name] < high for name, (low, high) in result["bounds"].items())


def test_a_bound_lies_where_the_profile_likelihood_has_fallen(result):
    def at_the_bound(*others):
        first, second = stats.weibull_min.sf(400, others[::2], 0, others[1::2])
        return height((second - result["bounds"]["reliability"][0]) / (second - first), *others)

    fall = result["values"]["log_likelihood"] + highest(at_the_bound, [1.3, 40, 4, 700]).fun
    assert 2 * fall == pytest.approx(stats.chi2.ppf(0.9, 1), rel=0.01)


def test_a_weak_share_is_found_among_many_survivors():
    life = np.append(ideal(stats.weibull_min(2, scale=3), 60), ideal(stats.weibull_min(3, scale=100), 2940))
    values = analyze("weibull", stopped_at(life, 30), mixture=True)["values"]
    assert [values[name] for name in NAMES] == pytest.approx([0.02, 2, 3, 3, 100], rel=0.06)


def test_one_population_is_not_sold_as_two():
    result = analyze("weibull", {"time": 100 * np.random.default_rng(0).weibull(2, 60)}, mixture=True)
    assert warned(result, "Chance alone")
    assert "weight" not in result["bounds"]


@pytest.mark.parametrize(
    ("columns", "settings", "words"),
    [
        ({"time": [1, 2, 3, 50, 60]}, {}, "at least 10 failures"),
        ({"time": LIVES, "entry_time": LIVES / 2}, {}, "entry_time"),
        ({"time": LIVES}, {"threshold": True}, "cannot be combined"),
    ],
)
def test_what_a_mixture_cannot_take_is_refused(columns, settings, words):
    with pytest.raises(Refusal, match=words):
        analyze("weibull", columns, mixture=True, **settings)

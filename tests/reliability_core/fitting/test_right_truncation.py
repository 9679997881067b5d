"""Units that are in the data only because they failed by some age, against a likelihood written with scipy.stats."""

import numpy as np
import pytest
from scipy import optimize, stats

import reliability_core as core
from reliability_core import DISTRIBUTIONS, DataError, FitError, LifeData, fit, regress
from tests.reliability_core.samples import FROZEN

INF = np.inf


def returns(seed=1, size=120, ends=(80, 250), *, plain=False):
    """Unless `plain`, a third are intervals, a third entered late, and a tenth have no truncation."""
    rng, row = np.random.default_rng(seed), np.arange(size)
    life, end = 100 * rng.weibull(2, size), rng.uniform(*ends, size)
    if plain:
        return LifeData.exact(life[life < end], right_truncation=end[life < end])
    entry, end = rng.uniform(0, 50, size) * (row % 3 == 1), np.where(row % 10 == 0, INF, end)
    lower = np.where(row % 3 == 0, life // 30 * 30, life)
    upper, seen = np.where(row % 3 == 0, lower + 30, life), (entry < life) & (life < end)
    return LifeData(lower[seen], upper[seen], count=1 + row[seen] % 2, entry=entry[seen], right_truncation=end[seen])


@np.errstate(all="ignore")
def height(name, data, location, sigma):
    life = FROZEN[name](location, sigma)

    def between(start, end):
        return life.cdf(end) - np.where(start > 0, life.cdf(start), 0)

    chance = np.where(data.lower == data.upper, life.pdf(data.lower), between(data.lower, data.upper))
    total = data.count @ np.log(chance / between(0 if data.entry is None else data.entry, data.right_truncation))
    return total if np.isfinite(total) else -1e12


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_the_fit_is_the_maximum_of_the_conditional_likelihood(name):
    data = returns()
    found = fit(name, data)
    assert found.log_likelihood == pytest.approx(height(name, data, found.location, found.sigma), rel=1e-11)
    for step in ([1, 0], [-1, 0], [0, 1], [0, -1]):
        moved = np.array([found.location, found.sigma]) + 1e-5 * found.sigma * np.array(step)
        assert height(name, data, *moved) <= found.log_likelihood + 1e-11


@pytest.mark.parametrize("size", [120, 4000])
def test_bounds_lie_where_the_profile_has_fallen(size):
    data = returns(size=size)
    found = fit("weibull", data)
    for scale in found.bounds(0.9).parameters["scale"]:
        held = optimize.minimize_scalar(lambda s, at=scale: -height("weibull", data, np.log(at), s), bounds=(0.2, 1))
        assert 2 * (found.log_likelihood + held.fun) == pytest.approx(stats.chi2(1).ppf(0.9), abs=2e-3)


def test_a_regression_on_two_groups_of_known_shape_is_two_fits():
    data = returns()
    second = np.arange(len(data)) % 2 == 1
    apart = [fit("weibull", data.select(rows), shape=2).location for rows in (~second, second)]
    assert regress("weibull", data, second, shape=2).coefficients[0] == pytest.approx(apart[1] - apart[0])


def test_an_exponential_has_a_maximum_only_if_failures_lie_early_on_average():
    """The mean of an exponential cut at T is scale − T/(exp(T/scale) − 1), which is under T/2."""
    scale = fit("exponential", LifeData.exact([1, 4, 9], right_truncation=10)).parameters["scale"]
    assert scale - 10 / np.expm1(10 / scale) == pytest.approx(14 / 3)
    with pytest.raises(FitError, match="do not thin out"):
        fit("exponential", LifeData.exact([2, 5, 9], right_truncation=10))


@pytest.mark.parametrize("name", DISTRIBUTIONS)
@pytest.mark.parametrize("count", [1, 1e6])
def test_failures_that_crowd_towards_the_truncation_are_refused(name, count):
    with pytest.raises(FitError, match=r"right-truncated.*suspensions"):
        fit(name, LifeData.exact([1, 6, 9, 9.5, 9.7, 9.9], count=count, right_truncation=10))


@pytest.mark.parametrize("name", ["weibull", "lognormal"])
def test_life_has_no_upper_bound_where_endless_life_fits_nearly_as_well(name):
    """As life grows without end, the failures come to follow F = (t/T)^k, whose maximum has a closed form."""
    data = returns(2, 200, (40, 70), plain=True)
    logs = np.log(data.right_truncation / data.lower)
    endless = len(data) * (-np.log(logs.mean()) - 1) - np.log(data.lower).sum()
    found = fit(name, data)
    assert 0 < 2 * (found.log_likelihood - endless) < stats.chi2(1).ppf(0.9)
    assert found.bounds().quantile(0.1)[1] == found.bounds().mean_life[1] == INF
    assert found.bounds().reliability(50)[1] == 1


@pytest.mark.parametrize("seed", range(12))
def test_bounds_take_in_every_curve_of_the_likelihood_region(seed):
    """With few failures the region bends, and a reliability held fixed leaves two maxima in the shape."""
    rng = np.random.default_rng(seed)
    ends = rng.uniform(30, 60, 10)
    data = LifeData.exact(ends * rng.beta(4, 1.8, 10), right_truncation=ends)
    shape, scale = np.meshgrid(np.geomspace(0.5, 15, 150), np.geomspace(15, 1e4, 400))
    life = stats.weibull_min(shape[..., None], scale=scale[..., None])
    heights = (life.logpdf(data.lower) - life.logcdf(ends)).sum(axis=-1)
    inside = 2 * (heights.max() - heights) < 2.7
    try:
        lower, upper = fit("weibull", data).bounds(0.9).fraction_failed(15)
    except FitError:
        assert heights[-1].max() == pytest.approx(heights.max(), abs=1e-3)
    else:
        failed = life.cdf(15)[inside]
        assert lower <= failed.min() <= failed.max() <= upper


@pytest.mark.parametrize(
    "estimate",
    [
        *(core.kaplan_meier, core.turnbull),
        *(core.fit_threshold, core.fit_subpopulation, core.fit_wear_out, core.total_time_on_test, core.vector_density),
        lambda data: core.log_rank(data, np.arange(len(data)) % 2, 2),
        lambda data: core.bias_corrected(fit("weibull", data)),
        lambda data: core.goodness_of_fit(fit("weibull", data)),
        lambda data: core.misfit(fit("weibull", data)),
    ],
)
def test_other_estimators_refuse(estimate):
    with pytest.raises(FitError, match="cannot allow for right truncation"):
        estimate(returns(plain=True))


@pytest.mark.parametrize(
    ("lower", "upper", "end", "cause"),
    [(5, 5, 4, "no later"), (5, 8, 5, "no later"), (5, INF, 9, "suspension"), (5, 5, np.nan, "positive")],
)
def test_rows_that_contradict_their_truncation_are_refused(lower, upper, end, cause):
    with pytest.raises(DataError, match=cause):
        LifeData([lower], [upper], right_truncation=[end])


def test_the_truncation_stays_with_its_row():
    data = LifeData([3, 3, 3, 4, 0], [3, 3, 3, 9, 7], right_truncation=[8, 5, 8, 6, 7])
    merged = data.merged().scaled(10)
    assert merged.upper.tolist() == [30, 30, 60]
    assert (merged.right_truncation.tolist(), merged.count.tolist()) == ([50, 80, 60], [1, 2, 1])
    assert LifeData.exact([1, 2], right_truncation=[INF, 3]).select([0]).right_truncation is None


def test_a_regression_whose_groups_may_each_last_for_ever_has_open_bounds():
    data = returns(2, 200, (40, 70), plain=True)
    twice, second = data.select(np.tile(np.arange(len(data)), 2)), np.repeat([0, 1], len(data))
    assert regress("weibull", twice, second).effect_bounds([1]) == (-INF, INF)

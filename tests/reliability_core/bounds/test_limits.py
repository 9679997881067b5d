import math

import numpy as np
import pytest
from scipy import optimize, stats

from reliability_core import DISTRIBUTIONS, DataError, LifeData, fit
from reliability_core.likelihood import location_scale
from tests.reliability_core.samples import FROZEN, log_likelihood, mixed, right_censored

FALL = stats.chi2.ppf(0.9, 1) / 2
Z = stats.norm.ppf(0.95)


def fall(found, location_at):
    """How far the scipy.stats likelihood falls when the location is tied to sigma."""
    best = optimize.minimize_scalar(
        lambda s: -log_likelihood(found.distribution.name, found.data, location_at(math.exp(s)), math.exp(s)),
        bounds=math.log(found.sigma) + np.array([-1.5, 2.5]),
    )
    return found.log_likelihood + best.fun


@pytest.mark.parametrize(
    ("name", "data"),
    [(name, mixed(1, 15, late_entry=True)) for name in DISTRIBUTIONS if name != "exponential"]
    + [("weibull", LifeData.right_censored([40, 210, 650], [1000], suspension_counts=[500]))],
)
def test_likelihood_ratio_bounds_lie_where_the_profile_has_fallen_by_half_chi_square(name, data):
    found = fit(name, data)
    bounds, x = found.bounds(), np.log if found.distribution.logarithmic else float
    falls = []
    for age in bounds.quantile(0.1):
        falls.append(fall(found, lambda s, age=age: x(age) - x(FROZEN[name](0, s).ppf(0.1))))
    for age in bounds.mean_life:
        falls.append(fall(found, lambda s, age=age: x(age) - x(FROZEN[name](0, s).mean())))
    for share in bounds.reliability(60):
        falls.append(fall(found, lambda s, share=share: x(60) - x(FROZEN[name](0, s).isf(share))))
    assert falls == pytest.approx([FALL] * 6, abs=1e-4)


def test_normal_bounds_match_their_closed_forms():
    times = right_censored(2).lower
    n, sd = times.size, times.std()
    found = fit("normal", LifeData.exact(times))
    ratio, fisher, sides = found.bounds().parameters, found.bounds(method="fisher").parameters, np.array([-1, 1])
    assert ratio["mean"] == pytest.approx(times.mean() + sides * sd * math.sqrt(math.expm1(2 * FALL / n)))
    assert [n * (math.log(s / sd) + (sd**2 / s**2 - 1) / 2) for s in ratio["sd"]] == pytest.approx([FALL] * 2, rel=1e-5)
    assert fisher["mean"] == pytest.approx(times.mean() + sides * Z * sd / math.sqrt(n))
    assert fisher["sd"] == pytest.approx(sd * np.exp(sides * Z / math.sqrt(2 * n)))


def test_bounds_with_a_known_shape_are_those_of_a_poisson_count():
    found = fit("weibull", right_censored(3), shape=2)
    r, scale = found.data.failures, found.parameters["scale"]
    assert list(found.bounds().parameters) == ["scale"]
    ratios = (scale / np.array(found.bounds().parameters["scale"])) ** 2
    assert r * (ratios - 1 - np.log(ratios)) == pytest.approx([FALL] * 2, rel=1e-5)
    expected = scale * np.exp(np.array([-1, 1]) * Z / 2 / math.sqrt(r))
    assert found.bounds(method="fisher").parameters["scale"] == pytest.approx(expected)


@pytest.mark.parametrize("method", ["likelihood-ratio", "fisher"])
def test_reliability_bounds_are_ordered_probabilities(method):
    found, times = fit("weibull", right_censored(4, 6)), np.append(0, np.geomspace(1e-3, 1e5, 12))
    lower, upper = found.bounds(method=method).reliability(times)
    assert (np.diff([0 * times, lower, found.reliability(times), upper, 0 * times + 1], axis=0) >= 0).all()
    assert lower[0] == 1


def test_bounds_that_the_data_leave_open_are_zero_and_infinite():
    # 2 and 3 of 100 found failed at two ages: a fraction that never changes explains that nearly as well.
    found = fit("weibull", LifeData([0, 0, 1, 2], [1, 2, np.inf, np.inf], count=[2, 3, 98, 97]))
    bounds = found.bounds()
    assert bounds.parameters["shape"][0] == 0
    assert bounds.parameters["scale"][1] == bounds.quantile(0.1)[1] == bounds.mean_life[1] == math.inf
    # The best reliability far out is that of the level line, whose likelihood is binomial.
    level = bounds.fraction_failed(1e6)[0]
    assert found.log_likelihood - 5 * math.log(level) - 195 * math.log1p(-level) == pytest.approx(FALL, abs=1e-4)


def test_late_entry_can_leave_early_life_open():
    found = fit("weibull", LifeData.right_censored([6.5], [8.9]))
    late = fit("weibull", LifeData(found.data.lower, found.data.upper, entry=[2.8, 2.6]))
    assert found.bounds().reliability(0.1)[0] > 0
    assert late.bounds().reliability(0.1)[0] == late.bounds().quantile(0.1)[0] == 0


def test_pooling_many_rows_leaves_the_bounds_as_they_were(monkeypatch):
    def answers():
        bounds = fit("weibull", mixed(5, 6000, late_entry=True)).bounds()
        return np.array([*bounds.parameters.values(), bounds.quantile(0.01), bounds.reliability(150)])

    pooled = answers()
    monkeypatch.setattr(location_scale, "POOL_ABOVE", math.inf)
    exact = answers()
    assert (np.abs(pooled - exact) < 1e-4 * np.diff(exact)).all()


@pytest.mark.parametrize("arguments", [{"confidence": 90}, {"confidence": 0}, {"method": "guess"}])
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(DataError):
        fit("weibull", mixed(1)).bounds(**arguments)

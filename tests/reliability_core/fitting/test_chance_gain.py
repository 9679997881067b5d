"""What a third parameter gains by chance, against closed forms and against studies simulated unit by unit."""

from contextlib import suppress

import numpy as np
import pytest
from scipy import stats

from reliability_core import FitError, LifeData, fit_subpopulation, fit_threshold
from reliability_core.distributions.three_parameter import ShiftedWeibull
from reliability_core.fitting.chance_gain import ChanceGain, by_subpopulation, by_threshold
from reliability_core.fitting.repeats import repeats

LIFE = ShiftedWeibull(2.0, 100.0)


def study(rng, size, *, step=0, late=False, ends=(20, 40)):
    """With a `step`, units are inspected that often and at their end."""
    life, end = 100 * rng.weibull(2, size), rng.choice(ends, size)
    entry = rng.choice([0, 10], size) * late
    lower, upper = (life // step * step, np.minimum(life // step * step + step, end)) if step else (life, life)
    lower, upper = np.where(life < end, np.maximum(lower, entry), end), np.where(life < end, upper, np.inf)
    return LifeData(lower[life > entry], upper[life > entry], entry=entry[life > entry])


@pytest.mark.slow
def test_the_test_for_a_subpopulation_keeps_its_level_with_five_failures():
    """χ² alone rejects about three times as often."""
    rng, found = np.random.default_rng(0), []
    critical = by_subpopulation(LIFE, LifeData.right_censored([9, 14, 20, 25, 28], [30], suspension_counts=[95]))
    for _ in range(200):
        lives = LIFE.quantile(rng.uniform(0, LIFE.fraction_failed(30), 5))
        found.append(fit_subpopulation(LifeData.right_censored(lives, [30], suspension_counts=[95])).gain)
    assert np.mean(np.array(found) > stats.chi2(1).ppf(0.9)) > 0.1
    assert 0.02 <= np.mean([critical.p_value(gain) <= 0.05 for gain in found]) <= 0.08


@pytest.mark.parametrize("step", [0, 7])
@pytest.mark.parametrize("late", [False, True])
def test_repeats_follow_the_weibull_under_the_censoring_of_the_data(step, late):
    data = study(np.random.default_rng(1), 30_000, step=step, late=late, ends=(40, 90))
    lower, upper, ages, weights = repeats(LIFE, data)
    failed = np.ravel(upper if lower is None else lower).clip(0)
    assert 100 * upper.mean() == pytest.approx(data.upper[data.failed].mean(), rel=0.02)
    shapes = np.linspace(1.8, 2.2, 41)[:, None]
    life = stats.weibull_min(shapes)
    own = life.logpdf(failed) if lower is None else np.log(life.sf(failed) - life.sf(upper.ravel()))
    assert shapes[(own.sum(axis=1) + life.logsf(ages) @ weights.sum(axis=0)).argmax(), 0] == pytest.approx(2, abs=0.04)


def test_with_many_failures_and_a_steep_shape_theory_holds():
    data = LifeData.right_censored([50, 60, 70], [80], failure_counts=[1e5] * 3, suspension_counts=[1e6])
    for simulate in (by_threshold, by_subpopulation):
        assert simulate(ShiftedWeibull(8.0, 100.0), data).p_value(2.7055) == pytest.approx(0.05, abs=0.004)


def test_a_threshold_gains_more_by_chance_under_a_low_shape_however_many_fail():
    """At a shape of 1 the gain is twice the first of n standard exponentials, times n: χ² with 2 degrees of freedom."""
    found = by_threshold(ShiftedWeibull(1.3, 1.0), LifeData.exact([1, 2, 3], count=1e5))
    assert stats.chi2(1).ppf(0.95) < found.at_score(1.645) < stats.chi2(2).ppf(0.95)


def test_the_tail_of_known_gains():
    roots = stats.norm(0.5, 1.2).ppf((np.arange(1000) + 0.5) / 1000).clip(0)
    found = ChanceGain.of(roots**2, 1)
    assert found.p_value(25) == pytest.approx(stats.norm(0.5, 1.2).sf(5))
    assert found.at_score(1.645) == pytest.approx((0.5 + 1.2 * 1.645) ** 2, rel=0.01)
    assert ChanceGain.of(roots**2 / 9, 1).p_value(4) == pytest.approx(stats.norm.sf(2))


@pytest.mark.parametrize(
    ("estimate", "name", "plain"), [(fit_threshold, "threshold", 0), (fit_subpopulation, "defective_fraction", 1)]
)
def test_bounds_reach_the_plain_weibull_unless_the_test_rejects_it(estimate, name, plain):
    rng, doubtful = np.random.default_rng(2), 0
    for _ in range(60):
        with suppress(FitError):
            fitted = estimate(study(rng, 90, step=5))
            if fitted.gain > 2.7 and fitted.p_value > 0.05:
                doubtful += 1
                assert plain in fitted.bounds(0.9).parameters[name]
    assert doubtful


def test_the_p_value_does_not_depend_on_the_unit_of_time():
    data = LifeData.right_censored([11, 14, 15, 18, 19, 23, 26], [40], suspension_counts=[60])
    assert fit_subpopulation(data.scaled(730)).p_value == pytest.approx(fit_subpopulation(data).p_value, rel=1e-3)

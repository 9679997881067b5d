import numpy as np
import pytest
from scipy import stats

from reliability_core import LifeData
from reliability_core.distributions.location_scale import DISTRIBUTIONS, Model
from reliability_core.likelihood.any_curve import CONDENSE_ABOVE, CurveLikelihood
from reliability_core.nonparametric.at_risk import (
    at_risk,
    failures_by_age,
    spread,
    time_on_test,
    total_time,
    vague_share,
)
from reliability_core.warranty.operating_hours import UsageRate

# Exact failures, a failure before 4, two between 2 and 6, survivors, and survivors that entered late.
DATA = LifeData([3, 0, 2, 8, 10], [3, 4, 6, np.inf, np.inf], count=[2, 1, 2, 5, 4], entry=[0, 0, 0, 0, 5])
LIFE = Model(DISTRIBUTIONS["weibull"], np.log(9), 1 / 1.5)


def test_time_run_and_units_at_risk_by_hand():
    exact, origin = spread(DATA)
    assert np.bincount(origin, exact.count) == pytest.approx(DATA.count)
    assert total_time(DATA) == total_time(exact) == 2 * 3 + 2 + 2 * 4 + 5 * 8 + 4 * 5
    assert time_on_test(exact, np.array([10.0])) == pytest.approx([76])
    assert at_risk(exact, [0.1, 4, 7, 9]) == pytest.approx([10, 6, 9, 4])
    assert failures_by_age(exact)[1].sum() == pytest.approx(5)
    assert vague_share(DATA) == 3 / 5


def test_a_constant_hazard_puts_an_intervals_failures_early_in_it():
    exact, _ = spread(LifeData([0], [4]), 0.5)
    assert exact.count @ exact.lower == pytest.approx(stats.truncexpon(2, scale=2).mean(), rel=0.002)


def test_the_likelihood_from_the_hazard_matches_scipy():
    life = stats.weibull_min(1.5, scale=9)
    failures = 2 * life.logpdf(3) + life.logcdf(4) + 2 * np.log(life.cdf(6) - life.cdf(2))
    survivors = 5 * life.logsf(8) + 4 * (life.logsf(10) - life.logsf(5))
    assert CurveLikelihood.of(DATA).log_likelihood(LIFE) == pytest.approx(failures + survivors)


def test_condensed_evidence_is_short_and_has_nearly_the_same_likelihood():
    rng = np.random.default_rng(0)
    life, watched = 9 * rng.weibull(1.5, 5000), rng.uniform(1, 12, 5000)
    whole = CurveLikelihood.of(LifeData.from_status(np.minimum(life, watched), life < watched))
    assert whole.condensed().survived.shape[1] < CONDENSE_ABOVE
    assert whole.condensed().log_likelihood(LIFE) == pytest.approx(whole.log_likelihood(LIFE), abs=0.05)


def test_the_fleets_usage_is_recovered_although_hard_worked_units_fail_first():
    rng = np.random.default_rng(0)
    rate, life = rng.lognormal(np.log(200), 0.5, 40_000), 15_000 * rng.weibull(2, 40_000)
    failed = life < 12 * rate
    returned = UsageRate.of_failed(rate[failed], np.ones(failed.sum()))
    survivors = np.array([12.0]), np.array([(~failed).sum()])
    fleet = returned.of_fleet(LifeData.exact(life[failed]), *survivors)
    assert returned.mean > 1.4 * rate.mean()
    assert fleet.mean == pytest.approx(rate.mean(), rel=0.07)
    assert fleet.hours(*survivors)[1].sum() == (~failed).sum()
    assert returned.of_fleet(LifeData.exact(life[failed]), *survivors, mean=300).mean == pytest.approx(300)

import numpy as np
import pytest
from scipy import stats

from reliability_core import LifeData, fit
from reliability_core.bounds.widened import Widened
from reliability_core.warranty.unknown_ages import Claim, Cohorts, place


def cohorts(days, units, today=1000.0, span=730.0):
    days, units = np.array(days, float), np.array(units, float)
    return Cohorts(days, days, np.full(days.size, span), np.minimum(today - days, span), units, units)


def charged(placement, size):
    return np.array([sum(own[at] for own in placement.charged) for at in range(size)])


def test_shares_follow_motors_times_the_failure_rate_that_known_ages_show():
    """With shape 2 the rate goes as the age: 1,000 motors aged 600 days and 2,000 aged 150 share out as 2 to 1."""
    fleet = cohorts([0, 400, 850], [1e6, 1e5, 2e5])
    known = 730 * np.sqrt((np.arange(4000) + 0.5) / 4000)
    placement = place(fleet, [Claim(1000, 1, np.arange(3))] * 90, known, np.ones(4000))
    assert charged(placement, 3) == pytest.approx([0, 60, 30], abs=6)
    assert placement.uncertain == 90
    assert placement.shape_uncertainty < 0.02


def test_no_cohort_is_charged_more_than_it_has_and_none_that_had_not_left():
    placement = place(cohorts([500, 600, 950], [2, 3, 50]), [Claim(900, 9, np.arange(3))], np.zeros(0), np.zeros(0))
    assert charged(placement, 3).tolist() == [2, 3, 0]


def test_a_late_claim_may_come_from_a_cohort_just_out_of_warranty():
    def placed(late):
        return place(cohorts([200], [9]), [Claim(950, 1, np.arange(1), late)], np.zeros(0), np.zeros(0)).charged[0]

    assert (placed(0).total(), placed(60).total()) == (0, 1)


def test_two_sources_of_uncertainty_add_as_squares():
    data = LifeData.exact(stats.weibull_min(2).ppf((np.arange(50) + 0.5) / 50))
    fitted = fit("weibull", data)
    shape, plain = fitted.parameters["shape"], fitted.bounds(0.9, method="fisher")
    half = np.log(plain.parameters["shape"][1] / shape)
    others = [fit("weibull", data, shape=shape * np.exp(side * 4 / 3 * half)) for side in (-1, 1)]
    wide = Widened(plain, fitted, others)
    assert wide.parameters["shape"] == pytest.approx(shape * np.exp(np.array([-5, 5]) / 3 * half))
    assert wide.quantile(0.01)[0] < plain.quantile(0.01)[0]
    assert wide.reliability(0.2)[1] > plain.reliability(0.2)[1]

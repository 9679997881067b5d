import numpy as np
import pytest

from reliability_core import DataError, LifeData
from reliability_core.warranty.delay import ReportingDelay, UnreportedUnits
from reliability_core.warranty.in_service import InService, most_without_failure


def test_with_every_report_in_the_delay_is_the_plain_distribution():
    delay = ReportingDelay.learn([0, 1, 4], np.inf, [50, 30, 20])
    assert delay.reported == pytest.approx([0.5, 0.8, 1])
    assert delay.typical(10) == pytest.approx([0] * 5 + [1] * 3 + [4] * 2)
    assert delay.typical(3).mean() == pytest.approx(delay.mean) == pytest.approx(1.1)


def test_slow_reports_still_to_come_are_allowed_for():
    """100 failures a month, half reported at once, 30% a month later and 20% two months later."""
    triangle = [(delay, elapsed, (50, 30, 20)[delay]) for elapsed in range(3) for delay in range(elapsed + 1)]
    assert ReportingDelay.learn(*np.transpose(triangle)).reported == pytest.approx([0.5, 0.8, 1])


@pytest.mark.parametrize(("delays", "elapsed"), [([-1], [5]), ([6], [5]), ([], [])])
def test_a_report_outside_its_time_is_refused(delays, elapsed):
    with pytest.raises(DataError, match="between their failure and today"):
        ReportingDelay.learn(delays, elapsed)


def test_silence_tells_only_of_ages_whose_reports_could_have_come():
    silent = UnreportedUnits.of(np.array([24.0, 10]), np.array([30.0, 10]), [1, 1, 1, 5], settled=24)
    assert list(zip(silent.row, silent.seen, silent.share, strict=True)) == [(0, 24, 1), (1, 9, 0.75), (1, 5, 0.25)]


def service(failures=(4, 6), **options):
    data = LifeData.right_censored(failures, [10], suspension_counts=[1000])
    return InService.of(data, data.lower, warranty=24, **options)


@pytest.mark.parametrize(
    ("options", "time_run", "late"),
    [({}, 10_010, 0), ({"delays": 2}, 8010, 2), ({"stock": 3}, 7004, 0), ({"delays": 2, "stock": 3}, 5004, 2)],
)
def test_delay_and_stock_come_off_the_time_run(options, time_run, late):
    units, found = service(**options).fitted("exponential")

    def failing(months):
        return pytest.approx(-1000 * np.expm1(-months * 2 / time_run))

    assert units.fleet().expected(found, [6])[0] == failing(6)
    assert units.fleet().expected(found, [99])[0] == failing(14 + late)
    assert units.unreported(found) == failing(late)


def test_scattered_delays_give_the_maximum_of_the_true_likelihood():
    data = LifeData.right_censored([3], [10], failure_counts=[400], suspension_counts=[600])
    _, found = InService.of(data, data.lower, delays=[0, 6]).fitted("exponential")
    rates = np.linspace(0.05, 0.1, 5001)
    likelihood = 400 * (np.log(rates) - 3 * rates) + 600 * np.log(np.exp(-10 * rates) + np.exp(-4 * rates))
    assert found.cumulative_hazard(1) == pytest.approx(rates[likelihood.argmax()], rel=1e-3)


def test_with_no_failure_the_limit_is_geometric():
    """Past and future are equally long, so all of m failures lie in the future with chance 2^-m: 1/8, then 1/16."""
    assert most_without_failure(service(failures=[]), 10, shape=1, confidence=0.9) == 3

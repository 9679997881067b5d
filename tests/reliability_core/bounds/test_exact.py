import pytest
from scipy import stats

from reliability_core.bounds.exact import mttf_bounds, plausible_counts, poisson_bounds, share_bounds, two_sided


@pytest.mark.parametrize("failures", [0, 3, 40])
def test_bounds_from_counts_match_scipy(failures):
    assert share_bounds(failures, 40, 0.9) == pytest.approx(stats.binomtest(failures, 40).proportion_ci(0.9))
    one_sided = stats.binomtest(failures, 40, alternative="less").proportion_ci(0.9).high
    assert share_bounds(failures, 40, two_sided(0.9))[1] == pytest.approx(one_sided)
    lower, _ = mttf_bounds(failures, 1000, 0.9, ended_by_failure=False)
    assert lower == pytest.approx(2000 / stats.chi2.ppf(0.95, 2 * failures + 2))


def test_a_test_that_a_failure_ended_has_two_degrees_of_freedom_fewer():
    assert poisson_bounds(3, 0.9) == pytest.approx(stats.chi2.ppf([0.05, 0.95], [6, 8]) / 2)
    assert mttf_bounds(3, 1000, 0.9, ended_by_failure=True) == pytest.approx(2000 / stats.chi2.ppf([0.95, 0.05], 6))


def test_ten_fair_coins_show_two_to_eight_heads():
    assert plausible_counts(10, 5, 5, 0.9) == (2, 8)
    assert plausible_counts(10, 0, 12, 0.9) == (0, 10)

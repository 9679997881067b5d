import pytest
from scipy import stats

from tests.plugins.acceptance.samples import EXPONENTIAL, analyze


def test_a_timed_test_has_the_chi_squared_length():
    values = analyze(EXPONENTIAL, good_mttf=2000, bad_mttf=1000, alpha=0.1, beta=0.1)["values"]
    keeps = [c for c in range(30) if stats.poisson.sf(c, stats.chi2.ppf(0.9, 2 * c + 2) / 4) <= 0.1]
    assert values["allowed_failures"] == keeps[0]
    assert values["test_time"] == pytest.approx(500 * stats.chi2.ppf(0.9, 2 * keeps[0] + 2))

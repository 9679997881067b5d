import numpy as np
import pytest
from scipy import stats

from tests.plugins.design.samples import analyze


def test_a_given_wear_rate_is_a_truncated_normal():
    values = analyze("brush-wear", rate_mean=0.002, rate_sd=0.002, wear_limit=12, mission_time=4000)["values"]
    rate = stats.truncnorm(-1, np.inf, 0.002, 0.002)
    assert (values["reliability"], values["b10"]) == pytest.approx((rate.cdf(0.003), 12 / rate.ppf(0.9)))


def test_measured_wear_has_the_bounds_of_the_noncentral_t():
    rates = 0.004 + 0.0004 * stats.zscore(np.arange(12), ddof=1)
    rows = [{"wear_mm": 500 * rate, "hours": 500} for rate in rates]
    result = analyze("brush-wear", rows, wear_limit=9.2, mission_time=2000)
    assert result["values"]["reliability"] == pytest.approx(stats.norm.cdf(1.5))
    centres = stats.norm.ppf(result["bounds"]["reliability"]) * 12**0.5
    assert stats.nct.cdf(1.5 * 12**0.5, 11, centres) == pytest.approx([0.95, 0.05], abs=0.005)

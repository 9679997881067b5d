import math

import pytest
from scipy import stats

from tests.plugins.design.samples import analyze
from tests.plugins.life.samples import warned

OPTIONS = [
    {"option": "better wire", "failures_per_year": 0.1, "extra_cost": 200 * math.log(2)},
    {"option": "larger frame", "failures_per_year": 0.02, "extra_cost": 200 * math.log(10)},
]
PRESENT = {"base_failures_per_year": 0.2, "failure_cost": 1000, "service_years": 10}
YEARS = (1 - math.exp(-1.5)) / 0.15


def test_the_best_option_and_the_continuous_optimum():
    values = analyze("economic-optimum", OPTIONS, **PRESENT)["values"]
    assert (values["best"], values["gain"]) == ("larger frame", pytest.approx(180 * YEARS - 200 * math.log(10)))
    assert values["optimum_failures_per_year"] == pytest.approx(200 / (1000 * YEARS))
    assert analyze("economic-optimum", OPTIONS, **PRESENT | {"failure_cost": 10})["values"]["best"] == "none"
    assert analyze("economic-optimum", OPTIONS, **PRESENT, discount_rate=0)["values"]["equivalent_years"] == 10


def test_a_rate_from_few_failures_leaves_the_gain_in_doubt():
    result = analyze("economic-optimum", OPTIONS, **PRESENT, base_failures_seen=3)
    rates = 0.2 / 3 * stats.chi2.ppf([0.05, 0.95], [6, 8]) / 2
    assert result["bounds"]["gain"] == pytest.approx((rates - 0.02) * 1000 * YEARS - 200 * math.log(10))
    assert warned(result, "too few")
    assert not warned(analyze("economic-optimum", OPTIONS, **PRESENT, base_failures_seen=300), "too few")

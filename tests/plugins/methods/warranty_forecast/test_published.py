import numpy as np
import pytest

from qc_plugins import Refusal
from qc_plugins.methods.warranty_forecast import WARRANTY_FORECAST
from tests.plugins.life.published import table
from tests.plugins.life.samples import warned


def test_forecast_of_design_iii_matches_scipy(design_iii, scipy_life):
    result = WARRANTY_FORECAST.analyze({"warranty": 36, "unit_cost": 50}, design_iii)
    expected = 782 * (1 - scipy_life.sf(36) / scipy_life.sf(32)) + 953 * (1 - scipy_life.sf(34) / scipy_life.sf(22))
    values, periods = result["values"], result["tables"]["periods"]
    assert (values["returns"], values["cost"]) == pytest.approx((expected, 50 * expected), rel=1e-4)
    assert result["bounds"]["cost"] == [50 * bound for bound in result["bounds"]["returns"]]
    assert [row["to"] for row in periods] == list(range(1, 13))
    assert sum(row["returns"] for row in periods) == pytest.approx(values["returns"])
    assert "about 18 returns in the next 12 months from the 1,735 units under warranty" in result["summary"]
    assert result == WARRANTY_FORECAST.analyze({"warranty": 36, "unit_cost": 50}, design_iii)


def test_units_last_seen_earlier_may_have_failed_unseen():
    data = table([5, 15], {10: 98}, current_age=[None, None, 30])
    result = WARRANTY_FORECAST.analyze({"shape": 1, "warranty": 36, "period": 5}, data)
    assert result["values"]["returns"] == pytest.approx(98 * (np.exp(-20 / 500) - np.exp(-26 / 500)))
    assert [row["to"] for row in result["tables"]["periods"]] == [5, 10, 12]
    assert warned(result, "ended before today")
    over = WARRANTY_FORECAST.analyze({"shape": 1, "warranty": 30}, data)
    assert (over["values"]["returns"], over["values"]["units_at_risk"], over["bounds"]["returns"]) == (0, 0, [0, 0])


def test_scattered_costs_widen_the_interval_of_the_cost():
    times = list(range(1, 13))
    even, scattered = (
        WARRANTY_FORECAST.analyze({}, table(times, {12: 500}, cost=[*costs, None]))
        for costs in ([100] * 12, [10] * 11 + [1090])
    )
    assert scattered["values"]["cost"] == pytest.approx(100 * even["values"]["returns"])
    assert np.ptp(scattered["bounds"]["cost"]) > 1.5 * np.ptp(even["bounds"]["cost"])


@pytest.mark.parametrize(
    ("settings", "data", "cause"),
    [
        ({}, table([], {5: 9}), "no failure"),
        ({}, table([1, 2, 3]), "still running"),
        ({"period": 0.01}, table([1, 2], {5: 9}), "longer period"),
    ],
)
def test_a_forecast_that_cannot_be_made_is_refused(settings, data, cause):
    with pytest.raises(Refusal, match=cause):
        WARRANTY_FORECAST.analyze(settings, data)

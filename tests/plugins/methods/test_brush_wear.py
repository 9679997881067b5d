import numpy as np
import pytest
from scipy import stats

from qc_plugins import Refusal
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


RATES = (0.003, 0.0034, 0.004, 0.0047)


def readings(name="brush", power=1):
    return [
        {name: f"B{n}", "hours": hours, "wear_mm": 1000 * rate * (hours / 1000) ** power}
        for hours in (1000, 250, 500)
        for n, rate in enumerate(RATES)
    ]


def test_a_brush_that_was_read_again_counts_once():
    settings = {"wear_limit": 10, "mission_time": 2000}
    once = analyze("brush-wear", [{"rate": rate} for rate in RATES], **settings)
    again = analyze("brush-wear", readings(), **settings)
    assert again["bounds"]["reliability"] == pytest.approx(once["bounds"]["reliability"])
    assert "The 12 readings are of 4 brushes" in " ".join(again["warnings"])
    two_motors = [row | {"motor": motor} for row in readings() for motor in "XY"]
    assert "of 8 brushes" in " ".join(analyze("brush-wear", two_motors, **settings)["warnings"])


def test_readings_that_look_repeated_or_unsteady_get_a_warning():
    def said(rows):
        return " ".join(analyze("brush-wear", rows, wear_limit=10)["warnings"])

    assert "rename the column holder to brush" in said(readings("holder"))
    assert "add a column brush" in said([{"hours": row["hours"], "wear_mm": row["wear_mm"]} for row in readings()])
    assert "not steady" in said(readings(power=1.6))
    with pytest.raises(Refusal, match="had worn more"):
        said([*readings(), {"brush": "B0", "hours": 1250, "wear_mm": 0.7}])

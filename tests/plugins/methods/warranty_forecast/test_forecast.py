import numpy as np
import pytest
from scipy import optimize, stats

from qc_plugins import Refusal
from qc_plugins.methods.warranty_forecast import WARRANTY_FORECAST
from tests.plugins.life.fleets import failed, running, table

FAMILIES = {
    "weibull": lambda a, b: stats.weibull_min(b, scale=10 * a),
    "exponential": lambda a, b: stats.expon(scale=10 * a),
    "lognormal": lambda a, b: stats.lognorm(b, scale=10 * a),
    "normal": lambda a, b: stats.norm(10 * a, 10 * b),
    "gumbel-min": lambda a, b: stats.gumbel_l(10 * a, 10 * b),
    "gumbel-max": lambda a, b: stats.gumbel_r(10 * a, 10 * b),
}
TIMES = np.linspace(4, 12, 20)


def steady(*rows, **settings):
    return WARRANTY_FORECAST.analyze({"distribution": "exponential", "warranty": 24, **settings}, table(*rows))


@pytest.mark.parametrize("name", FAMILIES)
def test_each_distribution_forecasts_as_scipy_does(name):
    def misfit(point):
        life = FAMILIES[name](*np.exp(point))
        return -life.logpdf(TIMES).sum() - 200 * life.logsf(12)

    life = FAMILIES[name](*np.exp(optimize.minimize(misfit, [1.2, 0]).x))
    rows = [failed(time, mode="ab"[n % 2], lot="AB"[n % 2]) for n, time in enumerate(TIMES)]
    rows += [running(12, 100, lot="A"), running(12, 100, lot="B")]
    result = steady(*rows, distribution=name, horizon=6, what_if_warranty=15)
    for value, age in (("returns", 18), ("reserve_returns", 24), ("what_if_returns", 15)):
        assert result["values"][value] == pytest.approx(200 * (1 - life.sf(age) / life.sf(12)), rel=2e-3)
        assert result["bounds"][value][0] < result["values"][value] < result["bounds"][value][1]
    for parts in ("periods", "lots", "modes"):
        assert sum(row["returns"] for row in result["tables"][parts]) == pytest.approx(result["values"]["returns"])


def test_the_reserve_covers_every_unit_to_the_end_of_its_warranty():
    values = steady(failed(5, 20, cost=80), running(10, 990), running(24, 500))["values"]
    assert values["reserve"] == pytest.approx(80 * 990 * -np.expm1(-14 * 20 / 22_000))
    assert values["units_at_risk"] == 990


def test_the_cost_interval_is_that_of_a_compound_poisson_when_all_else_is_known():
    rows = failed(5, 10**6), running(24, 10**9), running(10, 10**5)
    result = steady(*rows, unit_cost=100, cost_variation=1)
    counts = np.arange(1, 150)
    chances = stats.poisson(result["values"]["returns"]).pmf(counts)
    below = [chances @ stats.gamma(counts, scale=100).cdf(bound) for bound in result["bounds"]["cost"]]
    assert below == pytest.approx([0.05, 0.95], abs=0.01)
    learnt = steady(*rows, unit_cost=100, cost_variation=1, costs_known=10)
    assert np.ptp(learnt["bounds"]["cost"]) > 1.5 * np.ptp(result["bounds"]["cost"])


def test_late_reports_do_not_make_recent_months_look_healthy():
    rows = failed(5, 20, report_delay=2, current_age=10), running(10, 1000)
    learnt, ignored = steady(*rows), steady(*rows, reporting_delay=[0])
    assert ignored["values"]["returns"] == pytest.approx(1000 * -np.expm1(-12 * 20 / 10_100))
    assert learnt["values"]["returns"] == pytest.approx(1000 * -np.expm1(-12 * 20 / 8100))
    assert "about 5 failures not yet reported" in learnt["summary"]
    with pytest.raises(Refusal, match="report would come after"):
        steady(failed(5, 20, report_delay=6, current_age=10), running(10, 1000))


def test_planned_units_fail_only_once_they_have_left_stock():
    result = steady(failed(5, 20), running(10, 1000), stock_time=2, planned_shipments=[300, 0, 100])
    rate, values = 20 / 8060, result["values"]
    added = -np.expm1(-rate * np.array([9.5, 7.5])) @ [300, 100]
    assert values["what_if_returns"] - values["returns"] == pytest.approx(added)
    assert result["tables"]["scenarios"][-1]["share_returned"] == pytest.approx(-np.expm1(-22 * rate))


def test_a_longer_warranty_does_not_revive_those_that_have_ended():
    result = steady(failed(5, 20), running(10, 990), running(24, 500, current_age=30), what_if_warranty=36)
    assert result["values"]["what_if_reserve_returns"] == pytest.approx(990 * -np.expm1(-26 * 20 / 22_000))
    assert any("extrapolation" in warning for warning in result["warnings"])


def test_a_bad_lot_and_a_dear_mode_get_their_share():
    rows = [failed(5, 10, lot=lot, mode="bearing", cost=10) for lot in "ABCDE"]
    rows += [failed(5, 50, lot="E", mode="turn", cost=90), *(running(10, 5000, lot=lot) for lot in "ABCDE")]
    tables = steady(*rows)["tables"]
    assert tables["lots"][0]["lot"] == "E"
    assert tables["lots"][0]["returns"] / tables["lots"][1]["returns"] == pytest.approx(6, rel=0.15)
    assert {row["mode"]: row["cost"] / row["returns"] for row in tables["modes"]} == pytest.approx(
        {"bearing": 10, "turn": 90}
    )


def test_the_last_period_has_an_interval_although_few_ages_are_still_covered():
    rows = [running(age, 10**5) for age in np.linspace(22.99, 23.2, 200)]
    row = steady(failed(5, 10**6), *rows, horizon=2)["tables"]["periods"][1]
    assert [row["lower"], row["upper"]] == pytest.approx(stats.poisson(row["returns"]).ppf([0.05, 0.95]), abs=1)

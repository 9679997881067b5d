import numpy as np
import pytest

from qc_plugins import Refusal, default_registry
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.queue import run_pending
from qc_site.analysis.standing import current
from qc_site.catalog.records import MOTOR_TYPES
from qc_site.core.write import update
from qc_site.field.forecasts import history
from qc_site.field.life import Selection
from qc_site.warranty.hours import hours_table
from qc_site.warranty.sources import FIELD_HOURS
from tests.factories import days_ago, make_fleet, make_motor_type, make_return

MONTH = 30.4375


def test_the_forecast_takes_delay_stock_and_cost_from_the_records(motor_type, add_returns, client_as):
    update(MOTOR_TYPES, motor_type, {"stock_days": 10})
    add_returns("A", 10, delay=60, cost=100, mode="bearing")
    add_returns("B", 10, delay=60, cost=300, mode="mechanical")
    run_pending()
    result = current("field-forecast", motor_type).result
    assert result["settings"]["stock_time"] == pytest.approx(10 / MONTH)
    assert result["values"]["mean_delay"] == pytest.approx(60 / MONTH, abs=1e-3)
    assert result["values"]["reserve"] == pytest.approx(200 * result["values"]["reserve_returns"])
    assert any("reported 60 days after" in text for text in current("field-fit", motor_type).result["warnings"])
    page = client_as("service").get(f"/motor-types/{motor_type.pk}/forecast/").text
    for part in ("not yet reported", "Past forecasts against what came", "Returns by lot", "Returns by failure mode"):
        assert part in page
    assert "Work it out" not in page


def test_a_type_with_nothing_shipped_or_nothing_failed_says_so(motor_type, client_as):
    client, new = client_as("quality"), make_motor_type("M2")
    run_pending()
    assert "has been shipped yet" in client.get(f"/motor-types/{new.pk}/forecast/").text
    assert "once two lots" in client.get(f"/motor-types/{new.pk}/lot-watch/").text
    for tab in ("", "forecast/"):
        assert "no failure yet among 3,000 units" in client.get(f"/motor-types/{motor_type.pk}/{tab}").text


def test_a_what_if_is_a_run_of_its_own(motor_type, add_returns, client_as):
    add_returns("A", 10)
    url, asked = f"/motor-types/{motor_type.pk}/forecast/what-if/", {"what_if_warranty": 36, "planned_shipments": 50}
    assert client_as("service").post(url, {**asked, "horizon": 6}).status_code == 403
    client = client_as("quality")
    assert "could not be worked out" in client.post(url, {**asked, "horizon": 0}).text
    page = client.post(url, {**asked, "horizon": 6}).url
    run_pending()
    assert "With 300 more units shipped and a warranty of 36 months" in client.get(page).text


def test_the_backtest_uses_only_what_had_been_reported(motor_type, add_returns):
    def replayed():
        table, settings = history(Selection(motor_type, days_ago(5)))
        return default_registry().get("warranty-backtest").analyze({**settings, "steps": 1}, table)["values"]

    add_returns("A", 10, delay=0)
    before = replayed()
    make_return(serial="B-1", failed_on=days_ago(300), reported_on=days_ago(50))
    make_return(serial="B-2", failed_on=days_ago(300), reported_on=days_ago(1))
    make_return(serial="B-3", failed_on=days_ago(60), reported_on=days_ago(50), state="no-fault-found")
    after = replayed()
    assert after["returns"] == pytest.approx(before["returns"])
    assert (before["outcome"], after["outcome"]) == (0, 1)


def test_at_one_steady_rate_hours_are_the_age_in_other_units(motor_type, add_returns):
    add_returns("A", 8, delay=0, hours_a_day=10)
    make_return(serial="B-1", failed_on=days_ago(300), operating_hours=9999)
    table, under_warranty = hours_table(Selection(motor_type, days_ago(0)))
    failed = table["status"] == "failed"
    hours = np.repeat(table["time"][failed], table["count"][failed].astype(int))
    assert sorted(hours) == sorted([1000, *np.arange(200, 3001, 400)])
    assert table["time"][~failed] == pytest.approx(4000)
    assert (table["count"][~failed].sum(), under_warranty) == (2991, pytest.approx(7305, abs=6))
    assert "assumed to run 304 hours a month" in table.notes[0]
    assert "For 1 return the operating hours are missing" in table.notes[1]


def test_the_analysis_by_hours_shows_its_assumption_or_says_what_it_lacks(motor_type, add_returns, client_as):
    client, url = client_as("quality"), f"/motor-types/{motor_type.pk}/forecast/hours/"
    update(MOTOR_TYPES, motor_type, {"operating_hours_per_month": 200})
    add_returns("A", 4, hours_a_day=6)
    assert "5 are needed" in client.post(url, follow=True).text
    add_returns("B", 4, hours_a_day=12)
    page = client.post(url).url
    run_pending()
    assert AnalysisRun.objects.get(standing="").result["values"]["failures"] == 8
    assert "assumed to run 200 hours a month" in client.get(page).text
    with pytest.raises(Refusal, match="goes by the calendar"):
        FIELD_HOURS.read(default_registry().get("warranty-forecast"), {"motor_type": "M1"})


def test_a_large_catalogue_queues_no_backtest_or_best_fit_that_nobody_asked_for(db, monkeypatch):
    monkeypatch.setattr("qc_site.warranty.standing._MANY_TYPES", 0)
    make_fleet(2)
    queued = set(AnalysisRun.objects.values_list("standing", flat=True))
    assert queued == {"field-fit", "field-forecast", "plant-forecast", "plant-backtest", "fleet-watch"}

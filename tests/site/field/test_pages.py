import pytest
from django.urls import reverse

from qc_site.analysis.queue import run_pending
from qc_site.field.models import Return
from tests.factories import days_ago, make_fleet, make_return


@pytest.fixture
def motor_type(db):
    return make_fleet()


def test_service_logs_a_return_from_its_serial_alone(motor_type, client_as):
    for serial in ("S020", "S021"):
        client_as("service").post(reverse("field:log-return"), {"serial": serial, "failed_on": days_ago(0)})
    logged = Return.objects.get(serial="S021")
    assert logged.code == f"RMA-{days_ago(0).year}-000002"
    assert logged.history.get().history_user.username == "service"


def test_a_refused_return_keeps_what_was_typed(motor_type, client_as):
    page = client_as("service").post(
        reverse("field:log-return"), {"serial": "X1", "failed_on": days_ago(0), "note": "hum"}
    )
    assert "Unknown serial" in page.text
    assert "hum</textarea>" in page.text


def test_the_serial_look_up_tells_warranty_and_earlier_visits(motor_type, client_as):
    page = client_as("service").get(reverse("field:motor"), {"serial": "s1"}).text
    assert f"in warranty until {days_ago(400 - 730)}" in page
    assert "came back before" in page


def test_the_dashboard_never_shows_an_outdated_figure(motor_type, client_as):
    client = client_as("quality")
    run_pending()
    assert "Being worked out" not in client.get("/").text
    make_return(serial="S050")
    assert "Being worked out" in client.get("/").text


def test_a_return_says_how_it_counts(motor_type, client_as):
    client = client_as("service")
    assert "counts as a failure" in client.get(make_return(serial="S050").get_absolute_url()).text
    assert "a later one" in client.get(make_return(serial="S050", failed_on=days_ago(1)).get_absolute_url()).text


@pytest.mark.parametrize(("days", "age"), [(1, "1 day,"), (19, "19 days,"), (365, "12 months,")])
def test_a_young_return_has_its_age_in_days(motor_type, client_as, days, age):
    record = make_return(serial="S050", failed_on=days_ago(400 - days))
    assert age in client_as("service").get(record.get_absolute_url()).text


@pytest.mark.parametrize(("text", "place"), [("l1", "/lots/"), ("S050", "/motors/S050/"), ("s1", "/motors/s1/")])
def test_search_opens_a_lot_or_serial(motor_type, client_as, text, place):
    assert client_as("service").get(reverse("search"), {"q": text}).url.startswith(place)

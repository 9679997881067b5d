import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse
from django.utils import timezone

from qc_site.alerts.raising import raise_alert
from qc_site.catalog.models import Lot
from qc_site.core.write import create
from qc_site.lab.records import BATCHES
from tests.factories import make_lot, make_motor_type, make_shipment


def url(name, alert):
    return reverse(f"alerts:{name}", args=[alert.pk])


def test_the_dashboard_leads_to_the_wire_batch_and_the_customers(alert, client_as):
    client, batch = client_as("service"), create(BATCHES, {"batch": "W7"})
    for page in (
        "/dashboard/",
        alert.lot.get_absolute_url(),
        alert.motor_type.get_absolute_url(),
        batch.get_absolute_url(),
    ):
        assert f'href="{alert.get_absolute_url()}"' in client.get(page).text
    page = client.get(alert.get_absolute_url())
    assert f'href="{batch.get_absolute_url()}"' in page.text
    assert [(c.name, c.shipped, c.in_warranty, c.returns) for c in page.context["customers"]] == [
        ("Pump works", 100, 100, 8),
        ("Fan <b>works</b>", 30, 30, 0),
    ]
    assert "<b>works" not in page.text
    assert "S001,S100" in client.get(url("shipments", alert)).getvalue().decode()


def test_from_acknowledging_to_closing_with_history(alert, client_as, users):
    client = client_as("quality")
    client.post(url("acknowledge", alert))
    refused = client.post(url("detail", alert), {"then": "close"})
    assert "needs its cause" in refused.context["form"].errors["cause"][0]
    client.post(url("hold", alert), {"reason": "Stock is sorted."})
    handled = {"assignee": users["admin"].pk, "cause": "thin enamel", "corrective_action": "new supplier"}
    client.post(url("detail", alert), {**handled, "then": "close"})
    client.post(url("acknowledge", alert))

    alert.refresh_from_db()
    assert (alert.state, alert.acknowledged_by, alert.closed_by) == ("closed", users["quality"], users["quality"])
    assert (alert.assignee, alert.corrected_on) == (users["admin"], timezone.localdate())
    held = Lot.objects.get().history.first()
    assert (held.status, held.history_user) == ("held", users["quality"])
    assert held.history_change_reason == f"Alert {alert.pk}: Lot L1 is poor. Stock is sorted."
    closed, holding, seen, raised = client.get(url("detail", alert)).context["entries"]
    assert {change["field"]: change["after"] for change in closed["changes"]}["assignee"] == "admin"
    assert (holding["reason"], seen["changes"][0]["after"]) == ("Held L1. Stock is sorted.", "acknowledged")
    assert (raised["user"], raised["reason"]) == (None, "8 against 2.")
    assert alert.title not in client.get("/").text
    assert "Too early to say" in client.get(url("afterwards", alert)).text


def test_saving_keeps_what_a_colleague_wrote_meanwhile(alert, client_as):
    client_as("admin").post(url("detail", alert), {"cause": "moisture"})
    client_as("quality").post(url("detail", alert), {"cause": "", "initial-cause": "", "corrective_action": "dry it"})
    alert.refresh_from_db()
    assert (alert.cause, alert.corrective_action) == ("moisture", "dry it")


@pytest.mark.parametrize("name", ["detail", "acknowledge", "hold"])
def test_service_only_reads(alert, client_as, name):
    assert client_as("service").post(url(name, alert), {"cause": "x"}).status_code == 403


def test_an_alert_on_a_wire_batch_holds_its_lots_but_leaves_rejected_ones(alert, api_as):
    make_motor_type("M2")
    make_lot("L2", "M2", wire_batch="w7")
    make_lot("L3", wire_batch="W7", status="rejected")
    make_lot("L4", wire_batch="W8")
    path = f"/api/v1/alerts/{raise_alert('wire', 'W7', 'Poor wire', '', wire_batch='W7').pk}/hold/"
    api = api_as("quality")
    assert api.post(path, {}).json() == {"held": ["L1", "L2"]}
    assert "no lot left" in api.post(path, {}).json()["non_field_errors"][0]


def test_the_api_lists_filters_and_handles(alert, api_as):
    api, path = api_as("quality"), f"/api/v1/alerts/{alert.pk}/"
    (found,) = api.get("/api/v1/alerts/", {"state": "open", "motor_type": "m1"}).json()["results"]
    assert (found["lot"], found["facts"], found["assignee"]) == ("L1", {"Ratio": 4.0}, None)
    assert api.get("/api/v1/alerts/", {"state": "closed"}).json()["count"] == 0
    assert set(api.patch(path, {"title": "x"}).json()) == {"title"}
    assert set(api.patch(path, {"assignee": "service"}).json()) == {"assignee"}
    assert set(api.patch(path, {"corrected_on": "2024-01-01"}).json()) == {"corrective_action"}
    assert api.patch(path, {"state": "acknowledged", "reason": "seen"}).json()["acknowledged_by"] == "quality"
    assert api.get(f"{path}history/").json()["results"][0]["reason"] == "seen"
    assert api_as("service").patch(path, {"state": "open"}).status_code == 403
    assert [api.delete(path).status_code, api.post("/api/v1/alerts/", {}).status_code] == [405, 405]


def test_more_alerts_and_customers_take_no_more_queries(alert, client_as):
    client = client_as("quality")

    def queries():
        with CaptureQueriesContext(connection) as made:
            assert [client.get(page).status_code for page in ("/alerts/", url("detail", alert))] == [200, 200]
        return len(made)

    before = queries()
    for number in range(4):
        make_shipment(customer=f"C{number}", quantity=1)
        raise_alert("test", str(number), "More", "", lot=alert.lot)
    assert queries() == before

import io

import pytest
from django.core.exceptions import PermissionDenied
from django.core.management import call_command

from qc_plugins import InputError
from qc_site.acceptance.disposition import sign
from qc_site.acceptance.inspecting import Conflict, start
from qc_site.alerts.models import Alert
from qc_site.field.models import Shipment
from tests.site.acceptance.factories import ACCEPTING, REJECTING, enter, make_plan, post, status_of

SHIPMENT = {"lot": "L1", "shipped_on": "2021-01-01", "quantity": 10}


@pytest.fixture(params=["held", "rejected"])
def stopped(request, inspection, users):
    enter(inspection, users["quality"], *REJECTING)
    sign(inspection, users["quality"], request.param, "Two failed")
    return request.param


@pytest.mark.parametrize(("step", "disposition"), [(ACCEPTING, "released"), (REJECTING, "rejected")])
def test_the_sign_off_and_not_the_verdict_moves_the_lot(lot, inspection, users, client_as, step, disposition):
    enter(inspection, users["quality"], *step)
    assert status_of(lot) == "in-production"
    client_as("quality").post(f"{inspection.get_absolute_url()}sign-off/", {"disposition": disposition, "entries": 1})
    assert status_of(lot) == disposition
    assert lot.history.first().history_user == users["quality"]
    with pytest.raises(Conflict, match="is signed"):
        enter(inspection, users["quality"], 1, 0, corrects=1, note="Too late")


@pytest.mark.parametrize(
    ("step", "disposition"), [(REJECTING, "released"), (ACCEPTING, "rejected"), ((5, 0), "released")]
)
def test_an_override_needs_an_admin_and_a_reason(lot, inspection, users, api_as, step, disposition):
    verdict, path = enter(inspection, users["quality"], *step).verdict, f"inspections/{inspection.pk}/sign-off"
    assert post(api_as("quality"), path, disposition=disposition, reason="Urgent").status_code == 403
    assert post(api_as("admin"), path, disposition=disposition, reason=" ").status_code == 400
    assert status_of(lot) == "in-production"
    signed = post(api_as("admin"), path, disposition=disposition, reason="Concession 7").json()
    assert (signed["verdict"], signed["sign_off"]["override"], status_of(lot)) == (verdict, True, disposition)


def test_nobody_signs_for_a_correction_they_did_not_see(inspection, users):
    enter(inspection, users["quality"], *ACCEPTING)
    enter(inspection, users["admin"], 30, 0, corrects=1, note="Recounted")
    with pytest.raises(Conflict, match="have changed"):
        sign(inspection, users["quality"], "released", entries=1)


def test_a_failed_lot_cannot_be_tested_until_it_passes(lot, stopped, users):
    with pytest.raises(InputError, match="say why it is inspected again"):
        start(lot, users["quality"])
    again, _ = start(lot, users["quality"], reason="Reworked")
    enter(again, users["quality"], *ACCEPTING)
    with pytest.raises(PermissionDenied, match="reject"):
        sign(again, users["quality"], "released")
    assert "risks are those of one inspection" in sign(again, users["admin"], "released", "Rework checked").remarks[1]
    assert status_of(lot) == "released"


def test_a_lot_under_two_plans_is_released_by_the_second(lot, version, users):
    plans, statuses = [version.plan, make_plan(users["admin"], "Hipot").plan], []
    with pytest.raises(InputError, match="choose one of the plans Hipot, Surge"):
        start(lot, users["quality"])
    for plan in plans:
        inspection, _ = start(lot, users["quality"], plan)
        enter(inspection, users["quality"], *ACCEPTING)
        sign(inspection, users["quality"], "released")
        statuses.append(status_of(lot))
    assert statuses == ["in-production", "released"]


def test_editing_the_lot_is_no_way_around_its_plan(lot, version, api_as):
    def edit(role, **body):
        return api_as(role).patch(f"/api/v1/lots/{lot.pk}/", body, format="json").status_code

    assert edit("quality", status="released", reason="Urgent") == edit("admin", status="released") == 400
    assert edit("quality", status="held") == 200
    assert edit("quality", status="in-production") == 400
    assert edit("admin", status="released", reason="Concession 7") == 200


def test_shipping_a_stopped_lot_by_api_needs_an_admin_and_a_reason(stopped, api_as):
    assert f"is {stopped}" in post(api_as("quality"), "shipments", **SHIPMENT, reason="Urgent").json()["lot"][0]
    assert "reason" in post(api_as("admin"), "shipments", **SHIPMENT).json()
    path = f"/api/v1/shipments/{post(api_as('admin'), 'shipments', **SHIPMENT, reason='Concession 7').json()['id']}/"
    assert Shipment.history.get().history_change_reason == "Concession 7"
    assert api_as("quality").patch(path, {"quantity": 11}, format="json").status_code == 400
    assert api_as("quality").patch(path, {"customer": "Pump works"}, format="json").status_code == 200


def test_shipping_a_stopped_lot_by_form_needs_the_same(stopped, client_as):
    assert "needs the admin role" in client_as("quality").post("/shipments/new/", SHIPMENT | {"reason": "Urgent"}).text
    assert 'name="reason"' in client_as("admin").post("/shipments/new/", SHIPMENT).text
    assert not Shipment.objects.exists()
    assert client_as("admin").post("/shipments/new/", SHIPMENT | {"reason": "Concession 7"}).status_code == 302


def test_an_imported_shipment_of_a_stopped_lot_is_kept_and_raises_one_alert(lot, stopped, tmp_path):
    (file := tmp_path / "s.csv").write_text("lot,shipped_on,quantity\nL1,2021-01-01,10\nL1,2021-01-02,5\n")
    for _ in range(2):
        call_command("import_data", "shipments", str(file), stdout=io.StringIO())
    alert = Alert.objects.get()
    assert (alert.lot, alert.title) == (lot, f"Lot L1 is {stopped}, and 15 motors of it left the plant")
    assert Shipment.objects.count() == 2

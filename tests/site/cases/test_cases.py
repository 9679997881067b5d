import io
import zipfile
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone
from pypdf import PdfReader

from qc_site.accounts.models import User
from qc_site.alerts.models import Alert
from qc_site.alerts.raising import raise_alert
from qc_site.cases.mail import OUTBOX
from qc_site.cases.models import ActionMail
from qc_site.catalog.models import DesignChange
from qc_site.core.models import Company
from qc_site.operations.backup import write_backup
from tests.factories import claim, days_ago, make_lot, make_motor_type, make_return, make_shipment, ship

CASES = "/api/v1/cases/"


@pytest.fixture
def api(api_as):
    return api_as("quality")


@pytest.fixture
def alert(db):
    make_motor_type()
    lot = make_lot(status="released")
    make_shipment(shipment="DN-1", serial_from="S001", serial_to="S100", customer="Pump works")
    make_shipment(shipment="DN-2", serial_from="T001", serial_to="T377", quantity=377, customer="Müller & Co. GmbH")
    for rma, serial in (("RMA-1", "S001"), ("RMA-2", "S002"), ("RMA-77", "T001")):
        make_return(rma=rma, serial=serial, mode="bearing")
    return raise_alert("test", "1", "Müller & Co. GmbH returns too many", "Müller & Co. GmbH has 377.", lot=lot)


def opened(api, **values):
    answer = api.post(CASES, {"title": "Noise", **values}, format="json")
    assert answer.status_code == 201, answer.text
    return answer.json(), f"{CASES}{answer.json()['id']}/"


def text_of(answer):
    assert answer["Content-Type"] == "application/pdf"
    reader = PdfReader(io.BytesIO(answer.content))
    return " ".join(" ".join([*(page.extract_text() for page in reader.pages), str(reader.metadata)]).split())


def test_a_case_gathers_its_figures_and_keeps_its_history(alert, api, client_as):
    case, url = opened(api, returns=["rma-1"])
    assert [case[name] for name in ("returns", "customer", "mode", "leader")] == [
        ["RMA-1"],
        "Pump works",
        "bearing",
        "quality",
    ]
    found = api.get(f"{url}findings/").json()
    assert (found["problem"]["shipped"], found["returns"]) == (477, ["RMA-1", "RMA-2", "RMA-77"])
    assert found["containment"]["lots"] == [{"lot": "L1", "status": "released", "shipped": 477, "stock": 523}]
    assert [one["shipped"] for one in found["containment"]["customers"]] == [377, 100]

    for wrong in ({"returns": ["none"]}, {"alerts": [10**30]}, {"title": " "}, {"corrected_on": str(days_ago(-1))}):
        assert wrong.keys() <= api.patch(url, wrong, format="json").json().keys()
    api.patch(url, {"alerts": [alert.pk], "root_cause": "<b>Grease</b>", "reason": "Seen"}, format="json")
    last, first = api.get(f"{url}history/").json()["results"]
    assert (last["user"], last["reason"], first["action"]) == ("quality", "Seen", "opened")
    assert {one["field"]: one["after"] for one in last["changes"]} == {
        "root_cause": "<b>Grease</b>",
        "alerts": str(alert.pk),
    }
    assert "&lt;b&gt;Grease" in client_as("service").get(f"/cases/{case['id']}/").text
    assert Alert.objects.get().cause == ""


def test_the_report_shows_nothing_of_other_customers(alert, api):
    Company.objects.create(name="Our Motors Ltd")
    secrets = "MULLER has 377. See rma-77! T200 smoked. Recall DN-2. Also S090-T050. 客户Müller有377台。"
    values = {"problem": f"Pump works sent S002. {secrets}", "team": "Ask Müller &\nCo. GmbH", "reference": "PW-9"}
    case, url = opened(api, title=alert.title, alerts=[alert.pk], customer="pump WORKS", **values)
    action = {"case": case["id"], "owner": "service", "due_on": "2030-01-01"}
    for description in ("Visit Müller", "Change the grease"):
        api.post("/api/v1/case-actions/", {**action, "description": description})
    text = text_of(api.get(f"{url}report/", headers={"Accept": "application/pdf"}))
    for own in ("Our Motors Ltd", "Pump works sent S002.", "RMA-1", "DN-1", "PW-9", "100 suspect motors", "the grease"):
        assert own in text
    for other in ("ller", "LLER", "377", "477", "rma-77", "RMA-77", "T001", "T200", "T050", "DN-2", "客户"):
        assert other not in text
    text = text_of(api.get(f"{url}report/", {"customer": "müller & co. gmbh"}))
    assert "RMA-77" in text
    assert not [other for other in ("Pump works", "RMA-1", "S002", "S090", "PW-9", "DN-1") if other in text]
    api.patch(url, {"customer": ""})
    assert not [
        any_ for any_ in ("Pump works", "ller", "RMA-", "DN-", "PW-9") if any_ in text_of(api.get(f"{url}report/"))
    ]
    assert api.get(f"{url}report/", {"customer": "Nobody"}).status_code == 400


def test_a_correction_is_a_change_from_the_first_corrected_shipment(alert, api):
    _, url = opened(api, lots=["L1"], correction="New grease", corrected_on=str(days_ago(60)))
    assert DesignChange.objects.get().changed_on == days_ago(60)
    make_shipment(shipped_on=days_ago(50))  # old stock
    make_lot("L2", produced_on=days_ago(55))
    make_shipment("L2", shipped_on=days_ago(40))
    api.patch(url, {"correction": "Sealed bearings"})
    (change,) = DesignChange.objects.all()
    assert (change.changed_on, change.description.split(": ")[1]) == (days_ago(40), "Sealed bearings")
    api.patch(url, {"corrected_on": None}, format="json")
    assert not DesignChange.objects.exists()


def test_a_plant_without_lots_contains_a_month_and_sees_a_real_improvement(api):
    make_motor_type()
    for month in range(12):
        days, code = 700 - 45 * month, f"D{month}"
        ship(days, shipment=code, quantity=1000, customer="Acme")
        claim(days - 30, f"R{month}", shipment=code, quantity=20 if month < 8 else 2)
    _, url = opened(api, returns=["R3"], correction="New varnish", corrected_on=str(days_ago(350)))
    found = api.get(f"{url}findings/").json()
    assert (found["problem"]["shipped"], found["problem"]["returned"], found["containment"]["lots"]) == (1000, 20, [])
    assert (found["improvement"]["verdict"], found["improvement"]["ratio"]) == ("better", pytest.approx(0.1))
    api.patch(url, {"motor_type": "m1"})
    assert api.get(f"{url}findings/").json()["problem"]["shipped"] == 8000
    assert DesignChange.objects.get().changed_on == days_ago(340)


def test_an_owner_is_mailed_on_assignment_and_once_when_overdue(
    api, api_as, client_as, settings, mailoutbox, monkeypatch
):
    settings.MAIL_IS_ON = True
    case, url = opened(api)
    values = {"case": case["id"], "description": "Strip it\nBcc: x", "owner": "service", "due_on": days_ago(0)}
    action = f"/api/v1/case-actions/{api.post('/api/v1/case-actions/', values).json()['id']}/"
    desk, now = client_as("service"), timezone.now()
    assert "Strip it" in desk.get("/returns/queue/").text
    assert "My actions" not in client_as("quality").get("/").text
    OUTBOX.send_due()
    assert "no e-mail address" in ActionMail.objects.get(reminder=False).error
    User.objects.update(email="desk@example.com")
    for later, sent in ((timedelta(seconds=40), 1), (timedelta(days=1), 2), (timedelta(days=9), 2)):
        monkeypatch.setattr(timezone, "now", lambda later=later: now + later)
        api.patch(action, {"description": f"Strip it\n{later.days}"})
        OUTBOX.send_due()
        assert len(mailoutbox) == sent
    assert [one.subject for one in mailoutbox] == ["[motorqc] Your action: Strip it 0", "[motorqc] Overdue: Strip it 1"]

    assert "state" in api.patch(url, {"state": "closed"}).json()
    owner = api_as("service")
    assert owner.patch(action, {"due_on": "2099-01-01"}).status_code == 403
    api.patch(action, {"due_on": days_ago(1)})
    assert owner.patch(action, {"done_on": days_ago(0)}).status_code == 200
    assert not OUTBOX.is_due()
    assert api.patch(url, {"state": "closed"}).json()["closed_on"] == str(days_ago(0))


@pytest.mark.django_db(transaction=True)
def test_files_are_downloads_and_are_backed_up(api, client_as, settings, tmp_path):
    settings.MEDIA_ROOT = tmp_path / "uploads"
    _, url = opened(api)
    page = b"<script>alert(1)</script>"
    (added,) = api.post(f"{url}attachments/", {"files": SimpleUploadedFile("../a.html", page)}, "multipart").json()
    answer = client_as("service").get(f"/case-attachments/{added['id']}/")
    assert [answer[name] for name in ("Content-Type", "Content-Disposition", "X-Content-Type-Options")] == [
        "application/octet-stream",
        'attachment; filename="a.html"',
        "nosniff",
    ]
    assert answer.getvalue() == page
    write_backup(tmp_path / "backup.zip")
    with zipfile.ZipFile(tmp_path / "backup.zip") as backup:
        assert [backup.read(name) for name in backup.namelist() if name.startswith("uploads/")] == [page]
    assert api.delete(f"/api/v1/case-attachments/{added['id']}/").status_code == 204
    assert not [path for path in settings.MEDIA_ROOT.rglob("*") if path.is_file()]

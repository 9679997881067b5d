import io
from datetime import date, timedelta

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from qc_site.catalog.models import Lot
from qc_site.field.models import Shipment
from qc_site.imports import uploads
from qc_site.imports.models import Upload
from tests.factories import make_lot, make_motor_type

CLEAN = "lot,motor_type,produced_on,quantity\nA,M1,2024-01-31,100\n"


@pytest.fixture
def client(client_as):
    make_motor_type()
    return client_as("quality")


def send(client, text, kind="lots"):
    file = SimpleUploadedFile("<i>lots.csv", text if isinstance(text, bytes) else text.encode())
    return client.post(reverse("imports:new", args=[kind]), {"file": file}, follow=True)


def confirm(client, page, **data):
    upload = page.context["upload"]
    data = {"seen": upload.changed_at.isoformat(), **data}
    return client.post(reverse("imports:confirm", args=[upload.pk]), data, follow=True)


def choose(client, page, **data):
    return client.post(page.context["upload"].get_absolute_url(), {"date_order": "", **data}, follow=True)


def test_preview_then_import_keeps_the_user_and_drops_the_file(client, users):
    page = send(client, CLEAN)
    assert "adds 1 record." in page.text
    assert not Lot.objects.exists()
    for _ in range(2):
        assert "Imported: 1 new" in confirm(client, page).text
    assert Lot.history.get().history_user == users["quality"]
    assert not Upload.objects.get().folder.exists()
    assert "already stored." in send(client, CLEAN).text
    assert "1 new, 0 changed" in client.get(reverse("imports:index")).text


def test_changes_need_the_box_ticked(client):
    make_lot("A", produced_on=date(2024, 1, 31))
    page = confirm(client, send(client, CLEAN))
    assert "Nothing was imported" in page.text
    assert list(page.context["page"]) == [[2, "quantity", "lot A", "1000", "100"]]
    confirm(client, page, update="on")
    assert Lot.objects.get().quantity == 100


def test_the_rules_are_checked_again_at_the_import(client):
    page = send(client, CLEAN + "B,M1,2024-01-31,5\n")
    make_lot("B")
    assert "Nothing was imported" in confirm(client, page).text
    assert Lot.objects.count() == 1


def test_choices_settle_a_file_and_only_the_mapping_is_remembered(client):
    text = "Партия;motor_type;produced_on;Menge\nПар-1;M1;03/04/2024;5\n".encode("cp1251")
    first = send(client, text)
    assert "this column is missing" in first.text
    page = choose(client, first, column_0="lot", column_3="quantity")
    assert "choose the date order<" in page.text
    assert "choose the encoding<" in page.text
    page = choose(client, page, encoding="cp1251", date_order="dmy", column_0="lot", column_3="quantity")
    confirm(client, first)
    assert not Lot.objects.exists()
    confirm(client, page)
    assert Lot.objects.values_list("code", "produced_on", "quantity").get() == ("Пар-1", date(2024, 4, 3), 5)
    again = send(client, text.decode("cp1251")).text
    assert "as in an earlier import" in again
    assert "choose the date order" in again


def test_every_fault_is_listed_and_text_stays_text(client):
    page = send(client, "lot,motor_type,produced_on,quantity,<b>\n" + "A,M1,<b>,1,<b>\n" * 60)
    assert "<b>" not in page.text
    assert "<i>" not in page.text
    assert page.context["page"].paginator.count == 60
    assert client.get(reverse("imports:faults", args=[page.context["upload"].pk])).getvalue().count(b"\n") == 61


def test_a_role_imports_only_what_it_may_write(client, client_as):
    service, page = client_as("service"), send(client, CLEAN)
    assert [kind.slug for kind in service.get(reverse("imports:index")).context["kinds"]] == ["returns"]
    assert send(service, CLEAN).status_code == 403
    assert confirm(service, page).status_code == 404
    assert send(service, "rma\n", "returns").status_code == 200


def test_a_filled_template_imports(client):
    url = reverse("imports:template", args=["lots"])
    assert send(client, client.get(url).getvalue() + b"A,M1,2024-01-31,5").context["report"]["new"] == 1
    blank = client.get(url, {"format": "xlsx"}).getvalue()
    assert "no rows of data" in send(client, blank).text
    book = openpyxl.load_workbook(io.BytesIO(blank))
    assert book.active.column_dimensions["A"].number_format == "@"
    book.active.append(["007", "M1", date(2024, 1, 31), 5])
    book.save(filled := io.BytesIO())
    confirm(client, send(client, filled.getvalue()))
    assert Lot.objects.get().code == "007"


def test_work_whose_server_stopped_can_be_tried_again(client):
    page = send(client, CLEAN)
    url = page.context["upload"].get_absolute_url()
    Upload.objects.update(state="working", claim="")
    assert "No worker is running" in client.get(url).text
    Upload.objects.update(claim="of a worker", changed_at=timezone.now())
    assert "<progress" in client.get(url).text
    Upload.objects.update(changed_at=timezone.now() - timedelta(minutes=5))
    assert "stopped before its end" in client.get(url).text
    assert "adds 1 record" in client.post(url, follow=True).text


def test_abandoned_uploads_are_removed(client):
    old = send(client, CLEAN).context["upload"]
    Upload.objects.update(changed_at=timezone.now() - timedelta(uploads.KEPT_DAYS + 1))
    latest = send(client, CLEAN).context["upload"]
    client.post(reverse("imports:discard", args=[latest.pk]))
    assert (Upload.objects.count(), old.folder.exists(), latest.folder.exists()) == (0, False, False)


def test_choices_made_on_the_web_serve_the_command_and_later_uploads(client, run):
    text = "Item Code,Item Group,Posting Date,Qty,Line\nM2,Motors,2025-03-01,5,A\nSP,Spares,2025-03-01,1,B\n"
    page = send(client, text + "M2,Motors,soon,1,A\n", "shipments")
    assert [field.name for field in page.context["form"].questions] == ["only_0", "warranty_months"]
    page = choose(client, page, only_0=0, warranty_months=18, column_4="+")
    page = confirm(client, page)
    assert "Nothing was imported" in page.text
    assert "1 set aside" in confirm(client, page, set_aside="on", save_profile="ERP").text
    assert "1 new motor type: M3" in run("shipments", text.replace("M2", "M3"), "--profile", "ERP")
    assert send(client, text.replace("M2", "M4"), "shipments").context["report"]["new_types"] == ["M4"]
    found = Shipment.objects.order_by("pk").values_list("motor_type__code", "motor_type__warranty_months", "extra")
    assert list(found) == [("M2", 18, {"Line": "A"}), ("M3", 18, {"Line": "A"})]


def test_the_page_asks_which_status_code_means_failed(client):
    page = send(client, "test,time (h),status,Operator\nT1,300,1,Ann\nT1,500,0,Ann\n", "life-tests")
    assert "Which value means that a unit failed?" in page.text
    page = choose(client, page, failed_value="0")
    assert [row[3] for row in page.context["report"]["rows"]] == ["suspended", "failed"]
    assert "no such column: &#x27;Operator&#x27;" in page.text
    assert "Imported: 2 new" in confirm(client, page).text

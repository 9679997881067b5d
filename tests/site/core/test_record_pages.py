import csv
import io

import openpyxl
import pytest
from django.urls import reverse

from qc_site.catalog.models import Lot
from qc_site.catalog.records import LOTS
from qc_site.core.pages import PANELS, Panel
from qc_site.core.write import update
from tests.factories import make_fleet, make_lot, make_return, make_shipment

LOT = {"lot": "L2", "motor_type": "m1", "produced_on": "2024-01-05", "quantity": 50, "status": "in-production"}


@pytest.fixture
def quality(db, client_as):
    make_fleet()
    return client_as("quality")


def listed(client, slug, **query):
    return [str(row.record) for row in client.get(reverse(f"records:{slug}-list"), query).context["table"].page]


def test_create_edit_and_delete_keep_who_before_and_after(quality):
    quality.post(reverse("records:lots-create"), LOT)
    lot = Lot.objects.get(code="L2")
    quality.post(reverse("records:lots-edit", args=[lot.pk]), {**LOT, "quantity": 60, "reason": "recount"})
    quality.post(reverse("records:lots-delete", args=[lot.pk]))
    deleted, changed, created = quality.get(reverse("records:lots-history", args=[lot.pk])).context["entries"]
    assert [entry["action"] for entry in (deleted, changed, created)] == ["deleted", "changed", "created"]
    assert {entry["user"] for entry in (deleted, changed, created)} == {"quality"}
    assert changed["changes"] == [{"field": "quantity", "label": "Quantity", "before": 50, "after": 60}]
    assert changed["reason"] == "recount"


def test_an_edit_does_not_undo_what_another_changed_meanwhile(quality):
    lot = make_lot("L2", produced_on="2024-01-05", quantity=50)
    update(LOTS, lot, {"quantity": 70})
    shown = {f"initial-{name}": value for name, value in LOT.items()}
    quality.post(reverse("records:lots-edit", args=[lot.pk]), {**shown, **LOT, "wire_batch": "W1"})
    lot.refresh_from_db()
    assert (lot.quantity, lot.wire_batch) == (70, "W1")


def test_a_refusal_stands_beside_its_field(quality):
    form = quality.post(reverse("records:lots-create"), {**LOT, "lot": "l1", "motor_type": "M9"}).context["form"]
    assert form.errors == {"motor_type": ["There is no motor type M9"], "lot": ["Lot l1 is already stored"]}


def test_search_ignores_case_beyond_ascii(quality):
    make_shipment(shipment="X", customer="Электронасос")
    assert listed(quality, "shipments", q="эЛЕКТРО") == ["X"]
    assert listed(quality, "shipments", q="%") == []


def test_filters_sorting_and_odd_pages(quality):
    make_lot("L2", produced_on="2024-01-05", status="held")
    assert listed(quality, "lots", status="held", motor_type="m1") == ["L2"]
    assert listed(quality, "lots", produced_until="2023-01-01") == ["L1"]
    assert listed(quality, "lots", sort="lot", page="x") == ["L1", "L2"]
    assert listed(quality, "lots", produced_until="yesterday") == []


def test_users_text_stays_text(quality):
    record = make_return(rma="<b>R</b>", note="=1+1", cause="<script>x</script>")
    for url in (record.get_absolute_url(), reverse("records:returns-list"), reverse("records:returns-changes")):
        page = quality.get(url).text
        assert "&lt;b&gt;R" in page
        assert "<b>R" not in page
        assert "<script>x" not in page
    sheet = quality.get(reverse("records:returns-list"), {"export": "xlsx", "q": "=1+1"}).content
    header, row = openpyxl.load_workbook(io.BytesIO(sheet)).active.rows
    note = row[[cell.value for cell in header].index("note")]
    assert (note.value, note.data_type) == ("=1+1", "s")


def test_the_csv_export_has_the_import_columns(quality):
    response = quality.get(reverse("records:shipments-list"), {"export": "csv"})
    (row,) = csv.DictReader(response.getvalue().decode("utf-8-sig").splitlines())
    assert (row["lot"], row["quantity"], row["serial_from"]) == ("L1", "100", "S001")


def test_a_plugins_panel_that_fails_leaves_the_rest_of_the_page(client_as, monkeypatch):
    monkeypatch.setitem(PANELS, "dashboard", [Panel("acme/part.html", lambda request, record: 1 / 0)])
    page = client_as("service").get("/dashboard/")
    assert (page.status_code, "acme/part.html" in page.text) == (200, True)

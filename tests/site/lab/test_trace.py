import csv
import io

import openpyxl
import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from qc_site.catalog.models import Lot
from qc_site.core.write import update
from qc_site.field.models import Return
from qc_site.lab import trace
from qc_site.lab.records import BATCHES
from tests.factories import days_ago, make_lot, make_motor_type, make_return, make_shipment
from tests.site.lab.factories import add_specimens, make_batch


@pytest.fixture
def batch(db):
    make_motor_type()
    make_lot(wire_batch="w1", quantity=200)
    make_lot("other", wire_batch="W2")
    make_shipment("other", customer="Bystander")
    make_shipment(customer="=Pump works", serial_from="S001", serial_to="S100")
    make_shipment(customer="Fan works", quantity=30, shipped_on=days_ago(300))
    make_return(rma="A", serial="S007")
    make_return(rma="B")
    return make_batch()


def test_the_recall_list_has_every_motor_once(batch, client_as, api_as):
    client, address = client_as("service"), reverse("lab:recall", args=[batch.pk])
    rows = list(csv.DictReader(io.StringIO(client.get(address, {"export": "csv"}).getvalue().decode("utf-8-sig"))))
    assert [row["record"] for row in rows] == ["lot", "shipment", "return", "shipment", "return"]
    assert [sum(int(row[name] or 0) for row in rows) for name in ("made", "shipped", "not_shipped")] == [200, 130, 70]
    assert (rows[1]["customer"], rows[1]["serial_to"], rows[2]["serial"]) == ("'=Pump works", "S100", "S007")
    book = openpyxl.load_workbook(io.BytesIO(client.get(address, {"export": "xlsx"}).content))
    assert {sheet.title: sheet.max_row - 1 for sheet in book} == {
        "Lots": 1,
        "Shipments": 2,
        "Returns": 2,
        "Customers": 2,
    }
    assert [cell.value for cell in book["Customers"][2]] == ["=Pump works", 1, 100, 1]
    listed = api_as("service").get(f"/api/v1/batches/{batch.pk}/recall/").json()
    assert [row["rma"] for row in listed["results"]] == [None, None, "A", None, "B"]


def test_the_batch_shows_its_customers_and_a_return_leads_back_to_it(batch, client_as):
    client, back = client_as("service"), Return.objects.get(code="A")
    page = client.get(batch.get_absolute_url()).text
    assert "Fan works" in page
    assert "Bystander" not in page
    for record in (back, back.shipment, back.lot):
        assert f'href="{batch.get_absolute_url()}"' in client.get(record.get_absolute_url()).text
    assert "has not recorded wire batch W2" in client.get(Lot.objects.get(code="other").get_absolute_url()).text


def test_renaming_a_batch_takes_its_lots_along(batch):
    winding = batch.windings.get()
    renamed = update(BATCHES, batch, {"batch": "W1-new"})
    lot = renamed.lots.get()
    assert (lot.wire_batch, lot.history.first().history_change_reason) == ("W1-new", "Its wire batch was renamed.")
    assert renamed.windings.get() == winding


@pytest.mark.parametrize("page", ["records:batches-detail", "lab:recall", "lab:specimens", "lab:supplier"])
def test_queries_do_not_grow_with_the_records(batch, client_as, page):
    client = client_as("quality")
    update(BATCHES, batch, {"supplier": "Acme"})
    add_specimens([5])

    def queries():
        with CaptureQueriesContext(connection) as captured:
            assert client.get(reverse(page, args=[batch.pk])).status_code == 200
        return len(captured)

    before = queries()
    for n in range(3):
        make_lot(f"N{n}", wire_batch="W1")
        make_shipment(f"N{n}", customer=f"Customer {n}")
        make_batch(f"V{n}", supplier="Acme")
        add_specimens([5, 6], f"V{n}")
        add_specimens([5, 6])
    assert queries() == before


def test_the_recall_list_has_listed_serials_and_counts_motors(batch):
    line = make_shipment(customer="FAN works", serial="X1, X9", quantity=2)
    make_shipment(customer="Fan works", quantity=-4, shipped_on=days_ago(200))
    make_return(rma="C", quantity=3, customer="Fan works", failed_on=None, received_on=days_ago(5))
    rows = trace.recall_rows(batch)
    assert line.serial in [row.get("serials") for row in rows]
    assert (rows[-1]["motors"], rows[-1]["known_on"], rows[-1]["customer"]) == (3, days_ago(5), "Fan works")
    assert trace.customers_of(batch)[1] == {"customer": "Fan works", "shipments": 2, "shipped": 28, "returned": 3}

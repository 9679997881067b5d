from datetime import date

import pytest

from qc_plugins import InputError
from qc_site.catalog.records import LOTS
from qc_site.core.write import Entry, delete, update, write
from qc_site.field.models import Return
from qc_site.field.records import RETURNS, SHIPMENTS
from qc_site.field.serials import serial_key
from tests.factories import days_ago, make_lot, make_motor_type, make_return, make_shipment


@pytest.fixture
def shipment(db):
    make_motor_type()
    make_lot()
    return make_shipment(serial_from="S001", serial_to="S100")


def refusal(action, *args, **values):
    with pytest.raises(InputError) as caught:
        action(*args, **values)
    (problem,) = caught.value.problems
    return f"{problem.column}: {problem.cause}"


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"failed_on": days_ago(401)}, "failed_on: the failure on .* is before the shipment"),
        ({"failed_on": days_ago(-1)}, "failed_on: .* in the future"),
        ({"failed_on": date(26, 1, 1)}, "failed_on: .* write the year in full"),
        ({"lot": "L9"}, "lot: there is no lot L9"),
        ({"serial": "S101"}, "serial: unknown serial"),
        ({"serial": "S101", "lot": "L1"}, "serial: unknown serial"),
        ({"lot": ""}, "serial: give the serial, the motor type or the lot"),
        ({"shipped_on": days_ago(399)}, "shipped_on: no shipment"),
        ({"last_good_on": days_ago(99)}, "last_good_on: .* after the failure"),
        ({"last_good_on": days_ago(401)}, "last_good_on: .* before the shipment"),
        ({"reported_on": days_ago(101)}, "reported_on: .* before the failure"),
        ({"cost": -1}, "cost: "),
        ({"operating_hours": float("nan")}, "operating_hours: nan is not a finite"),
        ({"note": "a\0b"}, "note: .* not text"),
    ],
)
def test_an_impossible_return_is_refused_with_its_cause(shipment, values, cause):
    with pytest.raises(InputError, match=cause):
        make_return(**values)
    assert not Return.objects.exists()


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"quantity": 901}, "more shipped than made"),
        ({"quantity": 0}, "quantity"),
        ({"quantity": 1.5}, "not a whole number"),
        ({"shipped_on": days_ago(-1)}, "in the future"),
        ({"shipped_on": date(2019, 12, 31)}, "before lot L1 was made"),
        ({"observed_until": days_ago(401)}, "before the shipment"),
        ({"serial_from": "S100", "serial_to": "S199"}, "overlap S001 to S100"),
        ({"serial_from": "S201", "serial_to": "S299"}, "are 99 motors"),
        ({"serial_from": "S300", "serial_to": "S201"}, "backwards"),
        ({"serial_from": "S201", "serial_to": "T300"}, "differ in more than"),
        ({"serial_from": "S201"}, "first and a last"),
    ],
)
def test_an_impossible_shipment_is_refused_with_its_cause(shipment, values, cause):
    with pytest.raises(InputError, match=cause):
        make_shipment(**values)


def test_an_rma_is_stored_once_in_any_letter_case(shipment):
    make_return(rma="Rückgabe-1")
    assert "already stored" in refusal(make_return, rma="RÜCKGABE-1")


def test_a_batch_lists_every_fault_and_stores_nothing(shipment):
    rows = [{"rma": "A", "serial": "S001"}, {"rma": "A", "serial": "S1"}, {"rma": "B", "serial": "X"}]
    with pytest.raises(InputError) as caught:
        write(RETURNS, [Entry({**row, "failed_on": days_ago(1)}, line=line) for line, row in enumerate(rows, 2)])
    assert [(problem.line, problem.column) for problem in caught.value.problems] == [(3, "rma"), (4, "serial")]
    assert not Return.objects.exists()


def test_a_serial_finds_its_shipment_whatever_its_case_and_zeros(shipment):
    record = make_return(serial="s7")
    assert (record.shipment, record.lot.code) == (shipment, "L1")
    assert serial_key("000123") == serial_key("123") != serial_key("1230")


def test_a_serial_used_by_two_motor_types_needs_its_lot(shipment):
    make_motor_type("M2")
    other = make_lot("L2", "M2")
    make_shipment("L2", serial_from="S001", serial_to="S100")
    assert "name the lot" in refusal(make_return, serial="S005")
    assert make_return(serial="S005", lot="L2").shipment.lot == other
    assert "overlap" in refusal(update, LOTS, other, {"motor_type": "M1"})


def test_returns_cannot_outnumber_what_had_been_shipped_by_their_date(shipment):
    make_lot("L2")
    make_shipment("L2", quantity=2, shipped_on=days_ago(300))
    make_shipment("L2", quantity=50, shipped_on=days_ago(50))
    make_return(lot="L2")
    make_return(lot="L2", shipped_on=days_ago(300), failed_on=days_ago(10))
    assert "more returns than motors shipped" in refusal(make_return, lot="L2")
    assert make_return(lot="L2", failed_on=days_ago(10)).pk


def test_one_motor_may_come_back_twice(shipment):
    make_shipment(quantity=1, serial_from="T1")
    make_return(serial="T1")
    assert make_return(serial="T001", failed_on=days_ago(5)).pk
    assert "more returns" in refusal(make_return, shipment=Return.objects.first().shipment)


def test_correcting_a_serial_moves_the_return_to_its_lot(shipment):
    make_lot("L2")
    other = make_shipment("L2", serial_from="S101", serial_to="S200", shipped_on=days_ago(200))
    record = update(RETURNS, make_return(serial="S001"), {"serial": "S101"})
    assert (record.shipment, record.lot.code) == (other, "L2")


def test_an_edit_cannot_pull_the_ground_from_under_stored_records(shipment):
    make_return(serial="S050")
    assert "had not been shipped" in refusal(update, SHIPMENTS, shipment, {"shipped_on": days_ago(99)})
    assert "had not been shipped" in refusal(update, SHIPMENTS, shipment, {"serial_from": "S101", "serial_to": "S200"})
    assert "more shipped than made" in refusal(update, LOTS, shipment.lot, {"quantity": 99})
    assert "after its first shipment" in refusal(update, LOTS, shipment.lot, {"produced_on": days_ago(1)})
    assert "it has 1" in refusal(delete, LOTS, shipment.lot)


def test_a_shipment_that_a_lot_only_return_needs_cannot_be_deleted(shipment):
    make_return()
    assert "had not been shipped" in refusal(delete, SHIPMENTS, shipment)

import pytest

from qc_site.core.write import Entry, write
from qc_site.field.records import RETURNS
from tests.factories import days_ago, make_lot, make_motor_type, make_shipment


@pytest.fixture
def add_returns(db):
    """Of the first serials of a lot that was shipped 400 days ago, at ages spread from 20 to 300 days."""

    def add(lot, number, *, first=1, delay=10, hours_a_day=None, **values):
        rows = []
        for n in range(number):
            age, serial = 20 + 280 * n // max(number - 1, 1), f"{lot}-{first + n}"
            dates = {"failed_on": days_ago(400 - age), "reported_on": days_ago(400 - age - delay)}
            hours = {"operating_hours": hours_a_day * age} if hours_a_day else {}
            rows.append(Entry({"rma": serial, "serial": serial, **dates, **hours, **values}))
        return write(RETURNS, rows)

    return add


@pytest.fixture
def motor_type(db):
    """Lots A, B and C of 1,000 motors each, with no return yet."""
    made = make_motor_type()
    for lot in "ABC":
        make_lot(lot, wire_batch=f"W-{lot}")
        make_shipment(lot, quantity=1000, serial_from=f"{lot}-1", serial_to=f"{lot}-1000")
    return made

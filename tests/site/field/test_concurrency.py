from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.db import connection

from qc_plugins import InputError
from qc_site.field.models import Return, Shipment
from tests.factories import make_lot, make_motor_type, make_return, make_shipment

WRITERS = 10


def accepted(action):
    start = Barrier(WRITERS)

    def attempt(_):
        start.wait()
        try:
            return bool(action())
        except InputError:
            return False
        finally:
            connection.close()

    with ThreadPoolExecutor(WRITERS) as pool:
        return sum(pool.map(attempt, range(WRITERS)))


@pytest.fixture(autouse=True)
def lot(transactional_db):
    make_motor_type()
    return make_lot(quantity=10)


def test_racing_shipments_do_not_exceed_the_lot():
    assert accepted(lambda: make_shipment(quantity=3)) == Shipment.objects.count() == 3


def test_racing_returns_do_not_exceed_the_shipment():
    make_shipment(quantity=4)
    assert accepted(make_return) == Return.objects.count() == 4


def test_a_raced_rma_is_stored_once():
    make_shipment(quantity=10)
    assert accepted(lambda: make_return(rma="SAME")) == Return.objects.count() == 1

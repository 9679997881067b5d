import pytest

from qc_site.alerts.raising import raise_alert
from qc_site.catalog.models import Lot
from qc_site.catalog.records import LOTS
from qc_site.core.write import update
from tests.factories import make_fleet, make_shipment


@pytest.fixture
def alert(db):
    make_fleet()
    make_shipment(customer="Fan <b>works</b>", quantity=30)
    lot = update(LOTS, Lot.objects.get(), {"wire_batch": "W7"})
    return raise_alert("test", "L1", "Lot L1 is poor", "8 against 2.", facts={"Ratio": 4.0}, lot=lot, wire_batch="w7")

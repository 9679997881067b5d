import pytest

from qc_plugins import default_registry
from qc_site.analysis.sources import SOURCES
from qc_site.design.life_curves import gives_a_life
from tests.factories import days_ago, make_lot, make_motor_type, make_return, make_shipment

METHOD = default_registry().get("repeat-failures")


def values(**parameters):
    loaded = SOURCES["field"].read(METHOD, {"motor_type": "M1", **parameters})
    result = METHOD.analyze(loaded.settings_for(METHOD, {}), loaded.table)
    assert not gives_a_life(result)
    return result["values"]


def test_stored_returns_give_every_failure_under_warranty(db):
    make_motor_type(warranty_months=12)
    make_lot()
    make_shipment(serial_from="S01", serial_to="S10", quantity=10, shipped_on=days_ago(500))
    for serial, age, more in [
        ("S01", 50, {"mode": "bearing", "outcome": "repaired"}),
        ("S02", 100, {"mode": "winding", "outcome": "scrapped"}),
        ("S01", 150, {"mode": "winding"}),
        ("S03", 160, {"claim": "rejected"}),
        ("S01", 300, {"mode": "bearing"}),
        ("S01", 450, {"mode": "bearing"}),  # after the warranty
    ]:
        make_return(serial=serial, failed_on=days_ago(500 - age), **more)
    make_return(failed_on=days_ago(300), quantity=2, mode="winding")

    found = values()
    assert [found[name] for name in ("units", "failures", "failed_units", "repeating_units")] == [10, 6, 4, 1]
    assert found["mean_failures"] == pytest.approx(2 / 10 + 4 / 9)
    assert values(mode="bearing")["mean_failures"] == pytest.approx(1 / 10 + 1 / 9)
    assert values(as_of=days_ago(340))["failures"] == 3
    assert not SOURCES["field-hours"].suits(METHOD)

import pytest

from qc_plugins import default_registry
from qc_site.analysis.inputs import gather
from qc_site.analysis.queue import run_pending, submit
from qc_site.field.life import Selection, load_fleet
from qc_site.field.sources import FIELD
from tests.factories import claim, days_ago, make_lot, make_motor_type, ship


@pytest.fixture
def kind(db):
    kind = make_motor_type()
    make_lot(extra={"Production line": "North", "Count": "old"})
    ship(400, lot="L1", serial="A1 to A100", customer="Acme")
    ship(400, lot="L1", serial="B1 to B50", customer="Acme", extra={"Production line": "South"})
    ship(400, serial="C1 to C30", customer="Bolt", extra={"Production line": "SOUTH", "Count": "new"})
    for number, serial in enumerate(["A1", "A2", "B1", "B2", "B3", "C1"]):
        claim(40 * number + 10, serial=serial)
    return kind


def table_by(name):
    return gather(default_registry().get("weibull"), {}, source=FIELD, parameters={"motor_type": "M1"}, by=name).table


def sizes(name, column):
    groups = table_by(name).groups(column)
    return {key: (rows["count"].sum(), rows["count"][rows["status"] == "failed"].sum()) for key, rows in groups}


def test_a_shipment_s_value_outranks_its_lot_s(kind):
    assert sizes("production_line", "Production line") == {"North": (100, 2), "South": (80, 4)}
    assert sizes("customer", "customer") == {"Acme": (150, 5), "Bolt": (30, 1)}
    assert "Production line" not in table_by("lot")
    assert "Production line" not in load_fleet(Selection(kind, days_ago(0))).table()


def test_a_kept_name_never_shadows_a_column_of_life_data(kind):
    assert table_by("Count")["count"].sum() == 180
    assert sizes("kept count", "kept Count") == {"old": (150, 5), "new": (30, 1)}


def test_groups_are_compared_with_a_warning_for_returns_that_name_none(kind, client_as):
    assert '<option value="Production line">' in client_as("quality").get("/methods/compare-groups/").text
    claim(20, motor_type="M1", quantity=2)
    run = submit("compare-groups", {"column": "production line"}, source=FIELD, parameters={"motor_type": "M1"})
    run_pending()
    run.refresh_from_db()
    assert "South" in run.summary
    assert any(text.startswith("2 of 8 returns do not tell") for text in run.result["warnings"])

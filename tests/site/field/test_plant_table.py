import numpy as np
import pytest

from qc_plugins import Refusal
from qc_site.catalog.records import DESIGN_CHANGES
from qc_site.core.write import create
from qc_site.field.life.plant import plant_table
from qc_site.field.records import SHIPMENTS
from qc_site.field.sources import plant_types
from tests.factories import days_ago, make_motor_type, make_return


def test_the_plant_table_holds_each_types_terms_dates_and_costs(db):
    make_motor_type("A", family="Pumps", stock_days=61)
    make_motor_type("B", family="PUMPS", warranty_months=12)
    make_motor_type("Never shipped")
    for kind, days, serials in (("A", 300, "A1 to A10"), ("A", 100, "A11 to A30"), ("B", 400, "B1 to B5")):
        create(SHIPMENTS, {"motor_type": kind, "shipped_on": days_ago(days), "serial": serials, "customer": "C"})
    create(DESIGN_CHANGES, {"motor_type": "A", "changed_on": days_ago(100), "description": "new bearing"})
    make_return(serial="A1", failed_on=days_ago(200), reported_on=days_ago(190), cost=80)
    table = plant_table(plant_types(), days_ago(0))
    days = [
        np.nan_to_num(table[name] * 30.4375).round(2)
        for name in ("time", "current_age", "warranty_age", "report_delay", "stock_time")
    ]
    assert set(
        zip(table["motor_type"], table["count"], *days, np.nan_to_num(table["cost"]), table["design"], strict=True)
    ) == {
        ("A", 1, 100, 300, 730.5, 10, 61, 80, 0),
        ("A", 9, 300, 300, 730.5, 0, 61, 0, 0),
        ("A", 20, 100, 100, 730.5, 0, 61, 0, 1),
        ("B", 5, 365.25, 400, 365.25, 0, 0, 0, 0),
    }
    assert (set(table["family"]), set(table["customer"])) == ({"Pumps"}, {"C"})
    assert set(plant_table(plant_types("pumps"), days_ago(195))["status"]) == {"suspended"}
    with pytest.raises(Refusal, match="family Fans"):
        plant_types("Fans")

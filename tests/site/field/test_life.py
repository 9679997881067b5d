import numpy as np
import pytest

from qc_plugins import Refusal, default_registry
from qc_site.analysis.queue import run_pending
from qc_site.analysis.standing import current
from qc_site.catalog.records import MOTOR_TYPES
from qc_site.core.write import delete, update
from qc_site.field.life import Selection, load_fleet
from qc_site.field.records import RETURNS
from qc_site.field.sources import FIELD
from tests.factories import days_ago, life_rows, make_fleet, make_lot, make_motor_type, make_return, make_shipment


@pytest.fixture
def motor_type(db):
    made = make_motor_type(warranty_months=12)
    make_lot()
    return made


def test_survivors_are_shipped_less_returned_and_stop_at_the_warranty(motor_type):
    make_shipment(shipped_on=days_ago(500), serial_from="A1", serial_to="A100")
    make_shipment(shipped_on=days_ago(100), serial_from="B1", serial_to="B100")
    make_return(serial="A1", failed_on=days_ago(135))
    make_return(serial="A2", failed_on=days_ago(134))  # day 366: past the warranty
    make_return(serial="B1", failed_on=days_ago(100))  # on the day of shipment
    make_return(serial="B2", failed_on=days_ago(40), last_good_on=days_ago(70))
    make_return(serial="B3", failed_on=days_ago(40), state="no-fault-found")
    make_return(serial="B2", failed_on=days_ago(10))  # its second visit
    assert life_rows(motor_type) == {
        ("failed", 365, 1),
        ("failed", 0, 1, 1),
        ("failed", 30, 60, 1),
        ("suspended", 365.25, 99),
        ("suspended", 100, 98),
    }


def test_as_of_a_past_day_later_records_do_not_exist(motor_type):
    make_shipment(shipped_on=days_ago(200))
    make_shipment(shipped_on=days_ago(20))
    make_return(failed_on=days_ago(150), reported_on=days_ago(10))
    make_return(failed_on=days_ago(50))
    assert life_rows(motor_type, as_of=100) == {("failed", 50, 1), ("suspended", 100, 99)}
    assert life_rows(motor_type, as_of=100, reported_only=True) == {("suspended", 100, 100)}
    with pytest.raises(Refusal, match="nothing of M1 had been shipped"):
        life_rows(motor_type, as_of=201)


def test_a_survey_takes_the_place_of_the_warranty(motor_type):
    make_shipment(shipped_on=days_ago(1000), observed_until=days_ago(100))
    make_return(failed_on=days_ago(200))
    make_return(failed_on=days_ago(50))
    assert life_rows(motor_type) == {("failed", 800, 1), ("suspended", 900, 99)}


def test_other_modes_are_suspensions_that_are_no_longer_at_risk(motor_type):
    make_shipment(shipped_on=days_ago(300))
    for days, mode in ((250, "bearing"), (220, "bearing"), (200, "other")):
        make_return(failed_on=days_ago(days), mode=mode)
    assert ("suspended", 100, 1) in life_rows(motor_type, mode="Bearing")
    method = default_registry().get("warranty-forecast")
    loaded = FIELD.read(method, {"motor_type": "m1", "mode": "bearing"})
    assert method.analyze(loaded.settings_for(method, {}), loaded.table)["values"]["units_at_risk"] == 97


@pytest.mark.parametrize("seed", range(5))
def test_every_shipped_motor_stands_in_the_table_once(motor_type, seed):
    random = np.random.default_rng(seed)
    shipments = [make_shipment(shipped_on=days_ago(int(d)), quantity=12) for d in random.integers(300, 700, 3)]
    for _ in range(12):
        origin = {"shipped_on": shipments[0].shipped_on} if random.random() < 0.5 else {}
        make_return(failed_on=days_ago(int(random.integers(0, 300))), **origin)
    assert load_fleet(Selection(motor_type, days_ago(0))).table()["count"].sum() == 36


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"motor_type": "M2"}, "there is no motor type M2"),
        ({"motor_type": "M1", "as_of": "2999-01-01"}, "in the future"),
        ({"motor_type": "M1", "mode": "baering"}, "no return has the mode"),
    ],
)
def test_the_source_refuses_what_it_cannot_find(motor_type, parameters, cause):
    with pytest.raises(Refusal, match=cause):
        FIELD.read(default_registry().get("weibull"), parameters)


def test_every_kind_of_change_leads_to_a_fresh_fit_and_forecast(db):
    motor_type = make_fleet(failures=8)

    def failures():
        assert all(current(name, motor_type).outdated for name in ("field-fit", "field-forecast"))
        run_pending()
        (count,) = {current(name, motor_type).result["values"]["failures"] for name in ("field-fit", "field-forecast")}
        return count

    assert failures() == 8
    record = make_return(serial="S050")
    assert failures() == 9
    update(RETURNS, record, {"state": "no-fault-found"})
    assert failures() == 8
    delete(RETURNS, motor_type.lots.get().returns.get(serial="S001"))
    assert failures() == 7
    update(MOTOR_TYPES, motor_type, {"warranty_months": 6})  # 182 days: the failures at 95 and 142 remain
    assert failures() == 2

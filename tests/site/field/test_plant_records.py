"""Records as an ERP system keeps them: no lots, credit notes, one date, missing serials and changing warranties."""

from datetime import date

import numpy as np
import pytest

from qc_plugins import InputError, default_registry
from qc_site.catalog.records import LOTS, MOTOR_TYPES
from qc_site.core.changes import Author
from qc_site.core.write import Entry, create, delete, update, write
from qc_site.field.ages import warranty_end
from qc_site.field.life import Selection, load_fleet
from qc_site.field.models import Customer, Return
from qc_site.field.records import RETURNS, SHIPMENTS
from qc_site.field.sources import FIELD
from tests.factories import claim, days_ago, life_rows, make_lot, make_motor_type, ship

IMPORT = Author(via="import")


@pytest.fixture
def kind(db):
    return make_motor_type(warranty_months=24)


def analyze(slug, **settings):
    method = default_registry().get(slug)
    loaded = FIELD.read(method, {"motor_type": "M1"})
    return method.analyze(loaded.settings_for(method, settings), loaded.table)


def test_without_lots_months_of_shipment_are_compared(kind):
    for day in (date(2025, 1, 5), date(2025, 1, 25), date(2025, 3, 1)):
        create(SHIPMENTS, {"motor_type": "M1", "shipped_on": day, "quantity": 10})
    table = load_fleet(Selection(kind, date(2025, 6, 1))).table()
    assert {lot: rows["count"].sum() for lot, rows in table.groups("lot")} == {
        "shipped in 2025-01": 20,
        "shipped in 2025-03": 10,
    }
    assert not kind.lots.exists()


def test_a_list_of_serials_counts_itself_and_each_finds_it(kind):
    line = ship(100, serial="0001/25 to 0100/25, X7, FADE")
    assert line.quantity == 102
    assert {claim(10, serial=serial).shipment for serial in ("0042/25", "42/25", "x07", "fade")} == {line}
    with pytest.raises(InputError, match="unknown serial"):
        claim(10, serial="0101/25")
    with pytest.raises(InputError, match="overlap"):
        ship(100, serial="0050/25")


def test_a_delivery_note_has_many_lines_and_a_return_finds_its_own(kind):
    make_motor_type("M2")
    lines = [ship(100, shipment="DN1", serial=f"{letter}1 to {letter}5") for letter in "AB"]
    other = ship(100, shipment="DN1", motor_type="M2", quantity=3)
    assert claim(10, shipment="dn1", serial="A2").shipment == lines[0]
    assert claim(10, shipment="DN1", motor_type="M2").shipment == other
    vague = claim(10, shipment="DN1", motor_type="M1")
    assert (vague.shipment, vague.shipped_on) == (None, days_ago(100))
    with pytest.raises(InputError, match="several motor types"):
        claim(10, shipment="DN1")
    with pytest.raises(InputError, match="already stored"):
        ship(100, shipment="DN1", motor_type="M2", quantity=3)


def test_stock_taken_back_leaves_the_fleet_from_that_day(kind):
    first = ship(300, quantity=50, customer="A")
    ship(200, quantity=50, customer="B")
    ship(100, quantity=-20, customer="a")
    assert life_rows(kind) == {("suspended", 300, 30), ("suspended", 200, 50)}
    assert life_rows(kind, as_of=150) == {("suspended", 150, 50), ("suspended", 50, 50)}
    with pytest.raises(InputError, match=r"51 are taken back .* only 50"):
        ship(250, quantity=-51)
    update(SHIPMENTS, first, {"quantity": 5})
    with pytest.raises(InputError, match="taken back"):
        delete(SHIPMENTS, kind.shipments.get(customer="B"))


def test_a_credit_note_for_a_failed_motor_removes_no_other(kind):
    ship(300, serial="S1 to S10")
    ship(200, serial="S1, S2", quantity=-2)
    claim(210, serial="S1")
    assert life_rows(kind) == {("failed", 90, 1), ("suspended", 300, 8)}
    with pytest.raises(InputError, match="not out with a customer"):
        ship(100, serial="S2", quantity=-1)


def test_a_returned_motor_is_sold_again_with_a_new_age(kind):
    ship(300, serial="S1 to S10")
    with pytest.raises(InputError, match="no return or credit note between"):
        ship(100, serial="S1")
    claim(250, serial="S1")
    claim(240, serial="S2", state="no-fault-found")
    again = ship(100, serial="S1, S2")
    assert claim(70, serial="S1").shipment == again
    assert life_rows(kind) == {
        ("failed", 50, 1),
        ("failed", 30, 1),
        ("suspended", 200, 1),
        ("suspended", 100, 1),
        ("suspended", 300, 8),
    }
    assert analyze("warranty-forecast")["values"]["units_at_risk"] == 9


def test_a_file_may_sell_a_few_motors_again_but_not_restart_its_serials(kind):
    ship(300, serial="S1 to S100")

    def load(serials):
        return write(SHIPMENTS, [Entry({"motor_type": "M1", "shipped_on": days_ago(50), "serial": serials})], IMPORT)

    with pytest.raises(InputError, match="overlap"):
        load("S1 to S100")
    earlier, later = claim(200, serial="S5"), claim(10, serial="S6")
    (again,) = load("S5, S6")
    assert [Return.objects.get(pk=one.pk).shipment == again for one in (earlier, later)] == [False, True]


def test_a_claim_waits_for_its_delivery(kind):
    ship(300, quantity=5)
    waiting, early = claim(10, motor_type="M1", serial="S3"), claim(200, motor_type="M1", serial="S4")
    line = ship(100, serial="S1 to S5")
    assert [Return.objects.get(pk=one.pk).shipment for one in (waiting, early)] == [line, None]


def test_a_line_counts_its_quantity_and_an_rma_covers_several_serials(kind):
    ship(300, serial="S1 to S10")
    claim(100, "R1", serial="S1", cost=100)
    claim(100, "R1", serial="S2", cost=100)
    claim(200, "R2", motor_type="M1", quantity=5, cost=500)
    assert life_rows(kind) == {("failed", 200, 2), ("failed", 100, 5), ("suspended", 300, 3)}
    assert analyze("warranty-forecast")["values"]["unit_cost"] == 100
    for values, cause in (
        ({"rma": "r1", "serial": "s01"}, "already stored"),
        ({"serial": "S3", "quantity": 2}, "one serial is not 2"),
        ({"motor_type": "M1", "quantity": 4}, "more returns than motors shipped"),
        ({"serial": "S3", "received_on": None}, "give the day"),
    ):
        with pytest.raises(InputError, match=cause):
            claim(50, **values)


def test_a_customer_narrows_down_the_shipment(kind):
    ship(300, quantity=1000, customer="Large")
    ship(100, quantity=5, customer="Small")
    claim(50, motor_type="M1", customer="SMALL")
    assert life_rows(kind) == {("failed", 50, 1), ("suspended", 100, 4), ("suspended", 300, 1000)}
    assert sorted(Customer.objects.values_list("code", flat=True)) == ["Large", "Small"]


def test_claims_without_a_shipment_share_out_by_motors_and_widen_the_bounds(kind):
    ship(600, quantity=3000)
    ship(500, quantity=1000)
    ship(5, quantity=1000)
    for days in range(10, 410, 10):
        claim(days, motor_type="M1")
    failed = [cohort.failed for cohort in load_fleet(Selection(kind, days_ago(0))).cohorts]
    assert failed == [pytest.approx(30, abs=3), pytest.approx(10, abs=3), 0]
    honest, naive = analyze("weibull"), analyze("weibull", shape_uncertainty=0)
    assert honest["values"] == naive["values"]
    assert np.ptp(honest["bounds"]["shape"]) > np.ptp(naive["bounds"]["shape"])
    assert any("40 of 40 returns" in warning for warning in honest["warnings"])


def test_a_claim_without_a_day_of_failure_may_arrive_a_little_late(kind):
    ship(900, serial="S1 to S10")
    claim(900 - 750, serial="S1")
    claim(900 - 800, serial="S2")
    claim(900 - 750, serial="S3", failed_on=days_ago(900 - 745))
    assert life_rows(kind) == {("failed", 730.5, 1), ("suspended", 730.5, 9)}


@pytest.mark.parametrize(
    ("start", "months", "end"),
    [("2024-03-01", 18, "2025-09-01"), ("2023-08-31", 6, "2024-02-29"), ("2024-02-29", 12, "2025-02-28")],
)
def test_months_are_calendar_months(start, months, end):
    assert str(warranty_end(date.fromisoformat(start), months)) == end


def test_each_shipment_may_have_its_own_warranty(kind):
    ship(500, serial="A1 to A100", warranty_months=12)
    ship(500, serial="B1 to B100")
    for serial, days in (("A1", 400), ("A2", 100), ("B1", 100), ("B2", 300)):
        claim(days, serial=serial, failed_on=days_ago(days))
    assert life_rows(kind) == {
        *(("failed", age, 1) for age in (100, 200, 400)),
        ("suspended", 365.25, 99),
        ("suspended", 500, 98),
    }
    assert analyze("warranty-forecast")["values"]["units_at_risk"] == 98


def test_a_form_asks_from_which_day_a_new_warranty_applies(kind):
    ship(500, quantity=10)
    ship(400, quantity=20)
    with pytest.raises(InputError, match="from which day"):
        update(MOTOR_TYPES, kind, {"warranty_months": 12}, Author(via="form"))
    kind = update(MOTOR_TYPES, kind, {"warranty_months": 12, "new_terms_from": days_ago(400)}, Author(via="form"))
    ship(450, quantity=30)
    assert life_rows(kind) == {("suspended", 500, 10), ("suspended", 450, 30), ("suspended", 365.25, 20)}
    kind = update(MOTOR_TYPES, kind, {"warranty_months": 6, "new_terms_from": days_ago(500)})
    assert life_rows(kind) == {("suspended", 182.625, 60)}


def test_ages_and_warranty_run_from_commissioning_up_to_the_cap(db):
    kind = make_motor_type(warranty_months=12, warranty_from="commissioning", warranty_cap_months=18, stock_days=100)
    day = date(2024, 1, 1)
    create(SHIPMENTS, {"motor_type": "M1", "shipped_on": day, "serial": "S1 to S10"})
    create(SHIPMENTS, {"motor_type": "M1", "shipped_on": date(2025, 11, 1), "quantity": 7})
    for serial, commissioned, failed in (
        ("S1", "2024-12-01", "2025-07-01"),  # the last day under the cap
        ("S2", "2024-12-01", "2025-07-02"),
        ("S3", None, "2024-04-20"),  # ten days after the usual time in stock
        ("S4", None, "2024-02-01"),
    ):
        create(RETURNS, {"rma": serial, "serial": serial, "commissioned_on": commissioned, "failed_on": failed})
    assert life_rows(kind, as_of=(days_ago(0) - date(2025, 12, 1)).days) == {
        ("failed", 212, 1),
        ("suspended", 213.0625, 1),
        ("failed", 10, 1),
        ("failed", 0, 31, 1),
        ("suspended", 365.25, 6),
        ("suspended", 0, 7),
    }


def test_returns_follow_their_shipment_into_a_lot_and_the_lot_into_another_type(kind):
    line = ship(100, serial="S1 to S10")
    record, lot = claim(10, serial="S1"), make_lot()
    update(SHIPMENTS, line, {"lot": "L1"})
    update(LOTS, lot, {"motor_type": make_motor_type("M2")})
    record.refresh_from_db()
    assert (record.lot, record.motor_type.code, record.shipment.motor_type.code) == (lot, "M2", "M2")
    assert record.history.count() == 3

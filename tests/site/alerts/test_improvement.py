import pytest

from qc_site.alerts import handling
from qc_site.alerts.improvement import improvement
from qc_site.alerts.raising import raise_alert
from qc_site.core.changes import Author
from tests.factories import days_ago, make_lot, make_motor_type, make_return, make_shipment


def lot(code, days, age=50, **failures):
    made = make_lot(code, produced_on=days_ago(days + 10))
    make_shipment(code, shipped_on=days_ago(days), quantity=1000)
    for mode, motors in failures.items():
        make_return(lot=code, failed_on=days_ago(days - age), mode=mode.strip("_"), quantity=motors)
    return made


def corrected(poor):
    alert = raise_alert("test", "1", "Poor", "", lot=poor, facts={"Failure mode": "bearing"})
    return improvement(handling.change(alert, {"corrective_action": "grease", "corrected_on": days_ago(120)}, Author()))


@pytest.mark.parametrize(
    ("age", "later", "verdict"),
    [
        (50, {"other": 1}, "better"),
        (300, {"other": 1}, "too early to say"),  # an age that the later lots have not reached
        (50, {"_": 20}, "too early to say"),  # not yet diagnosed
        (50, {"bearing": 20}, "back to normal"),  # a tenth of the picked lot's, which proves nothing
        (50, {"bearing": 90}, "worse"),
    ],
)
def test_later_lots_are_judged_against_those_that_were_not_picked(db, age, later, verdict):
    make_motor_type()
    poor = lot("P", 400, age, bearing=200)
    for number in range(4):
        lot(f"E{number}", 400, age, bearing=20)
        lot(f"N{number}", 100, **later)
    found = corrected(poor)
    assert (found.verdict, found.lots, found.picked) == (verdict, 4, pytest.approx(10, rel=0.01))
    if "bearing" in later:
        assert (found.comparison.observed, found.comparison.expected) == (4 * later["bearing"], pytest.approx(80))


def test_the_picked_lot_alone_is_no_yardstick(db):
    make_motor_type()
    poor = lot("P", 400, bearing=200)
    lot("N", 100)
    assert corrected(poor).verdict == "cannot be told"

import numpy as np
import pytest

from qc_site.alerts import handling
from qc_site.alerts.improvement import compare, improvement
from qc_site.alerts.raising import raise_alert
from qc_site.core.changes import Author
from tests.factories import days_ago, make_lot, make_motor_type, make_return, make_shipment


def test_no_failures_prove_little_and_many_prove_sameness():
    assert compare("", np.array([[100.0], [0]]), np.array([[100.0], [2]])).verdict == "too early to say"
    assert compare("", np.array([[2000.0], [3]]), np.array([[1000.0], [17]])).verdict == "better"
    assert compare("", np.array([[9000.0], [200]]), np.array([[9000.0], [205]])).verdict == "about the same"
    assert compare("", np.array([[100.0], [9]]), np.array([[100.0], [0]])).verdict == "worse"


@pytest.mark.parametrize(("age", "verdict"), [(300, "too early to say"), (50, "better")])
def test_a_young_lot_gets_no_credit_for_ages_it_has_not_reached(users, age, verdict):
    make_motor_type()
    poor = make_lot()
    make_shipment()
    make_lot("L2", produced_on=days_ago(110))
    make_shipment("L2", shipped_on=days_ago(100), quantity=200)
    for _ in range(12):
        make_return(failed_on=days_ago(400 - age), mode="bearing")
    make_return(lot="L2", failed_on=days_ago(90), mode="other")
    alert = raise_alert("test", "1", "Poor", "", lot=poor, facts={"Failure mode": "bearing"})
    action = {"corrective_action": "new grease", "corrected_on": days_ago(120)}
    (found,) = improvement(handling.change(alert, action, Author(users["quality"]))).comparisons
    assert (found.verdict, found.observed) == (verdict, 0)
    assert found.expected == pytest.approx(12 / 100 * 199 if age == 50 else 0)

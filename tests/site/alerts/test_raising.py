from datetime import date

import numpy as np

from qc_site.alerts.models import Alert
from qc_site.alerts.raising import raise_alert
from tests.factories import make_lot, make_motor_type


def test_a_finding_makes_one_alert_and_later_only_updates_its_evidence(db):
    motor_type, lot = make_motor_type(), make_lot()
    first = raise_alert("lot-watch", "L1", "Lot L1 is poor", "9 against 3.", lot=lot)
    Alert.objects.update(state="closed")
    facts = {"Returns": np.int64(12), "Ratio": np.float64("inf"), "As of": date(2024, 5, 1)}
    again = raise_alert("lot-watch", "L1", "Lot L1 is poor", "12 against 3.", facts=facts)

    assert (again.pk, again.state, again.evidence) == (first.pk, "closed", "12 against 3.")
    assert list(again.facts.items()) == [("Returns", 12), ("Ratio", None), ("As of", "2024-05-01")]
    assert (again.lot, again.motor_type, again.history.count()) == (lot, motor_type, 1)

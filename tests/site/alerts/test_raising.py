from datetime import date

import numpy as np

from qc_site.alerts.models import Alert
from qc_site.alerts.raising import raise_alert
from qc_site.alerts.signals import alert_raised
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.queue import run_pending
from qc_site.core.write import Entry, write
from qc_site.field.records import RETURNS
from tests.factories import make_lot, make_motor_type, make_return, make_shipment


def test_a_finding_makes_one_alert_and_later_only_updates_its_evidence(db):
    motor_type, lot = make_motor_type(), make_lot()
    first = raise_alert("lot-watch", "L1", "Lot L1 is poor", "9 against 3.", lot=lot)
    Alert.objects.update(state="closed")
    facts = {"Returns": np.int64(12), "Ratio": np.float64("inf"), "As of": date(2024, 5, 1)}
    again = raise_alert("lot-watch", "L1", "Lot L1 is poor", "12 against 3.", facts=facts)

    assert (again.pk, again.state, again.evidence) == (first.pk, "closed", "12 against 3.")
    assert list(again.facts.items()) == [("Returns", 12), ("Ratio", None), ("As of", "2024-05-01")]
    assert (again.lot, again.motor_type, again.history.count()) == (lot, motor_type, 1)


def test_a_new_alert_is_signalled_once_and_a_receiver_that_raises_undoes_only_its_own_writes(db):
    seen = []

    def faulty(alert, **_):
        seen.append(alert.evidence)
        Alert.objects.update(title="spoilt")
        raise KeyError

    alert_raised.connect(faulty)
    try:
        for evidence in ("first", "second"):
            raise_alert("test", "1", "A finding", evidence)
            assert Alert.objects.get().title == "A finding"
    finally:
        alert_raised.disconnect(faulty)
    assert seen == ["first"]


def test_an_alert_says_so_once_the_watch_no_longer_finds_it(client_as, api_as):
    make_motor_type()
    for lot in ("L1", "L2", "L3"):
        make_lot(lot)
        make_shipment(lot, quantity=1000)
    returns = [make_return() for _ in range(20)]
    make_return(lot="L2")

    def watch():
        AnalysisRun.objects.filter(state="waiting").exclude(standing="lot-watch").delete()
        run_pending()
        (listed,) = api_as("service").get("/api/v1/alerts/").json()["results"]
        pages = (client_as("service").get(path).text for path in ("/dashboard/", f"/alerts/{listed['id']}/"))
        return [listed["lapsed"], *("no longer finds this" in page for page in pages)]

    assert watch() == [False] * 3
    older = Alert.objects.get().run
    make_return()
    assert watch() == [False] * 3
    alert = Alert.objects.get()
    assert raise_alert(alert.kind, alert.key, "Late", "From a slow run", run=older).evidence == alert.evidence
    write(RETURNS, [Entry({"state": "no-fault-found"}, record.pk) for record in returns])
    assert watch() == [True] * 3

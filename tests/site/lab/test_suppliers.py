from datetime import date

from django.urls import reverse

from qc_site.alerts.models import Alert
from qc_site.analysis.queue import run_pending
from qc_site.core.write import update
from qc_site.lab import suppliers
from qc_site.lab.records import BATCHES, SPECIMEN_RECORDS
from tests.site.lab.factories import add_specimens, make_batch, with_weak


def delivery(month, weak, **values):
    batch = make_batch(f"W{month}", **{"supplier": "Acme", "received_on": date(2025, month, 1), **values})
    add_specimens(with_weak(weak), batch.code)
    return batch


def test_a_weak_batch_raises_one_alert_and_does_not_hide_the_next(db, client_as):
    batches = [delivery(month, weak) for month, weak in ((3, 30), (1, 5), (2, 6), (4, 8), (5, 28))]
    delivery(6, 40, wire="another wire")
    run_pending()
    add_specimens([1.5], "W3")
    run_pending()
    assert sorted(Alert.objects.filter(kind="weak-wire").values_list("wire_batch", flat=True)) == ["W3", "W5"]
    assert suppliers.alert_of(batches[0]).evidence.startswith("31 of 201 specimens (15.4%)")
    client = client_as("service")
    history = client.get(reverse("lab:supplier", args=[batches[0].pk])).context["history"]
    assert [row["weak"] for row in history["rows"]] == [28, 8, 31, 6, 5]
    assert history["usual_share"] == 19 / 600
    series = client.get(reverse("lab:suppliers")).context["series"]
    assert [(row["batches"], list(map(str, row["alerted"]))) for row in series] == [(5, ["W3", "W5"]), (1, [])]


def test_an_alert_follows_its_batchs_name_and_says_when_its_cause_has_gone(db):
    delivery(1, 5)
    batch = delivery(2, 40)
    suppliers.watch(batch)
    batch = update(BATCHES, batch, {"batch": "W2b"})
    assert suppliers.alert_of(batch).wire_batch == "W2b"
    update(SPECIMEN_RECORDS, batch.specimens.get(breakdown_kv_from=1), {"count": 4})
    suppliers.watch(batch)
    assert "no longer" in suppliers.alert_of(batch).title

from uuid import uuid4

import pytest

from qc_plugins import InputError, Refusal
from qc_site.acceptance.disposition import sign
from qc_site.acceptance.inspecting import Conflict, observe, start
from qc_site.core.changes import Author
from qc_site.core.write import delete, update
from qc_site.lab.records import SPECIMEN_RECORDS
from tests.factories import make_lot, make_motor_type
from tests.site.acceptance.factories import make_plan, post, status_of
from tests.site.lab.factories import add_specimens, make_batch

PLAN = {"good": 0.01, "bad": 0.2, "sample_size": 20, "allowed_failures": 1}
SOUND = {"breakdown_kv": 8, "count": 18}


@pytest.fixture
def inspection(users):
    make_plan(users["admin"], "Wire", "attribute-plan", PLAN, purpose="wire", limit_kv=2.5, wire="PETV")
    return start(make_batch(wire="petv"), users["quality"])[0]


@pytest.fixture
def count(inspection, users):
    return lambda **options: observe(inspection, users["quality"], str(uuid4()), **options)[0]


@pytest.mark.parametrize(
    ("rows", "failures", "unclear", "verdict"),
    [
        ([2.4, 2.5], 1, 0, "accept"),
        ([1, {"breakdown_kv_from": 2, "breakdown_kv_to": 2.5}], 2, 0, "reject"),
        ([1, {"breakdown_kv": 3, "status": "suspended"}], 1, 0, "accept"),
        ([1, {"breakdown_kv": 2, "status": "suspended"}], 1, 1, "continue"),
        ([1, {"breakdown_kv_from": 2, "breakdown_kv_to": 3}], 1, 1, "continue"),
        ([7, {"breakdown_kv_from": 2, "breakdown_kv_to": 3}], 0, 1, "accept"),
    ],
)
def test_a_batch_is_judged_by_its_share_below_the_voltage(
    inspection, count, client_as, rows, failures, unclear, verdict
):
    aged = {"breakdown_kv": 1, "hours": 500, "temperature_c": 150}
    add_specimens([SOUND, *rows, aged, {"breakdown_kv": 1, "excluded": True, "exclusion_reason": "Nicked"}])
    entry = count()
    assert (entry.values, entry.verdict) == ({"tested": 20, "failures": failures, "unclear": unclear}, verdict)
    assert entry.summary in client_as("quality").get(inspection.get_absolute_url()).text


def test_more_specimens_are_counted_in_place_of_the_first_count(inspection, count, api_as):
    with pytest.raises(Refusal, match="no unaged specimen"):
        count()
    add_specimens([SOUND])
    assert count().verdict == "continue"
    add_specimens([7, 9])
    stand, path = api_as("quality"), f"inspections/{inspection.pk}/observations"
    assert post(stand, path, key="typed", values={"tested": 2, "failures": 0}).status_code == 400
    first, retry = post(stand, path, key="k"), post(stand, path, key="k")
    assert (first.status_code, retry.status_code) == (201, 200)
    assert (retry.json()["values"]["tested"], retry.json()["verdict"]) == (20, "accept")


def test_a_counted_specimen_is_only_excluded_and_that_voids_the_count(inspection, count, users):
    _, weak, _ = add_specimens([SOUND, 1, 2])
    assert count().summary == "Reject: 2 failures in 20 units. 10% of the specimens broke down below 2.5 kV."
    add_specimens([8])
    with pytest.raises(Conflict, match="do not change it"):
        count()
    with pytest.raises(InputError, match="rests on this specimen"):
        update(SPECIMEN_RECORDS, weak, {"breakdown_kv": 9})
    with pytest.raises(InputError, match="rests on this specimen"):
        delete(SPECIMEN_RECORDS, weak, Author(reason="Typo"))
    update(SPECIMEN_RECORDS, weak, {"excluded": True, "exclusion_reason": "Nicked by the clamp"})
    with pytest.raises(Conflict, match="count the specimens again"):
        sign(inspection, users["quality"], "rejected")
    assert count(note="One was damaged").verdict == "accept"


def test_a_plan_for_one_wire_does_not_judge_another(inspection, users):
    with pytest.raises(InputError, match="no plan is in force"):
        start(make_batch("W2", wire="PEI"), users["quality"])


def test_whoever_signs_for_a_lot_is_told_of_its_rejected_wire(inspection, count, version, users, client_as):
    add_specimens([SOUND, 1, 2])
    count()
    sign(inspection, users["quality"], "rejected")
    of_lot, _ = start(make_lot("L2", wire_batch="w1"), users["quality"])
    client = client_as("quality")
    assert "Its wire, batch w1, was rejected" in client.get(of_lot.get_absolute_url()).text
    assert str(inspection) in client.get(f"/batches/{inspection.batch_id}/acceptance/").text
    assert client.get(f"{inspection.get_absolute_url()}certificate/").status_code == 200


def test_rejecting_a_batch_offers_to_hold_its_lots(inspection, count, users, client_as):
    make_motor_type()
    chosen, spared = (make_lot(code, wire_batch=inspection.batch.code) for code in ("L1", "L2"))
    other, client, path = make_lot("L3"), client_as("quality"), inspection.get_absolute_url()
    add_specimens([SOUND, 1, 1])
    count()
    assert "Hold these lots" not in client.get(path).text
    sign(inspection, users["quality"], "rejected")
    assert list(client.get(path).context["to_hold"]) == [chosen, spared]
    client.post(f"{path}hold-lots/", {"lots": [chosen.pk, other.pk]})
    assert [status_of(lot) for lot in (chosen, spared, other)] == ["held", "in-production", "in-production"]

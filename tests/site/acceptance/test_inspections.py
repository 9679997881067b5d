from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest
from django.core.exceptions import PermissionDenied
from django.db import connection

from qc_plugins import InputError
from qc_site.acceptance.disposition import sign
from qc_site.acceptance.inspecting import start
from qc_site.acceptance.models import Inspection, SignOff
from qc_site.catalog.records import LOTS
from qc_site.core.write import update
from tests.factories import make_lot
from tests.site.acceptance.factories import ACCEPTING, REJECTING, enter, make_plan, post


def send(api, inspection, key, tested, failures, **more):
    values = {"tested": tested, "failures": failures}
    return post(api, f"inspections/{inspection.pk}/observations", key=key, values=values, **more)


def totals(inspection):
    inspection.refresh_from_db()
    return inspection.result["values"]["tested"], inspection.result["values"]["failures"]


def test_a_test_stand_reaches_a_verdict_and_its_retries_count_once(version, api_as):
    stand = api_as("quality")
    first, again = post(stand, "inspections", lot="l1"), post(stand, "inspections", lot="L1", plan="surge")
    assert (first.status_code, again.status_code, again.json()["id"]) == (201, 200, first.json()["id"])
    inspection = Inspection.objects.get()
    assert [send(stand, inspection, "a", 10, 0).status_code for _ in range(2)] == [201, 200]
    assert send(stand, inspection, "a", 11, 0).status_code == 409
    assert "Another 38 units" in send(stand, inspection, "b", 1, 1).json()["summary"]
    assert send(stand, inspection, "c", 37, 0).json()["verdict"] == "continue"
    assert send(stand, inspection, "d", 1, 0).json()["verdict"] == "accept"

    assert send(stand, inspection, "e", 5, 5).status_code == 409
    assert post(stand, f"inspections/{inspection.pk}/sign-off", disposition="released").status_code == 200
    assert post(stand, f"inspections/{inspection.pk}/sign-off", disposition="released").status_code == 200
    assert send(stand, inspection, "d", 1, 0).status_code == 200
    assert totals(inspection) == (49, 1)
    assert stand.get("/api/v1/inspections/?lot=l1&disposition=released").json()["count"] == 1
    assert stand.get("/api/v1/inspections/?disposition=none").json()["count"] == 0


def test_a_form_sent_twice_counts_once(inspection, client_as):
    client, path = client_as("quality"), inspection.get_absolute_url()
    key = client.get(path).context["entry_form"]["key"].value()
    for _ in range(2):
        page = client.post(f"{path}entries/", {"key": key, "tested": "10", "failures": "0"}, follow=True).text
    for part in ("not counted twice", "Another 14 units without a failure", "Results between the lines"):
        assert part in page
    assert totals(inspection) == (10, 0)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"tested": 2, "failures": 3}, "too many"),
        ({"tested": 1.5, "failures": 0}, "whole number"),
        ({"tested": -1, "failures": 0}, "tested"),
        ({"tested": "many", "failures": 0}, "tested"),
        ({"tested": "nan", "failures": 0}, "tested"),
        ({"tested": True, "failures": 0}, "tested"),
        ({"tested": 5}, "failures"),
        ({"tested": 5, "failure": 0}, "no such value"),
        ({"tested": 0, "failures": 0}, "empty"),
        ({"tested": 5000, "failures": 0}, "the lot has 1,000 units"),
    ],
)
def test_an_impossible_entry_is_refused_and_not_kept(inspection, api_as, values, message):
    response = post(api_as("quality"), f"inspections/{inspection.pk}/observations", key="a", values=values)
    assert response.status_code == 400
    assert message in response.text
    assert not inspection.observations.exists()


def test_a_correction_keeps_the_mistake_and_judges_again(inspection, users, client_as):
    enter(inspection, users["quality"], *REJECTING)
    client, path = client_as("quality"), f"{inspection.get_absolute_url()}entries/1/correct/"
    mended = {"key": "k", "tested": "2", "failures": "0"}
    assert "Say why" in client.post(path, mended).text
    assert "Replaced by entry 2" in client.post(path, mended | {"note": "Wrong column"}, follow=True).text
    assert totals(inspection) == (2, 0)
    assert [(o.values["failures"], o.verdict) for o in inspection.observations.all()] == [
        (2, "reject"),
        (0, "continue"),
    ]
    client.post(path, {"key": "w", "withdraw": "", "note": "Another lot's result"})
    inspection.refresh_from_db()
    assert (inspection.result, inspection.verdict, inspection.observations.count()) == (None, "continue", 3)


def test_after_a_correction_the_first_crossing_still_decides(inspection, users):
    for step in ((3, 0), (46, 0)):
        enter(inspection, users["quality"], *step)
    enter(inspection, users["quality"], 3, 2, corrects=1, note="Two had failed")
    assert (inspection.verdict, totals(inspection)) == ("reject", (3, 2))
    with pytest.raises(InputError, match="no entry 9"):
        enter(inspection, users["quality"], 1, 0, corrects=9, note="Typo")


@pytest.mark.parametrize(
    ("method", "settings", "short", "rest"),
    [
        # ln(0.9/0.1) / (1/1000 − 1/2000) = 4394.4 h without a failure
        ("wald-sequential", {"model": "exponential", "good": 2000, "bad": 1000, "alpha": 0.1}, 4394.2, 0.3),
        ("exponential-acceptance", {"good_mttf": 10**6, "bad_mttf": 1000}, 2302.5, 0.1),  # 1000 ln 10
        ("exponential-acceptance", {"reliability": 0.9}, 21, 1),  # 0.9^22 < 0.1
        ("attribute-plan", {"sample_size": 80, "allowed_failures": 2}, 79, 1),
        ("aql-plan", {"aql": 1}, 79, 1),
        ("run-in", {"test_kv": 2, "run_in_kv": 2, "max_run_in_failure": 0.1, "sample_size": 30}, 29, 1),
    ],
)
def test_each_built_in_method_backs_a_plan(lot, users, client_as, method, settings, short, rest):
    make_plan(users["admin"], method=method, settings=settings)
    inspection, _ = start(lot, users["quality"])
    assert client_as("quality").get(inspection.get_absolute_url()).status_code == 200
    assert [enter(inspection, users["quality"], step, 0).verdict for step in (short, rest)] == ["continue", "accept"]


def test_a_small_lot_tested_whole_is_released_without_an_override(version, users):
    inspection, _ = start(make_lot("Small", quantity=20), users["quality"])
    assert enter(inspection, users["quality"], 20, 0).verdict == "accept"

    update(LOTS, inspection.lot, {"quantity": 200})  # 24 units would be needed now
    with pytest.raises(PermissionDenied, match="larger sample"):
        sign(inspection, users["quality"], "released")
    update(LOTS, inspection.lot, {"quantity": 20})
    assert not sign(inspection, users["quality"], "released").override


def test_an_inspection_from_before_lot_sizes_keeps_its_sample_unless_the_lot_is_too_small(lot, users):
    version = make_plan(users["admin"], method="attribute-plan", settings={"good": 0.01, "bad": 0.06})
    for quantity, tested, verdict in ((500, 109, "continue"), (40, 40, "accept")):
        begun = {"version": version, "lot": make_lot(f"N{quantity}", quantity=quantity), "user": users["quality"]}
        assert enter(Inspection.objects.create(**begun), users["quality"], tested, 0).verdict == verdict


def test_service_staff_can_look_and_do_nothing(inspection, users, client_as, api_as):
    enter(inspection, users["quality"], *ACCEPTING)
    client, api, path = client_as("service"), api_as("service"), inspection.get_absolute_url()
    for page in (path, f"/lots/{inspection.lot_id}/", f"/lots/{inspection.lot_id}/acceptance/", "/dashboard/"):
        assert str(inspection) in client.get(page).text
    for action in ("/inspections/new/", f"{path}entries/", f"{path}entries/1/correct/", f"{path}sign-off/"):
        assert client.post(action).status_code == 403
    for action in ("/inspections/", f"{path}observations/", f"{path}sign-off/"):
        assert api.post(f"/api/v1{action}").status_code == 403
    assert client.get(f"{path}certificate/").status_code == api.get(f"/api/v1{path}certificate/").status_code == 403


@pytest.mark.django_db(transaction=True)
def test_inspectors_at_once_cannot_corrupt_the_count(version, api_as):
    clients = [api_as(role) for role in ("quality", "admin") for _ in range(3)]

    def together(action):
        gate = Barrier(len(clients))

        def attempt(number):
            gate.wait()
            try:
                return action(clients[number], number).status_code
            finally:
                connection.close()

        with ThreadPoolExecutor(len(clients)) as pool:
            return sorted(pool.map(attempt, range(len(clients))))

    assert together(lambda api, _: post(api, "inspections", lot="L1")) == [200] * 5 + [201]
    inspection = Inspection.objects.get()
    assert together(lambda api, _: send(api, inspection, "retried", 4, 0)) == [200] * 5 + [201]
    assert together(lambda api, n: send(api, inspection, f"a{n}", 2, 0)) == [201] * 6
    assert totals(inspection) == (16, 0)
    assert together(lambda api, n: send(api, inspection, f"b{n}", 4, 0)) == [201] * 2 + [409] * 4
    assert totals(inspection) == (24, 0)
    assert [entry.number for entry in inspection.observations.all()] == list(range(1, 10))
    path = f"inspections/{inspection.pk}/sign-off"
    assert together(lambda api, n: post(api, path, disposition="held", reason=f"No. {n}")) == [200] + [409] * 5
    assert SignOff.objects.count() == 1

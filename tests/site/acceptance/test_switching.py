"""Lots of 1,000 at AQL 1.0, level II: 80 units with 2 allowed, 80 with 1 if tightened, 32 with 1 or 2 if reduced."""

from itertools import count

import pytest

from qc_plugins import Refusal
from qc_site.acceptance.disposition import sign
from qc_site.acceptance.inspecting import start
from qc_site.acceptance.switching import courses
from qc_site.acceptance.terms import design_of
from qc_site.alerts.models import Alert
from tests.factories import make_lot, make_motor_type
from tests.site.acceptance.factories import enter, make_plan, post


@pytest.fixture
def plan(lot, users):
    make_motor_type("M2")
    return make_plan(users["admin"], "Final", "aql-plan", {"aql": 1}).plan


@pytest.fixture
def inspect(plan, users):
    numbers = count(1)

    def inspect(failures, motor_type="M1"):
        inspection, _ = start(make_lot(f"A{next(numbers)}", motor_type), users["quality"])
        enter(inspection, users["quality"], design_of(inspection)["values"]["sample_size"], failures)
        return inspection

    return inspect


def test_rejections_tighten_and_then_stop_one_motor_type_until_an_admin_resumes(plan, lot, inspect, users, client_as):
    waiting, _ = start(lot, users["quality"])
    assert [inspect(failures).severity for failures in (3, 2, 3)] == ["normal"] * 3
    assert design_of(waiting)["values"]["allowed_failures"] == 1
    assert inspect(0, "M2").severity == "normal"
    assert {(one.severity, one.verdict) for one in [inspect(2) for _ in range(5)]} == {("tightened", "reject")}

    assert "A5, A6, A7, A8, A9" in Alert.objects.get(kind="inspection-stopped").evidence
    for attempt in (lambda: inspect(0), lambda: enter(waiting, users["quality"], 80, 0)):
        with pytest.raises(Refusal, match="is stopped"):
            attempt()
    admin = client_as("admin")
    for page in (waiting.get_absolute_url(), f"/lots/{lot.pk}/acceptance/"):
        assert "is stopped" in admin.get(page).text
    assert "lots A1, A3 were rejected" in admin.get(plan.get_absolute_url()).text
    resume = {"motor_type": lot.motor_type_id, "severity": "tightened"}
    assert "Say why" in admin.post(f"/plans/{plan.pk}/switch/", resume, follow=True).text
    admin.post(f"/plans/{plan.pk}/switch/", resume | {"reason": "Winder repaired"})
    assert [inspect(1).severity for _ in range(6)] == ["tightened"] * 5 + ["normal"]


def test_reduced_inspection_needs_ten_lots_and_an_admin(plan, inspect, api_as):
    route, wish = f"plans/{plan.pk}/severities", {"motor_type": "M1", "severity": "reduced", "reason": "Steady"}
    for _ in range(9):
        inspect(0)
    assert post(api_as("admin"), route, **wish).status_code == 400
    inspect(0)
    assert post(api_as("quality"), route, **wish).status_code == 403
    assert post(api_as("admin"), route, **wish).json()["severity"] == "reduced"
    assert post(api_as("quality"), "inspections", lot="L1").json()["design"]["values"]["sample_size"] == 32
    assert [(one.severity, one.verdict) for one in (inspect(1), inspect(2))] == [("reduced", "accept")] * 2
    now = api_as("service").get(f"/api/v1/{route}/").json()["results"][0]
    assert now["severity"] == "normal"
    assert "lot A12" in now["reason"]


def test_a_second_try_does_not_count_and_a_correction_undoes_a_switch(plan, lot, inspect, users):
    def severity():
        return courses(plan, [lot.motor_type])[0].severity

    first = inspect(3)
    sign(first, users["quality"], "rejected")
    enter(start(first.lot, users["quality"], reason="Reworked")[0], users["quality"], 80, 3)
    assert severity() == "normal"
    second = inspect(30)
    assert severity() == "tightened"
    assert enter(second, users["quality"], 80, 2, corrects=1, note="Misread").verdict == "accept"
    assert severity() == "normal"

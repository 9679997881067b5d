from dataclasses import replace

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from qc_plugins import InputError, Refusal
from qc_site.acceptance.inspecting import start
from qc_site.acceptance.models import Observation, Plan, PlanVersion
from qc_site.acceptance.plans import Draft, save_plan
from qc_site.catalog.records import LOTS
from qc_site.core.write import delete
from tests.factories import make_lot
from tests.site.acceptance.factories import RISKS, enter, make_plan, post

NEW = {"name": "Surge", "method": "wald-sequential", "settings": RISKS, "motor_types": ["m1"]}


def form(lot, action, **settings):
    fields = {"name": "Surge", "purpose": "lot", "method": "wald-sequential", "motor_types": lot.motor_type_id}
    return {**fields, "action": action, **{f"setting-{name}": value for name, value in (RISKS | settings).items()}}


def test_an_edit_is_a_new_version_and_an_inspection_keeps_its_own(inspection, api_as, users, client_as):
    admin, path = api_as("admin"), f"/api/v1/plans/{inspection.version.plan_id}/"
    edit = {"settings": RISKS | {"bad": 0.05}}
    assert "say why" in admin.patch(path, edit, format="json").json()["reason"][0]
    saved = admin.patch(path, edit | {"reason": "A stricter customer"}, format="json").json()
    assert (saved["version"], saved["user"], saved["motor_types"]) == (2, "admin", ["M1"])
    assert [v["settings"]["bad"] for v in admin.get(f"{path}versions/").json()["results"]] == [0.05, 0.1]

    assert start(inspection.lot, users["quality"]) == (inspection, False)
    assert enter(inspection, users["quality"], 24, 0).verdict == "accept"
    assert enter(start(make_lot("L2"), users["quality"])[0], users["quality"], 24, 0).verdict == "continue"
    assert "A stricter customer" in client_as("service").get(inspection.version.get_absolute_url()).text


def test_an_edit_of_an_overtaken_version_is_refused(version, users, api_as):
    save_plan(Draft.of(version), users["admin"], after=version, reason="first")
    with pytest.raises(Refusal, match="version 2 meanwhile"):
        save_plan(Draft.of(version), users["admin"], after=version, reason="second")
    late = {"version": 1, "reason": "second"}
    assert api_as("admin").patch(f"/api/v1/plans/{version.plan_id}/", late, format="json").status_code == 409


def test_one_page_lists_what_is_in_force_and_a_withdrawn_plan_starts_nothing(lot, version, users, client_as):
    save_plan(replace(Draft.of(version), in_force=False), users["admin"], after=version, reason="Obsolete")
    with pytest.raises(InputError, match="no plan is in force"):
        start(lot, users["quality"])
    make_plan(users["admin"], "Hipot <b>", "attribute-plan")
    make_plan(users["admin"], "Promise", "exponential-acceptance", {"reliability": 0.975}, purpose="warranty")
    in_force, withdrawn = client_as("service").get("/plans/").text.split("Withdrawn</h2>")
    for part in ("Hipot &lt;b&gt;", "Test 52 units", "97.5% of each lot last the warranty"):
        assert part in in_force
    assert "Surge" in withdrawn
    assert "Surge" not in in_force


def test_what_a_verdict_rests_on_cannot_be_changed_or_deleted(inspection, users):
    entry = enter(inspection, users["quality"], 5, 0)
    for change in (entry.save, entry.delete, PlanVersion.objects.all().delete, Observation.objects.all().update):
        with pytest.raises(TypeError, match="never changed"):
            change()
    with pytest.raises(InputError, match="1 inspection"):
        delete(LOTS, inspection.lot)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"settings": RISKS | {"good": 0.2}}, "good (0.2) must be below bad"),
        ({"settings": RISKS | {"tested": 5}}, "comes from the inspection"),
        ({"method": "weibull", "settings": {}}, "cannot back this kind of plan"),
        ({"method": "nonsense"}, "nonsense"),
        ({"motor_types": []}, "choose the motor types"),
        ({"motor_types": ["M9"]}, "M9"),
        ({"limit_kv": 2}, "purpose is wire"),
        ({"purpose": "wire", "motor_types": [], "limit_kv": 2000}, "if these are volts, write 2"),
        ({"name": " SURGE "}, "already"),
    ],
)
def test_an_impossible_plan_is_refused_by_name(version, api_as, change, message):
    response = post(api_as("admin"), "plans", **NEW | {"name": "Other"} | change)
    assert response.status_code == 400
    assert message in response.text
    assert Plan.objects.count() == 1


@pytest.mark.parametrize("role", ["service", "quality"])
def test_only_an_admin_designs_plans(lot, api_as, client_as, role):
    assert post(api_as(role), "plans", **NEW).status_code == 403
    assert client_as(role).post("/plans/new/", form(lot, "save")).status_code == 403
    assert post(api_as("admin"), "plans", **NEW).status_code == 201


def test_the_designer_says_what_truncation_costs_and_its_offer_keeps_the_risks(lot, client_as):
    admin = client_as("admin")
    preview = admin.post("/plans/new/", form(lot, "preview", max_tested=80)).text
    for part in ("risk is 10.5%, above the 10% asked for", "Operating characteristic", "Expected amount", "Adopt"):
        assert part in preview
    adopted = admin.post("/plans/new/", form(lot, "adopt", max_tested=80))
    assert "above the" not in adopted.text
    assert not Plan.objects.exists()
    assert admin.post("/plans/new/", form(lot, "save", **adopted.context["settings"].initial)).status_code == 302
    design = PlanVersion.objects.get().design
    assert design["values"]["true_alpha"] <= 0.05
    assert design["values"]["true_beta"] <= 0.1


def test_the_designer_names_a_bad_setting_and_keeps_what_was_typed(lot, client_as):
    admin = client_as("admin")
    assert "must be below bad" in admin.post("/plans/new/", form(lot, "preview", good=0.5)).text
    page = admin.post("/plans/new/", form(lot, "save", alpha="five"))
    assert list(page.context["settings"].errors) == ["alpha"]
    assert 'value="five"' in page.text


def test_the_designer_edits_a_plan_as_it_stands(lot, version, client_as):
    admin, path = client_as("admin"), f"/plans/{version.plan_id}/edit/"
    shown = admin.get(path).context["settings"].initial
    admin.post(path, form(lot, "save", **shown) | {"after": 1, "reason": "Reviewed", "in_force": "on"})
    newest = PlanVersion.newest().get()
    assert (newest.number, newest.in_force, newest.settings) == (2, True, version.settings)


def test_lists_make_no_more_queries_for_more_rows(inspection, users, client_as, api_as):
    client, api = client_as("quality"), api_as("quality")

    def queries():
        with CaptureQueriesContext(connection) as made:
            for path in ("/plans/", "/inspections/", inspection.get_absolute_url()):
                assert client.get(path).status_code == 200
            for path in ("plans/", "inspections/", f"inspections/{inspection.pk}/observations/"):
                assert api.get(f"/api/v1/{path}").status_code == 200
        return len(made)

    enter(inspection, users["quality"], 1, 0)
    few = queries()
    for number in range(3):
        start(make_lot(f"X{number}"), users["quality"], make_plan(users["admin"], f"P{number}").plan)
        enter(inspection, users["quality"], 1, 0)
    assert queries() <= few

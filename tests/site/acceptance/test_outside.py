"""A plugin that the site knows nothing of backs a plan."""

import pytest

from qc_plugins import Refusal
from qc_site.acceptance.disposition import sign
from qc_site.acceptance.inspecting import observe, start
from qc_site.acceptance.models import PlanVersion
from tests.plugins.outside import installed
from tests.site.acceptance.factories import make_plan, status_of


def test_an_outside_method_goes_from_the_designer_to_the_certificate(lot, users, client_as, tmp_path):
    admin, inspector = client_as("admin"), client_as("quality")
    with installed(tmp_path):
        offered = admin.get("/plans/new/").text
        assert "Air gap check" in offered
        assert "Shaft power" not in offered
        plan = {"name": "Gaps", "purpose": "lot", "method": "air-gap", "motor_types": lot.motor_type_id}
        assert admin.post("/plans/new/", plan | {"setting-limit_mm": "0.7", "action": "save"}).status_code == 302
        path = inspector.post("/inspections/new/", {"lot": "L1"}).url
        assert 'name="gap_mm"' in inspector.get(path).text
        page = inspector.post(f"{path}entries/", {"key": "a", "gap_mm": "0.9"}, follow=True).text
        assert "No verdict yet: measure at least two motors" in page
        assert "crashed with KeyError" in inspector.post(f"{path}entries/", {"key": "b", "gap_mm": "500"}).text
        page = inspector.post(f"{path}entries/", {"key": "b", "gap_mm": "0.3"}, follow=True).text
        assert "The air gap is 0.60 mm." in page
    inspector.post(f"{path}sign-off/", {"disposition": "released", "entries": 2})
    assert status_of(lot) == "released"
    assert b"".join(inspector.get(f"{path}certificate/")).startswith(b"%PDF")


def test_a_plan_whose_plugin_is_gone_says_so_and_can_be_withdrawn(lot, users, client_as, tmp_path):
    with installed(tmp_path):
        version = make_plan(users["admin"], "Gaps", "air-gap", {"limit_mm": 0.7})
    inspection, _ = start(lot, users["quality"])
    assert "not installed" in client_as("quality").get(inspection.get_absolute_url()).text
    with pytest.raises(Refusal, match="not installed"):
        observe(inspection, users["quality"], "a", {"gap_mm": 0.5})
    sign(inspection, users["quality"], "held", "No method")
    admin, path = client_as("admin"), f"/plans/{version.plan_id}/edit/"
    assert "is not installed" in admin.get(path).text
    admin.post(
        path, {"method": "wald-sequential", "motor_types": lot.motor_type_id, "reason": "Gone", "action": "save"}
    )
    withdrawn = PlanVersion.newest().get()
    assert (withdrawn.method, withdrawn.in_force) == ("air-gap", False)

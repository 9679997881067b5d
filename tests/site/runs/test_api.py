import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from drf_spectacular.validation import validate_schema
from rest_framework.test import APIClient

from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.queue import run_pending
from tests.factories import make_motor_type
from tests.plugins.outside import GAPS_CSV

pytestmark = pytest.mark.usefixtures("gaps")
RUNS = "/api/v1/runs/"
ROWS = {"method": "air-gap", "settings": {"limit_mm": 0.7}, "rows": [{"gap_mm": 0.4}, {"gap_mm": 0.6, "line": "A"}]}


@pytest.fixture
def api(api_as):
    return api_as("quality")


def finished(api, response):
    assert (response.status_code, response.json().get("state")) == (201, "waiting"), response.json()
    run_pending()
    return api.get(response.headers["Location"]).json()


def test_methods_hold_an_outside_plugin_with_its_schema_and_sources(api_as):
    api = api_as("service")
    listed = {item["method"]: item for item in api.get("/api/v1/methods/").json()["results"]}
    assert listed["air-gap"] == api.get("/api/v1/methods/air-gap/").json()
    assert listed["air-gap"]["settings_schema"]["required"] == ["limit_mm"]
    assert listed["air-gap"]["sources"][0]["parameters"][0]["name"] == "motor_type"
    assert api.get("/api/v1/methods/airgap/").status_code == 404


def test_openapi_is_valid_and_holds_the_settings_of_each_method(api):
    schema = json.loads(api.get("/api/schema/?format=json").content)
    validate_schema(schema)
    components = schema["components"]["schemas"]
    limit = components["Settings_air-gap"]["properties"]["limit_mm"]
    assert (limit["minimum"], limit["exclusiveMinimum"]) == (0, True)
    assert components["Settings_weibull"]["properties"]["shape"]["nullable"]
    assert "air-gap" in components["NewRunRequest"]["properties"]["method"]["enum"]


def test_rows_then_input_then_rerun(api):
    run = finished(api, api.post(RUNS, ROWS))
    assert (run["state"], run["result"]["values"]["gap"], run["same_result"]) == ("done", 0.5, None)
    assert api.get(f"{RUNS}{run['id']}/input/").json()["columns"] == {"gap_mm": [0.4, 0.6], "line": ["", "A"]}
    again = finished(api, api.post(f"{RUNS}{run['id']}/rerun/"))
    assert (again["rerun_of"], again["same_result"], again["input_hash"]) == (run["id"], True, run["input_hash"])


def test_rows_are_read_as_carefully_as_a_file(api):
    rows = [{"Time": 1e-7, "Status": "F"}, {"Time": 1.234, "Status": "S"}]
    run = api.post(RUNS, {"method": "weibull", "rows": rows, "time_unit": "hours"}).json()
    table = api.get(f"{RUNS}{run['id']}/input/").json()
    assert (table["columns"]["time"], table["columns"]["status"]) == ([1e-7, 1.234], ["failed", "suspended"])
    assert table["time_unit"] == "hours"


def test_a_file_with_settings_as_text(api):
    given = {
        "method": "air-gap",
        "settings": '{"limit_mm": 0.5}',
        "file": SimpleUploadedFile("a.csv", GAPS_CSV.encode()),
    }
    run = finished(api, api.post(RUNS, given, format="multipart"))
    assert (run["subject"], run["result"]["verdict"]) == ("a.csv", "reject")


def test_stored_records_and_filters(api):
    make_motor_type()
    first = finished(api, api.post(RUNS, {"method": "air-gap", "motor_type": "M1", "as_of": "2024-02-29"}))
    assert (first["source"], first["motor_type"], first["as_of"]) == ("gaps", "M1", "2024-02-29")
    named = {"method": "air-gap", "source": "gaps", "parameters": {"motor_type": "M1", "test_stand": "7"}}
    second = finished(api, api.post(RUNS, named))
    refused = finished(api, api.post(RUNS, {**ROWS, "rows": [{"gap_mm": 1}]}))
    assert (refused["state"], refused["refused"], refused["result"]) == ("failed", True, None)

    def found(query):
        return [run["id"] for run in api.get(f"{RUNS}?method=air-gap&{query}").json()["results"]]

    assert found("motor_type=m1") == [second["id"], first["id"]]
    assert found("state=failed") == [refused["id"]]


@pytest.mark.parametrize(
    ("changes", "field", "cause"),
    [
        ({"method": "airgap"}, "method", "did you mean air-gap"),
        ({"settings": {"limit_mm": -1}}, "limit_mm", "greater than 0"),
        ({"settings": [1]}, "settings", "JSON object"),
        ({"setings": {}}, "setings", "did you mean settings"),
        ({"rows": [{"gap_mm": 1}, {"gap_mm": -1}]}, "gap_mm", "line 2: -1 is below 0"),
        ({"rows": [{"gap_mm": [1]}]}, "rows", "a number, a text or null"),
        ({"rows": [{}]}, "non_field_errors", "empty"),
        ({"rows": None}, "non_field_errors", "needs data"),
        ({"motor_type": "M1"}, "non_field_errors", "only one of"),
        ({"rows": None, "motor_type": "M9"}, "non_field_errors", "no motor type M9"),
        ({"rows": None, "parameters": {"lot": "L"}}, "non_field_errors", "gaps takes motor_type"),
        ({"method": "shaft-power"}, "non_field_errors", "takes no data"),
    ],
)
def test_bad_requests_name_the_cause_and_queue_nothing(api, changes, field, cause):
    response = api.post(RUNS, {name: value for name, value in (ROWS | changes).items() if value is not None})
    assert response.status_code == 400
    assert cause in response.json()[field][0]
    assert not AnalysisRun.objects.exists()


def test_roles(api, api_as):
    run = api.post(RUNS, ROWS).json()
    service = api_as("service")
    assert service.get(RUNS).json()["count"] == 1
    assert service.post(RUNS, ROWS).status_code == service.post(f"{RUNS}{run['id']}/rerun/").status_code == 403
    assert APIClient().get(RUNS).status_code == APIClient().get("/api/v1/methods/").status_code == 401
    assert api_as("admin").delete(f"{RUNS}{run['id']}/").status_code == 405


def test_half_a_character_is_refused(api):
    body = json.dumps({**ROWS, "settings": {"\ud800": 1}})
    response = api.post(RUNS, body, content_type="application/json")
    assert (response.status_code, response.json()) == (400, {"settings": ["holds text that is not valid Unicode"]})


def test_status_codes_need_their_failed_value_and_the_result_names_what_it_did_not_use(api):
    rows = [{"time": time, "status": code, "Operator": "Ann"} for time, code in ((3, 2), (5, 1), (8, 2), (9, 2))]
    assert "which value means failed" in api.post(RUNS, {"method": "weibull", "rows": rows}).text
    result = finished(api, api.post(RUNS, {"method": "weibull", "rows": rows, "failed_value": 2}))["result"]
    assert (result["values"]["failures"], result["warnings"][-1]) == (3, "Column not used: 'Operator'.")

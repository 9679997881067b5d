import pytest
from rest_framework.test import APIClient

from tests.factories import days_ago, make_fleet

pytestmark = pytest.mark.django_db


def test_the_whole_path_from_motor_type_to_return(api_as):
    api = api_as("quality")
    for slug, body in [
        ("motor-types", {"motor_type": "M", "warranty_months": 12}),
        ("lots", {"lot": "L", "motor_type": "M", "produced_on": "2024-01-01", "quantity": 9}),
        ("shipments", {"lot": "L", "shipped_on": "2024-02-01", "quantity": 9, "serial_from": "01", "serial_to": "09"}),
        ("returns", {"rma": "R", "serial": "05", "failed_on": "2024-03-01", "cost": 12.5, "mode": None}),
    ]:
        response = api.post(f"/api/v1/{slug}/", body)
        assert response.status_code == 201, response.json()
    assert {
        "lot": "L",
        "shipped_on": "2024-02-01",
        "cost": 12.5,
        "state": "reported",
    }.items() <= response.json().items()
    assert api.put(f"/api/v1/returns/{response.json()['id']}/", response.json()).json() == response.json()


def test_lists_are_paged_and_filtered(api_as):
    make_fleet(failures=8)
    page = api_as("service").get("/api/v1/returns/", {"motor_type": "M1", "page_size": 3, "failed_from": days_ago(215)})
    assert (page.json()["count"], len(page.json()["results"])) == (5, 3)


def test_refusals_name_the_field(api_as):
    make_fleet()
    api, body = api_as("service"), {"rma": "X", "serial": "S050", "failed_on": days_ago(-1)}
    assert "future" in api.post("/api/v1/returns/", body).json()["failed_on"][0]
    assert "did you mean cost" in api.post("/api/v1/returns/", {**body, "cots": 1}).json()["cots"][0]


def test_a_patch_is_in_the_history(api_as):
    record = make_fleet().lots.get().returns.first()
    api = api_as("service")
    api.patch(f"/api/v1/returns/{record.pk}/", {"cause": "moisture", "reason": "opened"})
    latest = api.get(f"/api/v1/returns/{record.pk}/history/").json()["results"][0]
    assert (latest["user"], latest["reason"], latest["changes"][0]["after"]) == ("service", "opened", "moisture")


def test_roles(api_as):
    record = make_fleet().lots.get().returns.first()
    assert APIClient().get("/api/v1/returns/").status_code == 401
    assert APIClient().get("/api/schema/").status_code == 401
    assert api_as("service").post("/api/v1/lots/", {}).status_code == 403
    assert api_as("service").delete(f"/api/v1/returns/{record.pk}/").status_code == 403
    assert api_as("quality").delete(f"/api/v1/returns/{record.pk}/").status_code == 204
    assert api_as("quality").delete(f"/api/v1/lots/{record.lot_id}/").status_code == 400


def test_the_schema_lists_the_records(api_as):
    schema = api_as("service").get("/api/schema/", {"format": "json"}).json()
    assert schema["components"]["schemas"]["ReturnRequest"]["required"] == ["rma"]
    listing = schema["paths"]["/api/v1/returns/"]["get"]
    assert (listing["operationId"], listing["tags"]) == ("returns_list", ["returns"])

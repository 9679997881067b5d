import pytest

from qc_site.acceptance.disposition import sign
from qc_site.acceptance.inspecting import Conflict, start
from tests.site.acceptance.factories import add_readings, enter, make_plan, post


def test_an_inspection_counts_first_readings_and_no_motor_twice(lot, users, api_as, client_as):
    make_plan(users["admin"], method="attribute-plan", settings={"sample_size": 4, "allowed_failures": 1})
    inspection, _ = start(lot, users["quality"])
    api, route = api_as("quality"), f"inspections/{inspection.pk}/observations"
    add_readings(api, {"S1": 3.3, "S2": 3.31})
    add_readings(api, {"S2": 3.0}, day="2020-01-03")
    first = post(api, route, key="a", readings=[])
    assert (first.json()["values"], first.json()["verdict"]) == ({"tested": 2, "failures": 1}, "continue")
    assert post(api, route, key="a", readings=[]).status_code == 200
    with pytest.raises(Conflict, match="twice"):
        enter(inspection, users["quality"], 2, 0)

    *_, mistyped = add_readings(api, {"S3": 3, "S4": 3, "S5": 31}, hipot=False)
    assert "S3 lacks hipot" in post(api, route, key="b", readings=[]).text
    client, path = client_as("quality"), inspection.get_absolute_url()
    client.post(f"{path}readings/", {"count-key": "b", "count-characteristics": "current"})
    last = inspection.observations.last()
    assert (last.values, last.verdict) == ({"tested": 5, "failures": 2}, "reject")

    post(api, f"readings/{mistyped['id']}/withdraw", reason="No decimal point")
    assert "Count the readings again" in client.get(path).text
    with pytest.raises(Conflict, match="count the readings again"):
        sign(inspection, users["quality"], "rejected")
    assert post(api, route, key="c", readings=["Current"], note="One withdrawn").json()["verdict"] == "accept"


def test_readings_give_the_major_failures_and_the_inspector_the_others(lot, users, api_as):
    make_plan(users["admin"], method="aql-plan", settings={"aql": 1, "critical_aql": 0})
    api, route = api_as("quality"), f"inspections/{start(lot, users['quality'])[0].pk}/observations"
    add_readings(api, {"S1": 3, "S2": 3})
    assert "critical_failures" in post(api, route, key="a", readings=[]).json()
    assert post(api, route, key="a", readings=[], values={"critical_failures": 1}).json()["verdict"] == "reject"

"""Two people edit one thing, on pages and through the API."""

from html.parser import HTMLParser

import pytest

from qc_site.acceptance.inspecting import start
from qc_site.accounts.models import User
from qc_site.alerts.raising import raise_alert
from qc_site.cases import actions, handling
from qc_site.cases.models import Action
from qc_site.core.changes import Author
from qc_site.core.models import Company
from tests.factories import days_ago, make_lot, make_motor_type, make_return, make_shipment
from tests.site.acceptance.factories import enter, make_plan


class Page(HTMLParser):
    """What a browser would send of the form that has the field `name`."""

    def __init__(self, response, name):
        super().__init__()
        self.forms, self.open = [], None
        self.feed(response.text)
        self.fields = next(form for form in self.forms if name in form)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "form":
            self.forms.append({})
        elif tag in ("textarea", "select"):
            self.open = given["name"]
            self.forms[-1][self.open] = ""
        elif tag == "option" and "selected" in given:
            self.forms[-1][self.open] = given["value"]
        elif tag == "input" and "name" in given and (given["type"] != "checkbox" or "checked" in given):
            self.forms[-1][given["name"]] = given.get("value", "on" if "checked" in given else "")

    def handle_data(self, data):
        if self.lasttag == "textarea" and self.open:
            self.forms[-1][self.open] = data.removeprefix("\n")

    def handle_endtag(self, tag):
        self.open = None if tag in ("textarea", "select") else self.open

    def sent(self, **typed):
        return {name: "\r\n".join(text.splitlines()) for name, text in (self.fields | typed).items()}


@pytest.fixture
def things(users):
    make_motor_type()
    lot, author = make_lot(extra={"Line": "1"}), Author(users["admin"])
    make_shipment()
    case = handling.save(None, {"title": "Noise"}, author)
    action = {"description": "Ask", "owner": users["quality"], "due_on": days_ago(-9)}
    Company(pk=1, name="Works").save()
    return {
        "lot": lot.pk,
        "return": make_return(mode="bearing", note="two\nlines").pk,
        "alert": raise_alert("test", "1", "Lot L1", "").pk,
        "case": case.pk,
        "action": actions.save(Action(case=case), action, author).pk,
        "user": users["service"].pk,
        "plan": make_plan(users["admin"]).plan_id,
    }


@pytest.mark.parametrize(
    ("path", "name", "theirs", "mine", "other", "typed"),
    [
        ("/lots/{lot}/edit/", "quantity", "700", "800", "wire_batch", "W1"),
        ("/lots/{lot}/edit/", "extra.Line", "2", "3", "wire_batch", "W1"),
        ("/returns/{return}/diagnose/", "note", "<b>wet\nand", "dry", "cause", "seal"),
        ("/returns/{return}/outcome/", "parts_cost", "10.50", "11.00", "labour_cost", "3.00"),
        ("/alerts/{alert}/", "cause", "wet", "dry", "corrective_action", "seal it"),
        ("/cases/{case}/", "root_cause", "wet", "dry", "team", "lab"),
        ("/cases/{case}/edit/", "title", "Hum", "Rattle", "lots", "L1"),
        ("/case-actions/{action}/", "due_on", "2150-01-01", "2150-02-02", "description", "Call"),
        ("/users/{user}/", "full_name", "Desk one", "Desk two", "email", "desk@example.com"),
        ("/letterhead/", "name", "Works one", "Works two", "address", "Street 1"),
    ],
)
def test_the_second_save_shows_the_first_and_loses_nothing(client_as, things, path, name, theirs, mine, other, typed):
    client, path = client_as("admin"), path.format(**things)
    opened = Page(client.get(path), name)
    assert client.post(path, opened.sent(**{name: theirs})).status_code == 302
    assert client.post(path, opened.sent(**{name: theirs})).status_code == 302  # the same change is no conflict
    before = Page(client.get(path), name).sent()

    refused = client.post(path, opened.sent(**{name: mine, other: typed}))
    errors = refused.context["form"].errors
    assert set(errors) == {"__all__", name}
    assert theirs in errors[name][0].replace("\r", "")
    assert ("Nothing is saved yet" in refused.text, "<b>wet" in refused.text) == (True, False)
    assert Page(client.get(path), name).sent(csrfmiddlewaretoken="") == before | {"csrfmiddlewaretoken": ""}

    assert client.post(path, Page(refused, name).sent()).status_code == 302
    stored = Page(client.get(path), name).fields
    assert (stored[name], stored[other]) == (mine, typed)


def test_an_old_page_does_not_let_an_inactive_user_back_in(client_as, users):
    client, path = client_as("admin"), f"/users/{users['service'].pk}/"
    opened = Page(client.get(path), "username")
    User.objects.filter(username="service").update(is_active=False, role="quality", full_name="Desk")
    refused = Page(client.post(path, opened.sent(full_name="Counter")), "username")
    assert ("is_active" in refused.fields, refused.fields["role"]) == (False, "quality")
    assert client.post(path, opened.sent(email="desk@example.com")).status_code == 302
    assert User.objects.values_list("is_active", "role").get(email="desk@example.com") == (False, "quality")


def test_a_plan_and_an_inspections_entry_are_not_replaced_unseen(client_as, users):
    make_motor_type()
    lot, version, client = make_lot(), make_plan(users["admin"]), client_as("admin")
    inspection = start(lot, users["quality"])[0]
    enter(inspection, users["quality"], 5, 0)
    for path, name, more in [
        (f"/inspections/{inspection.pk}/entries/1/correct/", "note", {}),
        (f"/plans/{version.plan_id}/edit/", "reason", {"action": "save"}),
    ]:
        first, second = Page(client.get(path), name), Page(client.get(path), name)
        assert client.post(path, first.sent(**more, **{name: "miscounted"})).status_code == 302
        refused = client.post(path, second.sent(**more, **{name: "misread"}))
        assert "miscounted" in refused.context["form"].non_field_errors()[0]
        assert client.post(path, Page(refused, name).sent(**more)).status_code == 302
    assert [entry.note for entry in inspection.observations.all()] == ["", "miscounted", "misread"]
    assert version.plan.versions.get(number=3).reason == "misread"


@pytest.mark.parametrize(
    ("path", "name"),
    [
        ("lots/{lot}", "wire_batch"),
        ("alerts/{alert}", "cause"),
        ("cases/{case}", "title"),
        ("case-actions/{action}", "description"),
        ("plans/{plan}", "reason"),
    ],
)
def test_if_match_refuses_a_write_over_an_unseen_change(api_as, things, path, name):
    def patch(value, **headers):
        return api.patch(path, {name: value, "reason": value}, headers=headers)

    api, path = api_as("admin"), f"/api/v1/{path.format(**things)}/"
    read = api.get(path)["ETag"]
    first = patch("first", if_match=read)
    assert read != first["ETag"] == api.get(path)["ETag"]
    assert patch("second", if_match=read).status_code == 412
    assert api.get(path).json() == first.json()
    assert patch("third", if_match=f'"other", W/{first["ETag"]}').status_code < 300
    assert patch("fourth", if_match="*").status_code < 300
    assert patch("fifth").status_code < 300


def test_a_delete_takes_if_match_too_and_the_schema_has_it(api_as, things):
    api, path = api_as("admin"), f"/api/v1/returns/{things['return']}/"
    assert api.delete(path, headers={"If-Match": '"old"'}).status_code == 412
    assert api.delete(path, headers={"If-Match": api.get(path)["ETag"]}).status_code == 204
    verbs = api.get("/api/schema/?format=json").json()["paths"]["/api/v1/returns/{id}/"]
    assert "ETag" in verbs["get"]["responses"]["200"]["headers"]
    for verb in ("put", "patch", "delete"):
        assert ("412" in verbs[verb]["responses"], verbs[verb]["parameters"][-1]["name"]) == (True, "If-Match")

import pytest

from qc_plugins import InputError
from qc_site.catalog.records import LOTS
from qc_site.core import write
from qc_site.field.records import SHIPMENTS
from tests.factories import make_lot, make_motor_type, make_shipment


@pytest.fixture
def lot(db):
    make_motor_type()
    return make_lot(extra={"Production line": 2.0, "Bearing supplier": " Acme ", "Empty": ""})


def test_an_update_changes_only_the_columns_it_names_in_any_letter_case(lot):
    assert lot.extra == {"Production line": "2", "Bearing supplier": "Acme"}
    write.update(LOTS, lot, {"extra": {"production  LINE": "3", "Shift": "night"}})
    write.update(LOTS, lot, {"note": "checked"})
    lot.refresh_from_db()
    assert lot.extra == {"Production line": "3", "Bearing supplier": "Acme", "Shift": "night"}
    assert make_shipment(extra={"SHIFT": "day"}).extra == {"Shift": "day"}


def test_a_name_is_listed_while_a_record_has_it(lot):
    other = make_lot("L2", extra={"Production line": "1", 'Größe "a.b"': "x"})
    write.update(LOTS, lot, {"extra": {"Bearing supplier": None, "Production line": ""}})
    assert (LOTS.kept_names(), SHIPMENTS.kept_names()) == (["Größe ″a.b″", "Production line"], [])
    other.extra = {"Shift": "day"}
    other.save()
    assert LOTS.kept_names() == ["Shift"]
    other.delete()
    assert LOTS.kept_names() == []


def test_differences_name_the_kept_column(lot):
    row = {"extra": {"production line": "2", "Bearing supplier": "Bolt", "Shift": "day", "Empty": ""}}
    assert LOTS.differences(lot, row) == {"Bearing supplier": ("Acme", "Bolt"), "Shift": ("", "day")}


@pytest.mark.parametrize(
    "extra",
    ["line 2", {"12": "x"}, {"Quantity": "3"}, {"a": ["x"]}, {"a": "x\0"}, {f"c{n}": "x" for n in range(49)}],
)
def test_what_cannot_be_kept_is_refused(lot, extra):
    with pytest.raises(InputError) as raised:
        write.update(LOTS, lot, {"extra": extra})
    assert [problem.column for problem in raised.value.problems] == ["extra"]


def test_the_form_edits_them_and_adds_one(lot, client_as):
    client, address = client_as("quality"), f"/lots/{lot.pk}/edit/"
    form = client.get(address).context["form"]
    shown = {name: value for name, value in form.initial.items() if value is not None}
    shown |= {f"initial-{name}": value for name, value in shown.items()}
    write.update(LOTS, lot, {"extra": {"Bearing supplier": "Bolt"}})  # a colleague, meanwhile
    assert "extra_value" in client.post(address, {**shown, "extra": "Shift"}).context["form"].errors
    client.post(address, {**shown, "extra.Production line": "", "extra": "Shift", "extra_value": "<b>night"})
    lot.refresh_from_db()
    assert lot.extra == {"Bearing supplier": "Bolt", "Shift": "<b>night"}
    for page in (lot.get_absolute_url(), "/lots/", f"/lots/{lot.pk}/history/"):
        assert "&lt;b&gt;night" in client.get(page).text


def test_the_api_filters_and_export_know_them(lot, api_as, client_as):
    other, api = make_lot("L2", extra={"Production line": "21", "Größe %s": "Ä (1)"}), api_as("quality")
    answer = api.patch(f"/api/v1/lots/{lot.pk}/", {"extra": {"Bearing supplier": None, "Shift": 3}}, format="json")
    assert answer.json()["extra"] == {"Production line": "2", "Shift": "3"}
    last = api.get(f"/api/v1/lots/{lot.pk}/history/").json()["results"][0]["changes"]
    assert {(c["field"], c["before"], c["after"]) for c in last} == {
        ("extra.Bearing supplier", "Acme", None),
        ("extra.Shift", None, "3"),
    }

    def found(query):
        return [row["id"] for row in api.get("/api/v1/lots/", query).json()["results"]]

    assert found({"extra.production line": "2"}) == [lot.pk]
    assert found({"extra.Größe %s": "ä (1)"}) == [other.pk]
    assert found({"extra.No such": "2"}) == []
    export = client_as("service").get("/lots/", {"export": "csv", "extra.Shift": "3"})
    header, row = export.getvalue().decode("utf-8-sig").splitlines()
    assert header.endswith(",Größe %s,Production line,Shift")
    assert row.endswith(",,2,3")

import io
from collections import Counter

import pytest
from django.core.management import CommandError, call_command
from django.urls import reverse
from hypothesis import given
from hypothesis import strategies as st

from qc_plugins import InputError, Refusal
from qc_plugins.examples import FOLDER
from qc_site.core.changes import Author
from qc_site.core.write import create, delete, update
from qc_site.lab.models import Batch, LifeTest, Specimen
from qc_site.lab.records import BATCHES, LIFE_TESTS, SPECIMEN_RECORDS
from qc_site.lab.repeats import find_repeats
from qc_site.lab.sources import specimen_table
from tests.site.lab.factories import add_specimens, make_batch

pytestmark = pytest.mark.django_db
REFUSED = (Refusal, CommandError)


@pytest.fixture
def load(tmp_path):
    def run(kind, text, *flags):
        (path := tmp_path / "rows.csv").write_text(text)
        call_command("import_data", kind, path, *flags, stdout=(out := io.StringIO()), stderr=out)
        return out.getvalue()

    return run


@pytest.fixture
def paste(client_as):
    client, batch = client_as("quality"), make_batch()
    address = reverse("lab:paste-specimens", args=[batch.pk])
    return lambda rows, **more: client.post(address, {"rows": rows, **more}, headers={"HX-Request": "true"}).text


def file_of(*voltages):
    return "batch,breakdown_kv\n" + "".join(f"W1,{kv}\n" for kv in voltages)


def stored():
    return list(Specimen.objects.order_by("pk").values_list("breakdown_kv", flat=True))


def test_an_import_creates_its_batch_keeps_equal_rows_and_adds_nothing_twice(load):
    assert "new batch W1" in load("specimens", file_of(5.1, 5.1, 6), "--dry-run")
    assert not Batch.objects.exists()
    assert "3 new" in load("specimens", file_of(5.1, 5.1, 6))
    assert "0 new, 0 changed, 3 already stored" in load("specimens", file_of(6, 5.1, 5.1))
    assert stored() == [5.1, 5.1, 6]
    assert Specimen.history.count() == 3


def test_a_file_that_has_grown_adds_its_new_rows_and_another_file_adds_all(load):
    load("specimens", file_of(5.1, 5.1, 6))
    assert "2 new" in load("specimens", file_of(5.1, 5.1, 6, 5.1, 7))
    assert "3 new" in load("specimens", file_of(5.1, 6, 8))
    assert Counter(stored()) == {5.1: 4, 6: 2, 7: 1, 8: 1}


def test_a_corrected_file_needs_updating_and_does_not_double_the_rest(load):
    load("specimens", file_of(1, 2, 3, 4, 5, 6))
    with pytest.raises(REFUSED, match=r"line 4.*stored with 3, and the file has 3\.5"):
        load("specimens", file_of(1, 2, 3.5, 4, 5, 6))
    assert "1 changed" in load("specimens", file_of(1, 2, 3.5, 4, 5, 6), "--update")
    assert stored() == [1, 2, 3.5, 4, 5, 6]


def test_a_file_sent_again_with_its_forgotten_temperature_is_not_doubled(load):
    def aged(celsius, voltages):
        return "batch,hours,temperature_c,breakdown_kv\n" + "".join(f"W1,500,{celsius},{kv}\n" for kv in voltages)

    load("specimens", aged("", range(1, 7)))
    assert "0 new, 6 changed" in load("specimens", aged(150, range(1, 7)), "--update")
    # Specimens that all agree, as those of a withstand test do, are no sign of the same list.
    for celsius in (150, 170):
        assert "6 new" in load("specimens", aged(celsius, [9] * 6))


def test_neither_the_first_file_nor_an_export_brings_back_an_excluded_specimen(load, client_as):
    load("specimens", file_of(5, 6, 7))
    update(SPECIMEN_RECORDS, Specimen.objects.first(), {"excluded": True, "exclusion_reason": "nicked"})
    export = client_as("quality").get(reverse("records:specimens-list"), {"export": "csv"}).getvalue()
    for text in (file_of(5, 6, 7), export.decode("utf-8-sig")):
        assert "0 new, 0 changed, 3 already stored" in load("specimens", text)


@given(st.lists(st.lists(st.integers(0, 5), min_size=1, max_size=8), min_size=1, max_size=4), st.randoms())
def test_any_entry_in_any_order_is_found_again(entries, random):
    numbered = [[(100 * n + i + 1, (value,)) for i, value in enumerate(entry)] for n, entry in enumerate(entries)]
    again = [content for _, content in random.choice(numbered)]
    random.shuffle(again)
    found = find_repeats(again, numbered)
    assert len(set(found) - {None}) == len(again)


def test_a_faulty_file_leaves_no_batch_behind(load):
    with pytest.raises(REFUSED, match="line 3"):
        load("specimens", file_of(5, -1))
    assert not Batch.objects.exists()


def test_life_tests_import_with_their_unit_of_time(load):
    rows = (FOLDER / "transformers_accelerated.csv").read_text().splitlines()
    text = "\n".join([f"test,{rows[0]}", *(f"T1,{row}" for row in rows[1:])])
    load("life-tests", text)
    assert "0 new" in load("life-tests", text)
    assert sum(LifeTest.objects.get().units.values_list("count", flat=True)) == 87
    load("life-tests", "test,time (days)\nT2,5\n")
    assert LifeTest.objects.get(code="T2").time_unit == "days"
    with pytest.raises(REFUSED, match="in days, but life test T1 is kept in hours"):
        load("life-tests", "test,time (days)\nT1,5\n")


@pytest.mark.parametrize(
    "rows",
    [
        "5.2\n4.8\n",
        "5,2\r\n4,8",
        "Breakdown voltage (V)\n5200\n4800",
        "batch\tkV\nw1\t5.2\nW1\t4.8",
        "```csv\nkV,count\n5.2,1\n4.8,1\n```",
    ],
)
def test_pasted_columns_are_read_as_people_have_them(paste, rows):
    assert "2 rows added" in paste(rows, hours=100, temperature_c=150)
    assert stored() == [5.2, 4.8]
    assert set(Specimen.objects.values_list("hours", "temperature_c")) == {(100, 150)}


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("5.2\nx\n", "Line 2, column breakdown_kv"),
        ("batch\tkV\nW2\t5", "name W2"),
        (" ", "at least one"),
        ("hours\tkV\n0\t6\n90\t5", "Line 3: aged specimens need the temperature"),
    ],
)
def test_a_faulty_paste_names_the_place_and_adds_nothing(paste, rows, cause):
    assert cause in paste(rows)
    assert stored() == []


def test_pasting_twice_is_noticed_and_the_user_decides(paste):
    paste("5\n6\n7")
    assert "Pasted twice?" in paste("5\n6\n7")
    assert "3 of these 4 rows" in paste("5\n6\n7\n8")
    paste("5\n6\n7\n8", repeats="skip")
    paste("5\n6", repeats="add")
    assert stored() == [5, 6, 7, 8, 5, 6]


def test_the_api_adds_rows_in_bulk(api_as):
    api, address = api_as("quality"), f"/api/v1/batches/{make_batch().pk}/specimens/"
    rows = [{"breakdown_kv": 5}, {"breakdown_kv": 6, "status": "withstood", "count": 3}]
    assert api.post(address, {"rows": rows}, format="json").json() == {"added": 2, "skipped": 0}
    assert "set repeats" in api.post(address, {"rows": rows}, format="json").text
    assert api.post(address, {"rows": rows, "repeats": "skip"}, format="json").json() == {"added": 0, "skipped": 2}
    assert (
        "did you mean status" in api.post(address, {"rows": [{"breakdown_kv": 1, "statos": "s"}]}, format="json").text
    )
    assert api_as("service").post(address, {"rows": rows}, format="json").status_code == 403
    test = create(LIFE_TESTS, {"test": "T1"})
    assert api.post(f"/api/v1/life-tests/{test.pk}/units/", {"rows": [{"time": 9}]}, format="json").status_code == 201


def test_volts_are_named_on_every_way_in(load, paste, api_as, client_as):
    api, client, batch = api_as("quality"), client_as("quality"), Batch.objects.get()
    one = {"batch": "W1", "breakdown_kv": 5200, "status": "failed", "count": 1}
    bulk = {"rows": [{"breakdown_kv": 5200}, {"breakdown_kv": 4800}]}
    with pytest.raises(REFUSED, match="in volts"):
        load("specimens", file_of(5200, 4800))
    assert "in volts" in paste("5200\n4800")
    assert "in volts" in api.post(f"/api/v1/batches/{batch.pk}/specimens/", bulk, format="json").text
    assert "volts, write 5.2" in paste("4.8\n5200")
    assert "volts, write 5.2" in api.post("/api/v1/specimens/", one, format="json").text
    assert "volts, write 5.2" in client.post(reverse("records:specimens-create"), one).text
    assert "volts, write 0.4" in api.patch(f"/api/v1/batches/{batch.pk}/", {"working_kv": 400}, format="json").text
    motor = {"motor_type": "M1", "warranty_months": 12, "voltage_kv": 400}
    assert "if these are volts" in api.post("/api/v1/motor-types/", motor, format="json").text
    assert "if these are volts" in client.post(reverse("records:motor-types-create"), motor).text
    assert stored() == []


def test_a_weak_specimen_in_volts_is_given_away_by_its_batch():
    make_batch()
    first, *_ = add_specimens([5, 6, 7])
    with pytest.raises(InputError, match=r"volts, write 0\.09"):
        add_specimens([90])
    with pytest.raises(InputError, match=r"volts, write 0\.12"):
        update(SPECIMEN_RECORDS, first, {"breakdown_kv": 120})
    make_batch("bars")
    assert len(add_specimens([60, 70, 80, 90], "bars")) == 4


def test_exclusion_needs_a_reason_and_every_result_says_so(client_as):
    batch = make_batch()
    weak, *_ = add_specimens([{"breakdown_kv": 0.3, "count": 2}, 5, 6])
    with pytest.raises(InputError, match="say why"):
        update(SPECIMEN_RECORDS, weak, {"excluded": True})
    with pytest.raises(InputError, match="not dropped silently"):
        delete(SPECIMEN_RECORDS, weak)
    address, form = reverse("lab:specimens", args=[batch.pk]), {"chosen": weak.pk, "reason": "nicked"}
    assert client_as("service").post(address, {**form, "action": "exclude"}).status_code == 403
    client_as("quality").post(address, {**form, "action": "exclude"})
    table = specimen_table(batch)
    assert (list(table["breakdown_kv"]), table.notes) == ([5, 6], ("2 specimens are excluded: nicked (2).",))
    assert (weak.history.first().history_user.username, weak.history.first().excluded) == ("quality", True)
    client_as("quality").post(address, {**form, "action": "include"})
    assert (len(specimen_table(batch)), specimen_table(batch).notes) == (3, ())
    delete(SPECIMEN_RECORDS, weak, Author(reason="another batch's"))
    assert stored() == [5, 6]


@pytest.mark.parametrize("values", [{"halving_c": 10, "activation_energy_ev": 1}, {"size_exponent": -0.2}])
def test_a_batch_refuses_figures_that_contradict_or_lack_their_pair(values):
    with pytest.raises(InputError, match="both"):
        create(BATCHES, {"batch": "W1", **values})

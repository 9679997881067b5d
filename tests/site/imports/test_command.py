from datetime import date

import pytest

from qc_plugins import Column, DataKind, Refusal
from qc_site import sheets
from qc_site.catalog.models import Lot, MotorType
from qc_site.catalog.records import LOTS, MOTOR_TYPES
from qc_site.core.inserting import MANY
from qc_site.core.record_types import RECORD_TYPES
from qc_site.core.write import Entry
from qc_site.field.models import Return, Shipment
from qc_site.imports import kinds
from tests.factories import make_fleet, make_lot, make_motor_type

pytestmark = pytest.mark.django_db
LOTS_FILE = "lot,motor_type,produced_on,quantity\nA,M1,2024-01-31,100\nB,M1,2024-02-01,50\n"


def test_a_dry_run_stores_nothing_and_a_repeated_import_adds_nothing(run):
    make_motor_type()
    assert "2 new" in run("lots", LOTS_FILE, "--dry-run")
    assert not Lot.objects.exists()
    assert "2 new" in run("lots", LOTS_FILE)
    assert "0 new, 0 changed, 2 already stored" in run("lots", LOTS_FILE.lower())
    assert [version.history_change_reason for version in Lot.history.all()] == ["Import of data.csv"] * 2


def test_many_rows_are_stored_as_a_few_are_each_with_its_own_history(run):
    make_motor_type()
    notes = ["", "NULL", "\\N", "a\tb\\", "50% 'of' %s", "two\nlines", "电机"]
    rows = [(f"L{n}", date(2024, 1, 1 + n % 28), n + 1, notes[n % len(notes)]) for n in range(MANY + 50)]
    lines = "".join(f'{code},M1,{day},{quantity},"{note}"\n' for code, day, quantity, note in rows)
    run("lots", "lot,motor_type,produced_on,quantity,note\n" + lines)
    columns = ("code", "produced_on", "quantity", "note")
    assert list(Lot.objects.order_by("pk").values_list(*columns)) == rows
    assert set(Lot.history.values_list("id", *columns)) == set(Lot.objects.values_list("id", *columns))
    assert make_lot("after").pk > Lot.objects.get(code=rows[-1][0]).pk


def test_other_content_needs_update_and_an_empty_cell_changes_nothing(run):
    make_motor_type()
    make_lot("A", produced_on=date(2024, 1, 31), quantity=90, wire_batch="W")
    text = LOTS_FILE.replace("quantity", "quantity,wire_batch")
    with pytest.raises(Refusal, match="line 2, column quantity: lot A is stored with 90, and the file has 100"):
        run("lots", text)
    assert Lot.objects.count() == 1
    assert "1 new, 1 changed" in run("lots", text, "--update")
    assert Lot.objects.values_list("quantity", "wire_batch").get(code="A") == (100, "W")


def test_a_record_cannot_be_changed_twice_by_one_file(run):
    make_motor_type()
    with pytest.raises(Refusal, match=r"line 3.*repeated"):
        run("motor-types", "motor_type,warranty_months\nM1,12\nM1,36\n", "--update")


def test_faults_of_form_and_of_rule_come_together_and_nothing_is_stored(run):
    make_fleet(0)
    day = date.today().replace(day=1)
    rows = [f"R1,S001,{day}", "R2,S002,soon", f"R3,X9,{day}", "R4,S004,2001-01-01", f"R1,S001,{day}", f",S006,{day}"]
    with pytest.raises(Refusal) as refusal:
        run("returns", "\n".join(["rma,serial,failed_on", *rows]))
    places = [line.split(": ")[1] for line in str(refusal.value).splitlines()[:-1]]
    expected = {3: "failed_on", 4: "serial", 5: "failed_on", 6: "rma", 7: "rma"}
    assert places == [f"line {line}, column {column}" for line, column in expected.items()]
    assert not Return.objects.exists()


def test_two_like_shipments_stay_two(run):
    make_motor_type()
    make_lot()
    for _ in range(2):
        run("shipments", "Lot No;Ship date;Qty\nL1;31.01.2024;5\nL1;31.01.2024;5\n")
    assert Shipment.objects.count() == 2


@pytest.mark.parametrize("slug", ["motor-types", "lots", "shipments", "returns"])
@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_an_export_imports_as_already_stored(run, client_as, slug, form):
    make_fleet()
    make_lot("007", note="=1+1")
    response = client_as("quality").get(RECORD_TYPES[slug].list_url, {"export": form})
    count = RECORD_TYPES[slug].model.objects.count()
    assert run(slug, response.getvalue()).endswith(f"0 new, 0 changed, {count} already stored.\n")


def test_an_unknown_kind_and_flags_that_do_not_apply_are_refused(run):
    with pytest.raises(Refusal, match="did you mean lots"):
        run("lot", LOTS_FILE)
    for kind, *flags in [("lots", "--warranty-months", "12"), ("specimens", "--set-aside"), ("parts", "--keep", "x")]:
        with pytest.raises(Refusal, match=flags[0]):
            run(kind, LOTS_FILE, *flags)


def test_a_registered_kind_stores_several_record_types_or_none(run, monkeypatch):
    def steps(table):
        yield MOTOR_TYPES, [Entry({"motor_type": code, "warranty_months": 12}) for code in set(table["motor_type"])]
        yield LOTS, kinds.entries_of(table, LOTS.by_name)

    monkeypatch.setattr(kinds, "_REGISTERED", {})
    layout = DataKind("both", "Both", (*LOTS.data_kind().columns, Column("spare")))
    kinds.register(kinds.ImportKind(layout=layout, records=LOTS, steps=steps))
    assert "3 new" in run("both", LOTS_FILE, "--dry-run")
    with pytest.raises(Refusal, match="line 3, column quantity"):
        run("both", LOTS_FILE.replace(",50", ",-50"))
    assert not MotorType.objects.exists()
    run("both", b"".join(sheets.write_csv(["lot", "model", "date", "qty"], [["A", "M1", date(2024, 1, 1), 5]])))
    assert Lot.objects.get().motor_type.code == "M1"

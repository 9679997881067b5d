"""Deliveries as an ERP system exports them."""

import random
from collections import Counter
from datetime import date

import pytest
from django.db import transaction

from qc_plugins import Refusal
from qc_site.catalog.models import MotorType
from qc_site.field.models import Shipment
from qc_site.field.records import SHIPMENTS
from qc_site.field.serial_index import spans_in
from qc_site.imports.models import SetAsideRow
from tests.factories import make_lot, make_motor_type

HEADER = "Delivery Note,Posting Date,Customer,Item Code,Item Group,Serial No,Qty\n"
NEW = ("--warranty-months", "24")


def row(serial="", quantity=1, note="DN1", day="2025-03-01", item="M1", customer="Mill", group="Motors"):
    return f'{note},{day},{customer},{item},{group},"{serial}",{quantity}\n'


def serial_rows(numbers, **cells):
    return "".join(row(f"S{number:03}", **cells) for number in numbers)


def stored(*names):
    return list(Shipment.objects.order_by("pk").values_list(*names or ("serial", "quantity")))


def test_rows_of_one_serial_merge_and_equal_lines_without_serials_do_not(run):
    text = serial_rows([3, 1, 9, 2]) + row("", 5) * 2 + serial_rows([4], customer="Mine") + row("S002", -1, "CN1")
    assert "8 new" in run("shipments", HEADER + text, *NEW)
    assert stored() == [("S001 to S003, S009", 4), ("", 5), ("", 5), ("S004", 1), ("S002", -1)]
    assert "0 new, 0 changed, 8 already stored" in run("shipments", HEADER + text)


def test_new_types_come_only_from_the_rows_kept(run):
    rows = [row("S1"), row("", 9, item="SP", group="Spares"), row("", 2, item="M2", day="2999-01-01")]
    text = HEADER.replace("\n", ",Family\n") + "".join(rows).replace("\n", ",Pumps\n")
    flags = ("--only", "item group=motors", "--set-aside")
    with pytest.raises(Refusal, match=r"line 2.*no motor type M1.*--warranty-months"):
        run("shipments", text)
    assert "1 new motor type: M1." in run("shipments", text, *NEW, *flags, "--dry-run")
    assert not MotorType.objects.exists()
    assert not SetAsideRow.objects.exists()
    run("shipments", text, *NEW, *flags)
    assert list(MotorType.objects.values_list("code", "warranty_months", "family")) == [("M1", 24, "Pumps")]


def test_only_comes_before_the_cells_are_read_and_has_to_match(run):
    text = HEADER + row("S1") + row("", "a box", day="soon", group="Spares") + row("S2", group="Gear motors")
    with pytest.raises(Refusal, match=r"no row has 'Motor'; the column holds 'Motors', 'Spares'"):
        run("shipments", text, *NEW, "--only", "Item Group=Motor")
    with pytest.raises(Refusal, match="no column 'Group'"):
        run("shipments", text, *NEW, "--only", "Group=Motors")
    with pytest.raises(Refusal, match="no rows of data"):
        run("shipments", HEADER, *NEW, "--only", "Item Group=Motors")
    printed = run("shipments", text, *NEW, "--only", "Item Group=Motors", "--only", "Item Group=GEAR  motors.")
    assert "1 row where Item Group is 'Spares'" in printed
    assert stored() == [("S1 to S2", 2)]


def test_one_bad_row_leaves_its_neighbours_merged(run):
    run("shipments", HEADER + serial_rows([5], note="DN0"), *NEW)
    text = HEADER + serial_rows([*range(1, 9), 2])
    with pytest.raises(Refusal) as refusal:
        run("shipments", text)
    assert [line.split(": ")[1] for line in str(refusal.value).splitlines()[:-1]] == [
        "line 6, column serial",
        "line 10, column serial",
    ]
    assert "7 new, 0 changed, 0 already stored, 2 set aside" in run("shipments", text, "--set-aside")
    assert stored()[1:] == [("S001 to S004, S006 to S008", 7)]


@pytest.mark.parametrize("with_notes", [True, False])
def test_overlapping_exports_cut_anywhere_add_up_to_the_whole(run, with_notes):
    for seed in range(8):
        chance, numbers = random.Random(seed), random.Random(seed).sample(range(1, 60), 40)
        rows, expected = [], Counter()
        for at, number in enumerate(numbers):
            day, mill, by_serial = f"2025-03-{1 + at // 14:02}", at // 7, chance.random() < 0.6
            cells = {"note": f"DN{mill}" * with_notes, "day": day, "customer": f"C{mill}"}
            quantity = 1 if by_serial else chance.randint(1, 2)
            rows.append(row(f"S{number}" * by_serial, quantity, item="M1" if by_serial else "M2", **cells))
            expected[day, f"C{mill}", number if by_serial else -quantity] += 1
        with transaction.atomic():
            for end in [*sorted(chance.sample(range(1, 40), 3)), 40]:
                run("shipments", HEADER + "".join(rows[:end]), *NEW)
            assert "0 new, 0 changed" in run("shipments", HEADER + "".join(rows[chance.randrange(39) :]))
            found = Counter(
                (str(line.shipped_on), line.customer, number)
                for line in Shipment.objects.all()
                for number in [n for s in spans_in(line) for n in range(s.first, s.last + 1)] or [-line.quantity]
            )
            assert found == expected
            transaction.set_rollback(True)


@pytest.mark.parametrize("form", ["csv", "xlsx"])
def test_an_exported_list_imports_unchanged(run, client_as, form):
    text = serial_rows([1, 2, 7]) + row("", 5) * 2 + row("0001/25 to 0003/25", 3) + row("S007", -1, "CN1")
    run("shipments", HEADER + text + serial_rows([7], note="DN2", day="2025-04-01"), *NEW, "--keep", "Item Group")
    export = client_as("quality").get(SHIPMENTS.list_url, {"export": form}).getvalue()
    assert "0 new, 0 changed, 6 already stored" in run("shipments", export)


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        (row("", 5), row("", 6), [("", 6, 1)]),
        (row("", 5) + row("", 2), row("", 5) + row("", 3), [("", 5, 1), ("", 3, 1)]),
        (row("", 2), serial_rows([1, 2]), [("S001 to S002", 2, 1)]),
        (row() * 2, serial_rows([1, 2]), [("S001", 1, 1), ("S002", 1, 1)]),
        (row("S1 to S5", 5, ""), row("S1 to S7", 7, "", "2025-03-02"), [("S1 to S7", 7, 2)]),
        (serial_rows([1, 2]), serial_rows([1, 2], day="2025-03-02"), [("S001 to S002", 2, 2)]),
        (
            serial_rows([1, 2, 3]),
            serial_rows([1, 2, 3]).replace('Mill,M1,Motors,"S002', 'Mine,M1,Motors,"S002'),
            [("S001, S003", 2, 1), ("S002", 1, 1)],
        ),
    ],
)
def test_a_corrected_line_needs_update_and_is_not_added(run, before, after, expected):
    run("shipments", HEADER + before, *NEW)
    after = HEADER.replace("Posting Date", "shipped_on") + after
    with pytest.raises(Refusal, match="--update"):
        run("shipments", after)
    run("shipments", after, "--update")
    assert stored("serial", "quantity", "shipped_on__day") == expected
    assert "0 new, 0 changed" in run("shipments", after)


def test_a_serial_sold_again_is_noted(run):
    run("shipments", HEADER + serial_rows([1, 2]), *NEW)
    assert "1 serial is sold again" in run("shipments", HEADER + serial_rows([2, 3], note="DN2", day="2025-05-01"))
    assert stored("quantity", "reused") == [(2, 0), (2, 1)]


def test_leading_zeros_match_where_one_type_can_be_meant(run):
    for code in ("4711", "000815", "07", "007"):
        make_motor_type(code)
    run("shipments", HEADER + row("", 1, item="000004711") + row("", 2, item="815") + row("", 3, item="07"))
    assert stored("motor_type__code") == [("4711",), ("000815",), ("07",)]
    assert "1 new" in run("returns", "Claim No,Material,Date Received\nC1,04711,2025-04-01\n")
    with pytest.raises(Refusal, match="7 could be motor type 007 or 07"):
        run("shipments", HEADER + row("", 1, item="7"), *NEW)


@pytest.mark.parametrize(
    "text",
    [
        "Delivery;Item;Material;Act. Gds Mvmnt Date;Document Date;Sold-to party;Delivery quantity;Serial Number\n"
        "D1;10;M1;01.03.2025;27.02.2025;Mill;1;S1",
        "Posting Date,Document No.,Type,Item No.,Lot No.,Sell-to Customer Name,Quantity,Serial No.\n"
        "2025-03-01,D1,Item,M1,,Mill,1,S1",
        "Date,Document Number,Entity,Item,Quantity,Serial/Lot Numbers\n2025-03-01,D1,Mill,M1,1,S1",
        "Delivery Note,Posting Date,Customer,Item Name,Item Code,Qty,Serial No\nD1,2025-03-01,Mill,A motor,M1,1,S1",
        "Transfer,Date Done,Contact,Product,Lot/Serial Number,Done\nD1,2025-03-01 10:00:00,Mill,M1,S1,1.00",
    ],
    ids=["SAP", "Dynamics", "NetSuite", "ERPNext", "Odoo"],
)
def test_the_usual_headers_map_by_themselves(run, text):
    run("shipments", text, *NEW)
    names = ("code", "shipped_on", "customer", "motor_type__code", "serial", "quantity")
    assert stored(*names) == [("D1", date(2025, 3, 1), "Mill", "M1", "S1", 1)]


def test_such_headers_beside_the_manuals_own_do_no_harm(run):
    make_motor_type()
    make_lot(produced_on=date(2025, 1, 1))
    run("shipments", "lot,shipped_on,quantity\nL1,2025-03-01,5\n")
    header = "lot,Item,Model,Posting Date,shipped_on,quantity,Delivery Note,Warranty\n"
    text = header + "L1,10,x,2025-03-09,2025-03-01,5,D1,yes\nL1,20,y,2025-03-09,2025-03-02,4,D2,yes\n"
    assert "1 new, 0 changed, 1 already stored" in run("shipments", text)
    assert stored("shipped_on__day", "motor_type__code") == [(1, "M1"), (2, "M1")]


def test_a_timestamp_with_a_zone_gives_the_plants_day(run, settings, api_as):
    settings.TIME_ZONE = "Asia/Kolkata"  # UTC+5:30
    days = {"2025-03-01T18:29:59Z": 1, "2025-03-01T18:30:00Z": 2, "2025-03-03 02:00+09:00": 2, "2025-03-01 23:59": 1}
    run("shipments", HEADER + "".join(row("", 1, "", moment) for moment in days), *NEW)
    for moment in days:
        api_as("quality").post("/api/v1/shipments/", {"motor_type": "M1", "quantity": 1, "shipped_on": moment})
    assert [day for (day,) in stored("shipped_on__day")] == [*days.values()] * 2


def test_kept_columns_keep_rows_apart_and_are_taken_again_by_themselves(run):
    header = "motor_type,shipped_on,serial,Line\n"
    with pytest.raises(Refusal, match="no column 'Cell' to keep"):
        run("shipments", header + "M1,2025-03-01,S1,07\n", *NEW, "--keep", "Cell")
    run("shipments", header + "M1,2025-03-01,S1,07\nM1,2025-03-01,S2,8\n", *NEW, "--keep", "Line")
    run("shipments", header + "M1,2025-03-02,S3,9\n")
    assert stored("extra") == [({"Line": "07"},), ({"Line": "8"},), ({"Line": "9"},)]


def test_a_profile_keeps_the_choices_and_flags_add_to_them(run):
    text = HEADER.replace("Qty", "Menge") + row("", 4, day="03/04/2025") + row("", 9, item="SP", group="Spares")
    flags = (*NEW, "--only", "Item Group=Motors", "--map", "Menge=quantity", "--date-order", "dmy")
    run("shipments", text, *flags, "--save-profile", "Nightly")
    run("shipments", text.replace("M1", "M2").replace("DN1", "DN2"), "--profile", "nightly", "--warranty-months", "6")
    assert stored("motor_type__warranty_months", "shipped_on__month", "quantity") == [(24, 4, 4), (6, 4, 4)]
    with pytest.raises(Refusal, match="no profile 'Nightly' for returns"):
        run("returns", text, "--profile", "Nightly")

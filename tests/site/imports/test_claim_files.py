"""Warranty claims as an ERP system exports them, and the rows that are set aside."""

from decimal import Decimal

import pytest
from django.urls import reverse

from qc_plugins import Refusal
from qc_site.core import write
from qc_site.core.changes import Author
from qc_site.field.models import Return
from qc_site.field.motors import motors_with
from qc_site.field.records import RETURNS, SHIPMENTS
from qc_site.imports.choices import Choices
from qc_site.imports.importing import import_file
from qc_site.imports.kinds import import_kinds
from qc_site.imports.models import SetAsideRow
from tests.factories import make_motor_type

HEADER = "Claim No,Serial No,Item Code,Date Received,Complaint,Cost\n"


def row(rma="C1", serial="", day="2025-06-01", cost="100", item="M1"):
    return f'{rma},"{serial}",{item},{day},noisy,{cost}\n'


@pytest.fixture(autouse=True)
def _fleet(db):
    make_motor_type()
    write.create(SHIPMENTS, {"motor_type": "M1", "shipped_on": "2025-03-01", "serial": "SN01 to SN20"})


def stored(*names):
    return list(Return.objects.order_by("pk").values_list(*names or ("code", "serial")))


def mend(client, waiting, **cells):
    form = client.get(waiting.get_absolute_url()).context["form"]
    data = {field.name: cells.get(name, field.initial) for name, field in zip(form.names, form, strict=True)}
    return client.post(waiting.get_absolute_url(), data, follow=True)


def test_an_rma_gains_lines_from_week_to_week(run):
    rows = [row("C1", "SN01"), row("C1"), row("C1", "SN02"), row("C1"), row("C2", "5N03"), row("C2", "n/a")]
    printed = [run("returns", HEADER + "".join(rows[:end])) for end in (1, 2, 6, 6)]
    assert sorted(stored()) == [("C1", ""), ("C1", ""), ("C1", "SN01"), ("C1", "SN02"), ("C2", ""), ("C2", "5N03")]
    assert "3 claims have no known shipment: 2 without a serial, and 1 with" in printed[2]
    assert "0 new, 0 changed, 6 already stored" in printed[3]
    assert "1 line without a serial is equal" in run("returns", HEADER + row("C3") * 2)
    assert set(stored("note", "state")) == {("noisy", "received")}


def test_several_serials_in_a_cell_share_the_cost(run):
    text = HEADER + row("C1", "SN01, SN05 to SN06")
    run("returns", text)
    assert stored("serial", "cost") == [("SN01", Decimal("33.34")), *((s, Decimal("33.33")) for s in ("SN05", "SN06"))]
    assert "1 already stored" in run("returns", text)
    with pytest.raises(Refusal, match="are 2 motors, but the quantity is 3"):
        run("returns", 'rma,serial,quantity,failed_on\nC2,"SN07,SN08",3,2025-06-01')


def test_a_serial_corrected_on_the_site_stays_corrected(run):
    text = HEADER + row("C1", "5N01") + row("C2") + row("C2") + row("C2", "SN09")
    run("returns", text)
    for record, serial in zip(Return.objects.order_by("pk"), ["SN01", "SN02"], strict=False):
        write.update(RETURNS, record, {"serial": serial})
    for flags in ((), ("--update",)):
        assert "0 new, 0 changed, 4 already stored" in run("returns", text, *flags)
    assert "0 new, 1 changed" in run("returns", text.replace("100", "150", 1), "--update")
    assert stored("serial", "cost") == [("SN01", 150), ("SN02", 100), ("", 100), ("SN09", 100)]


def test_an_rma_of_one_line_is_that_record(run):
    run("returns", HEADER + row("C1", "SN01"))
    with pytest.raises(Refusal, match="stored with SN01, and the file has SN02"):
        run("returns", changed := HEADER + row("C1", "SN02", "2025-06-02"))
    run("returns", changed, "--update")
    assert stored() == [("C1", "SN02")]


def test_rows_set_aside_are_mended_or_dismissed_once(run, client_as):
    client = client_as("service")
    text = HEADER + row("C1", "SN01") + row("C1", "", "2025-01-01") + row("C2", "SN03", "<b>soon")
    for _ in range(2):
        assert "2 set aside" in run("returns", text, "--set-aside")
    early, unreadable = SetAsideRow.objects.order_by("line")
    assert (unreadable.line, unreadable.cells[3]) == (4, ["Date Received", "<b>soon"])
    assert "2 imported rows are set aside" in client.get("/").text
    assert "&lt;b&gt;soon" in client.get(reverse("imports:set-aside")).text
    assert "is in the future" in mend(client, early, received_on="2999-01-01").text
    mend(client, early, received_on="2025-07-01")
    client.post(reverse("imports:set-aside"), {"row": unreadable.pk})
    assert "set aside" not in client.get("/").text
    later = text.replace(",100", ",120").replace(",120", ",100", 1) + row("C1", "", "2025-07-01")
    assert "1 new, 0 changed, 1 already stored, 2 mended or dismissed before" in run("returns", later)
    assert stored() == [("C1", "SN01"), ("C1", ""), ("C1", "")]
    client.post(reverse("imports:set-aside") + "?state=dismissed", {"row": unreadable.pk})
    with pytest.raises(Refusal, match="line 4"):
        run("returns", later)


def test_a_waiting_row_leaves_the_list_when_it_comes_in(run):
    text = HEADER + row("C1", "SN01", "2025-01-01") + row("C2", item="M2")
    assert "0 new, 0 changed, 0 already stored, 2 set aside" in run("returns", text, "--set-aside")
    make_motor_type("M2")
    write.create(SHIPMENTS, {"motor_type": "M2", "shipped_on": "2025-03-01", "quantity": 5})
    assert "2 new" in run("returns", text.replace("2025-01-01", "2025-04-01"))
    assert not SetAsideRow.objects.exists()


def test_a_change_is_set_aside_until_someone_accepts_it(run, client_as):
    run("returns", HEADER + row("C1", "SN01"))
    assert "1 new, 0 changed" in run("returns", HEADER + row("C1", "SN01", cost=80) + row("C2"), "--set-aside")
    assert stored("cost") == [(100,), (100,)]
    mend(client_as("service"), SetAsideRow.objects.get())
    assert stored("cost") == [(80,), (100,)]


def test_a_role_deals_only_with_rows_that_it_may_write(run, client_as):
    run("shipments", "motor_type,shipped_on,quantity\nM1,soon,1\n", "--set-aside")
    waiting, client = SetAsideRow.objects.get(), client_as("service")
    assert client.get(waiting.get_absolute_url()).status_code == 403
    client.post(reverse("imports:set-aside"), {"row": waiting.pk})
    assert SetAsideRow.objects.get().state == "waiting"


@pytest.mark.parametrize(
    ("other", "checks", "counts"),
    [
        ({"rma": "X", "serial": "SN09"}, 1, (2, 0, 0)),
        ({"rma": "C1", "serial": "SN01"}, 2, (1, 1, 0)),
        ({"rma": "X", "quantity": 19}, 2, (1, 0, 1)),
    ],
    ids=["unrelated", "the same claim", "the last motors"],
)
def test_a_return_logged_between_check_and_store_is_heeded(monkeypatch, other, checks, counts):
    from qc_site.imports import importing

    checked, check = [], importing._check

    def check_then_write(*arguments):
        checked.append(check(*arguments))
        if len(checked) == 1:
            write.create(RETURNS, {"motor_type": "M1", "failed_on": "2025-05-01", **other})
        return checked[-1]

    monkeypatch.setattr(importing, "_check", check_then_write)
    file = b"rma,serial,motor_type,failed_on\nC1,SN01,M1,2025-05-01\nC2,,M1,2025-06-01\n"
    outcome = import_file(import_kinds()["returns"], file, Choices(set_aside=True), Author(via="import"))
    assert (len(checked), (outcome.new, outcome.unchanged, outcome.faulty)) == (checks, counts)


def test_unidentified_claims_and_replacements_come_by_file_and_again(run, client_as):
    sent = "motor_type,serial,shipped_on,replaces\nM1,N1,2025-06-05,C1\n"
    assert "an RMA that is not stored" in run("shipments", sent)
    claims = (
        "rma,serial,received_on,unidentified,claim,outcome,parts_cost,labour_cost\n"
        "C1,SN01,2025-06-01,,accepted,replaced,80,20\nC2,,2025-06-02,yes,,,,\nC3,ZZ9,2025-06-02,yes,rejected,,,\n"
    )
    run("returns", claims)
    write.update(RETURNS, Return.objects.get(code="C2"), {"motor_type": "M1"})
    run("returns", claims)
    run("shipments", sent)
    run("returns", client_as("service").get("/returns/?export=csv").getvalue())
    assert stored("code", "unidentified", "claim", "cost") == [
        ("C1", False, "accepted", 100),
        ("C2", False, "open", None),
        ("C3", True, "rejected", None),
    ]
    assert str(motors_with("N1")[0].warranty_until) == "2027-03-01"

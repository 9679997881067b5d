import pytest

from qc_site.field.near_serials import suggestions, unmatched_claims
from tests.factories import claim, make_motor_type, ship


@pytest.fixture(autouse=True)
def _shipments(db):
    for code in ("M1", "M2", "M3"):
        make_motor_type(code)
    ship(300, customer="Acme", serial="SN100100 to SN100149")
    ship(300, customer="Bolt", serial="SN100150 to SN100199, SN739518")
    ship(20, customer="Acme", serial="SN460000")
    ship(300, customer="Acme", serial="SN828282", motor_type="M2")
    ship(300, quantity=50, motor_type="M3")


def suggested(serial, customer=""):
    (found,) = suggestions([claim(50, serial=serial, motor_type="M1", customer=customer)])
    return [near.serial for near in found.offered], found.sure


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *((typed, "SN100123") for typed in ("5N100123", "sn1OO123", "SNI00I23", "NS100123", "100123", "SN-100 123")),
        *((typed, "SN739518") for typed in ("SN735918", "SN73918", "SN7395188", "SN739318")),
        ("SN828282", "SN828282"),
    ],
)
def test_the_one_near_serial_is_sure(typed, meant):
    assert suggested(typed) == ([meant], True)


def test_a_motor_shipped_after_the_claim_is_not_offered():
    assert suggested("5N460000") == ([], False)


def test_one_of_many_running_numbers_is_never_sure():
    assert suggested("SN10017") == ([], False)
    ship(300, customer="Cast", serial="SN100917")
    assert suggested("SN10017", "Cast") == (["SN100917"], False)


def test_another_customer_s_motor_is_not_sure():
    assert suggested("5N100123", "Bolt") == (["SN100123"], False)


def test_one_click_confirms_and_an_old_page_changes_nothing(client_as):
    client, record = client_as("service"), claim(50, serial="SN828282", motor_type="M1")
    claim(50, serial="X1", motor_type="M3")
    claim(50, motor_type="M1")
    assert list(unmatched_claims()) == [record]
    pages = ("/", "/returns/", record.get_absolute_url())
    assert all("/returns/unmatched/" in client.get(page).text for page in pages)
    for serial, kind in (("SN1", "M1"), ("SN828282", "M2"), ("SN100123", "M1")):
        client.post(f"/returns/{record.pk}/match/", {"serial": serial, "motor_type": kind})
    record.refresh_from_db()
    assert (record.motor_type.code, record.shipment.serial, record.customer_key) == ("M2", "SN828282", "acme")
    assert record.history.count() == 2
    assert not any("/returns/unmatched/" in client.get(page).text for page in pages)

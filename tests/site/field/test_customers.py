import pytest

from qc_plugins import InputError
from qc_site.analysis.queue import run_pending
from qc_site.analysis.standing import current
from qc_site.catalog.records import MOTOR_TYPES
from qc_site.core import write
from qc_site.field.models import Customer, Return, Shipment
from qc_site.field.records import CUSTOMERS
from tests.factories import claim, make_motor_type, ship


@pytest.fixture
def kind(db):
    kind = make_motor_type(family="Pumps Ä")
    ship(900, customer="Customer 1", quantity=40)
    ship(300, customer="Customer 1", serial="A1 to A10")
    ship(200, customer="customer  1", quantity=-4)
    ship(900, customer="Customer 10", quantity=7, warranty_months=36)
    ship(100, customer="C1 Ltd", quantity=5)
    claim(50, serial="A3", cost=80)
    claim(50, motor_type="M1", customer="C1 Ltd", quantity=2)
    claim(50, serial="A4", customer="End user")
    return kind


def customer(name):
    return Customer.objects.get(code=name)


def keys(model):
    return list(model.objects.order_by("pk").values_list("customer_key", flat=True))


def merge(client, name, into):
    return client.post("/customers/merge/", {"name": name, "into": into})


def test_the_page_adds_up_what_the_customer_has(kind, client_as):
    page = client_as("service").get("/customers/named/", {"name": "CUSTOMER 1"}, follow=True)
    assert page.context["total"] == {"shipped": 46, "in_warranty": 6, "returned": 2, "costed": 1, "cost": 80}
    assert client_as("service").get(customer("Customer 10").get_absolute_url()).context["total"]["in_warranty"] == 7
    assert client_as("service").get(customer("End user").get_absolute_url()).context["claimed"] == 1


def test_a_merge_moves_the_records_and_removing_the_name_undoes_it(kind, client_as):
    before = keys(Shipment), keys(Return)
    run_pending()
    merge(client_as("quality"), "C1 Ltd", "customer 1")
    assert keys(Shipment) == ["customer 1"] * 3 + ["customer 10", "customer 1"]
    assert keys(Return) == ["customer 1"] * 3
    assert current("field-fit", kind).outdated
    assert not Customer.objects.filter(code="C1 Ltd").exists()
    write.update(CUSTOMERS, customer("Customer 1"), {"aliases": ""})
    assert (keys(Shipment), keys(Return)) == before
    assert customer("C1 Ltd")


def test_a_renamed_customer_keeps_its_records_and_its_old_name(kind):
    write.update(CUSTOMERS, customer("Customer 1"), {"customer": "Acme"})
    assert keys(Return) == ["acme", "c1 ltd", "acme"]
    assert ship(5, customer="Customer 1", quantity=1).customer_key == "acme"
    assert keys(Shipment).count("acme") == 4


def test_one_name_has_one_meaning_and_a_customer_in_use_stays(kind, client_as):
    with pytest.raises(InputError, match="already means Customer 10"):
        write.update(CUSTOMERS, customer("Customer 1"), {"aliases": "customer 10"})
    for name in ("Customer 10", "End user"):
        with pytest.raises(InputError, match="merge it"):
            customer(name).delete()
    for into in ("Customer 10", "No such"):
        assert merge(client_as("quality"), "Customer 10", into).status_code == 400
    assert customer("Customer 10").key
    merge(client_as("quality"), "End user", "Customer 10")
    assert customer("Customer 10").aliases == "End user"


@pytest.mark.parametrize("parameter", ["q", "customer"])
def test_a_search_lists_one_customer_under_all_its_names(kind, api_as, client_as, parameter):
    merge(client_as("quality"), "C1 Ltd", "Customer 1")

    def count(slug, name):
        return api_as("service").get(f"/api/v1/{slug}/", {parameter: name}).json()["count"]

    for name in ("Customer 1", "c1 ltd"):
        assert [count(slug, name) for slug in ("shipments", "returns", "customers")] == [4, 3, 1]
    assert count("returns", "end user") == 1
    assert client_as("service").get("/search/", {"q": "c1 ltd"}).url == customer("Customer 1").get_absolute_url()


def test_a_family_matches_in_any_letter_case(kind, client_as, api_as):
    assert make_motor_type("M2", family="PUMPS  ä").family == "Pumps Ä"
    make_motor_type("M3", family="Fans")
    page = client_as("service").get("/motor-types/families/", {"name": "pumps ä"})
    assert [(row["type"].code, row["shipped"], row["returned"]) for row in page.context["rows"]] == [
        ("M1", 58, 4),
        ("M2", 0, 0),
    ]
    for slug, count in (("motor-types", 2), ("shipments", 5), ("returns", 3)):
        assert api_as("service").get(f"/api/v1/{slug}/", {"family": "PUMPS Ä"}).json()["count"] == count
    assert write.update(MOTOR_TYPES, make_motor_type("M4", family="mills"), {"family": "Mills"}).family == "Mills"

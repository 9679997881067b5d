import io

from pypdf import PdfReader

from qc_site.acceptance.disposition import sign
from qc_site.acceptance.inspecting import start
from qc_site.catalog.records import LOTS
from qc_site.core.models import Company
from qc_site.core.write import update
from tests.factories import make_lot, make_shipment, ship
from tests.site.acceptance.factories import RISKS, add_readings, enter, make_plan


def read(response):
    pages = PdfReader(io.BytesIO(b"".join(response))).pages
    return " ".join(" ".join(page.extract_text() for page in pages).split()), sum(len(p.images) for p in pages)


def test_the_certificate_proves_what_was_signed_in_any_script(lot, users, client_as):
    inspector = users["quality"]
    inspector.full_name = "Олена Παππά 王芳 김민준"
    inspector.save()
    make_plan(users["admin"], "サージ試験", settings=RISKS | {"max_tested": 80})
    inspection, _ = start(make_lot("批次-<7>&", quantity=10**6), inspector)
    enter(inspection, inspector, 42, 0)
    enter(inspection, inspector, 24, 0, corrects=1, note="Цифры переставлены")
    client, path = client_as("quality"), f"{inspection.get_absolute_url()}certificate/"
    assert client.get(path).status_code == 400
    sign(inspection, inspector, "released")
    update(LOTS, inspection.lot, {"lot": "Renamed"})

    text, charts = read(client.get(path))
    for part in (
        "Lot 批次-<7>&: released by Олена Παππά 王芳 김민준 (quality)",
        "サージ試験, version 1",
        "Accept: 0 failures in 24 units.",
        "1 42 0 accept",
        "Corrects entry 1. Цифры переставлены",
        "Exact producer's risk 2.27%",
        "Exact consumer's risk 10.5%",
        "above the 10% asked for",
    ):
        assert part in text
    assert "U+" not in text
    assert charts == 2


def test_an_override_without_any_result_says_so(lot, users, api_as):
    make_plan(users["admin"], method="exponential-acceptance", settings={"reliability": 0.9, "confidence": 0.6})
    inspection, _ = start(lot, users["quality"])
    sign(inspection, users["admin"], "released", "Concession 7")
    path = f"/api/v1/inspections/{inspection.pk}/certificate/"
    text, _ = read(api_as("quality").get(path, headers={"Accept": "application/pdf"}))
    for part in ("overrides a test that has no verdict", "Concession 7", "none reached", "consumer's risk 38.7%"):
        assert part in text  # 0.9^9 is 38.7%
    assert "Consumer's risk" not in text


def test_a_customer_sees_its_own_motors_and_nothing_of_others(lot, users, client_as, api_as):
    Company.objects.create(name="Motor Makers Ltd")
    make_plan(users["admin"], "Fanco contract", "attribute-plan", {"sample_size": 3, "allowed_failures": 1})
    api = api_as("quality")
    add_readings(api, {"S001": 3.11, "S002": 3.31, "S003": 3.13, "S004": 3.14, "S900": 3.19})
    add_readings(api, {"S002": 3.12}, day="2020-01-03")
    inspection, _ = start(lot, users["quality"])
    enter(inspection, users["quality"], 3, 0, note="Fanco watched")
    sign(inspection, users["quality"], "released", "Agreed with Fanco")
    make_shipment(shipment="D1", serial="S001 to S003", quantity=3, customer="Pump Works")
    ship(390, serial="S003", quantity=-1)
    ship(380, shipment="D2", serial="S003, S900", customer="Fanco")
    ship(370, shipment="D3", serial="S004, X77", customer="Pump Works")

    client, path = client_as("quality"), inspection.get_absolute_url()
    assert "customer=Pump%20Works&amp;shipment=D3" in client.get(path).text
    text, _ = read(client.get(f"{path}certificate/", {"customer": "pump works"}))
    front, annex = text.split("Annex")
    for part in ("Motor Makers Ltd", "Customer Pump Works", "Serials S001 to S002, S004 ", "at most 3.3 A"):
        assert part in front
    assert "S001 3.11 A pass S002 3.12 A* pass" in front
    assert "Exact consumer's risk" in annex
    for part in ("Fanco", "S003", "S900", "3.13", "3.19 A", "D2", "X77"):
        assert part not in text
    assert "no motor of lot L1" in api.get(f"/api/v1{path}certificate/?customer=Fanco&shipment=D1").text

    report, _ = read(client_as("service").get("/test-report/", {"motor_type": "M1", "serial": "s2"}))
    for part in ("Motor Makers Ltd", "after a retest", "3.31 A at most 3.3 A FAILED", "3.12 A at most 3.3 A passed"):
        assert part in report
    assert client.get("/test-report/", {"motor_type": "M1", "serial": "S5"}).status_code == 400

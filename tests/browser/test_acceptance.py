"""From an empty designer to the certificate, in Chromium against the real server."""

import pytest
from PIL import Image
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.processes import Installation


@pytest.fixture
def site(tmp_path):
    with Installation(tmp_path).migrated() as installation:
        installation.serve()
        installation.api("motor-types/", {"motor_type": "M1", "warranty_months": 24})
        installation.api("lots/", {"lot": "L1", "motor_type": "M1", "produced_on": "2020-01-01", "quantity": 100})
        yield installation


def test_a_lot_goes_from_a_new_plan_to_its_certificate(site, visit, screenshot):
    def visit_as(role, **options):
        return visit(site.url, role, site.run("user", role, "--role", role).split()[-1], **options)

    admin = visit_as("admin")
    admin.get_by_role("link", name="Plans", exact=True).click()
    admin.get_by_role("link", name="New plan").click()
    admin.get_by_label("Name").fill("Surge test")
    admin.get_by_label("M1").check()
    admin.get_by_label("Good lot").fill("0.01")
    admin.get_by_label("Bad lot").fill("0.1")
    admin.get_by_label("Method").select_option("attribute-plan")
    expect(admin.get_by_text("Test 52 units and accept on at most 2 failures")).to_be_visible()
    expect(admin.locator(".htmx-settling, .htmx-added")).to_have_count(0)
    admin.get_by_label("Method").select_option("wald-sequential")
    expect(admin.locator("qc-chart[data-name=effort][data-drawn]")).to_be_visible()
    admin.get_by_label("Most to test").fill("80")
    expect(admin.get_by_text("above the 10% asked for")).to_be_visible()
    expect(admin.locator("qc-chart[data-name=operating-characteristic][data-drawn]")).to_be_visible()
    screenshot(admin, "plan-designer")
    admin.get_by_role("button", name="Adopt these limits").click()
    expect(admin.get_by_label("Accept line at zero")).not_to_be_empty()
    admin.get_by_role("button", name="Save the plan").click()
    expect(admin.get_by_text("Plan Surge test, version 1 is saved")).to_be_visible()
    assert site.api("plans/")["results"][0]["design"]["values"]["true_beta"] <= 0.1

    inspector, service = visit_as("quality", phone=True), visit_as("service")
    inspector.goto("/inspections/new/")
    inspector.get_by_label("Lot", exact=True).fill("l1")
    inspector.get_by_role("button", name="Start the inspection").click()
    for answer in ("Go on: 0 failures in 15 units", "Accept: 0 failures in 30 units"):
        expect(inspector.get_by_role("heading", name="Next result")).to_be_visible()
        service.goto(inspector.url)
        expect(service.get_by_role("main").get_by_role("button", name="Record")).to_have_count(0)
        inspector.get_by_label("Units tested", exact=True).fill("15")
        inspector.get_by_label("Failures", exact=True).fill("0")
        inspector.get_by_role("button", name="Record").click()
        expect(inspector.get_by_text(answer)).to_be_visible()
    expect(inspector.locator("qc-chart[data-name=path][data-drawn]")).to_be_visible()
    assert inspector.evaluate("document.documentElement.scrollWidth") <= inspector.viewport_size["width"]
    screenshot(inspector, "inspection-phone")
    service.reload()
    expect(service.get_by_role("button", name="Sign", exact=True)).to_have_count(0)
    inspector.get_by_role("button", name="Sign", exact=True).click()
    expect(inspector.get_by_text("The lot is now released")).to_be_visible()
    with inspector.expect_download() as download:
        inspector.get_by_role("link", name="Download the certificate").click()
    assert "Lot L1: released by quality" in PdfReader(download.value.path()).pages[0].extract_text()

    for path in ("/plans/new/", "/inspections/new/", f"{inspector.url}certificate/"):
        assert service.goto(path).status == 403


def test_an_admin_goes_from_an_aql_through_tightened_inspection_to_a_certificate(site, visit, screenshot, tmp_path):
    for lot in ("A1", "A2", "A3"):
        site.api("lots/", {"lot": lot, "motor_type": "M1", "produced_on": "2020-01-01", "quantity": 1000})
    admin = visit(site.url, "admin", site.run("user", "admin", "--role", "admin").split()[-1])
    Image.new("RGB", (300, 100), "navy").save(tmp_path / "logo.png")
    admin.get_by_role("link", name="Letterhead").click()
    admin.get_by_label("Company name").fill("Motor Makers Ltd")
    admin.get_by_label("Logo", exact=True).set_input_files(tmp_path / "logo.png")
    admin.get_by_role("button", name="Save the letterhead").click()
    expect(admin.get_by_alt_text("The present logo")).to_be_visible()
    screenshot(admin, "letterhead")

    admin.goto("/plans/new/")
    admin.get_by_label("Name").fill("Final")
    admin.get_by_label("M1").check()
    admin.get_by_label("Method").select_option("aql-plan")
    expect(admin.get_by_label("Inspection level")).to_be_visible()
    expect(admin.locator(".htmx-settling, .htmx-added")).to_have_count(0)
    admin.get_by_label("AQL (%)").select_option("1")
    admin.get_by_label("Inspection level").select_option("II")
    expect(admin.get_by_text("test 80 of 1,000 units and accept on at most 2 failures")).to_be_visible()
    expect(admin.locator("qc-chart[data-name=outgoing-quality][data-drawn]")).to_be_visible()
    screenshot(admin, "aql-designer")
    admin.get_by_role("button", name="Save the plan").click()
    expect(admin.get_by_text("Inspection begins as normal")).to_be_visible()

    normal, tightened = "Normal inspection: test 80 of 1,000 units", "Tightened inspection: test 80 of 1,000 units"
    for lot, asked, failures, status in (
        ("A1", normal, "3", "rejected"),
        ("A2", normal, "4", "rejected"),
        ("A3", f"{tightened} and accept on at most 1 failure", "1", "released"),
    ):
        admin.goto(f"/inspections/new/?lot={lot}")
        admin.get_by_role("button", name="Start the inspection").click()
        expect(admin.get_by_text(asked)).to_be_visible()
        screenshot(admin, "aql-inspection")
        admin.get_by_label("Units tested", exact=True).fill("80")
        admin.get_by_label("Failures", exact=True).fill(failures)
        admin.get_by_role("button", name="Record").click()
        admin.get_by_role("button", name="Sign", exact=True).click()
        expect(admin.get_by_text(f"The lot is now {status}")).to_be_visible()
    expect(admin.get_by_text("lots A1, A2 were rejected")).to_be_visible()

    delivery = {"lot": "A3", "shipped_on": "2020-02-01", "serial": "S001 to S050", "customer": "Pump Works"}
    site.api("shipments/", delivery)
    admin.reload()
    screenshot(admin, "aql-signed")
    with admin.expect_download() as download:
        admin.get_by_role("link", name="Pump Works").click()
    front, annex, *_ = PdfReader(download.value.path()).pages
    for part in ("Motor Makers Ltd", "Pump Works", "S001 to S050", "tightened", "released by admin"):
        assert part in front.extract_text()
    assert len(front.images) == 1
    assert "Exact producer's risk" in annex.extract_text()

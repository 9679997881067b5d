"""An unidentified motor through to its replacement, on a phone: the real server, and Chromium."""

import pytest
from PIL import Image
from playwright.sync_api import expect
from pypdf import PdfReader

from qc_site.field.ages import warranty_end
from tests import PASSWORD
from tests.factories import days_ago
from tests.processes import ROOT, Installation

PLANT = "from tests.factories import *; make_user('service'); make_fleet(0)"


@pytest.fixture
def plant(browser, tmp_path):
    with Installation(tmp_path, PYTHONPATH=ROOT).migrated() as installation:
        installation.serve("--no-worker")
        installation.run("shell", "--no-imports", "-c", PLANT)
        yield installation


def test_an_unidentified_motor_is_booked_in_identified_and_replaced(plant, visit, tmp_path, screenshot):
    phone = visit(plant.url, "service", PASSWORD, phone=True)

    def press(name, then=""):
        if then:
            assert phone.evaluate("document.documentElement.scrollWidth <= innerWidth")
            screenshot(phone, f"desk-{then}")
        button, link = (phone.get_by_role(role, name=name, exact=True) for role in ("button", "link"))
        button.or_(link).first.click()

    press("Log a return")
    phone.get_by_label("Serial", exact=True).fill("??42")
    phone.keyboard.press("Enter")
    expect(phone.get_by_label("Customer")).to_be_focused()
    phone.keyboard.type("Pump works")
    phone.get_by_label("Complaint").fill("Hums and does not start")
    Image.new("RGB", (640, 480), "brown").save(tmp_path / "plate.jpg")
    phone.get_by_label("Photos").set_input_files(tmp_path / "plate.jpg")
    press("Log the return", "log")
    expect(phone.get_by_text("Unknown serial")).to_be_visible()
    expect(phone.get_by_role("img", name="plate.jpg")).to_have_js_property("naturalWidth", 480)
    phone.get_by_label("Serial", exact=True).fill("")
    press("Log the return", "refused")
    expect(phone.get_by_text("This motor is unidentified")).to_be_visible()
    address = phone.url

    press("motorqc", "unidentified")
    expect(phone.locator("tbody tr")).to_contain_text("Pump works")
    press("Identify", "queue")
    phone.get_by_label("Serial", exact=True).fill("s042")
    press("Save", "identify")
    press("Diagnose")
    phone.get_by_label("Failure mode").select_option("bearing")
    press("Save the diagnosis")
    press("Claim and outcome")
    phone.get_by_label("Claim", exact=True).select_option("accepted")
    phone.get_by_label("Outcome", exact=True).select_option("replaced")
    for label, value in {"Left on": days_ago(0), "Serial of the": "N/7", "Parts cost": 90, "Freight cost": 12}.items():
        phone.get_by_label(label).fill(str(value))
    press("Save and close", "outcome")
    expect(phone.get_by_text("Nothing is waiting")).to_be_visible()
    expect(phone.get_by_text("Time to close: 0 days")).to_be_visible()

    def scan(text):
        phone.get_by_role("searchbox").fill(text)
        phone.keyboard.press("Enter")

    scan("]C1N/7")
    until = warranty_end(days_ago(400), 24)
    expect(phone.get_by_text(f"is in warranty until {until}")).to_be_visible()
    screenshot(phone, "desk-serial")
    scan(address)
    expect(phone.get_by_text("Replaced by")).to_be_visible()
    with phone.expect_download() as report:
        press("Report for the customer", "closed")
    (page,) = PdfReader(report.value.path()).pages
    assert len(page.images) == 1
    assert all(text in page.extract_text() for text in ("bearing", "accepted", "N/7", str(until)))
    stored = "SELECT cost, failed_on, state FROM field_return"
    assert plant.sql(stored) == [(102, None, "closed")]

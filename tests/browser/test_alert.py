"""A return from the service desk to a closed alert and its 8D report: the real server and worker, and Chromium."""

import pytest
from PIL import Image
from playwright.sync_api import expect
from pypdf import PdfReader

from tests import PASSWORD
from tests.factories import days_ago
from tests.processes import ROOT, Installation, wait_until

# L1 is one return short of a flag.
RETURNS = {1: 15, 2: 2, 3: 2, 4: 2}
PLANT = f"""
from tests.factories import *

for role in ("service", "quality"):
    make_user(role)
make_motor_type()
for number, returns in {RETURNS}.items():
    make_lot(f"L{{number}}", wire_batch=f"W{{number}}", status="released")
    serials = {{"serial_from": f"S{{number}}000", "serial_to": f"S{{number}}499"}}
    make_shipment(f"L{{number}}", quantity=500, customer=f"Customer {{number}}", **serials)
    for unit in range(returns):
        make_return(serial=f"S{{number}}{{unit:03}}", failed_on=days_ago(300 - 9 * unit - number), state="closed")
"""


@pytest.fixture
def plant(browser, tmp_path):
    with Installation(tmp_path, PYTHONPATH=ROOT).migrated() as installation:
        installation.serve()
        installation.run("shell", "--no-imports", "-c", PLANT)
        yield installation


def test_a_return_tips_its_lot_into_an_alert_that_ends_in_an_8d_report(plant, visit, tmp_path, screenshot):
    watched = "SELECT DISTINCT state FROM analysis_analysisrun WHERE standing = 'lot-watch'"
    wait_until(lambda: plant.sql(watched) == [("done",)], "the lot watch")
    assert not plant.sql("SELECT * FROM alerts_alert")

    phone = visit(plant.url, "service", PASSWORD, phone=True)
    phone.get_by_role("banner").get_by_role("link", name="Log a return").click()
    phone.get_by_label("Serial", exact=True).fill("s1400")
    expect(phone.get_by_text("lot L1: in warranty until")).to_be_visible()
    phone.get_by_label("Failed on").fill(str(days_ago(3)))
    Image.new("RGB", (640, 480), "brown").save(tmp_path / "stator.jpg")
    phone.get_by_label("Photos").set_input_files(tmp_path / "stator.jpg")
    phone.get_by_role("button", name="Log the return").click()
    expect(phone.get_by_role("img", name="stator.jpg")).to_have_js_property("naturalWidth", 480)
    expect(phone.locator("[aria-current=step]")).to_have_text("Received")
    screenshot(phone, "return-phone")

    wait_until(lambda: plant.sql("SELECT * FROM alerts_alert"), "the alert")
    desk = visit(plant.url, "quality", PASSWORD)
    desk.locator("#alerts").get_by_role("link", name="Lot L1 comes back too often").click()
    expect(desk.locator("#evidence .answer")).to_contain_text(f"{RETURNS[1] + 1} against 2")
    expect(desk.locator("#customers")).to_contain_text("Customer 1")
    desk.get_by_role("button", name="Acknowledge").click()
    expect(desk.get_by_role("heading", level=1)).to_contain_text("acknowledged")
    desk.get_by_role("button", name="Hold the lot").click()
    expect(desk.locator("#lots tbody")).to_contain_text("held")
    desk.get_by_label("Cause", exact=True).fill("Weak enamel")
    desk.get_by_label("Corrective action", exact=True).fill("Another supplier")
    desk.get_by_role("button", name="Save and close").click()
    expect(desk.locator("#afterwards")).to_contain_text("Too early to say")
    expect(desk.get_by_role("heading", level=1)).to_contain_text("closed")
    screenshot(desk, "alert-closed")

    desk.get_by_role("link", name="Open a case").click()
    desk.get_by_label("Customer", exact=True).fill("Customer 1")
    desk.get_by_role("button", name="Open the case").click()
    expect(desk.locator("#figures")).to_contain_text(f"Of 500 suspect motors shipped, {RETURNS[1] + 1} came back")
    expect(desk.locator("#containment")).to_contain_text("500 motors in stock, and none can be shipped")
    desk.get_by_label("D3 Containment").fill("The lot is held. Customer 2 is not concerned.")
    desk.get_by_role("button", name="Save", exact=True).click()
    expect(desk.locator("#withheld")).to_contain_text("Customer 2 is not concerned.")
    desk.get_by_label("What to do").fill("Strip three stators")
    desk.get_by_label("Owner").select_option(label="service")
    desk.get_by_label("Due on").fill(str(days_ago(-7)))
    desk.get_by_role("button", name="Add the action").click()
    desk.get_by_label("Files to attach").set_input_files(tmp_path / "stator.jpg")
    desk.get_by_role("button", name="Attach", exact=True).click()
    expect(desk.locator("#files")).to_contain_text("stator.jpg")

    phone.goto("/returns/queue/")
    screenshot(phone, "my-actions-phone")
    phone.locator("#my-actions").get_by_role("button", name="Done").click()
    expect(phone.get_by_role("status")).to_contain_text("Done: Strip three stators")
    desk.get_by_role("button", name="Save and close").click()
    expect(desk.get_by_role("heading", level=1)).to_contain_text("closed")
    expect(desk.locator("#afterwards")).to_contain_text("Too early to say")
    screenshot(desk, "case")
    with desk.expect_download() as download:
        desk.get_by_role("link", name="8D report").click()
    text = " ".join(page.extract_text() for page in PdfReader(download.value.path()).pages)
    for said in ("Customer 1", "S1000", "The lot is held.", "Weak enamel", "Another supplier", "Strip three stators"):
        assert said in text
    assert "Customer 2" not in text


WORSE_SINCE = """
from tests.factories import make_user
from tests.site.warranty.plants import fail, ship

make_user("quality")
ship("M1", customers=["Fan works", "Pump works"])
for place in (0, 1):
    fail("M1", 2, place=place)
fail("M1", 6, range(4, 9), first=100)
fail("M1", 6, range(4, 9), first=100, place=1)
"""


def test_a_worsened_type_shows_on_the_first_page_with_its_months_and_customers(browser, visit, tmp_path, screenshot):
    with Installation(tmp_path, PYTHONPATH=ROOT).migrated() as plant:
        plant.run("migrate")
        plant.run("shell", "--no-imports", "-c", WORSE_SINCE)
        plant.serve()
        wait_until(lambda: plant.sql("SELECT * FROM alerts_alert"), "the alert")
        desk = visit(plant.url, "quality", PASSWORD)
        desk.locator("#alerts").get_by_role("link", name="M1 motors shipped since").click()
        expect(desk.locator("#evidence .answer")).to_contain_text("80 against 20 expected")
        expect(desk.locator("#evidence qc-chart .bars").first).to_be_visible()
        expect(desk.locator("#customers tbody tr")).to_have_count(2)
        expect(desk.locator("#shipments tbody tr")).to_have_count(10)
        screenshot(desk, "alert-worse-since")

"""`motorqc demo` as a new user meets it: the real command, its server and worker, and Chromium."""

import re

import pytest
from playwright.sync_api import expect

from qc_site.demo import factory
from tests.processes import Installation, wait_until


@pytest.fixture(scope="module")
def demo(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    own = {"DATABASE_URL": f"sqlite:///{folder / 'own.sqlite3'}"}
    with Installation(folder, **own) as installation:
        process = installation.start("demo", "--port", 0)
        # It analyses all of its example data before it serves.
        wait_until(lambda: "Ctrl-C" in process.output or process.popen.poll() is not None, "the demo", seconds=600)
        installation.url = process.wait_for(r"http://127\.0\.0\.1:\d+")[0]
        installation.passwords = dict(re.findall(r"user: (\w+) +password: (\S+)", process.output))
        yield installation


@pytest.fixture
def visit_as(demo, visit):
    return lambda role, **options: visit(demo.url, role, demo.passwords[role], **options)


def value(page, title):
    return float(
        re.search(r"[\d.,]+", page.locator(f"tr:has(th:text('{title}')) td").first.inner_text())[0].replace(",", "")
    )


def test_the_demo_leaves_the_users_database_alone(demo):
    assert not (demo.folder / "own.sqlite3").exists()
    assert not (demo.folder / "data" / "motorqc.sqlite3").exists()


def test_design_iii_matches_the_maximum_likelihood_fit_of_the_published_table(visit_as, screenshot):
    page = visit_as("quality")
    screenshot(page, "dashboard")
    page.goto("/search/?q=AMV1-1-III")
    expect(page.get_by_text("Lucian Moldovan").first).to_be_visible()
    expect(page.locator(".js-plotly-plot").first).to_be_visible()
    assert value(page, "Shape") == pytest.approx(1.240, rel=0.02)
    screenshot(page, "motor-type")
    page.get_by_role("link", name="Details, data and export").last.click()
    assert value(page, "Scale") == pytest.approx(495, rel=0.02)


def test_the_poor_lots_alert_is_open_and_two_clicks_from_its_wire_and_its_customers(visit_as, screenshot):
    page, lot = visit_as("quality"), f"{factory.POOR_TYPE}-{factory.POOR_MONTH + 1}"
    # The lot is the only one of its wire batch, so either watch may be the one to name it.
    title = re.compile(f"Lot {lot} comes back too often|motors with wire batch {factory.POOR_WIRE}")
    page.locator("#alerts").get_by_role("link", name=title).click()
    expect(page.get_by_role("heading", level=1)).to_contain_text(re.compile(r"open\s+simulated"))
    customers = page.locator("#customers").get_by_role("link", name="Simulated customer")
    expect(customers).to_have_count(2)
    screenshot(page, "alert")

    page.locator("#evidence").get_by_role("link", name=factory.POOR_WIRE).first.click()
    expect(page.get_by_role("heading", level=1)).to_contain_text(factory.POOR_WIRE)
    page.go_back()
    customers.first.click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Simulated customer")
    expect(page.get_by_role("link", name=factory.POOR_TYPE, exact=True).first).to_be_visible()


def test_the_dashboard_and_the_work_queue_fit_a_phone(visit_as):
    page = visit_as("service", phone=True)
    page.goto("/dashboard/")
    scrolling = """[document.documentElement, ...document.querySelectorAll("#motor-types *, #latest-returns *")]
        .filter(box => box.matches("html, .table-responsive") && box.scrollWidth > box.clientWidth).length"""
    assert page.evaluate(scrolling) == 0
    page.get_by_role("link", name="in the work queue").click()
    expect(page.get_by_text("returns are waiting")).to_be_visible()
    assert page.evaluate(scrolling) == 0


def test_a_return_logged_on_a_phone_reaches_the_fit(visit_as, screenshot):
    desk = visit_as("quality")
    desk.goto("/search/?q=SIM-F63")
    before = value(desk, "Failures")

    phone = visit_as("service", phone=True)
    phone.get_by_role("banner").get_by_role("link", name="Log a return").click()
    phone.get_by_label("Serial", exact=True).fill("f63-22222")
    expect(phone.get_by_text("in warranty until")).to_be_visible()
    assert phone.evaluate("document.documentElement.scrollWidth <= innerWidth")
    screenshot(phone, "log-return-phone")
    phone.get_by_role("button", name="Log the return").click()
    expect(phone.get_by_text("It counts as a failure")).to_be_visible()

    expect(desk.locator("tr:has(th:text('Failures')) td").first).to_have_text(f"{before + 1:.0f}")

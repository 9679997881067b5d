"""`motorqc demo` as a new user meets it: the real command, its server and worker, and Chromium."""

import re

import pytest
from playwright.sync_api import expect

from tests.processes import Installation


@pytest.fixture(scope="module")
def demo(browser, tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    own = {"DATABASE_URL": f"sqlite:///{folder / 'own.sqlite3'}"}
    with Installation(folder, **own) as installation:
        process = installation.serve(command="demo")
        process.wait_for("Ctrl-C")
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
    page.locator("#motor-types").get_by_role("link", name="AMV1-1-III").click()
    expect(page.get_by_text("Lucian Moldovan").first).to_be_visible()
    expect(page.locator(".js-plotly-plot").first).to_be_visible()
    assert value(page, "Shape") == pytest.approx(1.240, rel=0.02)
    assert value(page, "Scale") == pytest.approx(495, rel=0.02)
    screenshot(page, "motor-type")


def test_a_return_logged_on_a_phone_reaches_the_fit(visit_as, screenshot):
    desk = visit_as("quality")
    desk.locator("#motor-types").get_by_role("link", name="SIM-F63").click()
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

"""Specimens pasted on a batch's page reach its curve and a lot's prediction, through the real server and worker."""

import pytest
from playwright.sync_api import expect

from tests.processes import Installation
from tests.site.lab.factories import DESIGN, WIRE, ageing_rows


@pytest.fixture(scope="module")
def installation(browser, tmp_path_factory):
    with Installation(tmp_path_factory.mktemp("lab")).migrated() as installation:
        installation.serve()
        yield installation


def as_pasted(rows, scale=1):
    lines = (f"{row['hours']}\t{row['temperature_c']}\t{row['breakdown_kv'] * scale:g}" for row in rows)
    return "\n".join(["Hours\tTemperature (°C)\tBreakdown voltage", *lines])


def test_pasted_specimens_bring_the_curve_and_the_lots_prediction_without_a_reload(installation, visit, screenshot):
    installation.api("motor-types/", {"motor_type": "M1", "warranty_months": 24, **DESIGN})
    made = {"lot": "L1", "motor_type": "M1", "produced_on": "2024-01-05", "quantity": 100, "wire_batch": "W1"}
    lot, batch = installation.api("lots/", made), installation.api("batches/", {"batch": "W1", **WIRE})
    login = installation.url, "engineer", installation.run("user", "engineer", "--role", "quality").split()[-1]
    bench, phone = visit(*login), visit(*login, phone=True)
    bench.goto(f"/batches/{batch['id']}/")
    phone.goto(f"/lots/{lot['id']}/")
    expect(phone.get_by_text("Batch W1 has no specimens yet")).to_be_visible()
    for page in (bench, phone):
        page.evaluate("window.neverReloaded = true")

    def paste(text):
        bench.get_by_label("Rows from a spreadsheet").fill(text)
        bench.get_by_role("button", name="Add the specimens").click()

    paste(as_pasted(ageing_rows(), scale=1000))
    expect(bench.get_by_text("seems to be in volts")).to_be_visible()
    screenshot(bench, "lab-volts")
    paste(as_pasted(ageing_rows()))
    expect(bench.get_by_text("60 rows added")).to_be_visible()
    expect(bench.locator("qc-chart[data-name=ageing][data-drawn]")).to_be_visible()
    expect(phone.locator("qc-chart[data-name=lab-and-field][data-drawn]")).to_be_visible()
    assert phone.evaluate("document.documentElement.scrollWidth <= innerWidth")
    screenshot(phone, "lab-lot-phone")

    paste(as_pasted(ageing_rows()))
    expect(bench.get_by_text("Pasted twice?")).to_be_visible()
    screenshot(bench, "lab-batch")
    bench.get_by_role("button", name="All are new").click()
    expect(bench.get_by_text("30 unaged and 90 aged")).to_be_visible()
    assert all(page.evaluate("window.neverReloaded") for page in (bench, phone))

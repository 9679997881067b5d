"""Methods and runs in Chromium, against the real server and its worker, with outside plugins installed."""

import json

import pytest
from playwright.sync_api import expect

from tests.plugins.outside import GAPS_CSV, PLUGINS, install
from tests.processes import Installation
from tests.site.render.samples import AWKWARD, CHARTS

SAMPLER = """
from qc_plugins import Method, Settings, hookimpl
from tests.site.render.samples import RESULT

@hookimpl
def motorqc_methods():
    yield Method(slug="sampler", version="1", title="Sampler", description="", settings=Settings, run=lambda *_: RESULT)
"""


@pytest.fixture(scope="module")
def installation(tmp_path_factory):
    plugins = tmp_path_factory.mktemp("plugins")
    install(plugins, {**PLUGINS, "acme_sampler": SAMPLER})
    with Installation(tmp_path_factory.mktemp("site"), PYTHONPATH=plugins) as installation:
        installation.serve()
        yield installation


@pytest.fixture(scope="module")
def site(installation):
    return installation.url, "engineer", installation.run("user", "engineer", "--role", "quality").split()[-1]


def run(page):
    page.get_by_role("button", name="Run the analysis").click()


def test_an_outside_method_from_a_refused_file_to_its_pdf(site, visit, screenshot):
    page = visit(*site)
    page.get_by_role("link", name="Methods").click()
    screenshot(page, "methods")
    page.get_by_role("link", name="Air gap check").click()
    content = GAPS_CSV.replace("gap_mm", "Luftspalt").encode()
    page.get_by_label("File", exact=True).set_input_files({"name": "a.csv", "mimeType": "text/csv", "buffer": content})
    page.get_by_label("Largest gap").fill("0.7")
    run(page)
    expect(page.get_by_role("alert")).to_contain_text("this column is missing")
    screenshot(page, "method-refused")
    page.get_by_label("Read “Luftspalt” as").select_option(label="gap_mm")
    run(page)  # the file is still chosen
    expect(page.get_by_text("The air gap is 0.60 mm.")).to_be_visible()
    expect(page.locator("qc-chart .point")).to_have_count(3)

    page.get_by_role("button", name="Run again").click()
    expect(page.get_by_text("gave the same result as")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("link", name="Export PDF").click()
    assert download.value.path().read_bytes().startswith(b"%PDF")
    page.goto("/runs/")
    assert page.evaluate("window.Plotly") is None
    screenshot(page, "runs")


def test_every_kind_of_chart_is_drawn_and_text_stays_text(site, visit, screenshot):
    page = visit(*site)
    page.goto("/methods/sampler/")
    run(page)
    expect(page.locator("qc-chart[data-drawn]")).to_have_count(len(CHARTS))
    expect(page.locator("[data-name=paper] .legendtext").last).to_have_text(AWKWARD)
    expect(page.locator("[data-name=modes] .xtick")).to_have_text(["bearing", AWKWARD, "2407"])
    screenshot(page, "run-sampler")
    page.set_viewport_size({"width": 380, "height": 800})
    page.wait_for_function("() => document.querySelector('qc-chart svg').clientWidth < 380")


@pytest.mark.parametrize("phone", [False, True])
def test_the_worked_example_fits_the_screen(site, visit, screenshot, phone):
    page = visit(*site, phone=phone)
    fits = f"document.documentElement.scrollWidth <= {page.viewport_size['width']}"
    page.goto("/methods/weibull/")
    page.get_by_label("The worked example").check()
    assert page.evaluate(fits)
    screenshot(page, f"method-{'phone' if phone else 'desktop'}")
    run(page)
    expect(page.locator("qc-chart[data-name=probability][data-drawn]")).to_be_visible()
    expect(page.locator("qc-chart:not([data-drawn])")).to_have_count(0)
    expect(page.get_by_role("row", name="Shape").first).to_contain_text("1.24")
    assert page.evaluate(fits)
    screenshot(page, f"run-{'phone' if phone else 'desktop'}")


def test_stored_records_give_one_answer_unasked_on_the_form_and_by_command(installation, site, visit, screenshot):
    api = installation.api
    motor_type = api("motor-types/", {"motor_type": "M1", "warranty_months": 24})
    api("lots/", {"lot": "L1", "motor_type": "M1", "produced_on": "2020-01-01", "quantity": 100})
    api("shipments/", {"lot": "L1", "shipped_on": "2020-02-01", "quantity": 100})
    page = visit(*site)
    page.goto(f"/motor-types/{motor_type['id']}/")
    page.evaluate("window.notReloaded = true")
    screenshot(page, "standing-before")
    for month in range(3, 9):
        api("returns/", {"rma": f"R{month}", "lot": "L1", "failed_on": f"2020-{month:02}-15"})
    standing = page.locator(".standing").last
    expect(standing.get_by_role("row", name="Failures 6")).to_be_visible()
    expect(standing.locator("qc-chart[data-drawn]").first).to_be_visible()
    assert page.evaluate("window.notReloaded")
    shape = standing.get_by_role("row", name="Shape").locator("td").first.inner_text()
    screenshot(page, "standing-after")

    page.goto("/methods/weibull/?source=field&motor_type=M1")
    screenshot(page, "method-records")
    run(page)
    expect(page.get_by_role("row", name="Shape").first).to_contain_text(shape)
    output = installation.run("analyze", "weibull", "--motor-type", "M1", "--json")
    assert f"{json.loads(output.splitlines()[-1])['values']['shape']:.3g}" == shape


def test_a_status_code_is_asked_about_and_ticked(site, visit, screenshot):
    page = visit(*site)
    page.goto("/methods/weibull/")
    content = b"Hours,Cens80,Operator\n310,1,Ann\n540,0,Bo\n760,1,Ann\n900,1,Bo\n"
    page.get_by_label("File", exact=True).set_input_files({"name": "a.csv", "mimeType": "text/csv", "buffer": content})
    run(page)
    page.get_by_role("group", name="Which value means that a unit failed?").get_by_label("1").check()
    screenshot(page, "failed-value")
    run(page)
    expect(page.get_by_text("'1' was read as failed, and '0' as suspended")).to_be_visible()
    expect(page.get_by_text("Column not used: 'Operator'.")).to_be_visible()
    screenshot(page, "failed-value-result")

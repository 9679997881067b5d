import io
import json
import shlex

import openpyxl
import pytest
from django.utils.html import escape
from pypdf import PdfReader
from pytest_django.asserts import assertContains

from qc_plugins import default_registry
from qc_site.cli import main
from qc_site.commands import CHECKOUT
from qc_site.render import charts, reports
from qc_site.render.charts import chart_image
from qc_site.runs.reference.page import Reference
from tests.plugins.outside import installed

PAGES = [page for method in default_registry() if (page := Reference(method)).built_in]
every_method = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.method.slug)


@every_method
def test_the_command_of_each_worked_example_gives_the_known_values(page, capsys, monkeypatch):
    example = page.method.example
    assert page.method.formula
    assert example.expect
    monkeypatch.chdir(CHECKOUT)
    with pytest.raises(SystemExit) as stop:
        main([*shlex.split(page.command)[1:], "--json"])
    assert stop.value.code == 0
    printed = json.loads(capsys.readouterr().out)
    for name, known in example.expect.items():
        assert printed["values"][name] == (
            known if isinstance(known, str | bool) else pytest.approx(known, 0.005, 0)
        ), name
    assert printed["summary"] == page.result["summary"]


def test_each_method_has_a_page_with_its_example_worked(client_as):
    reader = client_as("service")
    for page in PAGES:
        shown = reader.get(f"/methods/{page.method.slug}/reference/")
        for text in (page.method.description, page.command, page.result["summary"], *page.method.settings.model_fields):
            assertContains(shown, escape(text))
    assert reader.get("/methods/none/reference/").status_code == 404


def test_an_outside_plugin_has_a_page_too(client_as, tmp_path):
    with installed(tmp_path):
        assertContains(client_as("service").get("/methods/air-gap/reference/"), "Widest gap allowed, in mm.")


@every_method
def test_each_worked_example_exports_with_all_its_charts_and_tables(page, monkeypatch):
    result, images = page.result, {chart["name"]: chart_image(chart) for chart in page.result["charts"]}
    for module in (charts, reports):  # drawing is the slow part, so each chart is drawn once for both
        monkeypatch.setattr(module, "chart_image", lambda chart: images[chart["name"]])
    sheets = PdfReader(io.BytesIO(reports.result_pdf(page.method.title, result, {}, None))).pages
    assert sum(len(sheet.images) for sheet in sheets) == len(result["charts"])
    assert "font lacks" not in sheets[0].extract_text()
    book = openpyxl.load_workbook(io.BytesIO(reports.result_xlsx(page.method.title, result, {}, None)))
    assert len([name for name in book.sheetnames if name.startswith("Table")]) == len(result["tables"])
    assert sum(len(sheet._images) for sheet in book) == len(result["charts"])

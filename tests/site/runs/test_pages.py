import io

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from pypdf import PdfReader
from pytest_django.asserts import assertContains, assertNotContains

from qc_plugins import default_registry
from qc_plugins.kinds.life import LIFE
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.queue import run_pending, submit
from qc_site.runs.settings_form import SettingsForm
from qc_site.sheets import read_table
from tests.factories import make_motor_type
from tests.plugins.outside import GAPS_CSV

pytestmark = pytest.mark.usefixtures("gaps")
AIR_GAP = "/methods/air-gap/"
PASTED = {"input": "paste", "pasted": GAPS_CSV, "set-limit_mm": "0.7"}


@pytest.fixture
def quality(client_as):
    return client_as("quality")


def finished(response):
    assert response.status_code == 302
    run_pending()
    return AnalysisRun.objects.get(pk=response.url.split("/")[2])


def test_an_outside_plugin_is_offered_under_its_question_and_broken_ones_are_reported(client_as):
    page = client_as("service").get("/methods/")
    for text in ("Is it assembled well?", "Air gap check", "Weibull", "acme_broken", "acme_misspelt"):
        assertContains(page, text)
    assertNotContains(page, "a_module_that_is_not_installed")
    assertContains(client_as("admin").get("/methods/"), "a_module_that_is_not_installed")
    assertContains(client_as("service").get(AIR_GAP), "Widest gap allowed, in mm.")


def test_the_choice_of_records_is_carried_from_the_list_into_the_form(quality):
    listing = quality.get("/methods/?source=gaps&motor_type=M1")
    assertContains(listing, f"{AIR_GAP}?source=gaps&amp;motor_type=M1")
    assertNotContains(listing, "Weibull")
    page = quality.get(f"{AIR_GAP}?source=gaps&motor_type=M1&set-limit_mm=3")
    assertContains(page, 'value="source-gaps" checked')
    assertContains(page, 'name="source-gaps-motor_type" value="M1"')
    assertContains(page, 'name="set-limit_mm" value="3"')
    assertContains(page, 'type="date" name="source-gaps-as_of"')


def test_every_method_has_a_page_and_every_worked_example_runs_and_shows(quality):
    for method in default_registry():
        assertContains(quality.get(f"/methods/{method.slug}/"), "Run the analysis")
        if method.example:
            run = finished(quality.post(f"/methods/{method.slug}/", {"input": "example"}))
            assert run.state == "done", (method.slug, run.error)
            assertContains(quality.get(run.get_absolute_url()), "result-summary")


def test_running_on_pasted_rows_a_file_records_and_settings_alone(quality):
    assert finished(quality.post(AIR_GAP, PASTED)).result["verdict"] == "accept"
    upload = SimpleUploadedFile("<b>.csv", GAPS_CSV.encode())
    run = finished(quality.post(AIR_GAP, {**PASTED, "input": "file", "file": upload, "set-statistic": "max"}))
    assert (run.result["verdict"], run.requested_by.username) == ("reject", "quality")
    assertContains(quality.get(run.get_absolute_url()), "&lt;b&gt;.csv")

    motor_type = make_motor_type()
    run = finished(quality.post(AIR_GAP, {"input": "source-gaps", "source-gaps-motor_type": "M1"}))
    assert (run.motor_type, run.settings) == (motor_type, {"limit_mm": 0.5})
    assert finished(quality.post("/methods/shaft-power/", {"set-torque_nm": "2"})).result["values"] == {"power_w": 200}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"set-limit_mm": ""}, "A value is required"),
        ({"set-limit_mm": "-1"}, "Should be greater than 0"),
        ({"pasted": "gap_mm\n1\n-2"}, "Line 3, column gap_mm"),
        ({"pasted": " "}, "Paste the rows"),
        ({"input": "file"}, "Choose a file"),
        ({"input": "source-gone"}, "Choose where the data come from"),
        ({"encoding": "nonsense", "input": "file", "file": SimpleUploadedFile("a.csv", b"a")}, "not a known encoding"),
        ({"input": "source-gaps"}, "A value is required"),
        ({"input": "source-gaps", "source-gaps-motor_type": "<X>"}, "There is no motor type &lt;X&gt;"),
    ],
)
def test_bad_input_is_named_and_what_was_typed_stays(quality, changes, message):
    page = quality.post(AIR_GAP, {**PASTED, "set-skip_rows": "7, 8", **changes})
    assertContains(page, message)
    assertContains(page, 'value="7, 8"')
    assert not AnalysisRun.objects.exists()


def test_an_unknown_header_can_be_given_its_meaning(quality):
    given = {**PASTED, "pasted": "Luftspalt\n0.4\n0.6"}
    assertContains(quality.post(AIR_GAP, given), '<option value="Luftspalt=gap_mm">')
    assert finished(quality.post(AIR_GAP, {**given, "map": ["Luftspalt=gap_mm", ""]})).result["values"]["gap"] == 0.5


def test_settings_come_back_from_the_form_as_they_went_in():
    settings = default_registry().get("air-gap").settings
    values = {"limit_mm": 0.1 + 0.2, "statistic": "max", "strict": False, "skip_rows": [1, 2]}
    form = SettingsForm(settings, {field.name: field.value() for field in SettingsForm(settings, initial=values)})
    assert form.is_valid()
    assert settings.parse(form.given).model_dump() == values
    assert list(SettingsForm(settings, {}).errors) == ["limit_mm"]


def test_service_staff_read_but_do_not_run_and_strangers_do_neither(quality, client_as, client):
    run = finished(quality.post(AIR_GAP, PASTED))
    service = client_as("service")
    for address in ("/methods/", AIR_GAP, "/runs/", f"/runs/{run.pk}/", f"/runs/{run.pk}/export.csv"):
        assert (service.get(address).status_code, client.get(address).status_code) == (200, 302)
    assert service.post(AIR_GAP, PASTED).status_code == service.post(f"/runs/{run.pk}/rerun/").status_code == 403


def test_a_rerun_says_whether_it_agrees(quality):
    run = finished(quality.post(AIR_GAP, PASTED))
    again = finished(quality.post(f"/runs/{run.pk}/rerun/"))
    assertContains(quality.get(again.get_absolute_url()), "gave the same result as")
    run.result["values"]["gap"] *= 1.000001
    AnalysisRun.objects.filter(pk=run.pk).update(result=run.result, method_version="2")
    page = quality.get(again.get_absolute_url())
    assertContains(page, "gave a different result from")
    assertContains(page, "That used version 2")


def test_other_settings_on_the_data_of_a_run(quality):
    run = finished(quality.post(AIR_GAP, PASTED))
    assertContains(quality.get(f"{AIR_GAP}?run={run.pk}"), 'value="earlier" checked')
    other = finished(quality.post(f"{AIR_GAP}?run={run.pk}", {"input": "earlier", "set-limit_mm": "0.1"}))
    assert (other.input_id, other.result["verdict"]) == (run.input_id, "reject")


def test_the_page_of_a_run_waits_and_then_tells_refusal_from_crash(quality):
    address = quality.post(AIR_GAP, {**PASTED, "pasted": "gap_mm\n1"}).url
    assertContains(quality.get(address), "Computing")
    assert quality.get(f"{address}?seen=open").status_code == 204
    crash = finished(quality.post(AIR_GAP, {**PASTED, "pasted": "gap_mm\n1\n500"}))
    assert quality.get(f"{address}?seen=open").headers["HX-Refresh"] == "true"
    assertContains(quality.get(address), "Measure at least two motors")
    assertContains(quality.get(crash.get_absolute_url()), "fault in the software")
    assertContains(quality.get(f"{address}export.pdf"), "no result to export", status_code=400)


def test_the_list_filters(quality):
    finished(quality.post(AIR_GAP, PASTED))
    finished(quality.post("/methods/shaft-power/", {"set-torque_nm": "2"}))
    expected = {"": 2, "method=air-gap": 1, "q=SHAFT": 1, "state=failed": 0, "started=automatically": 0, "state=x": 0}
    assert {query: len(quality.get(f"/runs/?{query}&page=9").context["table"].rows) for query in expected} == expected


def test_exports_hold_answer_hash_and_data(quality):
    run = finished(quality.post(AIR_GAP, PASTED))
    pdf = PdfReader(io.BytesIO(quality.get(f"/runs/{run.pk}/export.pdf").content))
    text = "".join(page.extract_text() for page in pdf.pages)
    assert "The air gap is 0.60 mm." in text
    assert run.input_id in text.replace("\n", "")
    book = openpyxl.load_workbook(io.BytesIO(quality.get(f"/runs/{run.pk}/export.xlsx").content))
    assert list(book["Data"].values)[1] in [("A", 0.4), (0.4, "A")]


def test_downloaded_data_read_back_as_the_same_table(quality):
    columns = {"time": [1 / 3, 1234.0, 1e-7], "status": ["failed", "suspended", "failed"], "lot": ["=1", "007", "Л"]}
    table = LIFE.table(columns, time_unit="months")
    response = quality.get(f"/runs/{submit('weibull', table=table).pk}/export.csv")
    assert read_table(b"".join(response.streaming_content), LIFE).as_json() == table.as_json()

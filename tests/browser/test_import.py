import pytest
from playwright.sync_api import expect

from qc_site.field.models import Return
from tests.factories import PASSWORD, days_ago, make_fleet, make_user

pytestmark = pytest.mark.django_db(transaction=True)


def upload(page, text):
    page.get_by_label("CSV or Excel file").set_input_files(
        {"name": "returns.csv", "mimeType": "text/csv", "buffer": text.encode()}
    )
    page.get_by_role("button", name="Check the file").click()


@pytest.mark.parametrize("phone", [False, True], ids=["desktop", "phone"])
def test_a_file_is_mapped_corrected_and_imported(live_server, visit, screenshot, phone):
    def shot(name):
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        screenshot(page, f"import-{name}-{'phone' if phone else 'desktop'}")

    make_fleet(0)
    make_user("quality")
    page = visit(live_server.url, "quality", PASSWORD, phone=phone)
    page.goto("/import/")
    shot("index")
    page.get_by_role("link", name="Import returns").click()
    shot("new")
    good = f"RMA No;Serial No;Ausfall;Cost (EUR)\nR1;S001;{days_ago(9)};120,50\nR2;S002;{days_ago(8)};80\n"
    upload(page, good + f"R3;X9;{days_ago(7)};\nR4;S004;soon;\n")
    page.get_by_label("Ausfall").select_option("failed_on")
    page.get_by_role("button", name="Check again").click()
    expect(page.get_by_text("unknown serial")).to_be_visible()
    expect(page.get_by_text("'soon' is not a date")).to_be_visible()
    shot("faults")

    page.get_by_role("button", name="Choose another file").click()
    upload(page, good.replace("Ausfall", "Failure date"))
    expect(page.get_by_text("This file adds 2 records")).to_be_visible()
    shot("preview")
    page.get_by_role("button", name="Import", exact=True).click()
    expect(page.get_by_text("Imported: 2 new")).to_be_visible()
    assert float(Return.objects.get(code="R1").cost) == 120.5

"""From the first visit to a fit, with nothing but two exports."""

import pytest
from playwright.sync_api import expect

from benchmarks.plant_files import write_exports
from qc_site.imports.uploads import BACKGROUND_BYTES
from tests.factories import PASSWORD
from tests.processes import Installation


@pytest.mark.slow
def test_two_uploads_lead_to_a_fit(tmp_path, visit, screenshot):
    truth = write_exports(tmp_path, 4000, 2, claimed=0.04)
    assert (tmp_path / "deliveries.csv").stat().st_size > BACKGROUND_BYTES

    def upload(name):
        page.get_by_label("CSV or Excel file").set_input_files(tmp_path / name)
        page.get_by_role("button", name="Check the file").click()

    def see(text, shot):
        expect(page.get_by_text(text).first).to_be_visible()
        screenshot(page, f"first-{shot}")

    with Installation(tmp_path) as site:
        site.serve()
        page = visit(site.url)
        page.locator("[name=username]").fill("owner")
        for field in page.locator("[type=password]").all():
            field.fill(PASSWORD)
        page.locator("[type=password]").last.press("Enter")
        see("Step 1 of 2", "dashboard")
        upload("deliveries.csv")
        expect(page.get_by_role("progressbar")).to_be_visible()
        see("motor types that are not stored yet", "question")
        page.get_by_label("Finished motors").check()
        page.get_by_label("Warranty of new motor types").fill("24")
        page.get_by_role("button", name="Continue").click()
        see("It creates 2 motor types", "preview")
        page.get_by_role("button", name="Import", exact=True).click()
        see("Step 2 of 2", "done")
        upload("claims.csv")
        see("3 rows cannot be stored", "claims")
        page.get_by_label("Set the faulty rows aside").check()
        page.get_by_role("button", name="Import", exact=True).click()
        page.get_by_role("link", name="See the numbers").click()
        see("Next 12 months:", "numbers")
        page.get_by_role("link", name="3 imported rows are set aside").click()
        see("3 rows could not be imported", "set-aside")
        page.get_by_role("link", name="Mend", exact=True).first.click()
        see("As in the file", "mend")
        page.get_by_role("button", name="Dismiss the row").click()
        expect(page.get_by_text("2 rows could not be imported")).to_be_visible()
        page.goto("/motor-types/1/")
        see("of units fail by 24 months", "fit")
        totals = "SELECT (SELECT sum(quantity) FROM field_shipment), (SELECT count(*) FROM field_return)"
        assert site.sql(totals) == [(4000, truth["claims"] - 3)]

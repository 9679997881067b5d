import io
from datetime import timedelta
from decimal import Decimal

import openpyxl
import pytest
from pypdf import PdfReader

from qc_plugins import Refusal
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.queue import run_pending
from qc_site.core.write import Entry, write
from qc_site.field.records import RETURNS, SHIPMENTS
from qc_site.reports import months
from qc_site.reports.models import ClosedMonth
from qc_site.reports.reserve import closing
from tests.factories import days_ago, make_motor_type, make_return

FIRST, SECOND = (months.later(days_ago(0), back) for back in (-3, -2))


@pytest.fixture
def plant(db):
    """1,000 motors on the 10th of each month, and each month's shipment has one claim of 100 in every later month."""
    make_motor_type(warranty_months=12)
    days = [months.later(FIRST, step) + timedelta(9) for step in range(-10, 2)]
    write(SHIPMENTS, [Entry({"motor_type": "M1", "shipped_on": day, "quantity": 1000}) for day in days])
    pairs = [(day, later + timedelta(5)) for day in days for later in days if later >= day]
    claim = {"motor_type": "M1", "cost": 100}
    write(
        RETURNS, [Entry({"rma": f"C{n}", "shipped_on": a, "received_on": b, **claim}) for n, (a, b) in enumerate(pairs)]
    )


def computed():
    AnalysisRun.objects.filter(state="waiting").exclude(standing="month-end-reserve").delete()
    run_pending()
    return closing.draft()


def test_months_chain_and_a_late_claim_counts_in_the_next_open_one(plant, users, client_as):
    closing.prepare(FIRST)
    assert closing.draft().waiting
    first = computed()
    amounts = first.statement.amounts()
    assert amounts["claims_paid"] == -1100
    # A claim a month for twelve months; and the motors in the field have half their warranty left, on average.
    assert float(amounts["new_shipments"]) == pytest.approx(1200, rel=0.25)
    assert first.statement.bounds[0] < 100 * sum(range(1, 12)) < first.statement.bounds[1]
    assert sum(amounts.values()) == 2 * amounts["closing"]
    closing.close(first.run.pk, users["quality"])

    make_return(lot="", motor_type="M1", failed_on=FIRST, cost=Decimal("55.55"))
    with pytest.raises(Refusal, match="closed in order"):
        closing.prepare(FIRST)
    closing.prepare(SECOND)
    second = computed().statement
    assert second.amounts()["opening"] == amounts["closing"]
    assert second.amounts()["claims_paid"] == Decimal("-1255.55")
    assert "+55.55" in second.notes[0]

    client, address = client_as("service"), ClosedMonth.objects.get().get_absolute_url()
    assert f"{amounts['closing']:,.2f}" in client.get(address).text
    book = openpyxl.load_workbook(io.BytesIO(client.get(f"{address}&export=xlsx").content))
    assert [row[1] for row in book["Statement"].values][1:6] == [float(amount) for amount in amounts.values()]
    text = PdfReader(io.BytesIO(client.get(f"{address}&export=pdf").content)).pages[0].extract_text()
    assert "-1,100.00" in text
    assert "Closed by quality" in text
    with pytest.raises(TypeError, match="never changed"):
        ClosedMonth.objects.update(statement={})


def test_only_what_was_seen_is_closed(plant, client_as):
    client = client_as("quality")

    def post(**values):
        return client.post("/warranty/statements/change/", values, follow=True).text

    assert "has not ended" in post(month=f"{days_ago(0):%Y-%m}")
    assert "Working out" in post(month=f"{FIRST:%Y-%m}")
    seen = computed().run.pk
    make_return(lot="", motor_type="M1", failed_on=FIRST)
    assert "records have changed" in post(run=seen)
    again = computed()
    assert "No cost is recorded for 1 return" in again.statement.warnings[-1]
    assert "is closed" in post(run=again.run.pk)

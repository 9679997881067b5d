"""The plant's forecast on the site."""

from datetime import timedelta

import pytest

from qc_site.analysis.models import PLANT, AnalysisRun
from qc_site.analysis.queue import run_pending
from qc_site.analysis.standing import current
from qc_site.core.write import Entry, write
from qc_site.field.records import RETURNS, SHIPMENTS
from tests.factories import days_ago, make_motor_type


@pytest.fixture
def worsening(db):
    """M1's claims double every two months; NEW has had none."""
    kinds = [make_motor_type(code, family="Pumps") for code in ("M1", "NEW")]
    days = [days_ago(30 * month + 5) for month in range(30)]
    lines = [{"motor_type": "M1", "shipped_on": day, "quantity": 2000, "customer": "A <b>"} for day in days]
    write(SHIPMENTS, [Entry(line) for line in [*lines, {"motor_type": "NEW", "shipped_on": days[1], "quantity": 50}]])
    claims = [
        {"shipped_on": day, "received_on": later + timedelta(2), "quantity": max(1, round(100 * 2 ** (-ago / 2)))}
        for month, day in enumerate(days)
        for ago, later in enumerate(days[: month + 1])
        if month - ago < 24
    ]
    write(
        RETURNS,
        [
            Entry({"rma": f"C{n}", "motor_type": "M1", "cost": 80 * one["quantity"], **one})
            for n, one in enumerate(claims)
        ],
    )
    AnalysisRun.objects.exclude(standing__in=["field-forecast", "plant-forecast", "plant-backtest"]).delete()
    return kinds


def test_forecasts_that_ran_low_say_so_everywhere_and_a_type_without_failures_has_one(worsening, client_as):
    client = client_as("quality")
    assert "Being worked out" in client.get("/").text
    run_pending()
    for address in ("/", "/warranty/", worsening[0].get_absolute_url(), f"/motor-types/{worsening[0].pk}/forecast/"):
        assert "ran low" in client.get(address).text, address
    rows = {row["motor_type"]: row for row in current("plant-forecast", PLANT).result["tables"]["motor_types"]}
    assert current("field-forecast", worsening[1]).result["values"]["returns"] == pytest.approx(rows["NEW"]["returns"])
    assert rows["NEW"]["returns"] > 0
    for part, name in (("families", "Pumps"), ("customers", "A &lt;b&gt;"), ("periods", "Month until")):
        assert name in client.get("/warranty/", {"by": part}).text
    client.post("/warranty/recent-rate/")
    run_pending()
    more = AnalysisRun.objects.get(standing="").result["values"]["returns"]
    assert more > current("plant-forecast", PLANT).result["values"]["returns"]

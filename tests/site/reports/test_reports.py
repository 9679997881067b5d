import io
import re
from datetime import date, timedelta

import numpy as np
import pytest
from django.urls import reverse
from django.utils import timezone
from pypdf import PdfReader

from qc_site.alerts.models import Alert
from qc_site.alerts.raising import raise_alert
from qc_site.analysis.queue import run_pending
from qc_site.field.life import Selection
from qc_site.field.models import Return
from qc_site.reports.pareto import pareto
from qc_site.reports.per_thousand import PerThousand, Row, per_thousand
from tests.factories import days_ago, make_fleet, make_lot, make_motor_type, make_return, make_shipment

START = date(2023, 1, 10)


def day(age):
    return START + timedelta(days=age)


def test_pareto_ranks_by_count_and_by_cost(db):
    make_fleet(0)
    for cause in ("Dry grease", "dry  grease", "Dry grease"):
        make_return(mode="bearing", cause=cause, cost=10)
    make_return(mode="turn insulation", cost=60)
    make_return(mode="bearing", state="no-fault-found", cost=10)
    found = pareto(Return.objects.all())
    assert [(bar.name, bar.amount, bar.cumulative) for bar in found.modes.bars] == [
        ("bearing", 3, 0.6),
        ("turn insulation", 1, 0.8),
        ("(no fault found)", 1, 1),
    ]
    assert (found.causes.leader.name, found.causes.leader.amount) == ("Dry grease", 3)
    assert found.summary.endswith("3 of 5 returns. The costliest is turn insulation, with 60% of the recorded cost.")


def test_the_leader_is_qualified_where_more_returns_have_no_mode(db):
    make_fleet(2)
    make_return(mode="bearing")
    assert pareto(Return.objects.all()).summary.endswith("But the mode of 2 returns is not recorded.")


def test_only_an_excess_beyond_chance_is_red():
    rows = [Row(START, 500, np.array([rate]), 1) for rate in (0.0, 6.0, 40.0)]
    shown = PerThousand(rows, Row(None, 50_000, np.array([4.0]), 1), [1]).shown()
    assert [cells[0].heat for _, cells in shown] == [0, 0, 0, 1]


def test_a_long_tail_is_one_bar(db):
    make_fleet(0)
    for number in range(15):
        make_return(cause=f"cause {number}")
    *_, rest = pareto(Return.objects.all()).causes.top()
    assert (rest.name, rest.amount, rest.cumulative) == ("(4 more)", 4, 1)


def test_per_thousand_leaves_ages_not_reached_empty(db):
    kind = make_motor_type()
    make_lot(produced_on=START)
    make_shipment(shipment="old", shipped_on=START, quantity=500)
    make_shipment(shipment="late", shipped_on=day(50), quantity=500)
    make_lot("L2", produced_on=day(55))
    make_shipment("L2", shipped_on=day(60), quantity=200)
    make_return(shipment="old", failed_on=day(0), mode="bearing")
    make_return(shipment="old", failed_on=day(60), last_good_on=day(0))
    make_return(shipment="old", failed_on=day(80))
    make_return(shipment="late", failed_on=day(95))  # in a month of service that is not over
    found = per_thousand(Selection(kind, day(100)))
    march, january = found.rows
    surviving = np.cumprod([1 - 1.5 / 1000, 1 - 0.5 / 498.5, 1 - 1 / 498])
    assert january.rates == pytest.approx(1000 * (1 - surviving))
    assert march.rates == pytest.approx([0, np.nan, np.nan], nan_ok=True)
    assert [[str(cell or "") for cell in cells] for _, cells in found.shown()[1:]] == [["0.0", ""], ["1.5", "4.5*"]]
    assert per_thousand(Selection(kind, day(100), mode="bearing")).rows[1].rates == pytest.approx([1, 1, 1])
    assert per_thousand(Selection(kind, day(29))) is None


@pytest.mark.parametrize("view", ["pareto", "per-thousand", "nevada"])
def test_each_view_has_an_empty_state_and_an_export(client_as, view):
    client = client_as("service")
    empty = client.get(reverse("reports:type", args=[make_motor_type("M0").pk]), {"view": view, "export": "csv"})
    assert " yet" in empty.text
    path = reverse("reports:type", args=[make_fleet().pk])
    make_return(mode="<i>odd</i>", cause="=1+1", cost=5)
    assert "<i>odd" not in client.get(path, {"view": view}).text
    assert client.get(path, {"view": view, "failed_from": "x", "mode": "x"}).status_code == 200
    exported = client.get(path, {"view": view, "export": "csv"}).getvalue().decode()
    assert {"pareto": ",'=1+1,1,", "per-thousand": "All,100,", "nevada": ",100,0,"}[view] in exported
    assert client.get(path, {"view": view, "export": "xlsx"}).content[:2] == b"PK"


@pytest.fixture
def report(client_as):
    def text(day, **more):
        content = client_as("service").get(reverse("reports:monthly"), {"month": f"{day:%Y-%m}", **more}).content
        return " ".join(word for page in PdfReader(io.BytesIO(content)).pages for word in page.extract_text().split())

    return text


def test_the_report_counts_its_own_month_and_motor_type(report):
    assert "Nothing has been shipped" in report(START)
    kind = make_motor_type()
    make_motor_type("M2")
    for lot, code in (("L1", "M1"), ("L2", "M2")):
        make_lot(lot, code)
        make_shipment(lot, shipped_on=START)
        make_return(lot=lot, failed_on=day(5), mode="bearing", cost=40)
    make_return(failed_on=day(6), reported_on=day(30))
    raise_alert("test", "1", "Raised and closed afterwards", "")
    Alert.objects.update(state="closed", closed_at=timezone.now())
    raise_alert("test", "2", "Still open today", "")
    plant = report(START)
    assert "January 2023 had 200 motors shipped and 2 returns reported" in plant
    assert "80, recorded for 2 of 2 returns" in plant
    assert "Still open today" in plant
    assert "afterwards" not in plant
    assert "had 0 motors shipped and 1 return reported, after 1 return" in report(day(30), motor_type=kind.pk)


def test_the_report_prints_only_current_results(report):
    kind, today = make_fleet(), timezone.localdate()
    raise_alert("test", "1", "Lot <b>L1</b> is poor", "", motor_type=kind)
    assert "Absent: this analysis has not run yet" in report(today)
    run_pending()
    fresh = report(today)
    assert all(words in fresh for words in ("Expect about", "Lot <b>L1</b> is poor", "month has not ended"))
    make_return(failed_on=days_ago(1))
    stale = report(today)
    assert "Outdated" in stale
    assert "Expect about" not in stale


def test_a_large_catalogue_is_cut_to_the_types_with_most_returns_and_still_adds_up(report, client_as):
    for kind in range(33):
        make_motor_type(f"T{kind:02}")
        make_lot(f"L{kind}", f"T{kind:02}")
        make_shipment(f"L{kind}", shipped_on=START)
        make_return(lot=f"L{kind}", failed_on=day(5), quantity=kind + 1, cost=10)
    months, outlooks = report(START).split("Reliability and outlook")
    assert "T32 100 33 10 T31 100 32 10" in months
    assert "T03 100 4 10 (3 other types) 300 6 30" in months
    assert "Of 33 motor types" in outlooks
    assert re.findall(r"T\d\d", outlooks) == [f"T{kind}" for kind in range(32, 20, -1)]
    client = client_as("service")
    assert 'name="type"' in client.get("/reports/").text
    chosen = client.get("/reports/", {"type": "t07", "view": "nevada"}, follow=True).context
    assert (chosen["record"].code, chosen["view"]) == ("T07", "nevada")
    assert client.get("/reports/", {"type": "T99"}).status_code == 400


@pytest.mark.parametrize("month", ["", "2023-13", "2999-01", "0001-01"])
def test_a_bad_month_is_refused(client_as, month):
    assert client_as("service").get(reverse("reports:monthly"), {"month": month}).status_code == 400

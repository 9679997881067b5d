"""Every page of a simulated plant as an ERP system keeps it: no lots, credit notes, one date, missing serials."""

import html
import re
from datetime import timedelta
from urllib.parse import urljoin, urlsplit

import numpy as np
import pytest
from django.urls import resolve

from qc_site.alerts import handling, reach
from qc_site.alerts.improvement import improvement
from qc_site.alerts.models import Alert
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.queue import run_pending
from qc_site.catalog.records import MOTOR_TYPES
from qc_site.core.changes import Author
from qc_site.core.write import Entry, update, write
from qc_site.field.life import Selection
from qc_site.field.models import Return
from qc_site.field.records import RETURNS, SHIPMENTS
from qc_site.reports import months
from qc_site.reports.nevada.chart import chart_of
from qc_site.reports.pareto import pareto
from qc_site.reports.per_thousand import per_thousand
from tests.factories import claim, days_ago, make_motor_type, ship

MONTHS, MOTORS, BAD = 14, 200, 9
VISITS = 4


def shipped_on(months_ago):
    return months.later(days_ago(0), -months_ago).replace(day=10)


def simulate():
    """M1 leaves by serial, and its month `BAD` fails eight times as often. M2 is sold by quantity."""
    chance, lines, claims = np.random.default_rng(12), [], []
    for ago in range(1, MONTHS + 1):
        for kind, customer in (("M1", "Acme"), ("M1", "Bolt & Co"), ("M2", "Acme")):
            day, first = shipped_on(ago), 100_000 + MOTORS * len(lines)
            line = {"shipment": f"D{ago}", "motor_type": kind, "customer": customer, "shipped_on": day}
            serials = {"serial": f"SN{first} to SN{first + MOTORS - 1}"} if kind == "M1" else {}
            lines.append({**line, **serials, "quantity": MOTORS, "extra": {"Line": f"L{ago % 2}"}})
            ages = chance.exponential(30_000 / (8 if (kind, ago) == ("M1", BAD) else 1), MOTORS)
            for motor in np.flatnonzero(ages < (days_ago(0) - day).days):
                known = {"serial": f"{'SN' if motor % 9 else '5N'}{first + motor}"} if serials else {}
                arrival = {"received_on": day + timedelta(int(ages[motor])), "extra": {"Site": "north"}}
                claims.append({"rma": f"C{len(claims) // 2}", "motor_type": kind, **known, **arrival, "cost": 90})
    lines[2]["warranty_months"] = 36
    lines.append({**lines[5], "quantity": -20, "shipped_on": shipped_on(1)})
    for record_type, rows in ((SHIPMENTS, lines), (RETURNS, claims)):
        write(record_type, [Entry(row) for row in rows], Author(via="import"))


@pytest.mark.slow
def test_every_page_opens_and_the_bad_month_raises_an_alert(client_as):
    by_serial = make_motor_type("M1", family="Pumps", simulated=True)
    by_quantity = make_motor_type("M2", family="Pumps", simulated=True, stock_days=20)
    simulate()
    terms = {"warranty_months": 12, "warranty_from": "commissioning", "warranty_cap_months": 18}
    update(MOTOR_TYPES, by_quantity, {**terms, "new_terms_from": shipped_on(4)})
    run_pending()
    assert not AnalysisRun.objects.exclude(state="done").exists()

    alert = Alert.objects.get()
    assert (alert.motor_type, reach.affected_month(alert)) == (by_serial, shipped_on(BAD).replace(day=1))
    assert [(one.name, one.shipped) for one in reach.customers(alert)] == [("Acme", MOTORS), ("Bolt & Co", MOTORS)]
    alert = handling.change(alert, {"corrective_action": "New varnish", "corrected_on": shipped_on(6)}, Author())
    later = improvement(alert)
    assert (later.motors, later.verdict) == (6 * 2 * MOTORS, "too early to say")
    assert later.comparison.high < later.picked

    client, waiting, seen, pages = (
        client_as("admin"),
        ["/", "/reports/monthly/?month=" + str(shipped_on(2))[:7]],
        set(),
        {},
    )
    while waiting:
        address = waiting.pop(0)
        parts = urlsplit(address)
        kind = (resolve(parts.path).view_name, *re.findall(r"view=[\w-]+|export=csv", parts.query))
        if address in seen or len(pages.setdefault(kind, [])) >= (1 if kind[0].startswith("runs") else VISITS):
            continue
        seen.add(address)
        answer = client.get(address, follow=True)
        assert answer.status_code in (200, 204), address
        text = answer.getvalue().decode() if "html" in answer.get("Content-Type", "") else str(len(answer.getvalue()))
        pages[kind].append(text)
        assert not re.search(r">\s*None\s*<|[Ll]ot None|\bnan\b", re.sub(r'data-figure="[^"]*"', "", text)), address
        links = (urljoin(address, html.unescape(link)) for link in re.findall(r'(?:href|hx-get)="([/?][^"#]*)', text))
        waiting += [link for link in links if not link.startswith(("/static/", "/api/")) and "sort=" not in link]
    for name in (
        "field:unmatched",
        "field:family",
        "records:customers-detail",
        "alerts:afterwards",
        "alerts:shipments",
    ):
        assert any(kind[0] == name for kind in pages), name

    page = client.get(by_quantity.get_absolute_url()).text
    assert 'id="lots"' not in page
    assert "other distribution" not in page
    assert "12 months from commissioning, and at most 18 from shipment" in page
    assert f"shipped before {shipped_on(4)} have 24 months from shipment" in page
    assert "Months, the most unusual first" in client.get(f"/motor-types/{by_serial.pk}/lot-watch/").text
    assert "Lot" not in [column.header for column in client.get("/returns/").context["table"].columns]


def test_reports_count_motors_and_not_lines(client_as):
    kind, old, new = make_motor_type(), shipped_on(8), shipped_on(3)
    ship(0, shipped_on=old, quantity=100, customer="Acme", warranty_months=2)
    ship(0, shipped_on=new, quantity=50, customer="Bolt")
    ship(0, shipped_on=shipped_on(2), quantity=-30, customer="Acme")
    claim(0, received_on=shipped_on(7), motor_type="M1", quantity=5, cost=500, mode="bearing", extra={"Site": "Oslo"})
    claim(0, received_on=shipped_on(1), motor_type="M1", quantity=2, customer="Bolt", extra={"Site": "OSLO"})

    found = pareto(Return.objects.all(), "Site")
    assert (found.returns, found.without_cost) == (7, 2)
    assert [(bar.name, bar.amount) for bar in found.chosen.bars] == [("Oslo", 7)]
    period = client_as("service").get("/reports/", {"failed_from": shipped_on(2), "by": "customer"}).context["pareto"]
    assert [(bar.name, bar.amount) for bar in period.chosen.bars] == [("Bolt", 2)]
    rows = chart_of(Selection(kind, days_ago(0))).rows
    assert [(row.shipped, list(row.returns.values())) for row in rows] == [(70, [0, 5, 0]), (50, [0] * 4), (None, [2])]
    assert per_thousand(Selection(kind, days_ago(0))).heading == "Shipped in"

from datetime import timedelta

import pytest

from qc_plugins import default_registry
from qc_site.alerts import handling, reach
from qc_site.alerts.improvement import improvement
from qc_site.alerts.listing import to_deal_with
from qc_site.alerts.models import Alert, Mail
from qc_site.alerts.signals import alert_raised
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.queue import run_pending
from qc_site.core.changes import Author
from qc_site.field.sources import FIELD, WHOLE_PLANT
from tests.factories import days_ago, make_user
from tests.site.warranty.plants import MONTHS, fail, month, ship


def watch():
    AnalysisRun.objects.filter(state="waiting").exclude(standing__endswith="-watch").delete()
    run_pending()
    assert not AnalysisRun.objects.exclude(error="", followup_error="").values_list("error", "followup_error")
    return list(to_deal_with())


@pytest.mark.parametrize("lots", [True, False])
def test_a_worsened_type_makes_one_alert_that_follows_its_span(db, client_as, lots):
    ship("M1", lots=lots)
    fail("M1", 3)
    fail("M1", 25, range(4, 8), first=100)
    [alert] = watch()
    assert AnalysisRun.objects.get(standing="lot-watch").result["values"]["flagged_lots"] == 4
    assert (alert.kind, alert.facts["Shipped"]) == ("fleet-watch", f"since {month(7).replace(day=1)}")
    assert (reach.affected_shipments(alert).count(), reach.affected_lots(alert).count()) == (4, 4 * lots)

    fail("M1", 25, range(8, 10), first=100)
    assert watch() == [alert] == list(Alert.objects.all())
    assert "6,000" in client_as("service").get(alert.get_absolute_url()).text
    for source, parameters in ((WHOLE_PLANT, {}), (FIELD, {"motor_type": "M1"})):
        method = default_registry().get("fleet-watch")
        loaded = source.read(method, parameters)
        by_hand = method.analyze(loaded.settings_for(method, {}), loaded.table)
        assert by_hand["tables"]["findings"][0]["observed"] == Alert.objects.get().facts["Returns compared"] == 6 * 28


@pytest.mark.parametrize("acknowledged", [False, True])
def test_the_first_lots_alert_joins_the_wider_one_unless_someone_works_on_it(db, acknowledged):
    ship("M1", lots=True)
    fail("M1", 3)
    fail("M1", 25, [7], first=100)
    [first] = watch()
    assert (first.kind, first.lot.code) == ("lot-watch", "M1-7")
    if acknowledged:
        handling.acknowledge(first, Author(make_user("quality")))
    fail("M1", 25, range(4, 7), first=100)
    assert sorted(alert.kind for alert in watch()) == ["fleet-watch", "lot-watch"][: 1 + acknowledged]
    first.refresh_from_db()
    assert first.cause.startswith("Part of alert") != acknowledged


def test_a_closed_alert_comes_back_only_when_its_evidence_grows(db, settings):
    settings.MAIL_IS_ON, told = True, []
    ship("M1")
    fail("M1", 3)
    fail("M1", 12, range(4, 10), first=100)
    [alert] = watch()
    Mail.objects.update(due_at=None)
    handling.change(alert, {"state": "closed", "cause": "Grease"}, Author(make_user("quality")))

    def tell(alert, **_):
        told.append(alert.pk)

    alert_raised.connect(tell)
    fail("M1", 2, range(4, 10), first=200)
    assert (watch(), told) == ([], [])
    fail("M1", 6, range(4, 10), first=300)
    assert (watch(), told) == ([alert], [alert.pk])
    assert handling.history(alert)[0]["reason"].startswith("Came back: the returns above those expected have grown")
    assert (Mail.objects.get().due_at is not None, Alert.objects.get().cause) == (True, "Grease")


def test_a_bad_month_in_a_family_concerns_only_that_familys_shipments(db, client_as):
    for number in range(6):
        ship(f"M{number}", customers=[f"C{number}"], family="Fans" if number < 4 else "Pumps")
        fail(f"M{number}", 2)
        fail(f"M{number}", 9 * (number < 4), [12], first=100)
    [alert] = watch()
    assert (alert.motor_type, alert.facts["Family"]) == (None, "Fans")
    assert [(one.name, one.shipped) for one in reach.customers(alert)] == [(f"C{n}", 1000) for n in range(4)]
    export = client_as("service").get(f"/alerts/{alert.pk}/shipments/?export=csv")
    assert export.getvalue().count(str(month(12)).encode()) == 4
    alert.corrected_on = month(11)
    assert improvement(alert).picked == pytest.approx(11 / 2, rel=0.05)


@pytest.mark.parametrize("lines", [None, ["1", "2", "2", "1"]])
def test_a_customer_or_a_kept_column_is_named(db, lines):
    ship("M1", customers=["Fans", "Quarry", "Mine", "Pumps"], lots=True, lines=lines)
    for place in range(4):
        fail("M1", 6 if place == 1 or (place == 2 and lines) else 1, place=place)
    [alert] = watch()
    named = (alert.facts.get("Customer"), alert.facts.get("Line"), {one.name for one in reach.customers(alert)})
    assert named == ((None, "2", {"Quarry", "Mine"}) if lines else ("Quarry", None, {"Quarry"}))
    assert reach.affected_lots(alert).count() == (len(MONTHS) if lines else 0)


def test_a_surge_is_one_alert_for_the_plant(db, client_as):
    for kind in ("M1", "M2"):
        ship(kind)
        fail(kind, 3)
        for week in range(6):
            fail(kind, 1, first=100 + week, day=days_ago(1) - timedelta(weeks=week))
        for ago in MONTHS[2::3]:
            fail(kind, 1, MONTHS[ago - 2 :], first=200 + ago, day=month(ago) + timedelta(ago % 17))
    [alert] = watch()
    assert (alert.scope["kind"], alert.motor_type) == ("calendar", None)
    assert "of 36 shipments" in client_as("service").get(alert.get_absolute_url()).text


def test_alerts_rank_by_their_cost_to_come(db, api_as):
    for kind, cost in (("dear", 900), ("cheap", 10)):
        ship(kind)
        fail(kind, 3, cost=cost)
        for ago in MONTHS[10:]:
            fail(kind, 1, [ago], first=50, cost=cost, day=month(ago - 10))
        fail(kind, 25, range(4, 8) if cost > 10 else range(6, 8), first=100, cost=cost)
        watch()
    ranked, newest = (
        api_as("service").get(f"/api/v1/alerts/{query}").json()["results"] for query in ("", "?order=newest")
    )
    assert [row["motor_type"] for row in [*ranked, *newest]] == ["dear", "cheap", "cheap", "dear"]
    assert ranked[0]["cost_to_come"] == pytest.approx(900 * ranked[0]["returns_to_come"], rel=0.05)

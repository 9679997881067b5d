from datetime import timedelta

import pytest
from django.utils import timezone

from qc_site.alerts.models import Alert
from qc_site.analysis import lifecycle
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.queue import run_pending
from qc_site.analysis.standing import current
from qc_site.catalog.models import Lot
from qc_site.core.write import delete, update
from qc_site.field.records import RETURNS
from qc_site.field.sources import FIELD
from qc_site.warranty.standing import LOT_WATCH
from tests.factories import days_ago, make_lot, make_motor_type, make_return, make_shipment

OURS = ("field-fit", "lot-watch", "field-forecast", "warranty-backtest")


def waiting():
    return list(lifecycle.waiting().filter(standing__in=OURS).order_by("priority").values_list("standing", flat=True))


def test_returns_raise_one_alert_on_the_bad_lot_and_show_on_its_pages(motor_type, add_returns, client_as):
    for lot, number in (("A", 5), ("B", 5), ("C", 40)):
        add_returns(lot, number, mode="bearing")
    run_pending()
    add_returns("C", 1, first=100)
    client, (good, _, bad) = client_as("service"), Lot.objects.order_by("code")
    outdated = client.get(f"/lots/{good.pk}/").text
    assert ("refreshed" in outdated, "Lot A returns" in outdated) == (True, False)
    run_pending()
    alert = Alert.objects.get()
    assert (alert.kind, alert.lot, alert.wire_batch) == ("lot-watch", bad, "W-C")
    assert "41 against 4.9 expected" in client.get(f"/lots/{bad.pk}/").text
    assert "Lot A returns 1.0 times" in client.get(f"/lots/{good.pk}/").text
    assert f'href="/lots/{bad.pk}/"' in client.get(f"/motor-types/{motor_type.pk}/lot-watch/").text


def test_the_site_sets_the_smallest_ratio_and_shares_the_false_alarms(motor_type, add_returns, settings):
    settings.LOT_MIN_RATIO = 20
    make_motor_type("M2")
    for lot, number in (("A", 5), ("B", 5), ("C", 40)):
        add_returns(lot, number)
        make_lot(f"{lot}2", "M2")
        make_shipment(f"{lot}2")
    run_pending()
    used = current(LOT_WATCH.name, motor_type).result["settings"]
    assert (used["min_ratio"], used["false_alarm"]) == (20, pytest.approx(0.05 * 0.3 / 2))
    assert not Alert.objects.exists()
    by_hand = FIELD.load(FIELD.parameters(motor_type="M1")).defaults
    assert {name: by_hand[name] for name in used} == used


def test_only_what_a_change_can_alter_is_analysed_again(motor_type, add_returns):
    old, *_ = add_returns("A", 3)

    def sets_off(change):
        AnalysisRun.objects.update(state=AnalysisRun.State.FAILED)
        change()
        return waiting()

    assert sets_off(lambda: make_return(serial="B-1", failed_on=days_ago(90), reported_on=days_ago(0))) == [*OURS[:3]]
    assert sets_off(lambda: update(RETURNS, old, {"state": "received", "note": "On the bench"})) == []
    assert sets_off(lambda: update(RETURNS, old, {"state": "no-fault-found"})) == [*OURS]
    assert sets_off(lambda: delete(RETURNS, old)) == [*OURS]


def test_the_fit_goes_first_and_has_the_machine_to_itself(motor_type, add_returns):
    add_returns("A", 3)
    AnalysisRun.objects.update(marked_at=timezone.now() - timedelta(minutes=1))
    assert waiting() == [*OURS]
    fit = lifecycle.claim(lifecycle.due().filter(standing="field-fit"))
    assert not lifecycle.due().filter(standing__in=OURS).exists()
    lifecycle.held(fit).update(state=AnalysisRun.State.FAILED)
    assert lifecycle.due().filter(standing__in=OURS).count() == 3

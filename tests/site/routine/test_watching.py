from datetime import timedelta

import numpy as np
from django.utils import timezone

from qc_site.alerts.models import Alert
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.queue import run_pending
from qc_site.routine.models import Motor, Reading
from qc_site.routine.sources import load_motors
from tests.factories import days_ago, make_return, make_shipment
from tests.site.routine.files import load


def currents(first, values, days):
    rows = (f"L1,S{first + n},{days_ago(days)},{value:.4f}\n" for n, value in enumerate(values))
    assert load("lot,serial,tested_on,current\n" + "".join(rows)).written
    run_pending()


def test_a_drift_raises_one_alert_before_a_part_fails_and_closing_it_restarts_the_watch(characteristics, client_as):
    noise = np.random.default_rng(1).normal(0, 0.05, (6, 60))
    currents(0, 3 + noise[:2].ravel(), 9)
    assert not Alert.objects.exists()
    currents(200, 3 + noise[2] + np.linspace(0, 0.16, 60), 8)
    (alert,) = Alert.objects.all()
    assert (alert.title, Reading.objects.filter(passed=False).count()) == ("M1: current is drifting up", 0)
    currents(300, 3.16 + noise[3, :20], 7)
    assert Alert.objects.get().evidence != alert.evidence
    assert characteristics["current"].get_absolute_url() in client_as("service").get(alert.get_absolute_url()).text

    AnalysisRun.objects.update(ended_at=timezone.now() - timedelta(hours=2))
    Alert.objects.update(state="closed", closed_at=timezone.now() - timedelta(days=7))
    currents(400, 3.16 + noise[4:].ravel(), 5)
    # Of four runs, the first is gone; the alert and its history refer to the next two.
    assert (Alert.objects.count(), AnalysisRun.objects.filter(standing="capability").count()) == (1, 3)
    currents(600, 3.28 + noise[0], 4)
    assert Alert.objects.exclude(state="closed").count() == 1


def test_the_link_takes_the_reading_that_a_motor_left_with(characteristics, client_as):
    make_shipment(serial_from="S1", serial_to="S5", quantity=5, shipped_on=days_ago(800))
    make_shipment(serial="S5", quantity=-1, shipped_on=days_ago(790))
    returned = make_return(serial="S1", failed_on=days_ago(700))
    make_return(serial="S2", failed_on=days_ago(700), state="no-fault-found")
    make_return(serial="S3", failed_on=days_ago(10))
    rows = [(1, 802, 3.5), (1, 801, 3.1), (1, 690, 9), (2, 801, 3.2), (3, 801, 3.3), (5, 801, 3), (6, 801, 3)]
    load("lot,serial,tested_on,current\n" + "".join(f"L1,S{n},{days_ago(d)},{value}\n" for n, d, value in rows))
    table = load_motors(returned.motor_type, days_ago(0)).table
    found = sorted(zip(table["current (A)"], table["status"], table["time"].round(1), strict=True))
    assert found == [(3.1, "failed", 3.3), (3.2, "suspended", 24), (3.3, "suspended", 24)]
    assert "3.5 A" in client_as("service").get(returned.get_absolute_url()).text


def test_the_form_stores_and_judges_and_a_retest_leaves_the_first_pass_yield(characteristics, client_as):
    client, kind = client_as("quality"), characteristics["current"].motor_type
    current, hipot, ohms = (f"value_{characteristics[name].pk}" for name in ("current", "hipot", "resistance"))

    def enter(serial, **values):
        given = {"serial": serial, "lot": "L1", "tested_on": days_ago(0), **values}
        return client.post(f"/motor-types/{kind.pk}/routine-tests/enter/", given, follow=True)

    assert list(enter("S1", **{ohms: 4.7}).context["form"].errors) == ["temperature_c"]
    assert "S1 failed: current is 3.31 A (at most 3.3 A)" in enter("S1", **{current: 3.31, hipot: "1"}).text
    for serial in ("S1", "S2", "S3", "S4", "S4"):
        enter(serial, **{current: 3.3})
    assert "3 of 4 motors passed the first time (75%)" in client.get("/routine-tests/").text
    exported = client.get(f"/characteristics/{characteristics['current'].pk}/readings/?export=csv")
    again = load(b"".join(exported.streaming_content))
    assert (again.problems, again.new, again.unchanged) == ([], 0, 5)

    page, slip = Motor.objects.get(serial="S1").get_absolute_url(), Reading.objects.get(passed=False)
    assert client_as("service").post(page, {"reading": slip.pk, "reason": "Typo"}).status_code == 403
    assert "Typo" in client.post(page, {"reading": slip.pk, "reason": "Typo"}, follow=True).text
    assert "4 of 4 motors" in client.get(f"/motor-types/{kind.pk}/routine-tests/").text

from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pytest
from django.utils import timezone

from qc_plugins import Result
from qc_site.alerts.raising import raise_alert
from qc_site.analysis import lifecycle
from qc_site.analysis.models import AnalysisInput, AnalysisRun
from qc_site.analysis.outcome import analyze
from qc_site.analysis.pruning import prune, thin_out
from qc_site.analysis.queue import rerun, run_pending, submit
from qc_site.analysis.standing import current, refresh
from qc_site.analysis.sweep import Sweep
from qc_site.catalog.models import MotorType
from qc_site.core import write
from qc_site.core.record_types import record_type_of
from qc_site.design.models import Part
from tests.processes import wait_until
from tests.upgrading import released


class Days:
    """A clock, and a motor type whose input is another one at each run."""

    def __init__(self, motor_type):
        self.motor_type, self.now, self.months = motor_type, datetime(2030, 1, 1, 12, tzinfo=UTC), 0

    def run(self, description="", **later):
        self.now += timedelta(**later)
        self.months += 1
        MotorType._base_manager.update(warranty_months=self.months, description=description)
        refresh("total", [self.motor_type.pk])
        run_pending()
        return current("total", self.motor_type).run


@pytest.fixture
def days(new_type, monkeypatch, settings):
    settings.TIME_ZONE = "UTC"
    days = Days(new_type())
    monkeypatch.setattr(timezone, "now", lambda: days.now)
    return days


def stored():
    return list(AnalysisRun.objects.filter(standing="total").order_by("pk"))


def test_the_last_of_recent_days_and_of_each_quarter_stay(days):
    for step in [0, 40, 40, 5, 10, 60, 30, 20, 1, 1, 1, 1]:
        days.run(days=step)
        days.run(hours=1)
        days.now -= timedelta(hours=1)
    last = [date(2030, 3, 27), date(2030, 6, 5), *(date(2030, 7, day) for day in (28, 29, 29))]
    assert [run.as_of for run in stored()] == last
    assert AnalysisInput.objects.count() == len(last)
    days.now += timedelta(hours=1, minutes=11)
    assert thin_out() == 1


def test_a_failure_replaces_failures_but_never_the_last_result(days):
    result, *_, last = [days.run(description, days=5) for description in ("", "empty", "faulty", "empty")]
    assert stored() == [result, last]


def test_whatever_is_referred_to_stays_also_when_pruned(days, users, table):
    plain, alerted, repeated, in_budget, linked, named, asked_for, last = [days.run() for _ in range(8)]
    own = submit("total", table=table)
    raise_alert("test", "1", "Seen", "", run=alerted)
    rerun(repeated, users["quality"])
    Part._base_manager.bulk_create([Part(motor_type=days.motor_type, name="p", life_model="run", run=in_budget.pk)])
    for text in (f"See http://plant{linked.get_absolute_url()}", f"As in Run no. {named.pk}.", f"overrun {plain.pk}"):
        write.update(record_type_of(MotorType), MotorType.objects.get(), {"description": text})
    AnalysisRun.objects.filter(pk=asked_for.pk).update(requested_by=users["quality"])
    newest = days.run(days=400)
    assert prune(1) == 0
    assert stored() == [alerted, repeated, in_budget, linked, named, asked_for, last, newest]
    assert all(len(run.table()) for run in (*stored(), own))


def test_each_change_of_a_verdict_stays(jobs, days):
    def judge(settings, table):
        return Result(summary="Judged.", verdict="reject" if table["time"][0] in (3, 4) else "accept")

    jobs.registry._methods["total"] = replace(jobs.method, run=judge)
    runs = [days.run(days=5) for _ in range(7)]
    assert stored() == [runs[0], runs[2], runs[4], runs[6]]


@pytest.mark.django_db(transaction=True)
def test_the_sweep_thins_out_all_but_the_run_that_a_person_opened(days, client_as):
    _, opened, compared, _ = [days.run() for _ in range(4)]
    client_as("service").get(opened.get_absolute_url())
    client_as("service").get(f"/compare/?run={compared.pk}")
    wait_until(lambda: AnalysisRun.objects.filter(temporary=False).count() == 2, "both to be marked", 20)
    days.now += timedelta(days=5)
    refresh("total", [days.motor_type.pk])
    lifecycle.end(newest := lifecycle.claim(lifecycle.waiting()), *lifecycle.compute(newest, analyze))
    (sweep := Sweep()).once()
    sweep._thinning.thread.join()
    assert stored() == [opened, compared, newest]
    assert "a newer one may have replaced it" in client_as("service").get(f"/runs/{opened.pk - 1}/").text


@pytest.mark.slow
@pytest.mark.django_db(transaction=True)
def test_the_runs_of_the_release_stay_until_someone_prunes(jobs):
    then = timezone.now() - timedelta(days=200)
    with released() as old:
        kind = old.add("catalog.MotorType", code="M1", warranty_months=18)
        same = {"standing": "total", "subject_id": kind.pk, "as_of": then.date(), "ended_at": then, "state": "done"}
        ids = [old.add("analysis.AnalysisRun", result={"values": {"total": n}}, **same).pk for n in range(3)]
    refresh("total", [kind.pk])
    run_pending()
    assert [(run.pk, run.result["values"]["total"]) for run in stored()[:-1]] == list(zip(ids, range(3), strict=True))
    assert prune(90) == 2

import threading
from dataclasses import replace
from datetime import timedelta

import pytest
from django.db import connection
from django.utils import timezone

from qc_site.analysis import health, lifecycle
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.outcome import analyze
from qc_site.analysis.queue import rerun, retry, run_pending, submit
from qc_site.analysis.signals import run_ended
from qc_site.analysis.standing import Current, current, current_many, refresh, register_standing
from qc_site.analysis.sweep import Sweep
from qc_site.catalog.models import MotorType
from qc_site.core.database import writing


def change(motor_type, **values):
    with writing():
        MotorType._base_manager.filter(pk=motor_type.pk).update(**values)
        refresh("total", [motor_type.pk])


def shown(motor_type):
    found = current("total", motor_type)
    return found.result and found.result["values"]["total"], found.outdated


def test_a_burst_makes_one_run_and_the_old_result_is_marked_meanwhile(new_type):
    motor_type = new_type()
    assert current("total", motor_type) == Current(None, outdated=True, pending=False)
    change(motor_type, warranty_months=1)
    run_pending()
    for months in range(2, 12):
        change(motor_type, warranty_months=months)
    assert shown(motor_type) == (2, True)
    assert run_pending() == 1
    assert shown(motor_type) == (12, False)
    run = current("total", motor_type).run
    assert (run.motor_type, run.subject, run.table()["time"].tolist()) == (motor_type, "motor type M1", [11, 1])


def test_a_run_waits_for_quiet_but_not_for_ever(new_type, monkeypatch):
    now = timezone.now()
    change(new_type(), warranty_months=1)
    monkeypatch.setattr(timezone, "now", lambda: now)
    for created, marked, due in [(0.1, 0.1, False), (0.6, 0.1, False), (0.6, 0.5, True), (2, 0.1, True)]:
        ago = {"created_at": now - timedelta(seconds=created), "marked_at": now - timedelta(seconds=marked)}
        AnalysisRun.objects.update(**ago)
        assert lifecycle.due().exists() == due


def test_a_write_that_is_rolled_back_queues_nothing(new_type):
    motor_type = new_type()

    def write_and_fail():
        with writing():
            refresh("total", [motor_type.pk])
            raise KeyError

    with pytest.raises(KeyError):
        write_and_fail()
    assert not AnalysisRun.objects.exists()


@pytest.mark.django_db(transaction=True)
def test_a_claim_at_the_moment_of_a_write_loses_no_update(new_type):
    motor_type = new_type()
    change(motor_type, warranty_months=1)
    worker = threading.Thread(target=lambda: (run_pending(), connection.close()))
    with writing():
        change(motor_type, warranty_months=99)
        worker.start()
        worker.join(0.5)
    worker.join()
    assert shown(motor_type) == (100, False)


def test_a_slow_older_run_neither_replaces_a_newer_one_nor_is_acted_on(new_type):
    motor_type, seen = new_type(), []
    run_ended.connect(lambda run, **_: seen.append(run.result["values"]["total"]), weak=False)
    change(motor_type, warranty_months=1)
    slow = lifecycle.claim(lifecycle.waiting())
    late = lifecycle.compute(slow, analyze)
    change(motor_type, warranty_months=2)
    run_pending()
    assert lifecycle.end(slow, *late)
    assert (shown(motor_type), seen) == ((3, False), [3])


def test_an_abandoned_run_goes_back_beside_a_newer_one(new_type):
    motor_type = new_type()
    change(motor_type, warranty_months=1)
    abandoned = lifecycle.claim(lifecycle.waiting())
    change(motor_type, warranty_months=2)
    lifecycle.give_back(abandoned, "killed")
    assert (run_pending(), shown(motor_type)) == (2, (3, False))


def test_a_rerun_of_an_old_run_does_not_become_current(new_type):
    motor_type = new_type()
    change(motor_type, warranty_months=1)
    run_pending()
    old = current("total", motor_type).run
    change(motor_type, warranty_months=2)
    again = rerun(old)
    run_pending()
    again.refresh_from_db()
    assert (again.result, shown(motor_type)) == (old.result, (3, False))


@pytest.mark.parametrize(
    ("description", "refused", "error"),
    [("empty", True, "nothing shipped yet"), ("faulty", False, "reading the records crashed with ZeroDivisionError")],
)
def test_a_failure_in_prepare_ends_the_run_and_waits_for_a_retry(new_type, users, description, refused, error):
    motor_type = new_type()
    change(motor_type, description=description)
    run_pending()
    Sweep().once()
    found = current("total", motor_type)
    assert (found.run.method, found.run.refused, found.outdated, found.run.can_rerun) == (
        "total",
        refused,
        False,
        False,
    )
    assert found.run.error.startswith(error)
    MotorType._base_manager.update(description="")
    assert retry(found.run, users["quality"]).requested_by == users["quality"]
    assert (run_pending(), shown(motor_type)) == (1, (25, False))


def test_a_deleted_subject_keeps_its_runs(new_type):
    motor_type = new_type()
    change(motor_type, warranty_months=1)
    motor_type.delete()
    run_pending()
    assert AnalysisRun.objects.values_list("error", "motor_type").get() == ("motor type M1 has been deleted", None)


def test_only_subjects_are_analysed_but_one_that_leaves_is_still_refreshed(jobs, new_type):
    register_standing(replace(jobs.standing, name="some", subjects=lambda: MotorType.objects.filter(simulated=True)))
    inside, outside = new_type("A", simulated=True), new_type("B")
    refresh("some", [inside.pk, outside.pk, None])
    assert run_pending() == 1
    MotorType._base_manager.update(simulated=False)
    refresh("some", [inside.pk, outside.pk])
    assert [found.pending for found in current_many("some", [inside, outside]).values()] == [True, False]


def test_the_sweep_covers_new_subjects_new_days_and_new_versions(jobs, new_type, monkeypatch):
    register_standing(replace(jobs.standing, name="timeless", daily=False))
    motor_type, sweep = new_type(), Sweep()

    def swept(sweep):
        sweep.once()
        return run_pending()

    assert (swept(sweep), swept(Sweep())) == (2, 0)
    tomorrow = timezone.localdate() + timedelta(days=1)
    monkeypatch.setattr(timezone, "localdate", lambda: tomorrow)
    assert (shown(motor_type), current("timeless", motor_type).outdated) == ((25, True), False)
    assert (swept(sweep), current("total", motor_type).run.as_of) == (1, tomorrow)
    jobs.registry._methods["total"] = replace(jobs.method, version="2")
    assert shown(motor_type) == (25, True)
    assert (swept(Sweep()), shown(motor_type)) == (2, (25, False))


def test_current_many_takes_two_queries(new_type, django_assert_num_queries):
    motor_types = [new_type(f"M{number}") for number in range(12)]
    Sweep().once()
    run_pending()
    with django_assert_num_queries(2):
        found = current_many("total", motor_types)
        assert [found[kind.pk].run.subject_id for kind in motor_types] == [kind.pk for kind in motor_types]


def test_nothing_is_starved(jobs, new_type, table):
    register_standing(replace(jobs.standing, name="urgent", priority=1))
    ids = [new_type(f"M{number}").pk for number in range(30)]
    refresh("total", ids)
    refresh("urgent", ids)
    for _ in range(30):
        submit("total", table=table)
    taken = [lifecycle.claim(lifecycle.waiting()).standing for _ in range(4)]
    assert sorted(taken) == ["", "", "total", "urgent"]


def test_a_chain_goes_on_and_a_receiver_that_raises_is_undone_and_shown(jobs, new_type):
    register_standing(replace(jobs.standing, name="next"))
    motor_type = new_type()

    def faulty(run, **_):
        if run.standing == "total":
            MotorType._base_manager.update(description="half done")
            with connection.cursor() as cursor:
                cursor.execute("SELECT * FROM no_such_table")

    def chain(run, **_):
        assert connection.in_atomic_block
        if run.standing == "total":
            refresh("next", [run.subject_id])

    run_ended.connect(faulty)
    run_ended.connect(chain)
    refresh("total", [motor_type.pk])
    assert run_pending() == 2
    run = health.failed_runs().get()
    assert (run.state, MotorType.objects.get().description) == ("done", "")
    assert "faulty raised" in run.followup_error
    assert "no_such_table" in run.followup_error
    run_ended.disconnect(faulty)
    retry(run)
    run_pending()
    assert not health.failed_runs()

"""Which run a free slot takes, and which need no computing."""

import threading
from dataclasses import replace
from datetime import timedelta

import pytest
from django.db.models.functions import Now
from django.utils import timezone

from qc_site.analysis import config, lifecycle
from qc_site.analysis.child import Child
from qc_site.analysis.models import AnalysisRun, Process
from qc_site.analysis.queue import run_pending
from qc_site.analysis.standing import current, refresh, register_standing
from qc_site.analysis.sweep import Sweep
from qc_site.catalog.models import MotorType
from qc_site.runs.progress import StandingView
from tests.processes import wait_until


@pytest.fixture(autouse=True)
def no_waiting_for_quiet(monkeypatch):
    monkeypatch.setattr(lifecycle, "_LONGEST_DELAY", timedelta())


def taken():
    return [(run.standing, run.subject_id) for run in iter(lifecycle.claim_due, None)]


def test_a_new_change_overtakes_the_refresh_of_a_catalogue(new_type):
    ids = [new_type(f"M{number}").pk for number in range(20)]
    refresh("total", ids)
    refresh("total", ids[-1:])
    assert ("total", ids[-1]) in taken()[:2]


@pytest.mark.parametrize(("slots", "at_once"), [(1, 1), (2, 1), (4, 2)])
def test_slow_runs_get_half_of_the_slots(jobs, new_type, slots, at_once):
    register_standing(replace(jobs.standing, name="slow", slow=True, priority=1))
    Process.objects.create(name="w", slots=slots, sweeps=False, started_at=timezone.now(), heartbeat_at=Now())
    ids = [new_type(f"M{number}").pk for number in range(3)]
    refresh("slow", ids[:1])
    assert taken() == [("slow", ids[0])]
    refresh("slow", ids)
    refresh("total", ids)
    expected = [("slow", pk) for pk in ids[1:at_once]] + [("total", pk) for pk in ids]
    assert sorted(taken()) == expected


def test_a_run_lets_others_go_first_while_what_it_uses_is_out_of_date(jobs, new_type):
    unrelated = replace(jobs.standing, motor_type_of=lambda kind: None)
    register_standing(replace(unrelated, name="follower", priority=1, after="leader"))
    register_standing(replace(unrelated, name="leader", priority=2))
    ids = [new_type().pk]
    for name in ("follower", "leader", "total"):
        refresh(name, ids)
    assert [name for name, _ in taken()] == ["leader", "total", "follower"]


def test_an_unchanged_input_is_not_computed_again(jobs, new_type):
    motor_type, calls = new_type(), []
    counting = replace(jobs.method, run=lambda *given: calls.append(1) or jobs.method.run(*given))

    def refreshed(method=counting):
        jobs.registry._methods["total"] = method
        refresh("total", [motor_type.pk])
        run_pending()
        found = current("total", motor_type)
        return found.result["values"]["total"], found.outdated, len(calls)

    assert [refreshed(), refreshed()] == [(25, False, 1)] * 2
    MotorType._base_manager.update(warranty_months=1)
    assert refreshed() == (2, False, 2)
    assert refreshed(replace(counting, version="2")) == (2, False, 3)


@pytest.mark.django_db(transaction=True)
def test_an_analysis_on_demand_starts_when_asked_for_and_then_stays_up_to_date(jobs, new_type):
    register_standing(replace(jobs.standing, name="wanted", on_demand=lambda: True))
    seen, unseen = new_type("A"), new_type("B")
    runs = AnalysisRun.objects.filter(standing="wanted")
    refresh("wanted", [seen.pk, unseen.pk])
    Sweep().once()
    assert not runs.exists()
    assert StandingView.of("wanted", seen).state == "refreshing"
    wait_until(runs.exists, "the run to be queued", 20)
    run_pending()
    assert StandingView.of("wanted", seen).state == "done"
    refresh("wanted", [seen.pk, unseen.pk])
    assert current("wanted", seen).outdated
    assert set(runs.values_list("subject_id", flat=True)) == {seen.pk}


@pytest.mark.slow
@pytest.mark.django_db(transaction=True)
def test_an_analysis_that_only_the_worker_knows_is_read_there_within_the_limit(jobs, new_type, monkeypatch):
    release, child = threading.Event(), Child()
    register_standing(replace(jobs.standing, name="stuck", prepare=lambda *_: release.wait()))
    pk = new_type().pk
    try:
        assert child.prepare(AnalysisRun(standing="total", subject_id=pk)).table["time"].tolist() == [24, 1]
        assert "nothing of M1" in child.prepare(AnalysisRun(standing="field-fit", subject_id=pk)).outcome.error
        monkeypatch.setattr(config, "JOB_SECONDS", 0.1)
        assert "no answer within 0.1 s" in child.prepare(AnalysisRun(standing="stuck", subject_id=pk)).outcome.error
    finally:
        release.set()
        child.close()

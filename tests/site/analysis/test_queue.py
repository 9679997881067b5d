from datetime import timedelta

import numpy as np
import pytest
from django.utils import timezone
from hypothesis import given
from hypothesis import strategies as st

from qc_plugins import Refusal, SettingsError
from qc_plugins.kinds.life import LIFE
from qc_site.analysis import config, lifecycle
from qc_site.analysis.models import AnalysisInput, AnalysisRun
from qc_site.analysis.outcome import RunOutcome, analyze
from qc_site.analysis.packing import pack, unpack
from qc_site.analysis.queue import rerun, retry, run_pending, submit
from qc_site.analysis.sweep import Sweep


def computed(run):
    run_pending()
    return AnalysisRun.objects.get(pk=run.pk)


def test_a_run_stores_the_methods_document_with_its_keys_in_order(jobs, table, users):
    run = submit("total", {"factor": "3"}, table=table, user=users["quality"])
    assert (run.state, run.subject, run.result) == ("waiting", "ages.csv", None)
    run = computed(run)
    assert (run.state, run.attempts, run.summary, run.method_version) == ("done", 1, "Added up.", "1")
    assert repr(run.result["values"]) == "{'total': 21.0, 'a': 1e+300}"
    assert run.result == jobs.method.analyze({"factor": 3}, table)
    assert run.created_at <= run.started_at <= run.ended_at


@given(st.lists(st.tuples(st.floats(0, 1e300), st.text(), st.floats()), min_size=1))
def test_a_table_comes_back_exactly(rows):
    times, texts, numbers = zip(*rows, strict=True)
    columns = {"time": times, "lot": texts, "other\n": numbers}
    table = LIFE.table(columns, lines=range(5, 5 + len(rows)), time_unit="h", notes=["a\nb"])
    back = unpack(pack(table))
    assert (list(back.columns), back.time_unit, back.notes) == (list(table.columns), "h", ("a\nb",))
    np.testing.assert_array_equal(back.lines, table.lines, strict=True)
    for name, values in table.columns.items():
        np.testing.assert_array_equal(back[name], values, strict=True)


def test_one_content_is_stored_once_and_keeps_its_names(jobs):
    runs = [submit("total", table=LIFE.table({"time": [1] * 5000}, source=name)) for name in ("a.csv", "b.csv")]
    assert [run.table().source for run in runs] == ["a.csv", "b.csv"]
    assert len(AnalysisInput.objects.get().data) < 20_000


@pytest.mark.parametrize(
    ("method", "settings", "options", "error", "message"),
    [
        ("totl", {}, {}, Refusal, "no method 'totl'"),
        ("total", {"factor": -1}, {}, SettingsError, "setting factor"),
        ("total", {}, {}, Refusal, "needs data"),
        ("total", {}, {"source": "nowhere"}, Refusal, "no source 'nowhere'"),
        ("total", {}, {"source": "types"}, SettingsError, "code: a value is required"),
        ("total", {}, {"source": "types", "table": LIFE.table({"time": [1]})}, Refusal, "not both"),
    ],
)
def test_faults_are_told_at_once_and_queue_nothing(jobs, method, settings, options, error, message):
    with pytest.raises(error, match=message):
        submit(method, settings, **options)
    assert not AnalysisRun.objects.exists()


@pytest.mark.parametrize(("settings", "total"), [({}, 50), ({"factor": ""}, 50), ({"factor": 4}, 100)])
def test_a_source_gives_the_settings_that_the_user_left_open(new_type, settings, total):
    motor_type = new_type()
    run = computed(submit("total", settings, source="types", parameters={"code": "M1"}))
    assert run.result["values"]["total"] == total
    assert (run.subject, run.motor_type, run.parameters) == ("returns of M1", motor_type, {"code": "M1"})


def test_a_rerun_gives_the_same_result_after_the_records_are_gone(new_type):
    motor_type = new_type()
    run = computed(submit("total", source="types", parameters={"code": "M1"}))
    motor_type.delete()
    run.refresh_from_db()
    again = computed(rerun(run))
    assert (again.result, again.rerun_of, again.input_id) == (run.result, run, run.input_id)


def test_refused_is_told_from_crashed(jobs, table):
    refused, crashed = (computed(submit("total", {"factor": factor}, table=table)) for factor in (13, 666))
    assert (refused.state, refused.refused, refused.error) == ("failed", True, "13 is unlucky")
    assert crashed.crashed
    assert crashed.error.startswith("the method total crashed with KeyError")


def test_only_a_failure_is_retried_and_a_double_click_queues_one(jobs, table):
    with pytest.raises(Refusal, match="has not failed"):
        retry(computed(submit("total", table=table)))
    failed = computed(submit("total", {"factor": 666}, table=table))
    assert retry(failed) == retry(failed) == failed.reruns.get()


def test_an_ended_run_cannot_be_edited(jobs, table):
    run = computed(submit("total", table=table))
    run.summary = "Something else."
    with pytest.raises(ValueError, match="has ended"):
        run.save()


def fall_silent():
    AnalysisRun.objects.update(heartbeat_at=timezone.now() - timedelta(seconds=config.LEASE_SECONDS + 1))


def test_a_worker_that_lost_its_lease_cannot_end_the_run(jobs, table):
    submit("total", table=table)
    first = lifecycle.claim(lifecycle.waiting())
    Sweep().once()
    assert lifecycle.claim(lifecycle.waiting()) is None
    fall_silent()
    Sweep().once(own=[first.pk])
    assert lifecycle.claim(lifecycle.waiting()) is None
    Sweep().once()
    second = lifecycle.claim(lifecycle.waiting())
    assert not lifecycle.end(first, RunOutcome(error="late"))
    assert lifecycle.end(second, *lifecycle.compute(second, analyze))
    assert not lifecycle.end(second, RunOutcome(error="twice"))
    assert AnalysisRun.objects.values_list("state", "attempts", "error").get() == ("done", 2, "")


def test_attempts_are_capped(jobs, table):
    submit("total", table=table)
    while lifecycle.claim(lifecycle.waiting()):
        fall_silent()
        Sweep().once()
    run = AnalysisRun.objects.get()
    assert (run.crashed, run.error) == (True, "given up after 3 attempts: its worker stopped answering")

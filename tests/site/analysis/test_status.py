from datetime import timedelta

import pytest
from django.urls import reverse
from django.utils import timezone

from qc_plugins import Refusal
from qc_site.analysis import config, health
from qc_site.analysis.models import AnalysisRun, Process
from qc_site.analysis.queue import run_pending, submit


def worker(silent_for=0, sweeps=True):
    heard = timezone.now() - timedelta(seconds=silent_for)
    Process.objects.create(name=f"plant:{silent_for}", slots=2, sweeps=sweeps, started_at=heard, heartbeat_at=heard)


def status(client):
    return client.get(reverse("analysis:status")).text


def test_the_page_says_what_is_missing(jobs, client_as):
    client = client_as("quality")
    assert "No worker is running" in status(client)
    worker(sweeps=False)
    assert "No sweep is running" in status(client)
    Process.objects.update(sweeps=True)
    assert "All is well" in status(client)
    jobs.registry.register(object(), "acme")
    assert "1 plugin could not be loaded" in status(client)
    assert "it offers no method" in status(client)


def test_crashes_are_listed_until_retried(jobs, table, client_as):
    runs = [submit("total", {"factor": factor}, table=table) for factor in (666, 666, 666, 13, 1)]
    run_pending()
    client = client_as("quality")
    assert "3 analyses have failed" in status(client)
    assert "&lt;b&gt;oops" in status(client)
    assert "2 analyses have failed" in client.post(reverse("analysis:retry", args=[runs[0].pk]), follow=True).text
    assert "2 analyses are queued again" in client.post(reverse("analysis:retry-all"), follow=True).text
    assert AnalysisRun.objects.filter(state="waiting", requested_by__username="quality").count() == 3
    assert "has not failed" in client.post(reverse("analysis:retry", args=[runs[-1].pk]), follow=True).text


def test_service_staff_neither_see_the_page_nor_retry(client_as):
    client = client_as("service")
    assert client.get(reverse("analysis:status")).status_code == 403
    assert client.post(reverse("analysis:retry-all")).status_code == 403


def test_the_pages_queries_do_not_grow_with_the_queue(jobs, table, client_as, django_assert_max_num_queries):
    client = client_as("quality")
    for _ in range(25):
        submit("total", {"factor": 666}, table=table)
    run_pending()
    for _ in range(25):
        submit("total", table=table)
    with django_assert_max_num_queries(11):
        assert "the latest 20 of 25" in status(client)


def test_the_dashboard_warns_when_work_is_held_up(jobs, table, client_as):
    client = client_as("service")
    assert "not being updated" not in client.get("/dashboard/").text
    submit("total", table=table)
    worker(silent_for=config.LEASE_SECONDS + 1)
    assert "1 analysis is waiting, and no worker is running" in client.get("/dashboard/").text
    worker()
    assert "not being updated" not in client.get("/dashboard/").text
    AnalysisRun.objects.update(created_at=timezone.now() - timedelta(minutes=1))
    assert "the workers are taking none" in client.get("/dashboard/").text


def test_the_brokers_password_is_not_shown(settings):
    settings.REDIS_URL = "redis://:secret@127.0.0.1:6390/2?password=secret"
    assert health.broker_name() == "Redis at 127.0.0.1:6390/2"


@pytest.mark.parametrize("text", ["soon", "0", "nan"])
def test_a_faulty_setting_is_named(monkeypatch, text):
    monkeypatch.setenv("MOTORQC_JOB_SECONDS", text)
    with pytest.raises(Refusal, match="MOTORQC_JOB_SECONDS must be a number from 1 to 86400"):
        config._number("MOTORQC_JOB_SECONDS", 300, 1, 86_400)

import sqlite3
from contextlib import closing
from datetime import timedelta

import pytest
from django.utils import timezone

from qc_plugins import default_registry
from qc_plugins.registry import PluginFault
from qc_site.analysis.models import Process
from qc_site.cli import main
from qc_site.core import health
from qc_site.operations.models import LastBackup


@pytest.fixture
def answer(db, client, monkeypatch):
    monkeypatch.setattr(health, "_write_refused_until", 0.0)
    now = timezone.now()
    Process.objects.create(name="plant", slots=2, sweeps=True, started_at=now, heartbeat_at=now + timedelta(hours=1))
    return lambda: ((reply := client.get("/healthz")).status_code, reply.json())


def degraded(*problems):
    return 200, {"status": "degraded", "problems": list(problems)}


def test_healthz_names_topics_and_the_status_page_the_details(answer, client_as, monkeypatch):
    assert answer() == (200, {"status": "ok"})
    monkeypatch.setattr(default_registry(), "faults", [PluginFault("acme", "it hangs")])
    monkeypatch.setattr(health, "_NEARLY_FULL_BYTES", 2**60)
    monkeypatch.setenv("MOTORQC_BACKUP_DIR", "/mnt/backups")
    LastBackup.objects.create(error="the drive is gone")
    Process.objects.update(sweeps=False)
    assert answer() == degraded("disk", "workers", "plugins", "backups")
    quality = client_as("quality")
    page = quality.get("/status/").text
    details = ("nearly full", "No sweep", "it hangs", "the drive is gone", "/mnt/backups")
    assert [text for text in details if text not in page] == []
    assert "the drive is gone" in quality.get("/dashboard/").text
    assert "the drive is gone" not in client_as("service").get("/dashboard/").text


def test_a_backup_is_missing_fresh_or_overdue(answer, monkeypatch):
    monkeypatch.setenv("MOTORQC_BACKUP_DIR", "backups")
    assert answer() == degraded("backups")
    LastBackup.objects.create(made_at=timezone.now() - timedelta(hours=25))
    assert answer() == (200, {"status": "ok"})
    LastBackup.objects.update(made_at=timezone.now() - timedelta(hours=27))
    assert answer() == degraded("backups")


def test_a_disk_that_takes_no_byte_is_an_outage(answer):
    resource = pytest.importorskip("resource")
    answer()
    usual = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (0, usual[1]))
    try:
        full = health.cannot_store(), health.disk_trouble()
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
    assert full[0]
    assert full[1].startswith("Nothing can be stored")


def test_a_write_refused_for_lack_of_room_is_remembered(answer):
    health.note_disk_full()
    assert answer() == (503, {"status": "disk full", "problems": ["disk"]})


def test_a_command_says_that_the_disk_is_full(monkeypatch, capsys):
    def fill(*_, **__):
        with closing(sqlite3.connect(":memory:")) as database:
            database.executescript("PRAGMA max_page_count = 2; CREATE TABLE big AS SELECT zeroblob(100000)")

    monkeypatch.setattr("django.core.management.commands.diffsettings.Command.handle", fill)
    with pytest.raises(SystemExit, match="1"):
        main(["diffsettings"])
    assert "The disk is full" in capsys.readouterr().err

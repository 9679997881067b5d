"""An installation of the release, through an operator's slips, an upgrade and a restore, with the real commands."""

import json
import sqlite3
import urllib.request
from contextlib import closing

import pytest

from qc_site.operations.reading import manifest_of
from tests.processes import Installation, Postgres, Redis, wait_until
from tests.site.operations.test_backup import contents, rewritten

pytestmark = pytest.mark.slow
AS_RELEASED = """
from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from qc_site.accounts.models import digest
from tests.upgrading import RELEASES, Released

old = Released(MigrationExecutor(connection).migrate(RELEASES["first"]).apps)
old.add("catalog.MotorType", code="M1", warranty_months=24)
for name in ("anna", "ben", "cleo"):
    user = old.apps.get_model("accounts.User")._base_manager.create(username=name, role="admin")
    old.apps.get_model("accounts.Token").objects.create(user=user, digest=digest(name), start=name)
"""


def health(site):
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{site.url}/healthz", timeout=30) as reply:
        return json.load(reply)


def test_commands_that_only_read_create_nothing(tmp_path):
    (tmp_path / "plant.zip").write_text("last night's")
    with Installation(tmp_path) as wrong:
        assert "there is no motorqc database" in wrong.run("backup", "plant.zip", status=1)
        assert not (tmp_path / "data").exists()
        (tmp_path / "data").mkdir()
        assert "there is no motorqc database" in wrong.run("analyze", "weibull", "--motor-type", "M1", status=1)
        assert "There is no database" in wrong.run("migrate", "--plan")
    assert list((tmp_path / "data").iterdir()) == []
    assert (tmp_path / "plant.zip").read_text() == "last night's"


def test_embedded_it_backs_up_before_the_upgrade_and_daily_and_restores_over_a_damaged_file(tmp_path):
    data, folder = tmp_path / "data", tmp_path / "backups"
    database = data / "motorqc.sqlite3"
    with Installation(tmp_path, MOTORQC_BACKUP_DIR=folder, MOTORQC_JOB_SLOTS=1) as site:
        site.run("shell", "-v0", "-c", AS_RELEASED)
        assert (data / "secret_key").stat().st_mode & 0o077 == 0
        released = site.sql("SELECT app, name FROM django_migrations ORDER BY id")
        assert "is its drive mounted" in site.run(
            "migrate", status=1, MOTORQC_BACKUP_DIR=str(tmp_path / "no" / "drive")
        )
        assert site.sql("SELECT app, name FROM django_migrations ORDER BY id") == released

        server = site.serve()
        wait_until(lambda: health(site) == {"status": "ok"}, "the daily backup")
        before, daily = sorted(folder.iterdir())
        assert {tuple(key) for key in manifest_of(before)["migrations"]} <= set(released)
        assert "M1" in contents(daily)["tables/catalog.motortype.jsonl"][0]
        with closing(sqlite3.connect(database, timeout=60)) as writer:
            writer.execute("BEGIN IMMEDIATE")
            assert health(site) == {"status": "ok"}
        server.kill()

        (data / "uploads").mkdir(exist_ok=True)
        (data / "uploads" / "later.jpg").write_text("a photo since the backup")
        with database.open("r+b") as file:
            file.write(b"a failing disk" * 100)
        log = data / "motorqc.sqlite3-wal"
        log.write_bytes(b"its log")
        damaged = database.read_bytes()
        faulty = rewritten(before, tmp_path / "bad.zip", {"tables/accounts.user.jsonl": lambda rows: b"[]\n" * 3})
        assert "nothing was changed" in site.run("restore", faulty, "--overwrite", status=1)
        assert (database.read_bytes(), log.read_bytes()) == (damaged, b"its log")

        output = site.run("restore", before, "--overwrite")
        (aside,) = data.glob("motorqc.sqlite3.damaged-*[0-9]")
        assert f"moved to {aside}" in output
        assert (aside.read_bytes(), (data / f"{aside.name}-wal").read_bytes()) == (damaged, b"its log")
        assert [file.name for file in data.glob("before-restore-*-uploads/*")] == ["later.jpg"]
        assert "even if revoked since the backup: 3 API tokens" in output
        assert site.sql("SELECT code FROM catalog_motortype") == [("M1",)]
        assert len(list(folder.iterdir())) == 2


@pytest.mark.services
def test_two_sweeps_make_one_backup_and_a_restore_keeps_tokens_revoked(tmp_path):
    folder = tmp_path / "backups"
    with Postgres() as postgres, Redis() as redis:
        environment = {"DATABASE_URL": postgres.new_database(), "REDIS_URL": redis.url, "MOTORQC_BACKUP_DIR": folder}
        with Installation(tmp_path, **environment) as site:
            assert "there is no motorqc database" in site.run("backup", "plant.zip", status=1)
            site.run("shell", "-v0", "-c", AS_RELEASED)
            sweeps = [site.start("beat") for _ in range(2)]
            for sweep in sweeps:
                sweep.wait_for("The sweep is running")
            wait_until(lambda: site.sql("SELECT 1 FROM operations_lastbackup WHERE made_at IS NOT NULL"), "the backup")
            assert [sweep.stop() for sweep in sweeps] == [0, 0]
            before, _daily = sorted(folder.iterdir())
            assert "backup from before" in "".join(sweep.output for sweep in sweeps)

            site.sql("DELETE FROM accounts_token WHERE start = 'cleo'")
            site.sql("UPDATE accounts_user SET is_active = false WHERE username = 'ben'")
            output = site.run("restore", before, "--overwrite")
            assert site.sql("SELECT start FROM accounts_token") == [("anna",)]
            assert "still revoked: 2 API tokens" in output
            assert "active again: ben." in output

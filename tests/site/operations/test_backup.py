"""Backup and restore with the real commands, on the demo's data, which has a row in nearly every table."""

import json
import shutil
import threading
import zipfile
from itertools import count

import pytest

from tests.processes import Installation, Postgres, wait_until

pytestmark = pytest.mark.slow

LOAD_DEMO = """
from qc_site.analysis.queue import run_pending
from qc_site.catalog.records import LOTS
from qc_site.core.opening import ensure_database
from qc_site.core.write import delete
from qc_site.demo.loading import load_demo
from tests.factories import make_lot

ensure_database()
load_demo()
delete(LOTS, make_lot("gone", "SIM-P90"))
run_pending()
"""
LOT = {"lot": "Лот 1", "motor_type": "SIM-P90", "produced_on": "2024-01-01", "quantity": 5}


def contents(path):
    with zipfile.ZipFile(path) as bundle:
        members = {name: bundle.read(name) for name in bundle.namelist() if name != "manifest.json"}
    return {
        n: [json.loads(row) for row in v.splitlines()] if n.startswith("tables/") else v for n, v in members.items()
    }


def rewritten(source, target, changes):
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for name in {*old.namelist(), *changes}:
            content = old.read(name) if name in old.namelist() else b""
            new.writestr(name, changes[name](content) if name in changes else content)
    return target


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    with Installation(tmp_path_factory.mktemp("original")).migrated() as installation:
        installation.run("shell", "-v0", "-c", LOAD_DEMO)
        photos = installation.folder / "data" / "uploads" / "photos"
        photos.mkdir(parents=True, exist_ok=True)
        (photos / "one.jpg").write_bytes(b"\xff\xd8 a photo")
        installation.backup = installation.folder / "backup.zip"
        installation.run("backup", installation.backup)
        yield installation


@pytest.fixture
def copy(original, tmp_path):
    shutil.copytree(original.folder / "data", tmp_path / "data")
    with Installation(tmp_path) as installation:
        yield installation


@pytest.mark.services
def test_everything_moves_from_sqlite_to_postgresql_and_back(original, tmp_path):
    with Postgres() as postgres, Installation(tmp_path / "a", DATABASE_URL=postgres.new_database()) as moved:
        moved.run("restore", original.backup)
        moved.run("restore", original.backup, "--overwrite")
        moved.run("backup", tmp_path / "moved.zip")
        moved.serve("--no-worker")
        assert len(moved.api(f"lots/{moved.api('lots/', LOT)['id']}/history/")["results"]) == 1
    with Installation(tmp_path / "b") as back:
        back.run("restore", tmp_path / "moved.zip")
        back.run("backup", tmp_path / "back.zip")
    first = contents(original.backup)
    assert len(first["tables/field.return.jsonl"]) > 809  # the published returns alone
    assert first["uploads/photos/one.jpg"] == b"\xff\xd8 a photo"
    assert contents(tmp_path / "back.zip") == first


def test_restore_overwrites_only_when_asked_and_keeps_what_it_replaces(original, copy):
    copy.serve("--no-worker")
    copy.api("lots/", LOT)
    assert "--overwrite" in copy.run("restore", original.backup, status=1)
    assert copy.api("lots/?produced_until=2024-01-01&produced_from=2024-01-01&q=1")["results"][0]["lot"] == "Лот 1"
    copy.run("restore", original.backup, "--overwrite")
    assert copy.sql("SELECT id FROM catalog_lot WHERE code = 'Лот 1'") == []
    (safety,) = (copy.folder / "data").glob("before-restore-*.zip")
    assert any("Лот 1" in row for row in contents(safety)["tables/catalog.lot.jsonl"])
    copy.token = None
    assert len(copy.api(f"lots/{copy.api('lots/', LOT)['id']}/history/")["results"]) == 1


def test_a_backup_taken_during_writes_is_of_one_instant(copy):
    copy.serve("--no-worker")
    copy.api("lots/", LOT)
    done, numbers = threading.Event(), count()

    def keep_writing():
        while not done.is_set():
            copy.api("returns/", {"rma": f"W{next(numbers)}", "lot": "SIM-F63-13", "failed_on": failed_on})
            done.wait(0.05)

    failed_on = copy.api("shipments/?lot=SIM-F63-13")["results"][0]["shipped_on"]
    writer = threading.Thread(target=keep_writing)
    writer.start()
    try:
        wait_until(lambda: copy.api("returns/?rma=W1")["count"])
        copy.run("backup", copy.folder / "live.zip")
    finally:
        done.set()
        writer.join()
    tables = contents(copy.folder / "live.zip")
    written = [
        sum(any(str(cell)[:1] == "W" and str(cell)[1:].isdigit() for cell in row) for row in tables[name])
        for name in ("tables/field.return.jsonl", "tables/field.historicalreturn.jsonl")
    ]
    assert written[0] == written[1] >= 2


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"tables/field.return.jsonl": lambda rows: rows.split(b"\n", 1)[1]}, "rows in place of"),
        ({"manifest.json": lambda text: text.replace(b"0001_initial", b"9999_later")}, "newer motorqc"),
        ({"uploads/../../escape": lambda _: b"x"}, "outside the uploads"),
    ],
)
def test_a_faulty_backup_changes_nothing(original, tmp_path, changes, cause):
    with Installation(tmp_path) as empty:
        output = empty.run("restore", rewritten(original.backup, tmp_path / "bad.zip", changes), status=1)
        assert cause in output
        assert "Traceback" not in output
        assert not (tmp_path / "data" / "motorqc.sqlite3").exists()


def test_a_backup_of_an_earlier_schema_is_migrated(original, tmp_path):
    """As if the app `imports`, on which nothing depends, had come with a later release."""

    def without_imports(text):
        manifest = json.loads(text)
        manifest["migrations"] = [key for key in manifest["migrations"] if key[0] != "imports"]
        manifest["tables"] = {name: v for name, v in manifest["tables"].items() if not name.startswith("imports.")}
        return json.dumps(manifest)

    with Installation(tmp_path) as later:
        later.run("restore", rewritten(original.backup, tmp_path / "old.zip", {"manifest.json": without_imports}))
        assert later.sql("SELECT count(*) FROM imports_profile") == [(0,)]
        assert later.sql("SELECT count(*) FROM field_return") == original.sql("SELECT count(*) FROM field_return")


def test_backup_does_not_overwrite_another_file(original):
    database = original.folder / "data" / "motorqc.sqlite3"
    assert "not a motorqc backup" in original.run("backup", database, status=1)

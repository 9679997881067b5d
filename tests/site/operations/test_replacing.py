"""What `backup` replaces, and what it and the automatic backups leave alone."""

import json
import os
import shutil
import zipfile
from datetime import timedelta
from io import StringIO

import pytest
from django.core.management import call_command
from django.db import connection
from django.utils import timezone

from qc_plugins import Refusal
from qc_site.catalog.models import Lot, MotorType
from qc_site.operations import backup as writing
from qc_site.operations.backup_folder import BEFORE_UPGRADE, DAILY, add_backup
from qc_site.operations.schema import stored_schema
from tests.factories import make_lot, make_motor_type
from tests.site.operations.test_backup import contents, rewritten


@pytest.fixture
def plant(db, monkeypatch):
    """With the schema read once, which is most of a small backup's time."""
    schema = stored_schema()
    for module in ("backup", "backup_folder", "management.commands.backup"):
        monkeypatch.setattr(f"qc_site.operations.{module}.stored_schema", lambda: schema)
    make_motor_type()
    make_lot("L1")


def backup(path):
    call_command("backup", path, stdout=(output := StringIO()), stderr=output)
    return output.getvalue()


def forget(*models, where="1 = 1"):
    with connection.cursor() as cursor:
        for model in models:
            for table in (model._meta.db_table, model.history.model._meta.db_table):
                cursor.execute(f"DELETE FROM {table} WHERE {where}")


def with_manifest(source, target, **changes):
    return rewritten(source, target, {"manifest.json": lambda text: json.dumps(json.loads(text) | changes)})


def test_the_same_name_serves_every_night_but_not_an_empty_or_another_installation(plant, tmp_path):
    backup(nightly := tmp_path / "plant.zip")
    make_lot("L2")
    assert "Warning" not in backup(nightly)
    assert len(contents(nightly)["tables/catalog.lot.jsonl"]) == 2
    good = nightly.read_bytes()
    forget(Lot, MotorType)
    assert "nobody has stored anything" in backup(tmp_path / "empty.zip")
    for _ in ("empty", "another with the same codes"):
        with pytest.raises(Refusal, match="is left as it is"):
            backup(nightly)
        if not MotorType.objects.exists():
            make_motor_type()
            make_lot("L1")
    assert nightly.read_bytes() == good
    backup(tmp_path / "empty.zip")


def test_a_backup_with_later_changes_is_never_lost(plant, tmp_path):
    make_lot("L2")
    backup(nightly := tmp_path / "plant.zip")
    moved = with_manifest(nightly, tmp_path / "moved.zip", database="postgresql://server:5432/motorqc")
    forget(Lot, where="code = 'L2'")
    with pytest.raises(Refusal, match="is left as it is"):  # the SQLite file that a move has left behind
        backup(moved)
    assert "It is kept as" in backup(nightly)  # the same database, after a restore
    (kept,) = tmp_path.glob("plant-until-*.zip")
    assert [len(contents(file)["tables/catalog.lot.jsonl"]) for file in (kept, nightly)] == [2, 1]


def test_another_programs_zip_file_is_not_replaced(plant, tmp_path):
    for manifest in ('{"name": "an extension"}', "[]", "not JSON"):
        with zipfile.ZipFile(other := tmp_path / "other.zip", "w") as bundle:
            bundle.writestr("manifest.json", manifest)
        with pytest.raises(Refusal, match="not a motorqc backup"):
            backup(other)


def test_a_backup_that_does_not_read_back_replaces_nothing(plant, tmp_path, monkeypatch):
    backup(nightly := tmp_path / "plant.zip")
    good = nightly.read_bytes()
    monkeypatch.setattr(writing.os, "fsync", lambda handle: os.pwrite(handle, bytes(2000), 100))
    with pytest.raises(Refusal, match="does not read back"):
        backup(nightly)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [good]


def test_the_folder_keeps_seven_days_and_all_that_it_did_not_write(plant, tmp_path):
    def earlier(days, **changes):
        at = timezone.now() - timedelta(days)
        name = f"motorqc-daily-{at:%Y%m%d-%H%M%S-%f}.zip"
        return with_manifest(first, tmp_path / name, **{"automatic": name, "made_at": at.isoformat(), **changes})

    upgrade, _ = add_backup(tmp_path, BEFORE_UPGRADE)
    first, _ = add_backup(tmp_path, DAILY)
    days = [earlier(day) for day in range(1, 10)]
    others = [earlier(20, automatic=None), earlier(21, database="another"), tmp_path / "motorqc-daily-1.zip", upgrade]
    others[2].write_text("notes")
    others.append(shutil.copy(days[-1], tmp_path / "motorqc-daily-2000-keep.zip"))
    newest, _ = add_backup(tmp_path, DAILY)
    assert set(tmp_path.iterdir()) == {newest, *days[:6], *others}

    forget(Lot, MotorType)  # a site that has lost its data
    assert {add_backup(tmp_path, DAILY)[0], newest, *days[:6], *others} == set(tmp_path.iterdir())

"""A plugin's rows are never lost silently: in backups, in restores, and when the plugin is gone."""

import shutil
import zipfile

import pytest

from tests.plugin_apps.packages import install_package
from tests.processes import Installation, Postgres
from tests.site.operations.test_backup import contents

pytestmark = pytest.mark.slow
MODELS = """
from django.db import models
from qc_site.extend import AnalysisRun, Lot

class Reading(models.Model):
    lots = models.ManyToManyField(Lot)
    run = models.ForeignKey(AnalysisRun, models.PROTECT)
    at, day, took = models.DateTimeField(), models.DateField(), models.DurationField()
    extra, word, blob, uuid = models.JSONField(), models.JSONField(), models.BinaryField(), models.UUIDField()
    cost, good = models.DecimalField(max_digits=8, decimal_places=2), models.BooleanField()
    never = models.DateTimeField(null=True)

class Proxy(Lot):
    class Meta:
        proxy = True

class OfTheErp(models.Model):
    class Meta:
        managed = False
"""
FILL = """
import datetime as d, uuid
from acme_types.models import Reading
from qc_site.core.opening import ensure_database
from qc_site.extend import AnalysisRun, Lot

ensure_database()
at = d.datetime(2024, 3, 1, 8, 30, 1, 5, d.UTC)
old = {"standing": "x", "subject_id": 1, "as_of": at.date(), "ended_at": at, "state": "done"}
runs = [AnalysisRun.objects.create(**old) for _ in range(3)]
Reading.objects.create(
    run=runs[0], at=at, day=at.date(), took=d.timedelta(1, 2, 3), extra={"a": [1, None]}, word="12",
    blob=bytes([0, 255]), uuid=uuid.UUID(int=7), cost="12.30", good=True,
).lots.set(Lot.objects.all())
"""
DELETE_LOT = "from qc_site.extend import *\ndelete(record_type_of(Lot), named(Lot, 'L1'))"
GONE = {"PYTHONPATH": ""}


@pytest.fixture
def filled(site):
    install_package(site.packages, "acme_types", {"models.py": MODELS})
    site.run("makemigrations", "acme_types")
    site.run("shell", "-v0", "-c", FILL)
    site.run("backup", "whole.zip")
    return site


def plugin_rows(path):
    return {name: rows for name, rows in contents(path).items() if name.startswith("tables/acme_types.")}


@pytest.mark.services
def test_rows_survive_backups_made_without_their_plugin_on_both_databases(filled, tmp_path):
    folder, packages = filled.folder, filled.packages
    filled.run("backup", "sqlite.zip", TZ="Asia/Tokyo", **GONE)
    with (
        Postgres() as postgres,
        Installation(tmp_path / "moved", DATABASE_URL=postgres.new_database(), PYTHONPATH=packages) as moved,
    ):
        moved.run("restore", folder / "sqlite.zip", TZ="Asia/Tokyo")
        assert "acme_types, which is not loaded" in moved.run("backup", folder / "postgres.zip", **GONE)
        moved.run("restore", folder / "whole.zip", "--overwrite", "--without", "acme_types", **GONE)
        assert moved.sql("SELECT tablename FROM pg_tables WHERE tablename LIKE 'acme%'") == []
    shutil.rmtree(folder / "data")
    filled.run("restore", "postgres.zip")
    filled.run("backup", "back.zip")
    # The empty one is the proxy's history.
    assert sorted(len(rows) for rows in plugin_rows(folder / "whole.zip").values()) == [0, 1, 1]
    assert plugin_rows(folder / "back.zip") == plugin_rows(folder / "whole.zip")


def test_without_its_plugin_nothing_is_dropped_unasked(filled):
    assert "acme_types, which is not loaded" in filled.run("shell", "-v0", "-c", DELETE_LOT, status=1, **GONE)
    filled.run("prune_runs", **GONE)
    assert filled.sql("SELECT id FROM analysis_analysisrun WHERE standing = 'x' ORDER BY id") == [(1,), (3,)]

    output = filled.run("restore", "whole.zip", "--overwrite", status=1, **GONE)
    assert "2 rows of the app acme_types" in output
    assert "acme_balance" not in output  # it has no rows to lose
    assert filled.sql("SELECT count(*) FROM acme_types_reading") == [(1,)]

    assert "left out" in filled.run("restore", "whole.zip", "--overwrite", "--without", "acme_types", **GONE)
    assert filled.sql("SELECT code FROM catalog_lot") == [("L1",)]
    with zipfile.ZipFile(max((filled.folder / "data").glob("before-restore-*.zip"))) as safety:
        assert safety.read("raw/acme_types_reading.jsonl").count(b"\n") == 1

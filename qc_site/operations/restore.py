"""Restoring a backup: all of it, or nothing changes.

The tables are built as the release that wrote the backup had them, filled, and then migrated, so any later release
opens it.
"""

import json
import shutil
import sqlite3
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import Any

from django.apps import apps
from django.conf import settings
from django.core.exceptions import FieldDoesNotExist, ValidationError
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import DataError, IntegrityError, connection, transaction
from django.db.migrations.executor import MigrationExecutor

from qc_plugins import Refusal
from qc_site.accounts.models import User
from qc_site.analysis.models import AnalysisRun
from qc_site.core.database import writing
from qc_site.core.models import Record
from qc_site.field.models import FailureMode
from qc_site.operations import archive

_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, LookupError, TypeError, ValueError, FieldDoesNotExist)
_ROWS_PER_STEP = 200


def holds_data() -> bool:
    """Whether anyone has stored anything. A new installation has failure modes, and it takes a user to edit them."""
    records = [model for model in apps.get_models() if issubclass(model, Record) and model is not FailureMode]
    histories = [model.history.model for model in records]
    return any(model._base_manager.exists() for model in (User, AnalysisRun, *histories))


def restore_backup(path: Path) -> dict[str, Any]:
    """Replace the database and the uploads, and return the manifest."""
    try:
        with zipfile.ZipFile(path) as bundle, tempfile.TemporaryDirectory(dir=settings.DATA_DIR) as scratch:
            manifest = _manifest(bundle)
            uploads = _unpack_uploads(bundle, Path(scratch) / "uploads")
            with _empty_database(Path(scratch)):
                _load(bundle, manifest)
                call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
                # Before the commit, and beside the old ones: a crash must not leave a record without its file.
                shutil.copytree(uploads, settings.MEDIA_ROOT, dirs_exist_ok=True)
            _remove_other_uploads(uploads)
    except Refusal as refusal:
        raise Refusal(f"{path}: {refusal}; nothing was changed") from None
    except (*_DAMAGE, ValidationError, IntegrityError, DataError) as error:
        raise Refusal(f"{path} is damaged or not a motorqc backup ({error}); nothing was changed") from error
    return manifest


def _manifest(bundle: zipfile.ZipFile) -> dict[str, Any]:
    manifest = json.loads(bundle.read(archive.MANIFEST))
    if manifest["format"] != archive.FORMAT:
        raise ValueError("it has another format")
    known = MigrationExecutor(connection).loader.disk_migrations
    if manifest["version"] > archive.VERSION or any(tuple(key) not in known for key in manifest["migrations"]):
        raise Refusal("it was written by a newer motorqc; upgrade first")
    needed = sum(member.file_size for member in bundle.infolist()) * 2
    if needed > (free := shutil.disk_usage(settings.DATA_DIR).free):
        raise Refusal(f"it needs {needed // 2**20:,} MB in {settings.DATA_DIR}, and {free // 2**20:,} MB are free")
    return manifest


def _unpack_uploads(bundle: zipfile.ZipFile, folder: Path) -> Path:
    folder.mkdir()
    for name in bundle.namelist():
        if name.startswith(archive.UPLOADS) and not name.endswith("/"):
            target = folder.joinpath(*PurePosixPath(name).parts[1:]).resolve()
            if not target.is_relative_to(folder.resolve()):
                raise ValueError(f"{name} lies outside the uploads")
            target.parent.mkdir(parents=True, exist_ok=True)
            with bundle.open(name) as member, target.open("wb") as file:
                shutil.copyfileobj(member, file)
    return folder


def _remove_other_uploads(restored: Path) -> None:
    root = Path(settings.MEDIA_ROOT)
    for file in list(root.rglob("*")):
        if file.is_file() and not (restored / file.relative_to(root)).exists():
            file.unlink()


@contextmanager
def _empty_database(scratch: Path) -> Iterator[None]:
    """A database without tables, which takes the real one's place in one step if the block succeeds."""
    if connection.vendor == "postgresql":
        with writing(), connection.cursor() as cursor:
            for table in [*connection.introspection.django_table_names(only_existing=True), "django_migrations"]:
                cursor.execute(f"DROP TABLE {connection.ops.quote_name(table)} CASCADE")
            # A table with deferred checks outstanding cannot be altered by a migration.
            cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")
            yield
        return
    # SQLite cannot migrate inside a transaction, so the new database is built aside and copied in by its backup API.
    real, aside = connection.settings_dict["NAME"], scratch / "restored.sqlite3"
    connection.close()
    connection.settings_dict["NAME"] = aside
    try:
        yield
    finally:
        connection.close()
        connection.settings_dict["NAME"] = real
    with closing(sqlite3.connect(aside)) as source, closing(sqlite3.connect(real, timeout=600)) as target:
        source.backup(target)


def _load(bundle: zipfile.ZipFile, manifest: dict[str, Any]) -> None:
    applied = {tuple(key) for key in manifest["migrations"]}
    executor = MigrationExecutor(connection)
    # In the order of their dependencies: a target that lies behind the database would be migrated back to.
    plan = executor.migration_plan(executor.loader.graph.leaf_nodes(), clean_start=True)
    state = executor.migrate([key for step, _ in plan if (key := (step.app_label, step.name)) in applied])
    models = [state.apps.get_model(label) for label in manifest["tables"]]
    with transaction.atomic(), connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SET CONSTRAINTS ALL DEFERRED")
        for model in models:
            _load_table(bundle, model, manifest["tables"][model._meta.label_lower], cursor)
        for statement in connection.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)
        _keep_deleted_numbers_unused(models, cursor)
        if connection.vendor == "postgresql":
            cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")


def _load_table(bundle: zipfile.ZipFile, model: Any, described: dict[str, Any], cursor: Any) -> None:
    quote, label = connection.ops.quote_name, model._meta.label_lower
    fields = [model._meta.get_field(name) for name in described["columns"]]
    readers = [(archive.decoder(field), field.get_db_prep_save) for field in fields]
    table, columns = quote(model._meta.db_table), ", ".join(quote(field.column) for field in fields)
    cursor.execute(f"DELETE FROM {table}")  # what migrations put there
    count, database = 0, cursor.db
    with bundle.open(f"{archive.TABLES}{label}.jsonl") as member:
        while lines := list(islice(member, _ROWS_PER_STEP)):
            rows = [
                [
                    prepare(read(value), database)
                    for (read, prepare), value in zip(readers, json.loads(line), strict=True)
                ]
                for line in lines
            ]
            cursor.executemany(f"INSERT INTO {table} ({columns}) VALUES ({', '.join(['%s'] * len(fields))})", rows)
            count += len(rows)
    if count != described["rows"]:
        raise ValueError(f"{label} has {count} rows in place of {described['rows']}")


def _keep_deleted_numbers_unused(models: list[Any], cursor: Any) -> None:
    """A new record that got a deleted one's number would inherit its history."""
    by_label = {model._meta.label_lower: model for model in models}
    for model in models:
        history = by_label.get(f"{model._meta.app_label}.historical{model._meta.model_name}")
        if history is None or not (last := history.objects.order_by("id").values_list("id", flat=True).last()):
            continue
        table, last = (
            model._meta.db_table,
            max(last, model.objects.order_by("pk").values_list("pk", flat=True).last() or 0),
        )
        if connection.vendor == "postgresql":
            cursor.execute("SELECT setval(pg_get_serial_sequence(%s, 'id'), %s)", [table, last])
        else:
            cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [table])
            cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [table, last])

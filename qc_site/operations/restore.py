"""Restoring a backup: all of it, or nothing changes.

The tables are built as the release that wrote the backup had them, filled, and then migrated, so any later release
opens it.
"""

import json
import shutil
import sqlite3
import zipfile
from collections.abc import Callable, Collection, Iterator
from contextlib import closing, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from itertools import islice
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory
from typing import Any

from django.conf import settings
from django.core.exceptions import FieldDoesNotExist, ValidationError
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import DataError, IntegrityError, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.recorder import MigrationRecorder

from qc_plugins import Refusal
from qc_site.core.database import writing
from qc_site.operations import archive
from qc_site.operations.access import settle_access
from qc_site.operations.manifest import read_manifest
from qc_site.operations.reading import read_back
from qc_site.operations.replaced import Replaced
from qc_site.operations.schema import stored_schema

_ROWS_PER_STEP = 200
# Set while the restored tables are migrated. The backup itself is their copy from before the migration.
restoring = ContextVar("restoring", default=False)


def restore_backup(path: Path, say: Callable[[str], object], *, overwrite: bool, without: Collection[str]) -> None:
    """Replace the database and the uploads. `without` are plugin apps to leave out."""
    with _refusing(path), zipfile.ZipFile(path) as bundle:
        manifest = read_manifest(bundle, without)
        read_back(path)
    replaced = Replaced(say)
    replaced.save(path, manifest, overwrite=overwrite)
    with _refusing(path), zipfile.ZipFile(path) as bundle, TemporaryDirectory(dir=settings.DATA_DIR) as scratch:
        uploads = _unpack_uploads(bundle, Path(scratch) / "uploads")
        with _empty_database(Path(scratch), replaced):
            _load(bundle, manifest)
            _migrate()
            notes = settle_access(replaced.access)
            # Before the commit, and beside the old ones: a crash must not leave a record without its file.
            shutil.copytree(uploads, settings.MEDIA_ROOT, dirs_exist_ok=True)
        replaced.remove_uploads_other_than(uploads)
    for note in (f"Restored the backup made at {manifest['made_at'][:19]} UTC.", *notes):
        say(note)


@contextmanager
def _refusing(path: Path) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise Refusal(f"{path}: {refusal}; nothing was changed") from None
    except (*archive.DAMAGE, FieldDoesNotExist, ValidationError, IntegrityError, DataError) as error:
        raise Refusal(f"{path} is damaged or not a motorqc backup ({error}); nothing was changed") from error


def _migrate() -> None:
    token = restoring.set(True)
    try:
        call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
    except Exception as error:  # a plugin's migration may raise anything
        raise Refusal(f"a later migration failed on its data ({type(error).__name__}: {error})") from error
    finally:
        restoring.reset(token)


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


@contextmanager
def _empty_database(scratch: Path, replaced: Replaced) -> Iterator[None]:
    """A database without tables, which takes the real one's place in one step if the block succeeds."""
    if connection.vendor == "postgresql":
        with writing(), connection.cursor() as cursor:
            made = stored_schema().table_names if MigrationRecorder(connection).has_table() else ()
            for table in {*made, *connection.introspection.django_table_names(only_existing=True), "django_migrations"}:
                cursor.execute(f"DROP TABLE IF EXISTS {connection.ops.quote_name(table)} CASCADE")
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
    replaced.make_way()
    with closing(sqlite3.connect(aside)) as source, closing(sqlite3.connect(real, timeout=600)) as target:
        source.backup(target)


def _load(bundle: zipfile.ZipFile, manifest: dict[str, Any]) -> None:
    applied = {tuple(key) for key in manifest["migrations"]}
    executor = MigrationExecutor(connection)
    # In the order of their dependencies: a target that lies behind the database would be migrated back to.
    plan = executor.migration_plan(executor.loader.graph.leaf_nodes(), clean_start=True)
    state = executor.migrate([key for step, _ in plan if (key := (step.app_label, step.name)) in applied])
    tables = list(_tables(manifest, state.apps))
    models = [table.model for table in tables]
    with transaction.atomic(), connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute("SET CONSTRAINTS ALL DEFERRED")
        for table in tables:
            _load_table(bundle, table, cursor)
        for statement in connection.ops.sequence_reset_sql(no_style(), models):
            cursor.execute(statement)
        _keep_deleted_numbers_unused(models, cursor)
        if connection.vendor == "postgresql":
            cursor.execute("SET CONSTRAINTS ALL IMMEDIATE")


@dataclass(frozen=True)
class _StoredTable:
    model: Any
    member: str
    fields: list[Any]
    decoder: Callable[[Any], Callable[[Any], Any]]
    rows: int


def _tables(manifest: dict[str, Any], then: Any) -> Iterator[_StoredTable]:
    """`then` holds the models as of the backup's migrations."""
    for label, described in manifest["tables"].items():
        model = then.get_model(label)
        fields = [model._meta.get_field(name) for name in described["columns"]]
        yield _StoredTable(model, archive.TABLES + label, fields, archive.decoder, described["rows"])
    by_table = {model._meta.db_table: model for model in archive.kept_models(then)}
    for name, described in manifest["raw_tables"].items():
        if (model := by_table.get(name)) is None:
            raise Refusal(f"the app {described['app']} has no model for its table {name}")
        by_column = {field.column: field for field in model._meta.local_concrete_fields}
        fields = [by_column[column] for column in described["columns"]]
        yield _StoredTable(model, archive.RAW_TABLES + name, fields, archive.raw_decoder, described["rows"])


def _load_table(bundle: zipfile.ZipFile, stored: _StoredTable, cursor: Any) -> None:
    quote, fields = connection.ops.quote_name, stored.fields
    readers = [(stored.decoder(field), field.get_db_prep_save) for field in fields]
    table, columns = quote(stored.model._meta.db_table), ", ".join(quote(field.column) for field in fields)
    cursor.execute(f"DELETE FROM {table}")  # what migrations put there
    count, database = 0, cursor.db
    with bundle.open(f"{stored.member}.jsonl") as member:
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
    if count != stored.rows:
        raise ValueError(f"{stored.model._meta.label_lower} has {count} rows in place of {stored.rows}")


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

"""Writing a backup while the site runs."""

import json
import os
import tempfile
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.apps import apps
from django.conf import settings
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone

from qc_plugins import Refusal
from qc_site.core.absent_apps import absent_apps, absent_tables
from qc_site.core.database import snapshot
from qc_site.operations import archive

_ROWS_IN_MEMORY = 200  # a run's row can be a megabyte


def write_backup(path: Path) -> dict[str, Any]:
    """Return the manifest. The file appears whole or not at all, readable by its owner alone."""
    if not path.parent.is_dir():
        raise Refusal(f"{path}: the folder {path.parent} does not exist")
    if path.exists() and not _is_backup(path):
        raise Refusal(f"{path} exists and is not a motorqc backup; choose another name")
    handle, draft = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    try:
        with os.fdopen(handle, "wb") as file:
            with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as bundle:
                manifest = _write_tables(bundle)
                # After the tables: an upload is on disk before the row that names it.
                manifest["uploads"] = _write_uploads(bundle)
                bundle.writestr(archive.MANIFEST, json.dumps(manifest, indent=1))
            file.flush()
            os.fsync(file.fileno())
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)
    return manifest


def _is_backup(path: Path) -> bool:
    if not path.is_file() or not zipfile.is_zipfile(path):
        return path.is_file() and path.stat().st_size == 0
    with zipfile.ZipFile(path) as bundle:
        return archive.MANIFEST in bundle.namelist()


def _write_tables(bundle: zipfile.ZipFile) -> dict[str, Any]:
    tables = {}
    with snapshot():
        applied = MigrationRecorder.Migration.objects.filter(app__in=[*archive.own_apps(), *absent_apps()])
        migrations = list(applied.order_by("pk").values_list("app", "name"))
        for model in archive.kept_models(apps):
            label = model._meta.label_lower
            columns = [field.attname for field in model._meta.local_concrete_fields]
            rows = model._base_manager.order_by("pk").values_list(*columns).iterator(_ROWS_IN_MEMORY)
            tables[label] = {"columns": columns, "rows": _write_rows(bundle, archive.TABLES + label, rows)}
        raw = {table: {"app": app, **_write_raw_table(bundle, table)} for table, app in absent_tables().items()}
    made = {"format": archive.FORMAT, "version": archive.VERSION, "made_at": timezone.now().isoformat()}
    return {**made, "migrations": migrations, "tables": tables, "raw_tables": raw}


def _write_raw_table(bundle: zipfile.ZipFile, table: str) -> dict[str, Any]:
    with connection.chunked_cursor() as cursor:
        cursor.execute(f"SELECT * FROM {connection.ops.quote_name(table)}")
        columns = [column[0] for column in cursor.description]
        return {"columns": columns, "rows": _write_rows(bundle, archive.RAW_TABLES + table, cursor)}


def _write_rows(bundle: zipfile.ZipFile, name: str, rows: Iterable[Any]) -> int:
    count = 0
    with bundle.open(f"{name}.jsonl", "w", force_zip64=True) as member:
        for row in rows:
            member.write(json.dumps(row, default=archive.encode).encode() + b"\n")
            count += 1
    return count


def _write_uploads(bundle: zipfile.ZipFile) -> int:
    root, count = Path(settings.MEDIA_ROOT), 0
    for file in sorted(root.rglob("*")):
        name = file.relative_to(root)
        if file.is_file() and name.parts[0] != archive.TRANSIENT_UPLOADS:
            with suppress(FileNotFoundError):  # deleted, with its record, since the listing
                bundle.write(file, archive.UPLOADS + name.as_posix(), zipfile.ZIP_STORED)
                count += 1
    return count

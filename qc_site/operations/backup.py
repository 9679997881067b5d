"""Writing a backup while the site runs."""

import json
import os
import tempfile
import zipfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import connection, models
from django.utils import timezone

from qc_plugins import Refusal
from qc_site.core.database import snapshot
from qc_site.core.opening import database_name
from qc_site.operations import archive
from qc_site.operations.reading import read_back
from qc_site.operations.schema import Schema, stored_schema

_ROWS_IN_MEMORY = 200  # a run's row can be a megabyte


def write_backup(
    path: Path, *, automatic: bool = False, before_replacing: Callable[[], object] = lambda: None
) -> dict[str, Any]:
    """Return the manifest. The file appears whole and read back or not at all, readable by its owner alone."""
    handle, name = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    draft = Path(name)
    try:
        with os.fdopen(handle, "wb") as file:
            with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=3, strict_timestamps=False) as bundle:
                manifest = _write_tables(bundle) | ({"automatic": path.name} if automatic else {})
                # After the tables: an upload is on disk before the row that names it.
                manifest["uploads"] = _write_uploads(bundle)
                bundle.writestr(archive.MANIFEST, json.dumps(manifest, indent=1))
            file.flush()
            os.fsync(file.fileno())
            if hasattr(os, "posix_fadvise"):  # so that it is read back from the disk, and not from memory
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        try:
            read_back(draft)
        except archive.DAMAGE as error:
            raise Refusal(f"the new backup in {path.parent} does not read back ({error}); check that disk") from error
        before_replacing()
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    return manifest


def named_uploads(schema: Schema) -> list[Path]:
    """The files that records refer to."""
    return [
        Path(settings.MEDIA_ROOT, name)
        for model in schema.models.values()
        for field in model._meta.local_concrete_fields
        if isinstance(field, models.FileField)
        for name in model._base_manager.values_list(field.attname, flat=True)
        if name
    ]


def _write_tables(bundle: zipfile.ZipFile) -> dict[str, Any]:
    tables = {}
    with snapshot():
        made = {"format": archive.FORMAT, "version": archive.VERSION, "made_at": timezone.now().isoformat()}
        schema = stored_schema()
        for label, model in schema.models.items():
            columns = [field.attname for field in model._meta.local_concrete_fields]
            rows = model._base_manager.order_by("pk").values_list(*columns).iterator(_ROWS_IN_MEMORY)
            tables[label] = {"columns": columns, "rows": _write_rows(bundle, archive.TABLES + label, rows)}
        raw = {table: {"app": app, **_write_raw_table(bundle, table)} for table, app in schema.raw_tables.items()}
        missing = sum(not file.is_file() for file in named_uploads(schema))
    return made | {
        "database": database_name(),
        "migrations": schema.migrations,
        "tables": tables,
        "raw_tables": raw,
        "missing_uploads": missing,
    }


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

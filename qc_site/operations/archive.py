"""The backup format, which is the same for SQLite and PostgreSQL.

A ZIP file holds `manifest.json`, one `tables/APP.MODEL.jsonl` per table with a JSON array per row, and `uploads/`.
The manifest gives the format's version, the migrations that had been applied, and each table's columns and row count.
A plugin that is not loaded has no models to read its tables by: `raw/TABLE.jsonl` has them as the database does.
"""

import base64
import json
import zipfile
import zlib
from collections.abc import Callable
from datetime import UTC, date, timedelta
from typing import Any

from django.db import models

from qc_site.core.discovery import site_configs

FORMAT = "motorqc backup"
VERSION = 1
MANIFEST, TABLES, RAW_TABLES, UPLOADS = "manifest.json", "tables/", "raw/", "uploads/"
# What only lasts as long as a process or a half-finished import, or tells of one machine's files.
TRANSIENT_MODELS = ("analysis.process", "imports.upload", "operations.lastbackup")
TRANSIENT_UPLOADS = "imports"
# What reading a damaged or foreign file raises.
DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, LookupError, TypeError, ValueError, NotImplementedError)


def own_apps() -> set[str]:
    return {config.label for config in site_configs()}


def kept_models(apps: Any) -> list[Any]:
    """The tables that a backup holds, from the present models or those of an earlier release."""
    found = [m for m in apps.get_models(include_auto_created=True) if m._meta.managed and not m._meta.proxy]
    return [m for m in found if m._meta.app_label in own_apps() and m._meta.label_lower not in TRANSIENT_MODELS]


def is_history(label: str) -> bool:
    """Of what people have stored. A new installation has failure modes, and it takes a user to edit them."""
    return label.partition(".")[2].startswith("historical") and label != "field.historicalfailuremode"


def encode(value: Any) -> str:
    """What JSON has no type for, as the text that its field reads back."""
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    return value.isoformat() if isinstance(value, date) else str(value)


def decoder(field: Any) -> Callable[[Any], Any]:
    return (lambda value: value) if isinstance(field, models.JSONField) else field.to_python


def raw_decoder(field: Any) -> Callable[[Any], Any]:
    """For a value that was read without its field. SQLite keeps times in UTC and durations in microseconds."""

    def decode(value: Any) -> Any:
        if isinstance(field, models.JSONField):
            return json.loads(value) if isinstance(value, str) else value
        if isinstance(field, models.DurationField) and isinstance(value, int):
            return timedelta(microseconds=value)
        value = field.to_python(value)
        if isinstance(field, models.DateTimeField) and value and value.tzinfo is None:
            return value.replace(tzinfo=UTC)
        return value

    return decode

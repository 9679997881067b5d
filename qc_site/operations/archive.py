"""The backup format, which is the same for SQLite and PostgreSQL.

A ZIP file holds `manifest.json`, one `tables/APP.MODEL.jsonl` per table with a JSON array per row, and `uploads/`.
The manifest gives the format's version, the migrations that had been applied, and each table's columns and row count.
"""

import base64
from collections.abc import Callable
from datetime import date
from typing import Any

from django.conf import settings
from django.db import models

FORMAT = "motorqc backup"
VERSION = 1
MANIFEST, TABLES, UPLOADS = "manifest.json", "tables/", "uploads/"
# What only lasts as long as a process or a half-finished import.
TRANSIENT_MODELS = ("analysis.process", "imports.upload")
TRANSIENT_UPLOADS = "imports"


def own_apps() -> set[str]:
    return {app.rpartition(".")[2] for app in settings.PROJECT_APPS}


def kept_models(apps: Any) -> list[Any]:
    """The tables that a backup holds, from the present models or those of an earlier release."""
    found = apps.get_models(include_auto_created=True)
    return [m for m in found if m._meta.app_label in own_apps() and m._meta.label_lower not in TRANSIENT_MODELS]


def encode(value: Any) -> str:
    """What JSON has no type for, as the text that its field reads back."""
    if isinstance(value, bytes | memoryview):
        return base64.b64encode(value).decode()
    return value.isoformat() if isinstance(value, date) else str(value)


def decoder(field: Any) -> Callable[[Any], Any]:
    return (lambda value: value) if isinstance(field, models.JSONField) else field.to_python

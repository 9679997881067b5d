"""Whether this installation can restore a backup, and which of its tables."""

import json
import shutil
import zipfile
from collections import Counter
from collections.abc import Collection
from typing import Any

from django.apps import apps
from django.conf import settings
from django.db.migrations.loader import MigrationLoader

from qc_plugins import Refusal
from qc_plugins.words import counted, suggestion
from qc_site.core.discovery import built_in_configs
from qc_site.core.opening import known_migrations
from qc_site.operations import archive


def read_manifest(bundle: zipfile.ZipFile, without: Collection[str]) -> dict[str, Any]:
    """The manifest, less the plugin apps in `without` and those that are not loaded and have no rows."""
    manifest = {"raw_tables": {}, **json.loads(bundle.read(archive.MANIFEST))}
    if manifest["format"] != archive.FORMAT:
        raise ValueError("it has another format")
    built_in = {config.label for config in built_in_configs()}
    known = known_migrations(MigrationLoader(None))
    newer = {app for app, name in manifest["migrations"] if (app, name) not in known}
    if manifest["version"] > archive.VERSION or newer & built_in:
        raise Refusal("it was written by a newer motorqc; upgrade first")
    of_plugins = {app for app, _ in manifest["migrations"]} - built_in
    for app in set(without) - of_plugins:
        raise Refusal(f"it holds no plugin app {app}; {suggestion(app, of_plugins)}")
    _refuse_to_lose_rows(manifest, newer - set(without))
    needed = sum(member.file_size for member in bundle.infolist()) * 2
    if needed > (free := shutil.disk_usage(settings.DATA_DIR).free):
        raise Refusal(f"it needs {needed // 2**20:,} MB in {settings.DATA_DIR}, and {free // 2**20:,} MB are free")
    left_out = {*newer, *without}
    manifest["migrations"] = [key for key in manifest["migrations"] if key[0] not in left_out]
    for part in ("tables", "raw_tables"):
        manifest[part] = {name: table for name, table in manifest[part].items() if _app(name, table) not in left_out}
    return manifest


def _app(name: str, table: dict[str, Any]) -> str:
    return table.get("app") or name.partition(".")[0]


def _refuse_to_lose_rows(manifest: dict[str, Any], unreadable: set[str]) -> None:
    rows: Counter[str] = Counter()
    for name, table in (manifest["tables"] | manifest["raw_tables"]).items():
        rows[_app(name, table)] += table["rows"]
    causes = [
        f"it holds {counted(rows[app], 'row')} of the app {app}, "
        + ("from a newer version: upgrade its plugin" if app in apps.app_configs else "which is not loaded: install it")
        + f", or leave the rows out with --without {app}"
        for app in sorted(unreadable)
        if rows[app]
    ]
    if causes:
        raise Refusal("; ".join(causes))

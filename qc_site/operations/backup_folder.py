"""The folder of automatic backups: writing one into it, and deleting those that are no longer needed."""

import logging
import os
import re
import time
from collections.abc import Callable, Hashable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

from django.conf import settings
from django.utils import timezone

from qc_site.core.opening import database_name
from qc_site.operations.backup import write_backup
from qc_site.operations.reading import Kinship, kinship, manifest_of
from qc_site.operations.schema import stored_schema

logger = logging.getLogger(__name__)
_STALE_DRAFT_SECONDS = 12 * 3600


@dataclass(frozen=True)
class Series:
    """Of the backups whose manifests have the same `occasion`, the latest is kept; and so for `kept` occasions."""

    name: str
    occasion: Callable[[dict[str, Any]], Hashable]
    kept: int


DAILY = Series("daily", lambda manifest: timezone.localdate(datetime.fromisoformat(manifest["made_at"])), 7)
# By schema: a migration that fails at every start must not push out the backup from before the upgrade.
BEFORE_UPGRADE = Series("before-upgrade", lambda manifest: frozenset(map(tuple, manifest["migrations"])), 3)


def backup_folder() -> Path | None:
    """None where automatic backups are off, as they always are for the demo."""
    name = os.environ.get("MOTORQC_BACKUP_DIR", "").strip()
    return settings.DATA_DIR / Path(name).expanduser() if name and not settings.DEMO else None


def add_backup(folder: Path, series: Series) -> tuple[Path, dict[str, Any]]:
    """Return the new file and its manifest."""
    # Without its parents: where those are missing, a drive is not mounted.
    folder.mkdir(mode=0o700, exist_ok=True)
    _delete_stale_drafts(folder)
    path = folder / f"motorqc-{series.name}-{timezone.localtime():%Y%m%d-%H%M%S-%f}.zip"
    manifest = write_backup(path, automatic=True)
    try:
        _thin_out(path, manifest, series)
    except OSError as error:
        logger.warning("Old backups in %s could not be deleted: %s", folder, error)
    return path, manifest


def cause_of(error: Exception) -> str:
    if isinstance(error, FileNotFoundError):
        return f"there is no folder {Path(error.filename or '').parent}; is its drive mounted?"
    if isinstance(error, FileExistsError):
        return f"{error.filename} is not a folder"
    return (isinstance(error, OSError) and error.strerror) or str(error) or type(error).__name__


def _thin_out(newest: Path, manifest: dict[str, Any], series: Series) -> None:
    """Only files that this installation wrote under that very name, and whose changes its database still has.

    So a site that has lost its data, and starts empty, never pushes out the backups that it needs.
    """
    schema, occasions = stored_schema(), {series.occasion(manifest)}
    for path in sorted(set(newest.parent.glob(f"motorqc-{series.name}-*.zip")) - {newest}, reverse=True):
        with suppress(PermissionError, IsADirectoryError):  # another user's
            earlier = manifest_of(path) or {}
            if (earlier.get("automatic"), earlier.get("database")) != (path.name, database_name()):
                continue
            if (occasion := series.occasion(earlier)) not in occasions and len(occasions) < series.kept:
                occasions.add(occasion)
            elif kinship(path, earlier, schema) is Kinship.PAST:
                path.unlink()


def _delete_stale_drafts(folder: Path) -> None:
    """Those of a process that was killed."""
    for path in folder.glob(".motorqc-*"):
        if re.fullmatch(r"\.motorqc-[a-z-]+\d{8}-\d{6}-\d{6}\.zip\.\w{8}", path.name):
            with suppress(OSError):
                if time.time() - path.stat().st_mtime > _STALE_DRAFT_SECONDS:
                    path.unlink()

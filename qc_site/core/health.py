"""What the status page and /healthz know to be wrong, and the check of the disks."""

import errno
import shutil
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from django.conf import settings
from django.db import connection

from qc_site.core.opening import database_name

_FULL_BYTES, _NEARLY_FULL_BYTES = 5 * 2**20, 500 * 2**20
_REMEMBERED_SECONDS = 60
_write_refused_until = 0.0

# By topic, a function that returns what is wrong in a sentence, or "". Anyone may learn the topic, and only quality
# users the sentence. It has to return at once, and must not write.
CHECKS: dict[str, Callable[[], str]] = {}


@dataclass(frozen=True)
class Disk:
    """`fault` is why a small file cannot be written there. A quota or a failing disk still shows free bytes."""

    holds: str
    folder: Path
    free_bytes: int
    fault: str

    @property
    def is_full(self) -> bool:
        return bool(self.fault) or self.free_bytes < _FULL_BYTES


def troubles() -> dict[str, str]:
    return {topic: sentence for topic, check in {"disk": disk_trouble, **CHECKS}.items() if (sentence := check())}


def disks() -> list[Disk]:
    folders = {settings.DATA_DIR: "data folder"}
    if connection.vendor == "sqlite":
        folders.setdefault(Path(database_name()).resolve().parent, "database")
    return [_disk(holds, folder) for folder, holds in folders.items()]


def note_disk_full() -> None:
    """A write was refused for lack of room. This is all that can be known of PostgreSQL's disk."""
    global _write_refused_until
    _write_refused_until = time.monotonic() + _REMEMBERED_SECONDS


def cannot_store() -> bool:
    return time.monotonic() < _write_refused_until or any(disk.is_full for disk in disks())


def disk_trouble() -> str:
    found = disks()
    for disk in found:
        if disk.is_full:
            return f"Nothing can be stored in {disk.folder}: {disk.fault or 'the disk is full'}."
    if time.monotonic() < _write_refused_until:
        return "A disk is full: a write was refused within the last minute. Check the database's server too."
    for disk in found:
        if disk.free_bytes < _NEARLY_FULL_BYTES:
            return f"The disk is nearly full: {disk.free_bytes // 2**20} MB are free in {disk.folder}."
    return ""


def _disk(holds: str, folder: Path) -> Disk:
    free_bytes = 0
    try:
        free_bytes = shutil.disk_usage(folder).free
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(b"x")
    except OSError as error:
        fault = "the disk is full" if error.errno == errno.ENOSPC else (error.strerror or str(error)).lower()
        return Disk(holds, folder, free_bytes, fault)
    return Disk(holds, folder, free_bytes, "")

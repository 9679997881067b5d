"""What a backup file holds, and whether that is this database's past."""

import json
import zipfile
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from enum import Enum, auto
from functools import partial
from pathlib import Path
from typing import Any

from qc_site.operations import archive
from qc_site.operations.schema import Schema

_BLOCK_BYTES = 2**20


class Kinship(Enum):
    """How a backup stands to a database."""

    PAST = auto()  # the database has every change that the backup has
    AHEAD = auto()  # they began as one, and the backup has changes that the database lacks
    FOREIGN = auto()


def manifest_of(path: Path) -> dict[str, Any] | None:
    """None if the file is not a motorqc backup."""
    # RuntimeError: an encrypted ZIP file
    with suppress(*archive.DAMAGE, RuntimeError), zipfile.ZipFile(path) as bundle:
        manifest: dict[str, Any] = json.loads(bundle.read(archive.MANIFEST))
        if manifest["format"] == archive.FORMAT and {"version", "made_at", "migrations", "tables"} <= manifest.keys():
            return {"raw_tables": {}, **manifest}
    return None


def read_back(path: Path) -> None:
    """Read every byte. Raise one of `archive.DAMAGE` unless the checksums and the numbers of rows are right."""
    lines = {}
    with zipfile.ZipFile(path) as bundle:
        manifest = json.loads(bundle.read(archive.MANIFEST))
        for name in bundle.namelist():
            with bundle.open(name) as member:
                lines[name] = sum(block.count(b"\n") for block in iter(partial(member.read, _BLOCK_BYTES), b""))
    for part, folder in (("tables", archive.TABLES), ("raw_tables", archive.RAW_TABLES)):
        for name, table in manifest.get(part, {}).items():
            if (count := lines[f"{folder}{name}.jsonl"]) != table["rows"]:
                raise ValueError(f"{name} has {count} rows in place of {table['rows']}")


def kinship(path: Path, manifest: dict[str, Any], schema: Schema) -> Kinship:
    """History only grows, and has its times to the microsecond. So it identifies an installation, also after a move."""

    def is_stored(label: str, row: dict[str, Any]) -> bool:
        rows = schema.models[label]._base_manager
        return bool(rows.filter(history_id=row["history_id"], history_date=row["history_date"]).exists())

    ends = list(_ends_of_histories(path, manifest, schema))
    if all(is_stored(label, last) for label, _, last in ends):
        return Kinship.PAST
    return Kinship.AHEAD if any(is_stored(label, first) for label, first, _ in ends) else Kinship.FOREIGN


def _ends_of_histories(path: Path, manifest: dict[str, Any], schema: Schema) -> Iterator[tuple[str, Any, Any]]:
    """The first and the last row of each that can be read."""
    with zipfile.ZipFile(path) as bundle:
        for label, table in manifest["tables"].items():
            if archive.is_history(label) and label in schema.models and "history_id" in table["columns"]:
                with suppress(*archive.DAMAGE), bundle.open(f"{archive.TABLES}{label}.jsonl") as member:
                    lines = [member.readline(), *deque(member, maxlen=1)]
                    first, last = (dict(zip(table["columns"], json.loads(lines[i]), strict=True)) for i in (0, -1))
                    yield label, first, last

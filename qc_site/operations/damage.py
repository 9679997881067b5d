"""A SQLite file that can no longer be read."""

import sqlite3
from contextlib import closing
from pathlib import Path

from django.db import connection

from qc_site.core.opening import database_name, is_damage


def damage_of_database() -> str:
    """Empty if the file is sound or absent, and on PostgreSQL."""
    if connection.vendor != "sqlite" or not (path := Path(database_name()).resolve()).exists():
        return ""
    if path.stat().st_size == 0:  # opening it would delete its log
        return "it is empty" if Path(f"{path}-wal").exists() else ""
    try:
        # Read-only, since closing it would otherwise write the log into the damaged file.
        with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True, timeout=60)) as database:
            (finding,) = database.execute("PRAGMA integrity_check(1)").fetchone()
    except UnicodeDecodeError:
        return "its list of tables cannot be read"
    except sqlite3.DatabaseError as error:
        if not is_damage(error):
            raise
        return str(error)
    return "" if finding == "ok" else str(finding).splitlines()[-1]


def move_aside(stamp: str) -> Path:
    """Rename the file with its log, under names that SQLite still takes for a pair. Return the file's new name."""
    connection.close()
    path = Path(database_name()).resolve()
    aside = path.with_name(f"{path.name}.damaged-{stamp}")
    for ending in ("", "-wal", "-shm", "-journal"):
        if (file := Path(f"{path}{ending}")).exists():
            file.rename(f"{aside}{ending}")
    return aside

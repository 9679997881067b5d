"""Locks among all processes of an installation. They hold up no write, and end with the process that holds them."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager

from django.conf import settings
from django.db import connection

_KEYS = {"migration": 0x6D7163_02, "backup": 0x6D7163_03}
_LONGEST_WAIT_SECONDS = 3600


@contextmanager
def process_lock(name: str, *, wait: bool = True) -> Iterator[bool]:
    """Yield whether the lock is held, which with `wait` it always is."""
    if connection.vendor == "sqlite":
        # An empty SQLite file is a lock that works on every platform.
        path = settings.DATA_DIR / f"{name}.lock"
        with closing(sqlite3.connect(path, timeout=_LONGEST_WAIT_SECONDS if wait else 0)) as lock:
            yield _begin(lock, wait)
        return
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT pg_{'' if wait else 'try_'}advisory_lock(%s)", [_KEYS[name]])
        held = wait or cursor.fetchone()[0]
        try:
            yield held
        finally:
            if held:
                cursor.execute("SELECT pg_advisory_unlock(%s)", [_KEYS[name]])


def _begin(lock: sqlite3.Connection, wait: bool) -> bool:
    try:
        lock.execute("PRAGMA journal_mode=OFF")  # so that it needs no room on the disk
        lock.execute("BEGIN IMMEDIATE")
    except sqlite3.OperationalError as error:
        if wait or error.sqlite_errorcode != sqlite3.SQLITE_BUSY:
            raise
        return False
    return True

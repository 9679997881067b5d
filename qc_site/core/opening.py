"""Opening the database: creating or migrating it, one process at a time."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, call_command
from django.db import DatabaseError, connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader

from reliability_core.base.errors import Refusal

_MIGRATION_LOCK = 0x6D7163_02


def ensure_database() -> None:
    """Create or migrate the database, one process at a time."""
    try:
        if _unapplied():
            with _migration_lock():
                call_command("migrate", interactive=False, verbosity=0, skip_checks=True)
    except DatabaseError as error:
        raise Refusal(f"cannot open the database {connection.settings_dict['NAME']}: {error}") from error


def known_migrations(loader: MigrationLoader) -> set[tuple[str, str]]:
    """Those on disk, and those that a squashed one stands for."""
    replaced = (key for migration in loader.disk_migrations.values() for key in migration.replaces)
    return {*loader.disk_migrations, *replaced}


def _unapplied() -> bool:
    executor = MigrationExecutor(connection)
    loader = executor.loader
    ours = {app.rpartition(".")[2] for app in settings.PROJECT_APPS}
    if any(key[0] in ours and key not in loader.disk_migrations for key in loader.applied_migrations):
        raise Refusal("this database was written by a newer motorqc; upgrade before opening it")
    return bool(executor.migration_plan(loader.graph.leaf_nodes()))


@contextmanager
def _migration_lock() -> Iterator[None]:
    if connection.vendor == "sqlite":
        # An empty SQLite file is a lock that works on every platform and dies with its process.
        with closing(sqlite3.connect(settings.DATA_DIR / "migration.lock", timeout=600)) as lock:
            lock.execute("BEGIN EXCLUSIVE")
            yield
        return
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s)", [_MIGRATION_LOCK])
        try:
            yield
        finally:
            cursor.execute("SELECT pg_advisory_unlock(%s)", [_MIGRATION_LOCK])


class DatabaseCommand(BaseCommand):
    """A command that finds the database created and migrated."""

    requires_system_checks: list[str] = []

    def execute(self, *args: Any, **options: Any) -> str | None:
        ensure_database()
        return super().execute(*args, **options)

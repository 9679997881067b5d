"""Transactions and migration, alike on SQLite and PostgreSQL."""

import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any, TypeVar

from django.conf import settings
from django.core.management import BaseCommand, call_command
from django.db import DatabaseError, InterfaceError, OperationalError, connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader

from reliability_core.base.errors import Refusal

T = TypeVar("T")
DATABASE_AWAY = (OperationalError, InterfaceError)
_WRITE_LOCK, _MIGRATION_LOCK = 0x6D7163_01, 0x6D7163_02
_MAX_PARAMETERS = 10_000


@contextmanager
def writing() -> Iterator[None]:
    """A transaction that no other writer runs beside, so that a rule checked in it still holds at commit.

    SQLite's immediate transactions are that already. A write takes milliseconds, so one lock serves a whole plant.
    """
    with transaction.atomic():
        if connection.vendor == "postgresql":
            with connection.cursor() as cursor:
                cursor.execute("SELECT pg_advisory_xact_lock(%s)", [_WRITE_LOCK])
        yield


@contextmanager
def snapshot() -> Iterator[None]:
    """Read several queries as of one instant, without holding up writers."""
    if connection.in_atomic_block:
        yield
        return
    sqlite: Any = connection if connection.vendor == "sqlite" else None
    if sqlite:
        connection.ensure_connection()
        usual, sqlite.transaction_mode = sqlite.transaction_mode, "DEFERRED"
    with transaction.atomic():
        if sqlite:
            sqlite.transaction_mode = usual
        else:
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        yield


def chunks(values: Sequence[T]) -> Iterator[Sequence[T]]:
    """Pieces small enough for one `IN (…)`."""
    return (values[start : start + _MAX_PARAMETERS] for start in range(0, len(values), _MAX_PARAMETERS))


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

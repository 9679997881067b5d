"""Opening the database: creating or migrating it, one process at a time."""

import logging
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, call_command
from django.db import DatabaseError, connection
from django.db.backends.signals import connection_created
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader

from qc_site.core.process_lock import process_lock
from qc_site.data_dir import may_create
from reliability_core.base.errors import Refusal

logger = logging.getLogger(__name__)
# The key, in the database's settings, of the SQLite file that one in memory stands in for.
_ABSENT = "ABSENT_FILE"


def ensure_database() -> None:
    """Create or migrate the database, one process at a time."""
    stands_in = _ABSENT in connection.settings_dict
    if not (may_create() or stands_in):
        require_database()
    with _opening():
        executor = MigrationExecutor(connection)
        _refuse_newer(executor.loader)
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            with nullcontext() if stands_in else process_lock("migration"):
                call_command("migrate", interactive=False, verbosity=0, skip_checks=True)


def require_database() -> None:
    """Refuse unless motorqc has a database here already. It is left as it is."""
    if not database_exists():
        raise Refusal(
            f"there is no motorqc database at {database_name()}. Are MOTORQC_DATA_DIR and DATABASE_URL set as they "
            "are for the site? A scheduled job does not get them from your shell."
        )


def database_exists() -> bool:
    """Whether it has motorqc's tables, of this version or an earlier one."""
    if _ABSENT in connection.settings_dict or _file_is_absent():
        return False
    with _opening():
        loader = MigrationLoader(connection)
    _refuse_newer(loader)
    return ("catalog", "0001_initial") in loader.applied_migrations


def database_name() -> str:
    """For messages: without the user and the password."""
    where = connection.settings_dict
    if connection.vendor == "sqlite":
        return str(where.get(_ABSENT, where["NAME"]))
    return f"postgresql://{where['HOST']}:{where['PORT'] or 5432}/{where['NAME']}"


def stand_in_for_absent_file() -> None:
    """SQLite makes a file as it opens one. A command that may create none gets an empty database in memory."""
    if not may_create() and _file_is_absent():
        connection.settings_dict.update({_ABSENT: database_name(), "NAME": ":memory:"})
        connection_created.connect(_tell_of_the_stand_in)


def is_damage(error: BaseException) -> bool:
    code = getattr(error.__cause__ or error, "sqlite_errorcode", 0) & 0xFF
    return code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)


def known_migrations(loader: MigrationLoader) -> set[tuple[str, str]]:
    """Those on disk, and those that a squashed one stands for."""
    replaced = (key for migration in loader.disk_migrations.values() for key in migration.replaces)
    return {*loader.disk_migrations, *replaced}


def _file_is_absent() -> bool:
    return connection.vendor == "sqlite" and not Path(database_name()).exists()


def _tell_of_the_stand_in(**_: Any) -> None:
    logger.warning("There is no database at %s, so this command sees an empty one.", database_name())


def _refuse_newer(loader: MigrationLoader) -> None:
    ours = {app.rpartition(".")[2] for app in settings.PROJECT_APPS}
    if any(key[0] in ours and key not in loader.disk_migrations for key in loader.applied_migrations):
        raise Refusal("this database was written by a newer motorqc; upgrade before opening it")


@contextmanager
def _opening() -> Iterator[None]:
    try:
        yield
    except DatabaseError as error:
        raise _refusal(error) from error


def _refusal(error: DatabaseError) -> Refusal:
    advice = "; `restore FILE --overwrite` moves it aside and restores a backup" if is_damage(error) else ""
    return Refusal(f"cannot open the database {database_name()}: {error}{advice}")


class DatabaseCommand(BaseCommand):
    """A command that finds the database created and migrated."""

    requires_system_checks: list[str] = []

    def execute(self, *args: Any, **options: Any) -> str | None:
        self.open_database()
        try:
            return super().execute(*args, **options)
        except DatabaseError as error:
            if is_damage(error):
                raise _refusal(error) from error
            raise

    def open_database(self) -> None:
        ensure_database()

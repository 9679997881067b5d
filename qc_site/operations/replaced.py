"""What a restore replaces, and how that is kept."""

import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import DatabaseError, connection
from django.utils import timezone

from qc_plugins import Refusal
from qc_plugins.words import counted
from qc_site.core.failures import disk_is_full
from qc_site.core.opening import database_exists, database_name
from qc_site.operations.access import Access, present_access
from qc_site.operations.backup import write_backup
from qc_site.operations.damage import damage_of_database, move_aside
from qc_site.operations.reading import Kinship, kinship
from qc_site.operations.schema import stored_schema


class Replaced:
    """The installation before a restore. It is never migrated, since a failed migration may be why one restores."""

    def __init__(self, say: Callable[[str], object]) -> None:
        self._say, self._stamp = say, f"{timezone.localtime():%Y%m%d-%H%M%S-%f}"
        self._damage, self._saved = damage_of_database(), False
        self.access: Access | None = None

    def save(self, backup: Path, manifest: dict[str, Any], *, overwrite: bool) -> None:
        """Refuse, or back up, if there is anything to lose."""
        try:
            if not self._damage and database_exists():
                self._save(backup, manifest, overwrite)
        except Refusal:
            raise
        except (DatabaseError, ValueError) as error:  # sound pages may hold tables and values that are not
            busy = getattr(error.__cause__, "sqlite_errorname", "") == "SQLITE_BUSY"
            if connection.vendor != "sqlite" or busy or disk_is_full(error):
                raise Refusal(
                    f"the present data cannot be saved ({error}); mend that, or use a new database"
                ) from error
            self._damage = str(error)
        if self._damage and not overwrite:
            raise Refusal(f"{database_name()} is damaged ({self._damage}); --overwrite moves it aside")

    def _save(self, backup: Path, manifest: dict[str, Any], overwrite: bool) -> None:
        schema = stored_schema()
        if not schema.holds_data():
            return
        if not overwrite:
            raise Refusal("this installation holds data, which a restore would replace; --overwrite asks for that")
        if kinship(backup, manifest, schema) is not Kinship.FOREIGN:
            self.access = present_access(schema)
        write_backup(safety := settings.DATA_DIR / f"before-restore-{self._stamp}.zip")
        self._saved = True
        self._say(f"The present data is saved in {safety}.")

    def make_way(self) -> None:
        """Called when the restored SQLite database is complete."""
        if self._damage:
            self._say(f"The database was damaged ({self._damage}). It is moved to {move_aside(self._stamp)}.")

    def remove_uploads_other_than(self, restored: Path) -> None:
        """Where no backup could be made of them, they are moved aside."""
        root, aside = Path(settings.MEDIA_ROOT), settings.DATA_DIR / f"before-restore-{self._stamp}-uploads"
        files = [f for f in root.rglob("*") if f.is_file() and not (restored / f.relative_to(root)).exists()]
        for file in files:
            if self._saved:
                file.unlink()
            else:
                (target := aside / file.relative_to(root)).parent.mkdir(parents=True, exist_ok=True)
                shutil.move(file, target)
        if aside.exists():
            self._say(f"The backup lacks {counted(len(files), 'upload')}, now in {aside}.")

import logging
from typing import Any

from django.db import DatabaseError, connection
from django.db.models.signals import pre_migrate
from django.dispatch import receiver

from qc_plugins import InputError, Problem, Refusal
from qc_site.analysis.chores import add_chore
from qc_site.core.absent_apps import references_to
from qc_site.core.changes import ChangeSet
from qc_site.core.opening import database_exists
from qc_site.core.write import records_changed
from qc_site.operations.backup_folder import BEFORE_UPGRADE, add_backup, backup_folder, cause_of
from qc_site.operations.daily import DailyBackup
from qc_site.operations.restore import restoring

logger = logging.getLogger(__name__)
_daily = DailyBackup()
add_chore(_daily.make_if_due, when=_daily.wants_a_look)


@receiver(pre_migrate)
def back_up_before_migrating(sender: Any, plan: list[Any], **_: Any) -> None:
    """The signal comes once for each app, before the first migration of all."""
    if sender.label != "operations" or not plan or restoring.get():
        return
    if (folder := backup_folder()) and database_exists():
        try:
            path, _manifest = add_backup(folder, BEFORE_UPGRADE)
        except (OSError, ValueError, DatabaseError) as error:
            raise Refusal(
                f"the database needs a migration, and the backup before it failed: {cause_of(error)}\n"
                f"Nothing was changed. Mend that, or name a folder other than {folder} in MOTORQC_BACKUP_DIR."
            ) from error
        logger.warning("The database is migrated now. Its backup from before is %s.", path)


@receiver(records_changed)
def keep_what_absent_plugins_refer_to(sender: Any, batch: ChangeSet, deleted: bool, **_: Any) -> None:
    """The database would refuse too, at commit and without a word about the plugin."""
    for reference in references_to(sender) if deleted else ():
        for change in batch:
            with connection.cursor() as cursor:
                cursor.execute(f"SELECT 1 FROM {reference.table} WHERE {reference.column} = %s", [change.record.pk])
                if cursor.fetchone():
                    what = f"{sender._meta.verbose_name} {change.record}"
                    why = f"the plugin app {reference.app}, which is not loaded, has records about it"
                    raise InputError([Problem(f"{what} cannot be deleted: {why}")])

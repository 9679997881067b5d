from typing import Any

from django.db import connection
from django.dispatch import receiver

from qc_plugins import InputError, Problem
from qc_site.core.absent_apps import references_to
from qc_site.core.changes import ChangeSet
from qc_site.core.write import records_changed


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

"""The tables of apps that are not installed: a plugin was removed, or failed to load. They stay, and are kept whole."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.db import connection
from django.db.migrations.recorder import MigrationRecorder


@dataclass(frozen=True)
class Reference:
    """A foreign key in the table of an absent app. The names of the table and the column are quoted for SQL."""

    app: str
    table: str
    column: str


def absent_apps() -> list[str]:
    others = MigrationRecorder.Migration.objects.exclude(app__in=list(apps.app_configs))
    return sorted(set(others.values_list("app", flat=True)))


def absent_tables(also: Collection[str] = ()) -> dict[str, str]:
    """The app of each table, which the table's name begins with. The apps in `also` count as absent."""
    if not (absent := [*absent_apps(), *also]):
        return {}
    models: list[Any] = [*apps.get_models(include_auto_created=True), MigrationRecorder.Migration]
    installed = {model._meta.db_table for model in models if model._meta.app_label not in also}
    return {
        table: max(owners, key=len)
        for table in connection.introspection.table_names()
        if table not in installed and (owners := [app for app in absent if table.startswith(f"{app}_")])
    }


def apps_with_rows() -> list[str]:
    found = set()
    with connection.cursor() as cursor:
        for table, app in absent_tables().items():
            cursor.execute(f"SELECT 1 FROM {connection.ops.quote_name(table)} LIMIT 1")
            if cursor.fetchone():
                found.add(app)
    return sorted(found)


def references_to(model: Any) -> Iterator[Reference]:
    quote = connection.ops.quote_name
    for table, app in absent_tables().items():
        with connection.cursor() as cursor:
            relations = connection.introspection.get_relations(cursor, table)
        for column, (_, target) in relations.items():
            if target == model._meta.db_table:
                yield Reference(app, quote(table), quote(column))

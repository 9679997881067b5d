"""The tables as the database has them, which before a migration is not as the models have them."""

from dataclasses import dataclass
from typing import Any

from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from qc_site.core.absent_apps import absent_apps, absent_tables
from qc_site.core.discovery import plugin_configs
from qc_site.core.opening import known_migrations
from qc_site.operations import archive


@dataclass(frozen=True)
class Schema:
    """`models` are the tables that a backup holds, by label, and `raw_tables` those that no model fits, with their app.

    `table_names` has all that migrations have made, of Django's apps too.
    """

    migrations: list[tuple[str, str]]
    models: dict[str, Any]
    raw_tables: dict[str, str]
    table_names: set[str]

    def holds_data(self) -> bool:
        """Whether anyone has stored anything."""
        plugins = {config.label for config in plugin_configs()}
        tables = [
            model._meta.db_table
            for label, model in self.models.items()
            if archive.is_history(label) or label in ("accounts.user", "analysis.analysisrun")
            or model._meta.app_label in plugins
        ]  # fmt: skip
        return any(map(_has_rows, [*tables, *self.raw_tables]))


def stored_schema() -> Schema:
    loader = MigrationLoader(connection)
    unknown = {app for app, _ in loader.applied_migrations.keys() - known_migrations(loader)}
    newer_plugins = unknown & {config.label for config in plugin_configs()}
    then = loader.project_state([key for key in loader.applied_migrations if key in loader.graph.nodes]).apps
    applied = MigrationRecorder.Migration.objects.filter(app__in=[*archive.own_apps(), *absent_apps()])
    raw_tables = absent_tables(also=newer_plugins)
    made = (model._meta for model in then.get_models(include_auto_created=True))
    return Schema(
        migrations=list(applied.order_by("pk").values_list("app", "name")),
        models={m._meta.label_lower: m for m in archive.kept_models(then) if m._meta.app_label not in newer_plugins},
        raw_tables=raw_tables,
        table_names={*(meta.db_table for meta in made if meta.managed), *raw_tables},
    )


def _has_rows(table: str) -> bool:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT 1 FROM {connection.ops.quote_name(table)} LIMIT 1")
        return cursor.fetchone() is not None

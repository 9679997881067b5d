"""The database of a release, to test that migrations keep its data."""

from contextlib import contextmanager

from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.utils import timezone

from qc_site.core.models import key_of

_FIRST_APPS = "accounts catalog analysis alerts field lab acceptance reports design imports"
# The last migration of each app, by release.
RELEASES = {"first": [(app, "0001_initial") for app in _FIRST_APPS.split()]}


class Released:
    """Writes rows as the release did. Its rules do not run, so give the fields that they derived."""

    def __init__(self, apps):
        self.apps = apps

    def add(self, label, **values):
        """A row of a model such as `catalog.Lot`, with its first version if the model has a history."""
        model = self.apps.get_model(label)
        if values.get("code"):
            values.setdefault("key", key_of(values["code"]))
        return self._version(model._base_manager.create(**values), "+")

    def change(self, record, **values):
        vars(record).update(values)
        record.save()
        return self._version(record, "~")

    def delete(self, record):
        self._version(record, "-").delete()

    def _version(self, record, kind):
        meta = record._meta
        if history := self.apps.all_models[meta.app_label].get(f"historical{meta.model_name}"):
            fields = {field.attname: getattr(record, field.attname) for field in meta.concrete_fields}
            history._base_manager.create(**fields, history_type=kind, history_date=timezone.now())
        return record


@contextmanager
def released(name="first"):
    """Inside, the test database is an empty one of that release; leaving upgrades it. It needs `transactional_db`."""
    _drop_tables()
    try:
        yield Released(MigrationExecutor(connection).migrate(RELEASES[name]).apps)
        _upgrade()
    except BaseException:
        _drop_tables()  # later tests need today's tables
        _upgrade()
        raise


def _upgrade():
    executor = MigrationExecutor(connection)
    executor.migrate(executor.loader.graph.leaf_nodes())


def _drop_tables():
    cascade = " CASCADE" if connection.vendor == "postgresql" else ""
    with connection.constraint_checks_disabled(), connection.cursor() as cursor:
        for table in connection.introspection.table_names():
            cursor.execute(f"DROP TABLE {connection.ops.quote_name(table)}{cascade}")

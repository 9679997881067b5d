"""What the trial checks after Django has started: faults that would otherwise break some later page or command."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from django.apps import apps
from django.core import checks, management
from django.db import DatabaseError, connection
from django.db.migrations.loader import MigrationLoader
from django.template.loader import get_template
from django.urls import URLResolver, get_resolver, reverse

from qc_plugins import Refusal
from qc_site.commands import OWN_COMMANDS
from qc_site.core import pages
from qc_site.core.discovery import plugin_configs
from qc_site.core.opening import ensure_database, known_migrations
from qc_site.core.record_types import RECORD_TYPES
from qc_site.core.tables import table_class_of


def check_code() -> None:
    """Raise at the first fault. This opens no database."""
    _check_routes()
    if errors := [message for message in checks.run_checks() if message.is_serious() and not message.is_silenced()]:
        raise Refusal("; ".join(map(str, errors)))
    _check_pages()
    _check_commands()
    _check_table_names()
    if conflicts := MigrationLoader(None).detect_conflicts():
        raise Refusal(f"the migrations of {', '.join(conflicts)} have two ends; merge them")


def migrate_and_check_tables() -> None:
    ours = {config.label for config in plugin_configs()}
    loader = MigrationLoader(connection)
    for app, name in loader.applied_migrations.keys() - known_migrations(loader):
        if app in ours:
            raise Refusal(f"the database was written by a newer version of {app} ({name}); upgrade the plugin")
    ensure_database()
    for model in _stored_models():
        try:
            list(model._base_manager.order_by()[:1])
        except DatabaseError as error:
            raise Refusal(f"none makes the table of {model._meta.label} as its model has it ({error})") from None


def _stored_models() -> list[Any]:
    models = (model for config in plugin_configs() for model in config.get_models(include_auto_created=True))
    return [model for model in models if model._meta.managed and not model._meta.proxy]


def _check_table_names() -> None:
    """The name is all that tells whose a table is once its plugin is gone."""
    for model in _stored_models():
        if not model._meta.db_table.startswith(prefix := f"{model._meta.app_label}_"):
            raise Refusal(f"the table of {model._meta.label} must have a name that begins with {prefix}")


def _routes(patterns: Sequence[Any], address: str = "/", namespace: str = "") -> Iterator[str]:
    """Each address, and each name with its number of arguments, since one name may serve with and without."""
    for entry in patterns:
        here = address + str(entry.pattern).removeprefix("^").removesuffix("$")
        if isinstance(entry, URLResolver):
            yield from _routes(entry.url_patterns, here, namespace + (f"{entry.namespace}:" if entry.namespace else ""))
        else:
            yield f"the address {here}"
            if entry.name:
                yield f"the route name {namespace}{entry.name} (with {here.count('<')} arguments)"


def _check_routes() -> None:
    patterns: list[Any] = get_resolver().url_patterns
    namespaces = [f"the app_name {entry.namespace}" for entry in patterns if getattr(entry, "namespace", None)]
    for what, count in Counter([*namespaces, *_routes(patterns)]).items():
        if count > 1:
            raise Refusal(f"{what} is taken")


def _check_pages() -> None:
    for place, links in pages.LINKS.items():
        of_a_record = place.endswith((":tabs", ":actions"))
        for link in links:
            reverse(link.view, args=[1] if of_a_record and not link.query else [])
    for panels in pages.PANELS.values():
        for panel in panels:
            get_template(panel.template)
    for record_type in RECORD_TYPES.values():
        table_class_of(record_type)
        list(record_type.queryset().none())  # the names in `ordering` are checked as the query is built


def _check_commands() -> None:
    def commands_in(folder: str) -> list[str]:
        return management.find_commands(str(Path(folder, "management")))

    every = Counter([*OWN_COMMANDS, "help", *management.find_commands(management.__path__[0])])
    every.update(name for config in apps.get_app_configs() for name in commands_in(config.path))
    for config in plugin_configs():
        for name in commands_in(config.path):
            if every[name] > 1:
                raise Refusal(f"the command {name} is taken")
            management.load_command_class(config.name, name)

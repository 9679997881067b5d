"""Finding what each app declares, by the name of the module it is declared in."""

from collections.abc import Iterable
from importlib import import_module
from types import ModuleType

from django.apps import AppConfig, apps
from django.conf import settings
from django.utils.module_loading import module_has_submodule


def built_in_configs() -> list[AppConfig]:
    return [config for config in apps.get_app_configs() if config.name in settings.PROJECT_APPS]


def plugin_configs() -> list[AppConfig]:
    """A plugin may name an app by its package or by its `AppConfig` class."""
    entries = zip(settings.INSTALLED_APPS, apps.get_app_configs(), strict=True)
    return [config for entry, config in entries if entry in settings.PLUGIN_APPS]


def site_configs() -> list[AppConfig]:
    return [*built_in_configs(), *plugin_configs()]


def app_modules(name: str, configs: Iterable[AppConfig] | None = None) -> list[ModuleType]:
    """Import the module of this name from each app that has one, in the apps' order: built-in, then plugins'."""
    chosen = site_configs() if configs is None else configs
    return [import_module(f"{config.name}.{name}") for config in chosen if module_has_submodule(config.module, name)]

"""Finding what each app declares, by the name of the module it is declared in."""

from importlib import import_module
from importlib.util import find_spec
from types import ModuleType

from django.conf import settings


def app_modules(name: str) -> list[ModuleType]:
    """Import the module of this name from each of the project's apps that has one, in the apps' order."""
    return [import_module(f"{app}.{name}") for app in settings.PROJECT_APPS if find_spec(f"{app}.{name}")]

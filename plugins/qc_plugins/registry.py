"""Finding plugins. One that fails to load is reported and harms no other."""

import functools
import importlib
import pkgutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib.metadata import entry_points
from typing import Any

import pluggy

from qc_plugins import hookspecs, methods
from qc_plugins.method import Method, Question
from qc_plugins.trial import fatal_faults
from qc_plugins.version import check_version
from qc_plugins.words import suggestion
from reliability_core.base.errors import Refusal


@dataclass(frozen=True)
class PluginFault:
    plugin: str
    cause: str


class Registry:
    """The methods on offer, by slug. A new one is empty; `discover` fills it.

    `apps` has the Django apps of each plugin that offers any, and `faults` the plugins that failed to load.

    >>> registry = Registry()
    >>> registry.register(object(), "empty")
    >>> [fault.plugin for fault in registry.faults]
    ['empty']
    """

    def __init__(self) -> None:
        self._methods: dict[str, Method[Any]] = {}
        self.plugin_of: dict[str, str] = {}
        self.apps: dict[str, list[str]] = {}
        self.faults: list[PluginFault] = []

    @classmethod
    def discover(cls) -> "Registry":
        """Load the built-in plugins, then those installed under the entry-point group `motorqc`."""
        registry = cls()
        for module in pkgutil.iter_modules(methods.__path__, f"{methods.__name__}."):
            if not module.name.rpartition(".")[2].startswith("_"):
                registry._load(module.name, functools.partial(importlib.import_module, module.name), built_in=True)
        entries = sorted(entry_points(group=hookspecs.PROJECT), key=lambda entry: entry.name)
        fatal = fatal_faults(entries)
        for entry in entries:
            if entry.name in fatal:
                registry.faults.append(PluginFault(entry.name, fatal[entry.name]))
            else:
                registry._load(entry.name, entry.load, built_in=False)
        return registry

    def register(self, plugin: object, name: str) -> None:
        """Add a module or object that implements the hooks."""
        self._load(name, lambda: plugin, built_in=False)

    def _load(self, name: str, load: Callable[[], object], *, built_in: bool) -> None:
        # A manager per plugin: one shared hook call would stop at the first plugin that raises.
        manager = pluggy.PluginManager(hookspecs.PROJECT)
        manager.add_hookspecs(hookspecs)
        try:
            manager.register(load(), name)
            for needed in manager.hook.motorqc_requires():  # first: a later motorqc may have hooks unknown here
                check_version(needed)
            manager.check_pending()
            apps = _app_names(manager)
            offered = [method for found in manager.hook.motorqc_methods() for method in found]
            if not (offered or apps):
                raise ValueError("it offers no method and no app; is each hook marked with @hookimpl?")
            for position, method in enumerate(offered):
                if not isinstance(method, Method):
                    raise TypeError(f"motorqc_methods returned a {type(method).__name__} in place of a Method")
                if method.slug in self._methods:
                    raise ValueError(f"the slug {method.slug} is taken by {self.plugin_of[method.slug]}")
                if any(earlier.slug == method.slug for earlier in offered[:position]):
                    raise ValueError(f"it offers the slug {method.slug} twice")
                if not built_in:  # tests cover the built-in ones, and this would slow every start
                    method.describe()
        except (Exception, SystemExit) as error:
            self.faults.append(PluginFault(name, f"{type(error).__name__}: {error}"))
            return
        for method in offered:
            self._methods[method.slug] = method
            self.plugin_of[method.slug] = name
        if apps:
            self.apps[name] = apps

    def withdraw(self, plugin: str, cause: str) -> None:
        """Take back all that a plugin offered, because the site cannot load its apps."""
        self._methods = {slug: method for slug, method in self._methods.items() if self.plugin_of[slug] != plugin}
        self.apps.pop(plugin, None)
        self.faults.append(PluginFault(plugin, cause))

    def __iter__(self) -> Iterator[Method[Any]]:
        return iter(sorted(self._methods.values(), key=lambda method: method.slug))

    def __contains__(self, slug: object) -> bool:
        return slug in self._methods

    def get(self, slug: str) -> Method[Any]:
        if slug not in self._methods:
            raise Refusal(f"there is no method {slug!r}; {suggestion(slug, self._methods)}")
        return self._methods[slug]

    def by_question(self) -> dict[str, list[Method[Any]]]:
        grouped: dict[str, list[Method[Any]]] = {str(question): [] for question in Question}
        for method in self:
            grouped.setdefault(str(method.question), []).append(method)
        grouped[Question.OTHER.value] = grouped.pop(Question.OTHER)
        return {question: members for question, members in grouped.items() if members}


def _app_names(manager: pluggy.PluginManager) -> list[str]:
    names = [name for found in manager.hook.motorqc_apps() for name in ([found] if isinstance(found, str) else found)]
    for name in names:
        if not (isinstance(name, str) and all(part.isidentifier() for part in name.split("."))):
            raise TypeError(f"motorqc_apps returned {name!r} in place of an app's dotted name")
    return names


@functools.cache
def default_registry() -> Registry:
    """The registry of this process, filled on first use.

    >>> default_registry().get("weibull").data is LIFE
    True
    """
    return Registry.discover()

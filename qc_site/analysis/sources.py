"""Stored records that a method can take in place of a file. An app registers them in its own `sources.py`."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from qc_plugins import DataKind, Method, Refusal, Settings, Table
from qc_plugins.words import suggestion
from qc_site.catalog.models import MotorType
from qc_site.core.database import snapshot


def is_empty(setting: Any) -> bool:
    return setting is None or not str(setting).strip()


@dataclass(frozen=True)
class Loaded:
    """`defaults` are settings that a method gets if it has one of that name and the user gave none."""

    table: Table
    label: str
    defaults: Mapping[str, Any] = field(default_factory=dict)
    motor_type: MotorType | None = None
    as_of: date | None = None

    def settings_for(self, method: Method[Any], given: Mapping[str, Any]) -> dict[str, Any]:
        settings = dict(given)
        for name, default in self.defaults.items():
            if name in method.settings.model_fields and is_empty(given.get(name)):
                settings[name] = default
        return settings


@dataclass(frozen=True)
class Source:
    """`load` takes an instance of `parameters` and may raise `Refusal`; `choices` suggests values for a parameter.

    `groupings` names further columns that its table has only when asked; `load_with` loads it with those asked for.
    """

    name: str
    title: str
    kind: DataKind
    parameters: type[Settings]
    load: Callable[[Any], Loaded]
    choices: Mapping[str, Callable[[], Iterable[Any]]] = field(default_factory=dict)
    groupings: Callable[[], Iterable[str]] = tuple
    load_with: Callable[[Any, Sequence[str]], Loaded] | None = None

    def suits(self, method: Method[Any]) -> bool:
        return method.data is not None and method.data.name == self.kind.name

    def read(self, method: Method[Any], parameters: Mapping[str, Any]) -> Loaded:
        """Validate the parameters and load the records for a method, as of one instant."""
        return self.read_with(method, parameters, ())

    def read_with(self, method: Method[Any], parameters: Mapping[str, Any], columns: Sequence[str]) -> Loaded:
        if not self.suits(method):
            takes = method.data.title.lower() if method.data else "no data"
            raise Refusal(f"{method.slug} takes {takes}, but the source {self.name} gives {self.kind.title.lower()}")
        parsed = self.parameters.parse(parameters)
        with snapshot():
            return self.load_with(parsed, columns) if columns and self.load_with else self.load(parsed)


SOURCES: dict[str, Source] = {}


def register_source(source: Source) -> Source:
    if SOURCES.setdefault(source.name, source) is not source:
        raise ValueError(f"the source {source.name} is registered already")
    return source


def source_named(name: str) -> Source:
    if name not in SOURCES:
        raise Refusal(f"there is no source {name!r}; {suggestion(name, SOURCES)}")
    return SOURCES[name]

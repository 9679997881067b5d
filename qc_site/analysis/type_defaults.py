"""Settings that a motor type supplies to any method. An app adds its own from its `sources.py`."""

from collections.abc import Callable, Collection, Mapping
from datetime import date
from typing import Any

from qc_plugins import Method
from qc_site.analysis.sources import is_empty
from qc_site.catalog.models import MotorType

Supply = Callable[[MotorType, date], Mapping[str, Any]]
_SUPPLIES: dict[str, Supply] = {}
_TOGETHER: dict[str, Collection[str]] = {}


def register_defaults(names: Collection[str], supply: Supply, *, together: bool = False) -> None:
    """`supply(motor_type, as_of)` returns what it knows of the settings with these names.

    It is called only for a method that has one of them, so a name has to mean the same in every method. Settings that
    belong `together` are supplied only when the user has given none of them.
    """
    if taken := sorted(set(names) & set(_SUPPLIES)):
        raise ValueError(f"a motor type supplies {', '.join(taken)} already")
    _SUPPLIES.update(dict.fromkeys(names, supply))
    _TOGETHER.update(dict.fromkeys(names, names) if together else {})


def suppliable(method: Method[Any]) -> list[str]:
    """The method's settings that a motor type can supply."""
    return [name for name in method.settings.model_fields if name in _SUPPLIES]


def left_to_the_type(method: Method[Any], given: Mapping[str, Any]) -> list[str]:
    return [name for name in suppliable(method) if all(is_empty(given.get(n)) for n in _TOGETHER.get(name, [name]))]


def defaults_of(motor_type: MotorType, as_of: date, names: Collection[str]) -> dict[str, Any]:
    answers = {supply: supply(motor_type, as_of) for supply in {_SUPPLIES[name] for name in names}}
    return {name: value for name in names if (value := answers[_SUPPLIES[name]].get(name)) is not None}


register_defaults((*MotorType.WINDING, *MotorType.DUTY), lambda motor_type, _: motor_type.design_settings())

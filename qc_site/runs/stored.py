"""Choosing stored records by their parameters, on the command line and in the API."""

from collections.abc import Collection, Mapping
from datetime import date
from typing import Any

from qc_plugins import Method, Refusal, Settings
from qc_site.analysis.sources import SOURCES, Source, source_named
from qc_site.analysis.type_defaults import suppliable


class _TypeParameters(Settings):
    motor_type: str = ""
    as_of: date | None = None


def sources_for(method: Method[Any]) -> list[Source]:
    return [source for source in SOURCES.values() if source.suits(method)]


def choose_source(method: Method[Any], name: str, parameters: Collection[str]) -> Source:
    """The source named, or else the first that the parameters fit."""
    if name:
        return source_named(name)
    if not (suited := sources_for(method)):
        raise Refusal(f"no stored records suit {method.slug}")
    known = [source for source in suited if set(parameters) <= set(source.parameters.model_fields)]
    if not known:
        offer = "; ".join(f"{source.name} takes {', '.join(source.parameters.model_fields)}" for source in suited)
        raise Refusal(f"no stored records for {method.slug} are chosen by {' and '.join(parameters)}: {offer}")
    return min(
        known, key=lambda source: sum(i.required and i.name not in parameters for i in source.parameters.describe())
    )


def choose_records(method: Method[Any], name: str, parameters: Mapping[str, Any], *, has_table: bool) -> dict[str, Any]:
    """What a user's parameters ask for, as arguments of `submit` and `gather`.

    A motor type stands for its records, or only for its settings where the method has its data or needs none.
    """
    of_type = {key: value for key, value in parameters.items() if key in _TypeParameters.model_fields}
    rest = {key: value for key, value in parameters.items() if key not in of_type}
    supplies = "motor_type" in of_type and bool(suppliable(method))
    if has_table and (name or rest or not supplies):
        unused = f"; a motor type supplies no setting of {method.slug}" if "motor_type" in of_type else ""
        raise Refusal(f"give only one of a table and stored records, not both{'' if supplies else unused}")
    offered = [source_named(name)] if name else sources_for(method)
    fits = any(set(parameters) <= set(source.parameters.model_fields) for source in offered)
    if supplies and not (name or rest) and (has_table or method.data_optional or not fits):
        return _TypeParameters.parse(of_type).model_dump()
    apart = {}
    if supplies and not fits:
        apart, parameters = _TypeParameters.parse(of_type).model_dump(), rest
    return {"source": choose_source(method, name, parameters), "parameters": parameters, **apart}

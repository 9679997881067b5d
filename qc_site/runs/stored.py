"""Choosing stored records by their parameters, on the command line and in the API."""

from collections.abc import Collection
from typing import Any

from qc_plugins import Method, Refusal
from qc_site.analysis.sources import SOURCES, Source, source_named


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

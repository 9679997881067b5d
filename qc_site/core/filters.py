"""Searching and filtering a record type, the same on its list page and in the API."""

import operator
import re
from collections.abc import Sequence
from functools import cache, partial, reduce
from typing import Any

import django_filters
from django import forms
from django.db import models
from django.db.models import Q, QuerySet
from django.db.models.lookups import Regex
from django.utils.text import capfirst
from django_filters.utils import get_model_field

from qc_site.core.kept import PREFIX, kept_value
from qc_site.core.models import key_of
from qc_site.core.record_types import Lookup, RecordType

_MAX_WORDS = 8


def search(records: QuerySet[Any], paths: Sequence[str], text: str) -> QuerySet[Any]:
    """The records in which every word of `text` occurs, in any letter case."""
    for word in text.replace("\0", "").split()[:_MAX_WORDS]:
        records = records.filter(reduce(operator.or_, (_holds(path, word) for path in paths)))
    return records


def _holds(path: str, word: str) -> Q:
    cased = [letter for letter in word if not letter.isascii() and letter.lower() != letter.upper()]
    if not cased:
        return Q(**{f"{path}__icontains": word})
    # SQLite calls Python for a regular expression, so one letter first rules out most rows.
    forms = sorted({cased[0], cased[0].lower(), cased[0].upper()})
    likely = reduce(operator.or_, (Q(**{f"{path}__contains": form}) for form in forms))
    return likely & Q(**{f"{path}__regex": _in_any_case(word)})


def search_records(record_type: RecordType, records: QuerySet[Any], text: str) -> QuerySet[Any]:
    exact = record_type.exact_search(text) if record_type.exact_search else None
    return search(records, record_type.searched, text) if exact is None else records.filter(exact)


class CodeFilter(django_filters.CharFilter):
    """Filters a `key` field by a code in any letter case."""

    def filter(self, qs: QuerySet[Any], value: str) -> QuerySet[Any]:
        return super().filter(qs, key_of(value or ""))


class RecordFilters(django_filters.FilterSet):
    """Has a filter `extra.NAME` for each of the `kept` columns, and for any other that the query names."""

    record_type: RecordType

    def __init__(self, data: Any = None, *args: Any, kept: Sequence[str] = (), **options: Any) -> None:
        super().__init__(data, *args, **options)
        asked = [name.removeprefix(PREFIX) for name in data or () if name.startswith(PREFIX)]
        stored = {key_of(name): name for name in kept or (self.record_type.kept_names() if asked else ())}
        for place, name in enumerate(dict.fromkeys([*kept, *asked])):
            condition = partial(_kept_is, stored.get(key_of(name)))
            self.filters[PREFIX + name] = one = _lookup_filter(Lookup(name, condition))
            one.extra["widget"] = forms.TextInput({"id": f"id_extra_{place}"})


def _kept_is(name: str | None, text: str) -> Q:
    return Q(pk=None) if name is None else Q(Regex(kept_value(name), f"^{_in_any_case(text)}$"))


def _in_any_case(text: str) -> str:
    """A regular expression. SQLite, and PostgreSQL in the C locale, fold the case of ASCII alone."""
    return "".join(f"({re.escape(letter.lower())}|{re.escape(letter.upper())}|{re.escape(letter)})" for letter in text)


def _lookup_filter(lookup: Lookup) -> django_filters.CharFilter:
    def narrow(records: QuerySet[Any], _: str, text: str) -> QuerySet[Any]:
        return records.filter(lookup.condition(text))

    return django_filters.CharFilter(label=lookup.label, method=narrow, max_length=500)


@cache
def filterset_of(record_type: RecordType) -> type[RecordFilters]:
    filters = {
        "q": django_filters.CharFilter(
            label="Search", method=lambda records, _, text: search_records(record_type, records, text)
        )
    }
    for name, path in record_type.filters.items():
        if isinstance(path, Lookup):
            filters[name] = _lookup_filter(path)
            continue
        field = get_model_field(record_type.model, path)
        label = capfirst(field.verbose_name)
        if field.is_relation:
            filters[name] = CodeFilter(f"{path}__key", label=label)
        elif field.name == "code":
            filters[name] = CodeFilter(path.removesuffix("code") + "key", label=label)
        elif field.choices:
            filters[name] = django_filters.ChoiceFilter(path, choices=field.choices, label=label, empty_label="Any")
        elif isinstance(field, models.BooleanField):
            filters[name] = django_filters.BooleanFilter(path, label=label)
        elif isinstance(field, models.DateField):
            stem = name.removesuffix("_on")
            label = label.removesuffix(" on")
            filters[f"{stem}_from"] = django_filters.DateFilter(path, "gte", label=f"{label} from")
            filters[f"{stem}_until"] = django_filters.DateFilter(path, "lte", label=f"{label} until")
        else:
            filters[name] = django_filters.CharFilter(path, "iexact", label=label)
    meta = type("Meta", (), {"model": record_type.model, "fields": []})
    members = {**filters, "Meta": meta, "record_type": record_type}
    return type(f"{record_type.model.__name__}Filters", (RecordFilters,), members)

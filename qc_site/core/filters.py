"""Searching and filtering a record type, the same on its list page and in the API."""

import operator
import re
from collections.abc import Sequence
from functools import cache, reduce
from typing import Any

import django_filters
from django.db import models
from django.db.models import Q, QuerySet
from django.utils.text import capfirst
from django_filters.utils import get_model_field

from qc_site.core.models import key_of
from qc_site.core.record_types import RecordType

_MAX_WORDS = 8


def search(records: QuerySet[Any], paths: Sequence[str], text: str) -> QuerySet[Any]:
    """The records in which every word of `text` occurs, in any letter case."""
    for word in text.replace("\0", "").split()[:_MAX_WORDS]:
        lookup = "icontains"
        if not word.isascii():  # SQLite, and PostgreSQL in the C locale, fold the case of ASCII alone
            cases = (f"({re.escape(letter.lower())}|{re.escape(letter.upper())})" for letter in word)
            lookup, word = "regex", "".join(cases)
        records = records.filter(reduce(operator.or_, (Q(**{f"{path}__{lookup}": word}) for path in paths)))
    return records


class CodeFilter(django_filters.CharFilter):
    """Filters a `key` field by a code in any letter case."""

    def filter(self, qs: QuerySet[Any], value: str) -> QuerySet[Any]:
        return super().filter(qs, key_of(value or ""))


@cache
def filterset_of(record_type: RecordType) -> type[django_filters.FilterSet]:
    filters = {
        "q": django_filters.CharFilter(
            label="Search", method=lambda records, _, text: search(records, record_type.searched, text)
        )
    }
    for name, path in record_type.filters.items():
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
    return type(f"{record_type.model.__name__}Filters", (django_filters.FilterSet,), {**filters, "Meta": meta})

"""Further columns that users keep on records, such as the production line. Their values are text.

They are written as `{"extra": {name: value}}`. That changes only the names given, and an empty value removes one.
"""

from collections.abc import Mapping
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import TextField
from django.db.models.fields.json import KeyTextTransform
from django.db.models.functions import Cast

from qc_site.core.attributes import Attribute, is_text
from qc_site.core.models import KeptColumn, key_of

LONGEST_NAME, LONGEST_VALUE, MOST_NAMES = 64, 500, 50
# Before the name of a kept column in a form, a filter or the history.
PREFIX = "extra."
# SQLite cannot look up a JSON key that holds one of these.
_UNUSABLE = str.maketrans({'"': "″", "\\": "/"})


class KeptValues(Attribute):
    """All the kept columns of a record."""

    def clean(self, value: Any) -> dict[str, str]:
        if value is None or value == "":
            return {}
        if not isinstance(value, Mapping):
            raise ValidationError('give further columns by name, as in {"Production line": "2"}')
        return {_name(name): _text(name, cell) for name, cell in value.items()}


def _name(given: Any) -> str:
    name = " ".join(str(given).translate(_UNUSABLE).split())
    if not is_text(name) or not any(map(str.isalpha, name)) or len(name) > LONGEST_NAME:
        cause = f"a column's name needs a letter, and has at most {LONGEST_NAME} characters"
        raise ValidationError(f"{name[:LONGEST_NAME]!r} cannot be kept: {cause}")
    return name


def _text(name: str, cell: Any) -> str:
    if cell is None:
        return ""
    text = f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()
    if not isinstance(cell, str | int | float | date) or not is_text(text) or len(text) > LONGEST_VALUE:
        raise ValidationError(f"{name} takes text of at most {LONGEST_VALUE} characters")
    return text


def kept_names(*models: Any) -> list[str]:
    """The columns that any record of these models has, in one query of a small table."""
    columns = KeptColumn.objects.filter(model__in=[model._meta.label_lower for model in models])
    return sorted(set(columns.values_list("name", flat=True)), key=key_of)


def kept_items(record: Any) -> list[tuple[str, str]]:
    """In the order of their names, which is the same on any database."""
    return sorted(getattr(record, "extra", {}).items(), key=lambda item: key_of(item[0]))


def kept_value(name: str, path: str = "extra") -> Cast:
    """One kept column in a query. It is null where a record has none."""
    return Cast(KeyTextTransform(name, path), TextField())

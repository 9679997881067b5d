"""One attribute of a record, under the name it has in files, forms and the API alike."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal, InvalidOperation
from functools import cached_property
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.text import capfirst

from qc_plugins import Column
from qc_plugins.tables import ColumnType

_EARLIEST_YEAR = 1900


@dataclass
class Attribute:
    """`field` is the model's field where its name differs; its type, limits, label and help come from there.

    A reference to another record is given and shown as that record's code. `get` replaces plain reading.
    `suggest` returns values a form offers while still taking any other. `section` heads a group of form fields.
    `show` replaces the value on pages. One that is `derived` only repeats others, so facts and history leave it out.
    A form has the field only where `applies` to its record (None if new), and shows it once one that it `follows` is
    changed.
    """

    name: str
    field: str = ""
    synonyms: tuple[str, ...] = ()
    unit: str = ""
    writable: bool = True
    get: Callable[[Any], Any] | None = None
    suggest: Callable[[], list[str]] | None = None
    section: str = ""
    show: Callable[[Any], str] | None = None
    derived: bool = False
    applies: Callable[[Any], bool] | None = None
    follows: tuple[str, ...] = ()

    def bind(self, model: type[models.Model]) -> None:
        self.field = self.field or self.name
        self.model_field: Any = model._meta.get_field(self.field)

    @cached_property
    def target(self) -> Any:
        """The model referred to, or None."""
        return self.model_field.related_model

    @cached_property
    def required(self) -> bool:
        return self.writable and not self.model_field.blank and not self.model_field.has_default()

    @property
    def label(self) -> str:
        return str(capfirst(self.model_field.verbose_name))

    def read(self, record: models.Model) -> Any:
        """The value as stored; a referred record itself."""
        return self.get(record) if self.get else getattr(record, self.field)

    def value(self, record: models.Model) -> Any:
        """The value as a file or the API has it."""
        value = self.read(record)
        return (value.code if value else "") if self.target else value

    def clean(self, value: Any) -> Any:
        """Convert and check a given value, or raise `ValidationError`. A reference stays a code."""
        field = self.model_field
        if isinstance(value, str):
            value = value.strip()
            if not is_text(value):
                raise ValidationError("this holds a character that is not text")
        if value is None or value == "":
            return self._empty()
        if self.target:
            return value if isinstance(value, models.Model) else str(value)
        if isinstance(value, float | Decimal) and not math.isfinite(value):
            raise ValidationError(f"{value} is not a finite number")
        if isinstance(field, models.IntegerField) and isinstance(value, float) and not value.is_integer():
            raise ValidationError(f"{value:g} is not a whole number")
        if isinstance(field, models.DecimalField):
            try:
                value = round(Decimal(str(value)), field.decimal_places)
            except InvalidOperation:
                raise ValidationError(f"{value} is not an amount that can be stored") from None
        if isinstance(field, models.BooleanField) and value in ("yes", "no"):
            value = value == "yes"
        value = field.clean(value, None)
        if isinstance(value, date) and value.year < _EARLIEST_YEAR:
            raise ValidationError(f"{value} is before {_EARLIEST_YEAR}; write the year in full")
        return value

    def _empty(self) -> Any:
        field = self.model_field
        if field.has_default():
            return field.get_default()
        if not field.blank:
            raise ValidationError("a value is required")
        return None if field.null or self.target else ""

    def column(self) -> Column:
        """The attribute as a column of an imported file."""
        field = self.model_field
        choices: dict[str, tuple[str, ...]] = {str(value): (str(label),) for value, label in field.choices or ()}
        if isinstance(field, models.BooleanField):
            choices = {"yes": ("true", "y", "1"), "no": ("false", "n", "0")}
        types: list[tuple[Any, ColumnType]] = [
            (models.DateField, "date"),
            (models.IntegerField, "integer"),
            (models.FloatField | models.DecimalField, "number"),
        ]
        return Column(
            self.name,
            "choice" if choices else next((name for kind, name in types if isinstance(field, kind)), "text"),
            str(field.help_text) or f"{self.label}.",
            required=self.required,
            unit=self.unit,
            synonyms=(self.label.lower(), *self.synonyms),
            choices=choices,
        )


def is_text(text: str) -> bool:
    """Whether a database can store it."""
    try:
        return b"\0" not in text.encode()
    except UnicodeEncodeError:
        return False

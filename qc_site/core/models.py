"""The base of every record that people keep."""

import unicodedata
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from simple_history.models import HistoricalRecords

from qc_plugins import InputError
from qc_site.core.addresses import address_of


def key_of(code: str) -> str:
    """Codes that differ only in letter case or spacing name the same record."""
    return " ".join(unicodedata.normalize("NFC", code).casefold().split())


def _is_declared(model: type) -> bool:
    from qc_site.core.record_types import RECORD_TYPES

    return any(record_type.model is model for record_type in RECORD_TYPES.values())


class RecordQuerySet(models.QuerySet[Any]):
    """Refuses the writes of many rows that would pass by the rules, the history and the analyses."""

    def _refuse(self, operation: str) -> None:
        if _is_declared(self.model):
            raise TypeError(
                f"{operation}() would change {self.model._meta.verbose_name_plural} without their rules and history; "
                "use write(), or save() or delete() on each"
            )

    def update(self, **values: Any) -> int:
        self._refuse("update")
        return super().update(**values)

    def bulk_create(self, *args: Any, **options: Any) -> list[Any]:
        self._refuse("bulk_create")
        return super().bulk_create(*args, **options)

    def bulk_update(self, *args: Any, **options: Any) -> int:
        self._refuse("bulk_update")
        return super().bulk_update(*args, **options)

    def delete(self) -> tuple[int, dict[str, int]]:
        self._refuse("delete")
        return super().delete()


class Record(models.Model):
    """A row with a history. Once it has a `RecordType`, `save()` and `delete()` go through `qc_site.core.write`."""

    history = HistoricalRecords(inherit=True)
    objects = RecordQuerySet.as_manager()

    class Meta:
        abstract = True

    def save(self, **options: Any) -> None:
        from qc_site.core import write

        if _is_declared(type(self)):
            write.save(self, options.get("update_fields"))
        else:
            super().save(**options)

    def get_absolute_url(self) -> str:
        from qc_site.core.record_types import record_type_of

        return address_of(f"records:{record_type_of(type(self)).slug}-list") + f"{self.pk}/"

    def delete(self, *args: Any, **options: Any) -> tuple[int, dict[str, int]]:
        from qc_site.core import write
        from qc_site.core.record_types import record_type_of

        if not _is_declared(type(self)):
            return super().delete(*args, **options)
        write.delete(record_type_of(type(self)), self)
        self.pk = None
        return 1, {self._meta.label: 1}

    def clean(self) -> None:
        from qc_site.core import write

        if _is_declared(type(self)):
            try:
                write.save(self, dry_run=True)
            except InputError as error:
                raise ValidationError([str(problem) for problem in error.problems]) from None


class CodedRecord(Record):
    """A record that people name by a code. Subclasses declare `code`, with the name their trade gives it."""

    code: Any
    key = models.CharField(max_length=255, unique=True, null=True, editable=False)  # noqa: DJ001 (many may lack a code)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return str(self.code)


def kept_columns() -> Any:
    """The field `extra` of a record on which users keep further columns; see `qc_site.core.kept`."""
    return models.JSONField("further columns", default=dict, blank=True)


class KeptColumn(models.Model):
    """A name that some record of `model` has in its `extra`."""

    model = models.CharField(max_length=100)
    name = models.CharField(max_length=64)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["model", "name"], name="kept_column_once")]

    def __str__(self) -> str:
        return self.name


class Company(models.Model):
    """The one row that holds the letterhead."""

    name = models.CharField(max_length=200)
    address = models.TextField(blank=True)
    logo = models.BinaryField(default=bytes)

    def __str__(self) -> str:
        return self.name

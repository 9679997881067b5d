"""The base of every record that people keep."""

import unicodedata
from typing import Any

from django.db import models
from django.urls import reverse
from simple_history.models import HistoricalRecords


def key_of(code: str) -> str:
    """Codes that differ only in letter case or spacing name the same record."""
    return " ".join(unicodedata.normalize("NFC", code).casefold().split())


class Record(models.Model):
    """A row with a history. Write it through `qc_site.core.write`, which holds the rules."""

    history = HistoricalRecords(inherit=True)

    class Meta:
        abstract = True

    def get_absolute_url(self) -> str:
        from qc_site.core.record_types import record_type_of

        return reverse(f"records:{record_type_of(type(self)).slug}-detail", args=[self.pk])


class CodedRecord(Record):
    """A record that people name by a code. Subclasses declare `code`, with the name their trade gives it."""

    code: Any
    key = models.CharField(max_length=255, unique=True, null=True, editable=False)  # noqa: DJ001 (many may lack a code)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return str(self.code)

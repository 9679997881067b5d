"""Rows that decisions rest on. They are added, and never changed or deleted."""

from typing import Any, NoReturn

from django.conf import settings
from django.db import models
from django.utils import timezone


def _never(*_: Any, **__: Any) -> NoReturn:
    raise TypeError("a record that a verdict or statement rests on is never changed or deleted")


class PermanentQuerySet(models.QuerySet[Any]):
    update = delete = _never


class Permanent(models.Model):
    """Who added the row, and when."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    at = models.DateTimeField(default=timezone.now)

    objects = PermanentQuerySet.as_manager()

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding:
            _never()
        super().save(*args, **kwargs)

    delete = _never

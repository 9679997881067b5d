from typing import ClassVar

from django.db import models
from django.utils import timezone

from qc_site.extend import Alert


class Delivery(models.Model):
    """The message about one alert. It is waiting as long as it has a `due_at`."""

    alert = models.OneToOneField(Alert, models.CASCADE, related_name="+")
    message = models.JSONField()
    due_at = models.DateTimeField(null=True, default=timezone.now, db_index=True)
    attempts = models.PositiveIntegerField(default=0)
    delivered_at = models.DateTimeField(null=True)
    error = models.TextField(blank=True)

    objects: ClassVar[models.Manager["Delivery"]] = models.Manager()

    def __str__(self) -> str:
        return f"Delivery of {self.alert}"

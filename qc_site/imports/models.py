import uuid
from pathlib import Path

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone


class Upload(models.Model):
    """A file on its way in through the web. `options` are its `ReadOptions`, and `report` what its last check found."""

    class State(models.TextChoices):
        WORKING = "working", "in progress"
        CHECKED = "checked", "not imported"
        DONE = "done", "imported"

    id = models.UUIDField(primary_key=True, default=uuid.uuid4, editable=False)
    kind = models.CharField(max_length=64)
    name = models.CharField(max_length=255)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, related_name="+")
    state = models.CharField(max_length=16, choices=State, default=State.CHECKED)
    changed_at = models.DateTimeField(default=timezone.now, db_index=True)
    options = models.JSONField(default=dict)
    report = models.JSONField(default=dict)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("imports:upload", args=[self.pk])

    @property
    def folder(self) -> Path:
        return Path(settings.MEDIA_ROOT) / "imports" / str(self.pk)


class RememberedMapping(models.Model):
    """The columns chosen for files with exactly these headers. One header may mean something else in another layout."""

    kind = models.CharField(max_length=64)
    headers_hash = models.CharField(max_length=64)
    mapping = models.JSONField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["kind", "headers_hash"], name="one_mapping_per_layout")]

    def __str__(self) -> str:
        return f"{self.kind}: {self.mapping}"

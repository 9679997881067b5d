import uuid
from pathlib import Path

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone


class Upload(models.Model):
    """A file on its way in through the web. `options` are its `Choices`, and `report` what its last check found.

    While it is `WORKING` it is a job: to check the file, or with `storing` to import it. `claim` names the attempt.
    """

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
    storing = models.BooleanField(default=False)
    claim = models.CharField(max_length=32, blank=True, default="")
    attempts = models.PositiveSmallIntegerField(default=0)

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("imports:upload", args=[self.pk])

    @property
    def folder(self) -> Path:
        return Path(settings.MEDIA_ROOT) / "imports" / str(self.pk)


class Profile(models.Model):
    """The choices for a kind of file, under a `name`. One without a name is for files with exactly those headers."""

    kind = models.CharField(max_length=64)
    name = models.CharField(max_length=64, blank=True, default="")
    headers_hash = models.CharField(max_length=64, blank=True)
    options = models.JSONField()
    saved_at = models.DateTimeField(default=timezone.now)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["kind", "name", "headers_hash"], name="profile_once")]

    def __str__(self) -> str:
        return self.name or self.kind


class SetAsideRow(models.Model):
    """A row that an import could not store. Once mended or dismissed it stays, so that later files skip it."""

    class State(models.TextChoices):
        WAITING = "waiting", "waiting"
        MENDED = "mended", "mended"
        DISMISSED = "dismissed", "dismissed"

    kind = models.CharField(max_length=64)
    file = models.CharField(max_length=255)
    line = models.PositiveIntegerField()
    cells = models.JSONField(help_text="Pairs of header and cell, as in the file.")
    values = models.JSONField(help_text="The cells by column, with dates and numbers as they were read.")
    identity = models.JSONField(help_text="The cells by which the row is known in a later file.")
    causes = models.JSONField(help_text="Pairs of column and cause.")
    differs = models.BooleanField(default=False, help_text="Its only fault is that it would change a stored record.")
    options = models.JSONField(default=dict, help_text="The choices of its import that mending needs.")
    added_at = models.DateTimeField(default=timezone.now)
    state = models.CharField(max_length=16, choices=State, default=State.WAITING)
    settled_at = models.DateTimeField(null=True, blank=True)
    settled_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+")
    records = models.JSONField(default=list, help_text="The keys of the records that mending it stored.")

    class Meta:
        indexes = [models.Index(fields=["state", "kind"], name="set_aside_state")]

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"

    def get_absolute_url(self) -> str:
        return reverse("imports:mend", args=[self.pk])

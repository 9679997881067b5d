import hashlib
import json
import zlib
from datetime import timedelta
from typing import Any

from django.conf import settings as site_settings
from django.db import models
from django.db.models.functions import Now
from django.urls import reverse
from django.utils import timezone

from qc_plugins import Table, default_registry
from qc_site.analysis import config
from qc_site.analysis.packing import pack, unpack


def storable(text: str, limit: int | None = None) -> str:
    """Text that both databases take: no NUL, no lone surrogate, no longer than `limit`."""
    text = text.replace("\0", "").encode(errors="backslashreplace").decode()
    return text if limit is None or len(text) <= limit else f"{text[: limit - 1]}…"


class DocumentField(models.JSONField):
    """JSON kept as written, and not searchable: PostgreSQL's jsonb would reorder a result's values and columns."""

    def db_type(self, connection: Any) -> str:
        return "text"

    def get_db_prep_value(self, value: Any, connection: Any, prepared: bool = False) -> str:
        return json.dumps(value, allow_nan=False, separators=(",", ":"))


class AnalysisInput(models.Model):
    """A table that runs were given, compressed and stored once under its SHA-256."""

    hash = models.CharField(max_length=64, primary_key=True)
    rows = models.PositiveIntegerField()
    data = models.BinaryField()

    def __str__(self) -> str:
        return self.hash

    @classmethod
    def of(cls, table: Table) -> "AnalysisInput":
        """Not yet stored, so that compressing holds no lock."""
        packed = pack(table)
        return cls(hashlib.sha256(packed).hexdigest(), len(table), zlib.compress(packed, 3))

    def store(self) -> None:
        AnalysisInput.objects.bulk_create([self], ignore_conflicts=True)


class AnalysisRun(models.Model):
    """One analysis, and its place in the queue. Once it has ended it is never edited."""

    class State(models.TextChoices):
        WAITING = "waiting", "waiting"
        RUNNING = "running", "running"
        DONE = "done", "done"
        FAILED = "failed", "failed"

    OPEN = (State.WAITING, State.RUNNING)
    ENDED = (State.DONE, State.FAILED)

    method = models.CharField(max_length=64, blank=True)
    method_version = models.CharField(max_length=32, blank=True)
    settings = DocumentField(default=dict, help_text="As given; the result holds them with the defaults filled in.")
    input = models.ForeignKey(AnalysisInput, models.PROTECT, null=True, blank=True, related_name="runs")
    input_name = models.CharField(max_length=255, blank=True, help_text="The file the input came from, if any.")

    subject = models.CharField(max_length=255, blank=True, help_text="What was analysed, in words.")
    motor_type = models.ForeignKey("catalog.MotorType", models.SET_NULL, null=True, blank=True, related_name="runs")
    as_of = models.DateField(null=True, blank=True)
    source = models.CharField(max_length=64, blank=True, help_text="The stored records it was given, by name.")
    parameters = DocumentField(default=dict, help_text="What chose the records of the source.")
    standing = models.CharField(max_length=64, blank=True, help_text="The automatic analysis it belongs to.")
    subject_id = models.BigIntegerField(null=True, blank=True)
    requested_by = models.ForeignKey(
        site_settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="runs"
    )
    rerun_of = models.ForeignKey("self", models.PROTECT, null=True, blank=True, related_name="reruns")

    state = models.CharField(max_length=8, choices=State, default=State.WAITING)
    priority = models.SmallIntegerField(default=0)
    attempts = models.PositiveSmallIntegerField(default=0)
    created_at = models.DateTimeField(default=timezone.now)
    marked_at = models.DateTimeField(null=True, blank=True, help_text="When its records last changed while it waited.")
    started_at = models.DateTimeField(null=True, blank=True)
    heartbeat_at = models.DateTimeField(null=True, blank=True)
    ended_at = models.DateTimeField(null=True, blank=True)

    summary = models.TextField(blank=True)
    error = models.TextField(blank=True)
    refused = models.BooleanField(default=False, help_text="The method declined to answer; it did not crash.")
    followup_error = models.TextField(blank=True, help_text="What went wrong in acting on the result.")
    result = DocumentField(null=True, blank=True)
    temporary = models.BooleanField(
        null=True,
        blank=True,
        help_text="Yes: thinned out once replaced. No: never deleted. Empty: left to prune_runs.",
    )

    class Meta:
        ordering = ["-id"]
        indexes = [
            models.Index(fields=["state", "priority", "id"], name="run_queue"),
            models.Index(fields=["standing", "subject_id", "state", "id"], name="run_standing"),
            models.Index(fields=["method", "id"], name="run_method"),
            models.Index(fields=["id"], condition=models.Q(temporary=True), name="run_temporary"),
        ]
        constraints = [
            models.UniqueConstraint(
                fields=["standing", "subject_id"],
                condition=models.Q(state="waiting", attempts=0),
                name="one_waiting_run_per_subject",
            )
        ]

    def __str__(self) -> str:
        return f"run {self.pk}"

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self._state.adding and AnalysisRun.objects.filter(pk=self.pk, state__in=self.ENDED).exists():
            raise ValueError(f"{self} has ended and cannot be edited")
        super().save(*args, **kwargs)

    def get_absolute_url(self) -> str:
        return reverse("runs:detail", args=[self.pk])

    @property
    def ended(self) -> bool:
        return self.state in self.ENDED

    @property
    def crashed(self) -> bool:
        return self.state == self.State.FAILED and not self.refused

    @property
    def title(self) -> str:
        registry = default_registry()
        return registry.get(self.method).title if self.method in registry else self.method or self.standing

    @property
    def can_rerun(self) -> bool:
        """An automatic run gets its input when it is computed, and has none if it failed before that."""
        return not self.standing or self.input_id is not None or bool(self.settings) or self.result is not None

    def table(self) -> Table | None:
        """The input as the method saw it; None for a run on settings alone."""
        return unpack(zlib.decompress(self.input.data), self.input_name) if self.input else None


class Process(models.Model):
    """A worker or a sweep, as it last reported itself."""

    name = models.CharField(max_length=255, unique=True)
    slots = models.PositiveSmallIntegerField(help_text="Runs it can compute at once.")
    sweeps = models.BooleanField()
    started_at = models.DateTimeField()
    heartbeat_at = models.DateTimeField()

    def __str__(self) -> str:
        return self.name


def lease_expired() -> models.Q:
    """Matches a run or process that has gone silent. The database's clock serves all machines."""
    return models.Q(heartbeat_at__lt=Now() - timedelta(seconds=config.LEASE_SECONDS))


class Plant(models.Model):
    """The one row that automatic analyses of all motor types together have as their subject."""

    class Meta:
        verbose_name = "whole"

    def __str__(self) -> str:
        return "plant"


PLANT = Plant(pk=1)

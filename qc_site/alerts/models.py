from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from qc_site.analysis.models import AnalysisRun
from qc_site.catalog.models import Lot, MotorType
from qc_site.core.models import Record


def _person(name: str) -> Any:
    return models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, blank=True, related_name="+", verbose_name=name
    )


class Alert(Record):
    """One finding. `raising.raise_alert` makes it, and people change it through `handling`."""

    class State(models.TextChoices):
        OPEN = "open", "open"
        ACKNOWLEDGED = "acknowledged", "acknowledged"
        CLOSED = "closed", "closed"

    kind = models.CharField(max_length=64)
    key = models.CharField(max_length=600)
    title = models.CharField(max_length=300)
    evidence = models.TextField()
    # Pairs, because PostgreSQL does not keep the order of an object's keys.
    fact_pairs = models.JSONField(default=list)
    motor_type = models.ForeignKey(MotorType, models.SET_NULL, null=True, blank=True, related_name="alerts")
    lot = models.ForeignKey(Lot, models.SET_NULL, null=True, blank=True, related_name="alerts")
    wire_batch = models.CharField(max_length=64, blank=True)
    run = models.ForeignKey(AnalysisRun, models.SET_NULL, null=True, blank=True, related_name="alerts")
    raised_at = models.DateTimeField(default=timezone.now)
    evidence_at = models.DateTimeField(default=timezone.now)
    # As `Scope.stored` writes it; empty for a lot or a wire batch.
    scope = models.JSONField(default=dict, blank=True)
    excess_so_far = models.FloatField(null=True, blank=True, help_text="Returns so far, less those expected.")
    returns_to_come = models.FloatField(null=True, blank=True, help_text="The returns that the cause will still add.")
    cost_to_come = models.FloatField(null=True, blank=True, help_text="What they will cost.")

    state = models.CharField(max_length=16, choices=State, default=State.OPEN, db_index=True)
    acknowledged_by = _person("acknowledged by")
    acknowledged_at = models.DateTimeField(null=True, blank=True)
    assignee = _person("assigned to")
    cause = models.TextField(blank=True, max_length=10_000)
    corrective_action = models.TextField(blank=True, max_length=10_000)
    corrected_on = models.DateField("in effect from", null=True, blank=True)
    closed_by = _person("closed by")
    closed_at = models.DateTimeField(null=True, blank=True)
    excess_when_closed = models.FloatField(null=True, blank=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["kind", "key"], name="one_alert_per_finding")]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("alerts:detail", args=[self.pk])

    @property
    def facts(self) -> dict[str, Any]:
        return dict(self.fact_pairs)

    @property
    def particulars(self) -> str:
        """The evidence to show under the title, without repeating it."""
        return self.evidence.removeprefix(f"{self.title}: ")

    @property
    def simulated(self) -> bool:
        if self.scope and not self.motor_type:
            return not MotorType.objects.filter(simulated=False).exists()
        return bool(self.motor_type and self.motor_type.simulated)


class QueuedMail(models.Model):
    """An e-mail that is written with what it is about, and sent later by an `Outbox`."""

    due_at = models.DateTimeField(null=True, default=timezone.now, db_index=True)
    attempts = models.PositiveIntegerField(default=0)
    sent_at = models.DateTimeField(null=True)
    recipients = models.JSONField(default=list)
    error = models.TextField(blank=True)

    class Meta:
        abstract = True


class Mail(QueuedMail):
    alert = models.OneToOneField(Alert, models.CASCADE, related_name="mail")

    def __str__(self) -> str:
        return f"Mail about {self.alert}"

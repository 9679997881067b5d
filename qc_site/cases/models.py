from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse
from django.utils import timezone

from qc_site.alerts.models import Alert, QueuedMail
from qc_site.catalog.models import DesignChange, Lot, MotorType
from qc_site.field.models import Return

# The eight steps: the field that holds each one's text, and its title.
STEPS = {
    "team": "D1 Team",
    "problem": "D2 Problem",
    "containment": "D3 Containment",
    "root_cause": "D4 Root cause",
    "correction": "D5 Corrective action",
    "verification": "D6 Verification",
    "prevention": "D7 Prevention",
    "conclusion": "D8 Conclusion",
}


def _step(name: str, help_text: str) -> Any:
    return models.TextField(STEPS[name], blank=True, max_length=10_000, help_text=help_text)


def _person(name: str, **options: Any) -> Any:
    return models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", verbose_name=name, **options)


class Case(models.Model):
    """People change it through `handling`, which keeps its `events`."""

    class State(models.TextChoices):
        OPEN = "open", "open"
        CLOSED = "closed", "closed"

    title = models.CharField(max_length=300)
    state = models.CharField(max_length=16, choices=State, default=State.OPEN)
    leader = _person("leader", null=True, blank=True)
    customer = models.CharField(max_length=200, blank=True, help_text="Who complained, and gets the report.")
    reference = models.CharField("customer's reference", max_length=100, blank=True)
    opened_on = models.DateField(default=timezone.localdate)
    closed_on = models.DateField(null=True, blank=True)

    returns = models.ManyToManyField(Return, blank=True, related_name="cases")
    alerts = models.ManyToManyField(Alert, blank=True, related_name="cases")
    lots = models.ManyToManyField(Lot, blank=True, related_name="cases")
    motor_type = models.ForeignKey(
        MotorType,
        models.PROTECT,
        null=True,
        blank=True,
        related_name="cases",
        help_text="Makes all its motors suspect, or those shipped between the two days.",
    )
    shipped_from = models.DateField(null=True, blank=True)
    shipped_until = models.DateField(null=True, blank=True)
    mode = models.CharField("failure mode", max_length=100, blank=True, help_text="Empty: all returns count.")

    team = _step("team", "Who works on it, beside the leader.")
    problem = _step("problem", "What fails, where, and how it was noticed.")
    containment = _step("containment", "What protects the customer until the cause is removed.")
    root_cause = _step("root_cause", "Why it happened, and why it was not caught.")
    correction = _step("correction", "What removes the cause for good.")
    corrected_on = models.DateField(
        "in effect from",
        null=True,
        blank=True,
        help_text="The first day of production with it; without lots, of shipment. The forecast uses it.",
    )
    verification = _step("verification", "Tests that show that it works.")
    prevention = _step("prevention", "What keeps it from other products and processes.")
    conclusion = _step("conclusion", "What was learnt, and who is thanked.")
    # Those that this case recorded, and so may move or take back.
    changes = models.ManyToManyField(DesignChange, blank=True, related_name="cases")

    def __str__(self) -> str:
        return f"Case {self.pk}: {self.title}"

    def get_absolute_url(self) -> str:
        return reverse("cases:detail", args=[self.pk])


class Action(models.Model):
    case = models.ForeignKey(Case, models.CASCADE, related_name="actions")
    description = models.CharField("what to do", max_length=500)
    owner = _person("owner")
    due_on = models.DateField()
    done_on = models.DateField(null=True, blank=True)

    def __str__(self) -> str:
        return self.description

    @property
    def overdue(self) -> bool:
        return not self.done_on and self.due_on < timezone.localdate()


class ActionMail(QueuedMail):
    """The reminder waits in the queue until the day after `due_on`."""

    action = models.ForeignKey(Action, models.CASCADE, related_name="mails")
    reminder = models.BooleanField()
    owner = _person("owner")
    due_on = models.DateField()

    def __str__(self) -> str:
        return f"Mail about action {self.action_id}"


class Attachment(models.Model):
    case = models.ForeignKey(Case, models.CASCADE, related_name="attachments")
    file = models.FileField(max_length=200)
    name = models.CharField(max_length=200)
    size = models.PositiveIntegerField(help_text="In bytes.")
    added_at = models.DateTimeField(default=timezone.now)
    added_by = _person("added by", null=True)

    def __str__(self) -> str:
        return self.name


class Event(models.Model):
    """One line of a case's history. It covers the links, actions and files, which a row's versions would not."""

    case = models.ForeignKey(Case, models.CASCADE, related_name="events")
    at = models.DateTimeField(default=timezone.now)
    user = _person("user", null=True)
    action = models.TextField()
    reason = models.TextField(blank=True)
    changes = models.JSONField(default=list)

    def __str__(self) -> str:
        return self.action

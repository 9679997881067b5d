"""The queue of e-mail, whose rows the sweep sends, and the mail about a new alert."""

import logging
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from django.conf import settings
from django.core.mail import EmailMessage
from django.db.models import F, QuerySet
from django.utils import timezone

from qc_plugins.words import number
from qc_site.alerts.handling import handlers
from qc_site.alerts.models import Alert, Mail
from qc_site.analysis.models import storable

logger = logging.getLogger(__name__)
_FIRST_WAIT, _LONGEST_WAIT = timedelta(seconds=30), timedelta(hours=1)
# While one process sends a mail, no other takes it for this long.
_LEASE = timedelta(minutes=10)


class NotNeeded(Exception):
    """Why a mail is taken out of the queue unsent."""


@dataclass(frozen=True)
class Outbox:
    """Sends the `QueuedMail` rows that are due. If `compose` or the server fails, a mail is tried again."""

    mails: QuerySet[Any]
    compose: Callable[[Any], EmailMessage]

    def _due(self) -> QuerySet[Any]:
        return self.mails.filter(due_at__lte=timezone.now())

    def is_due(self) -> bool:
        return settings.MAIL_IS_ON and self._due().exists()

    def send_due(self) -> None:
        for mail in self._due().order_by("pk"):
            if self._due().filter(pk=mail.pk).update(due_at=timezone.now() + _LEASE, attempts=F("attempts") + 1):
                self._send(mail)

    def _send(self, mail: Any) -> None:
        row = self.mails.filter(pk=mail.pk)
        try:
            (letter := self.compose(mail)).send()
        except NotNeeded as reason:
            row.update(due_at=None, error=str(reason))
        except Exception as error:  # whatever the backend raises, the mail has to stay in the queue
            logger.warning("%s %s was not sent: %s", mail._meta.label, mail.pk, error)
            wait = min(_FIRST_WAIT * 2 ** min(mail.attempts, 10), _LONGEST_WAIT)
            row.update(due_at=timezone.now() + wait, error=storable(str(error) or type(error).__name__, 500))
        else:
            row.update(due_at=None, sent_at=timezone.now(), recipients=letter.to, error="")


def message(subject: str, paragraphs: Iterable[str], addresses: list[str]) -> EmailMessage:
    subject = "".join(letter if letter.isprintable() else " " for letter in f"[motorqc] {subject}")
    body = "\n\n".join(filter(None, paragraphs)) + "\n"
    return EmailMessage(subject, body, to=addresses, headers={"Auto-Submitted": "auto-generated"})


def recipients() -> list[str]:
    return sorted(set(handlers().exclude(email="").values_list("email", flat=True)))


def _compose(mail: Mail) -> EmailMessage:
    if (alert := mail.alert).state == Alert.State.CLOSED:
        raise NotNeeded("the alert was closed first")
    if not (addresses := recipients()):
        raise LookupError("no active user with the quality or admin role has an e-mail address")
    facts = {"Motor type": alert.motor_type, "Lot": alert.lot, "Wire batch": alert.wire_batch, **alert.facts}
    lines = [
        f"{label}: {number(value) if isinstance(value, float) else value}"
        for label, value in facts.items()
        if value not in (None, "")
    ]
    was_closed = alert.history.filter(state=Alert.State.CLOSED).exists()
    paragraphs = [
        alert.title,
        "This is simulated data." if alert.simulated else "",
        f"This alert was closed, and has come back. Its recorded cause: {alert.cause}" if was_closed else "",
        alert.evidence,
        "\n".join(lines),
        settings.SITE_URL + alert.get_absolute_url() if settings.SITE_URL else f"It is alert {alert.pk} in motorqc.",
        "Every active user with the quality or admin role and an e-mail address gets this message.",
    ]
    return message(alert.title, paragraphs, addresses)


_ALERTS = Outbox(Mail.objects.select_related("alert__motor_type", "alert__lot"), _compose)
is_due, send_due = _ALERTS.is_due, _ALERTS.send_due

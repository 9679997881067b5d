"""The queue of e-mail, whose rows the sweep sends, and the mail about a new alert."""

import logging
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from smtplib import SMTPRecipientsRefused
from typing import Any

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends import smtp
from django.core.mail.message import sanitize_address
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
        """`recipients` are those who have it, and get it no second time. `sent_at` is set once all have it."""
        row = self.mails.filter(pk=mail.pk)
        have_it = row.values_list("recipients", flat=True).first() or []
        try:
            letter = self.compose(mail)
            letter.to = [address for address in letter.to if address not in have_it]
            refused = _deliver(letter) if letter.to else {}
        except NotNeeded as reason:
            row.update(due_at=None, error=str(reason))
            return
        except Exception as error:  # whatever the backend raises, the mail has to stay in the queue
            fault = str(error) or type(error).__name__
        else:
            have_it += [address for address in letter.to if address not in refused]
            fault = "; ".join(f"{address} was refused ({why})" for address, why in refused.items())
        if not fault:
            row.update(due_at=None, sent_at=timezone.now(), recipients=have_it, error="")
            return
        logger.warning("%s %s was not sent: %s", mail._meta.label, mail.pk, fault)
        wait = min(_FIRST_WAIT * 2 ** min(mail.attempts, 10), _LONGEST_WAIT)
        row.update(due_at=timezone.now() + wait, recipients=have_it, error=storable(fault, 2000))


def _deliver(letter: EmailMessage) -> dict[str, str]:
    """Return who was refused, and why. Django's own `send()` passes over that if anyone else was accepted."""
    backend = get_connection()
    if not isinstance(backend, smtp.EmailBackend):
        backend.send_messages([letter])
        return {}
    charset = settings.DEFAULT_CHARSET
    envelope = {address: sanitize_address(address, charset) for address in letter.to}
    try:
        backend.open()
        server: Any = backend.connection
        content = letter.message().as_bytes(linesep="\r\n")
        refused = server.sendmail(sanitize_address(letter.from_email, charset), list(envelope.values()), content)
    except SMTPRecipientsRefused as error:  # nobody has it, also if the server hung up at one of them
        last = list(error.recipients.values())[-1]
        refused = dict.fromkeys(envelope.values(), last) | error.recipients
    finally:
        with suppress(OSError):  # what the server has accepted is sent, however it says goodbye
            backend.close()
    return {
        address: f"{answer[0]} {answer[1].decode(errors='replace')}"
        for address, spelt in envelope.items()
        if (answer := refused.get(spelt))
    }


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

"""E-mail about new alerts. The `Mail` row is the queue: it is written with its alert, and the sweep sends it."""

import logging
from datetime import timedelta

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


def recipients() -> list[str]:
    return sorted(set(handlers().exclude(email="").values_list("email", flat=True)))


def _due() -> QuerySet[Mail]:
    return Mail.objects.filter(due_at__lte=timezone.now())


def is_due() -> bool:
    return settings.MAIL_IS_ON and _due().exists()


def send_due() -> None:
    for mail in _due().select_related("alert__motor_type", "alert__lot").order_by("pk"):
        if _due().filter(pk=mail.pk).update(due_at=timezone.now() + _LEASE, attempts=F("attempts") + 1):
            _send(mail)


def _send(mail: Mail) -> None:
    row = Mail.objects.filter(pk=mail.pk)
    if mail.alert.state == Alert.State.CLOSED:
        row.update(due_at=None, error="the alert was closed first")
        return
    try:
        if not (addresses := recipients()):
            raise LookupError("no active user with the quality or admin role has an e-mail address")
        _message(mail.alert, addresses).send()
    except Exception as error:  # whatever the backend raises, the mail has to stay in the queue
        logger.warning("The mail about alert %s was not sent: %s", mail.alert_id, error)
        wait = min(_FIRST_WAIT * 2 ** min(mail.attempts, 10), _LONGEST_WAIT)
        row.update(due_at=timezone.now() + wait, error=storable(str(error) or type(error).__name__, 500))
    else:
        row.update(due_at=None, sent_at=timezone.now(), recipients=addresses, error="")


def _message(alert: Alert, addresses: list[str]) -> EmailMessage:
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
    subject = "".join(letter if letter.isprintable() else " " for letter in f"[motorqc] {alert.title}")
    body = "\n\n".join(filter(None, paragraphs)) + "\n"
    return EmailMessage(subject, body, to=addresses, headers={"Auto-Submitted": "auto-generated"})

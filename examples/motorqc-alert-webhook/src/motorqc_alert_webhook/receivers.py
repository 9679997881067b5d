from typing import Any

from django.conf import settings
from django.dispatch import receiver

from motorqc_alert_webhook import config, sending
from motorqc_alert_webhook.models import Delivery
from qc_site.extend import Alert, add_chore, alert_raised


@receiver(alert_raised)
def queue_delivery(alert: Alert, **_: Any) -> None:
    """This runs in the alert's transaction, so it only stores a row."""
    if config.URL:
        Delivery.objects.filter(alert=alert).delete()  # a closed alert can come back
        Delivery.objects.create(alert=alert, message=message_about(alert))


def message_about(alert: Alert) -> dict[str, Any]:
    return {
        "id": alert.pk,
        "kind": alert.kind,
        "title": alert.title,
        "evidence": alert.evidence,
        "facts": alert.facts,
        "motor_type": alert.motor_type.code if alert.motor_type else None,
        "lot": alert.lot.code if alert.lot else None,
        "wire_batch": alert.wire_batch or None,
        "simulated": alert.simulated,
        "raised_at": alert.raised_at.isoformat(),
        "url": settings.SITE_URL + alert.get_absolute_url() if settings.SITE_URL else None,
    }


if config.URL:
    add_chore(sending.send_due, when=lambda: sending.due().exists())

"""Posting the messages that are due."""

import json
import logging
import urllib.request
from datetime import timedelta
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError

from django.db.models import F, QuerySet
from django.utils import timezone

from motorqc_alert_webhook import config
from motorqc_alert_webhook.models import Delivery

logger = logging.getLogger(__name__)
_TIMEOUT_SECONDS = 10
_FIRST_WAIT, _LONGEST_WAIT = timedelta(seconds=5), timedelta(hours=1)
# While one process posts a message, no other takes it. If that process dies, the message is due again after this.
_LEASE = timedelta(minutes=1)


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """urllib would follow with a GET, which loses the message and looks like success."""

    def redirect_request(self, *args: Any, **options: Any) -> None:
        return None


def due() -> QuerySet[Delivery]:
    return Delivery.objects.filter(due_at__lte=timezone.now())


def send_due() -> None:
    for delivery in due().order_by("pk"):
        if not due().filter(pk=delivery.pk).update(due_at=timezone.now() + _LEASE, attempts=F("attempts") + 1):
            continue
        row = Delivery.objects.filter(pk=delivery.pk)
        if error := _post(delivery.message):
            logger.warning("Alert %s did not reach %s: %s", delivery.message["id"], config.HOST, error)
            wait = min(_FIRST_WAIT * 2 ** min(delivery.attempts, 10), _LONGEST_WAIT)
            row.update(due_at=timezone.now() + wait, error=error)
        else:
            row.update(due_at=None, delivered_at=timezone.now(), error="")


def _post(message: dict[str, Any]) -> str:
    """What went wrong, or an empty text."""
    headers = {"Content-Type": "application/json", "User-Agent": "motorqc-alert-webhook"}
    if config.TOKEN:
        headers["Authorization"] = f"Bearer {config.TOKEN}"
    request = urllib.request.Request(config.URL, json.dumps(message).encode(), headers)
    try:
        urllib.request.build_opener(_NoRedirects).open(request, timeout=_TIMEOUT_SECONDS).close()
    except HTTPError as error:
        error.close()
        return f"it answered with status {error.code}"
    except OSError as error:
        return str(getattr(error, "reason", error))
    except (HTTPException, ValueError) as error:
        return f"the address or the answer is not valid HTTP ({type(error).__name__})"
    return ""

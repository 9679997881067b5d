"""Telling workers that runs are waiting. The message may be lost, since the sweep sends it again."""

import logging
import threading

from django.conf import settings
from django.db import transaction

logger = logging.getLogger(__name__)


class _Publisher:
    """Publishes from a thread of its own, so that no write ever waits for the broker."""

    def __init__(self) -> None:
        self.worker_in_process = False
        self._wanted = threading.Event()
        self._starting = threading.Lock()
        self._thread: threading.Thread | None = None

    def wake(self) -> None:
        if not (settings.REDIS_URL or self.worker_in_process):
            return
        self._wanted.set()
        with self._starting:
            if not (self._thread and self._thread.is_alive()):
                self._thread = threading.Thread(target=self._publish, name="publisher", daemon=True)
                self._thread.start()

    def _publish(self) -> None:
        failing = False
        while self._wanted.wait():
            self._wanted.clear()
            try:
                from qc_site.celery import send_wake_up  # here, so that commands start without Celery

                send_wake_up()
            except Exception as error:
                if not failing:
                    logger.warning("The broker does not answer, so analyses wait until it does: %s", error)
                failing = True
            else:
                failing = False


publisher = _Publisher()


def wake_on_commit() -> None:
    transaction.on_commit(publisher.wake, robust=True)

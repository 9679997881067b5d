"""Telling workers that work is waiting. The message may be lost, since the sweep sends it again."""

import logging
import threading

from django.conf import settings
from django.db import transaction

logger = logging.getLogger(__name__)
# The task that computes analyses. Apps may declare others in their `tasks.py`.
WAKE_UP = "motorqc.wake_up"


class _Publisher:
    """Publishes from a thread of its own, so that no write ever waits for the broker."""

    def __init__(self) -> None:
        self.worker_in_process = False
        self._wanted = threading.Event()
        self._tasks: set[str] = set()
        self._starting = threading.Lock()
        self._thread: threading.Thread | None = None

    def wake(self, task: str = WAKE_UP) -> None:
        if not (settings.REDIS_URL or self.worker_in_process):
            return
        self._tasks.add(task)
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

                while self._tasks:
                    send_wake_up(self._tasks.pop())
            except Exception as error:
                if not failing:
                    logger.warning("The broker does not answer, so analyses wait until it does: %s", error)
                failing = True
            else:
                failing = False


publisher = _Publisher()


def wake_on_commit(task: str = WAKE_UP) -> None:
    transaction.on_commit(lambda: publisher.wake(task), robust=True)

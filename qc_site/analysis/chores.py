"""Other apps' periodic work, which the sweep starts."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass

from django.db import connection

from qc_site.core.database import DATABASE_AWAY

logger = logging.getLogger(__name__)


@dataclass
class Chore:
    work: Callable[[], object]
    when: Callable[[], bool]
    thread: threading.Thread | None = None

    def start_if_due(self) -> None:
        try:
            if not (self.thread and self.thread.is_alive()) and self.when():
                self.thread = threading.Thread(target=self._run, name="chore", daemon=True)
                self.thread.start()
        except DATABASE_AWAY:
            raise
        except Exception:
            logger.exception("Cannot tell whether %s is due", self.work)

    def _run(self) -> None:
        try:
            self.work()
        except Exception:
            logger.exception("%s stopped, and is taken up again", self.work)
        finally:
            connection.close()


CHORES: list[Chore] = []


def add_chore(work: Callable[[], object], *, when: Callable[[], bool] = lambda: True) -> None:
    """Have the sweep call `work` every few seconds, if `when()` is true and the last call has ended.

    `work` runs outside any transaction and in a thread of its own, so a silent server holds up nothing else. `when` has
    to return at once. Several processes may sweep, so `work` should claim a row before it acts on it.
    """
    CHORES.append(Chore(work, when))

"""Work in threads of its own: other apps' periodic work, which the sweep starts, and writes that a page sets off."""

import logging
import threading
from collections.abc import Callable
from dataclasses import dataclass

from django.db import connection, transaction

from qc_site.core.database import DATABASE_AWAY, writing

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


def write_aside(work: Callable[[], object]) -> None:
    """For a page that only reads, and so must not wait for the write lock. The write may be lost."""

    def write() -> None:
        try:
            with writing():
                work()
        except DATABASE_AWAY as error:
            logger.warning("%s was not stored: %s", work, error)
        finally:
            connection.close()

    transaction.on_commit(threading.Thread(target=write, name="aside", daemon=True).start)

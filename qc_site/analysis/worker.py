"""The background of a process: a Celery worker with its computing children, the sweep, and their heartbeat."""

import logging
import os
import queue
import secrets
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Self

from celery.worker import state as celery_state
from django.db import connection
from django.db.models.functions import Now
from django.utils import timezone

from qc_site.analysis import config, lifecycle
from qc_site.analysis.child import Child, ChildDied
from qc_site.analysis.models import AnalysisRun, Process
from qc_site.analysis.outcome import RunOutcome
from qc_site.analysis.sweep import Sweep
from qc_site.analysis.waking import WAKE_UP, publisher
from qc_site.celery import app
from qc_site.core.discovery import app_modules, built_in_configs

logger = logging.getLogger(__name__)
_celery_logger = logging.getLogger("celery.worker")
_STOP_SECONDS = 5


class Background:
    """Runs in threads from `with` to its end. With no `slots` it only sweeps."""

    active: "Background | None" = None

    def __init__(self, *, slots: int, sweeps: bool) -> None:
        # In containers, a restart brings the same host name and process id.
        self.name = f"{socket.gethostname()}:{os.getpid()}:{secrets.token_hex(2)}"
        self._sweeps = sweeps
        self._started_at = timezone.now()
        self._children = [Child() for _ in range(slots)]
        self._idle: queue.LifoQueue[Child] = queue.LifoQueue()
        self._runs: dict[Child, AnalysisRun] = {}
        self._threads: list[threading.Thread] = []
        self._stopping = threading.Event()
        self._other_tasks = len(app_modules("tasks", built_in_configs()))

    def __enter__(self) -> Self:
        Background.active = self
        self._beat()
        self._repeat("heartbeat", self._beat, config.LEASE_SECONDS / 4)
        if self._children:
            publisher.worker_in_process = True
            for child in self._children:
                child.start()
                threading.Thread(target=self._offer, args=[child], name="slot", daemon=True).start()
            celery_state.should_stop, _celery_logger.disabled = None, False
            threading.Thread(target=self._consume, name="celery", daemon=True).start()
        if self._sweeps:
            sweep = Sweep()
            self._repeat("sweep", lambda: sweep.once(own=self._own()), config.SWEEP_SECONDS)
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        # Celery notices only with the next message, and would log a crash if the interpreter is ending by then.
        celery_state.should_stop, _celery_logger.disabled = 0, True
        publisher.worker_in_process = False
        Background.active = None
        for child in self._children:
            child.close()
        deadline = time.monotonic() + _STOP_SECONDS
        for thread in self._threads:
            thread.join(max(0, deadline - time.monotonic()))
        while self._runs and time.monotonic() < deadline:
            time.sleep(0.02)
        with suppress(*lifecycle.DATABASE_AWAY):
            connection.close()
            Process.objects.filter(name=self.name).delete()

    def _offer(self, child: Child) -> None:
        with suppress(ChildDied):
            child.ready()
        self._idle.put(child)
        publisher.wake()

    def drain(self) -> None:
        """Compute runs until none waits. With every slot busy there is nothing to do: each drains the queue itself."""
        try:
            child = self._idle.get_nowait()
        except queue.Empty:
            return
        try:
            connection.close_if_unusable_or_obsolete()
            run = None
            while not self._stopping.is_set():
                with suppress(ChildDied):  # the next run tries again, and tells why
                    child.ready()  # before the claim, or an urgent run would wait for it
                if not (run or lifecycle.waiting().exists()):
                    break
                busy = run is not None
                if run := lifecycle.claim_due() if busy or lifecycle.due().exists() else None:
                    if not busy:
                        publisher.wake()  # another slot or worker may be free
                    self._work(run, child)
                    child.tidy()
                elif not busy:
                    time.sleep(0.05)
        except lifecycle.DATABASE_AWAY as error:
            logger.warning("The database does not answer; the sweep will hand the work out again: %s", error)
            connection.close()
        finally:
            self._idle.put(child)

    def _work(self, run: AnalysisRun, child: Child) -> None:
        self._runs[child] = run
        try:
            lifecycle.end(run, *lifecycle.compute(run, child.analyze, child.prepare))
        except ChildDied as death:
            if self._stopping.is_set():
                lifecycle.held(run).update(state=AnalysisRun.State.WAITING)
            else:
                lifecycle.give_back(run, str(death))
        except lifecycle.DATABASE_AWAY as error:
            connection.close()
            lifecycle.give_back(run, f"the database reported: {error}")
        except Exception as error:
            run.refresh_from_db(fields=lifecycle.PREPARED)
            lifecycle.end(run, RunOutcome.of_error(error, "storing the run"))
        finally:
            del self._runs[child]

    def _own(self) -> list[int]:
        return [run.pk for run in self._runs.copy().values()]

    def _beat(self) -> None:
        for run in self._runs.copy().values():
            lifecycle.held(run).update(heartbeat_at=Now())
        if not Process.objects.filter(name=self.name).update(heartbeat_at=Now()):
            Process.objects.create(
                name=self.name,
                slots=len(self._children),
                sweeps=self._sweeps,
                started_at=self._started_at,
                heartbeat_at=Now(),
            )

    def _consume(self) -> None:
        while not self._stopping.is_set():
            try:
                app.WorkController(
                    hostname=f"motorqc@{self.name}",
                    pool_cls="threads",
                    # The spare thread discards messages while all others are busy.
                    concurrency=len(self._children) + self._other_tasks + 1,
                    prefetch_multiplier=0,
                    use_eventloop=False,
                    without_heartbeat=True,
                    without_mingle=True,
                    without_gossip=True,
                ).start()
            except Exception:
                if not self._stopping.is_set():
                    logger.exception("The Celery worker stopped, and is started again")
            self._stopping.wait(1)

    def _repeat(self, name: str, step: Callable[[], None], seconds: float) -> None:
        def loop() -> None:
            reported = ""
            while not self._stopping.is_set():
                try:
                    step()
                    reported = ""
                except Exception as error:
                    if reported != (reported := str(error)):
                        expected = isinstance(error, lifecycle.DATABASE_AWAY)
                        logger.error("The %s failed, and will try again: %s", name, error, exc_info=not expected)
                    connection.close()
                self._stopping.wait(seconds)
            connection.close()

        self._threads.append(threading.Thread(target=loop, name=name, daemon=True))
        self._threads[-1].start()


@app.task(name=WAKE_UP)
def wake_up() -> None:
    if background := Background.active:
        background.drain()


@contextmanager
def until_stopped() -> Iterator[None]:
    """End the block quietly on SIGTERM or Ctrl-C."""
    usual = {number: signal.signal(number, signal.default_int_handler) for number in (signal.SIGTERM, signal.SIGINT)}
    try:
        with suppress(KeyboardInterrupt):
            yield
    finally:
        for number, handler in usual.items():
            signal.signal(number, handler)


def run_in_foreground(greeting: str, *, slots: int, sweeps: bool) -> None:
    with until_stopped(), Background(slots=slots, sweeps=sweeps):
        print(f"{greeting} Stop it with Ctrl-C.", file=sys.stderr, flush=True)
        while True:
            time.sleep(3600)

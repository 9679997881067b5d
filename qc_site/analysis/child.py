"""The process in which records are read and methods run.

It can be killed when one never returns or takes too much memory, and it keeps their work off the server's GIL.
"""

import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

import psutil
from django.conf import settings as site_settings
from django.db import connection

from qc_plugins import Table
from qc_plugins.subprocesses import child_environment
from qc_site.analysis import computing, config, preparing
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.outcome import RunOutcome, analyze
from qc_site.analysis.preparing import READING, Prepared

_START_SECONDS = 120
_WATCH_SECONDS, _CENSUS_SECONDS = 0.02, 0.5
_MB = 2**20
# What late imports and the allocator's spare blocks come to. A child that holds more after a run is replaced.
_SLACK_MB = 80


class ChildDied(Exception):
    """It crashed or was killed, which need not be the run's fault."""


class _Stopped(Exception):
    """It was killed for exceeding a limit."""


class Child:
    """The worker's handle on one such process, which is started again whenever it has ended."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._memory: _Memory | None = None
        self._standings: set[str] = set()
        self._closed = False
        self._changing = threading.Lock()

    def start(self) -> "subprocess.Popen[bytes]":
        with self._changing:
            if self._closed:
                raise ChildDied("the worker is stopping")
            if self._process is None or self._process.poll() is not None:
                self._memory = None
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-m", computing.__name__],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env=child_environment(OMP_NUM_THREADS="1"),
                    start_new_session=True,  # out of reach of Ctrl-C, and killable with whatever it starts
                )
            return self._process

    def ready(self) -> "subprocess.Popen[bytes]":
        """Wait until it has loaded the site."""
        process = self.start()
        if self._memory is None:
            request = (computing.set_up, site_settings.PLUGIN_APPS, connection.settings_dict)
            try:
                pid, self._standings = _exchange(process, request, _START_SECONDS, None)
            except _Stopped:
                raise ChildDied(f"the computing process did not start within {_START_SECONDS} s") from None
            self._memory = _Memory(pid)
        return process

    def tidy(self) -> None:
        """End it if the last run has left memory behind."""
        if self._process and self._memory and self._memory.megabytes() > self._memory.at_start + _SLACK_MB:
            _kill(self._process)

    def close(self) -> None:
        with self._changing:
            self._closed = True
            if self._process and self._process.poll() is None:
                _kill(self._process)

    def prepare(self, run: AnalysisRun) -> Prepared:
        self.ready()
        try:
            return self._call(computing.prepare, run) if run.standing in self._standings else _prepare_here(run)
        except _Stopped as why:
            return Prepared(outcome=RunOutcome(error=f"{READING} was stopped: {why}"))

    def analyze(self, slug: str, settings: Mapping[str, Any], table: Table | None) -> RunOutcome:
        try:
            outcome: RunOutcome = self._call(analyze, slug, settings, table)
        except _Stopped as why:
            return RunOutcome(error=f"the method {slug} was stopped: {why}")
        return outcome

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        return _exchange(self.ready(), (function, *arguments), config.JOB_SECONDS, self._memory)


class _Memory:
    """The resident memory of a process, and of those that it has started."""

    def __init__(self, pid: int) -> None:
        self._pid, self._next_census = pid, 0.0
        self._family: list[psutil.Process] = []
        self.at_start = self.megabytes()

    def megabytes(self) -> float:
        if time.monotonic() >= self._next_census:  # it reads the whole table of processes
            self._next_census = time.monotonic() + _CENSUS_SECONDS
            with suppress(psutil.Error):
                own = psutil.Process(self._pid)
                self._family = [own, *own.children(recursive=True)]
        total = 0
        for member in self._family:
            with suppress(psutil.Error):
                total += member.memory_info().rss
        return total / _MB


def _too_late() -> _Stopped:
    return _Stopped(f"it gave no answer within {config.JOB_SECONDS:g} s (MOTORQC_JOB_SECONDS)")


def _prepare_here(run: AnalysisRun) -> Prepared:
    """For an analysis that a program registered in the worker alone. A thread cannot be killed, only left behind."""
    future: Future[Prepared] = Future()

    def work() -> None:
        try:
            future.set_result(preparing.prepare(run))
        except Exception as error:
            future.set_exception(error)
        finally:
            connection.close()

    threading.Thread(target=work, name="prepare", daemon=True).start()
    try:
        return future.result(config.JOB_SECONDS)
    except TimeoutError:
        raise _too_late() from None


def _exchange(process: "subprocess.Popen[bytes]", request: Any, seconds: float, memory: _Memory | None) -> Any:
    """Send a request and return the reply, or kill the process when it exceeds a limit."""
    assert process.stdin
    assert process.stdout
    packed, deadline, answered = pickle.dumps(request), time.monotonic() + seconds, threading.Event()
    exceeded: list[_Stopped] = []

    def watch() -> None:
        while not exceeded and not answered.wait(_WATCH_SECONDS):
            if time.monotonic() > deadline:
                exceeded.append(_too_late())
            elif memory and memory.megabytes() > config.JOB_MEMORY_MB:
                limit = f"{config.JOB_MEMORY_MB:g} MB of memory (MOTORQC_JOB_MEMORY_MB)"
                exceeded.append(_Stopped(f"it took more than {limit}"))
        if exceeded:
            _kill(process)

    (watcher := threading.Thread(target=watch, name="limits", daemon=True)).start()
    reply = None
    with suppress(OSError, EOFError, pickle.UnpicklingError):
        pickle.dump(packed, process.stdin)
        process.stdin.flush()
        reply = pickle.load(process.stdout)
    answered.set()
    watcher.join()
    if exceeded:
        raise exceeded[0]
    if reply is None:
        _kill(process)
        how = f"signal {-process.returncode}" if process.returncode < 0 else f"status {process.returncode}"
        raise ChildDied(f"the computing process ended with {how}; it crashed, was killed or ran out of memory")
    if isinstance(answer := pickle.loads(reply), Exception):
        raise answer
    return answer


def _kill(process: "subprocess.Popen[bytes]") -> None:
    if process.returncode is None and sys.platform != "win32":
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()

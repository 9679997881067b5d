"""The process in which methods run. It can be killed when one never returns, and keeps NumPy off the server's GIL."""

import ctypes
import json
import logging
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from importlib import import_module
from typing import Any

from qc_plugins import Table, default_registry
from qc_site.analysis import config
from qc_site.analysis.outcome import RunOutcome, analyze

_START_SECONDS = 120
_PR_SET_PDEATHSIG = 1


class ChildDied(Exception):
    """It crashed or was killed, which need not be the run's fault."""


class Child:
    """The worker's handle on one such process, which is started again whenever it has ended."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._greeted = self._closed = False
        self._changing = threading.Lock()

    def start(self) -> "subprocess.Popen[bytes]":
        with self._changing:
            if self._closed:
                raise ChildDied("the worker is stopping")
            if self._process is None or self._process.poll() is not None:
                self._greeted = False
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    env={"OMP_NUM_THREADS": "1", **os.environ, "PYTHONPATH": os.pathsep.join(sys.path)},
                    start_new_session=True,  # out of reach of Ctrl-C, and killable with whatever it starts
                )
            return self._process

    def close(self) -> None:
        with self._changing:
            self._closed = True
            if self._process and self._process.poll() is None:
                _kill(self._process)

    def analyze(self, slug: str, settings: Mapping[str, Any], table: Table | None) -> RunOutcome:
        process = self.start()
        if not self._greeted:
            if _exchange(process, b"", _START_SECONDS) is None:
                raise ChildDied(f"the computing process did not start within {_START_SECONDS} s")
            self._greeted = True
        reply = _exchange(process, pickle.dumps((slug, settings, table)), config.JOB_SECONDS)
        if reply is None:
            limit = f"{config.JOB_SECONDS:g} s (MOTORQC_JOB_SECONDS)"
            return RunOutcome(error=f"the method {slug} was stopped: it gave no answer within {limit}")
        return RunOutcome(**json.loads(reply))


def _exchange(process: "subprocess.Popen[bytes]", request: bytes, seconds: float) -> bytes | None:
    """Send a request and read one line. When time is up, kill the process and return None."""
    assert process.stdin
    assert process.stdout
    late = threading.Event()

    def stop() -> None:
        late.set()
        _kill(process)

    timer = threading.Timer(seconds, stop)
    timer.daemon = True
    timer.start()
    line = b""
    with suppress(OSError):
        process.stdin.write(request)
        process.stdin.flush()
        line = process.stdout.readline()
    timer.cancel()
    timer.join()
    if line.endswith(b"\n"):
        return line
    _kill(process)
    if late.is_set():
        return None
    how = f"signal {-process.returncode}" if process.returncode < 0 else f"status {process.returncode}"
    raise ChildDied(f"the computing process ended with {how}; it crashed, was killed or ran out of memory")


def _kill(process: "subprocess.Popen[bytes]") -> None:
    if process.returncode is None and sys.platform != "win32":
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    process.wait()


def _serve() -> None:
    # The pipes move aside, so that a plugin may print or read without disturbing them.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                inbox.put(pickle.load(requests))
        finally:  # the pipe closes when the worker dies
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    if sys.platform == "linux":  # works also while a plugin holds the GIL, which `listen` needs
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    logging.basicConfig(format="%(asctime)s %(levelname)s %(name)s: %(message)s")
    default_registry()
    for module in ("scipy.optimize", "scipy.special"):  # now, and not while the first run waits
        import_module(module)
    print("ready", file=replies, flush=True)
    while True:
        print(json.dumps(vars(analyze(*inbox.get()))), file=replies, flush=True)


if __name__ == "__main__":
    _serve()

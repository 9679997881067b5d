"""The program of a worker's child: it calls the functions that it is sent, one at a time."""

import ctypes
import gc
import logging
import os
import pickle
import queue
import signal
import sys
import threading
import time
from importlib import import_module
from typing import Any

import django
from django.conf import settings
from django.db import connections

from qc_plugins import default_registry
from qc_site.plugin_apps import choosing

_PR_SET_PDEATHSIG = 1
_LONG_SECONDS = 0.5


def set_up(plugin_apps: list[str], database: dict[str, Any]) -> tuple[int, set[str]]:
    """Load the site as the worker has it. Return the process id, and the automatic analyses known here."""
    choosing.on_trial = plugin_apps
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "qc_site.settings")
    settings.DATABASES["default"].update(database)
    django.setup()
    logging.basicConfig(format="%(asctime)s %(levelname)s %(name)s: %(message)s")
    default_registry()
    for module in ("scipy.optimize", "scipy.special", "qc_site.analysis.preparing"):  # now, while no run waits
        import_module(module)
    gc.freeze()
    return os.getpid(), set(import_module("qc_site.analysis.standing").STANDINGS)


def prepare(run: Any) -> Any:
    connections["default"].close_if_unusable_or_obsolete()
    return import_module("qc_site.analysis.preparing").prepare(run)


def _serve() -> None:
    # The pipes move aside, so that a plugin may print or read without disturbing them.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    inbox: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                inbox.put(pickle.load(requests))
        finally:  # the pipe closes when the worker dies
            os._exit(1)

    threading.Thread(target=listen, daemon=True).start()
    if sys.platform == "linux":  # works also while a plugin holds the GIL, which `listen` needs
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
    while True:
        request, began = inbox.get(), time.process_time()
        reply = _answer(request)
        if time.process_time() > began + _LONG_SECONDS:
            _release_memory()
        pickle.dump(reply, replies)
        replies.flush()


def _release_memory() -> None:
    """Or the worker would take what is merely unused for a leak, and replace this process."""
    gc.collect()
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "malloc_trim"):
        libc.malloc_trim(0)


def _answer(request: bytes) -> bytes:
    function, *arguments = pickle.loads(request)
    try:
        return pickle.dumps(function(*arguments))
    except django.db.Error as error:
        connections.close_all()
        return pickle.dumps(error)


if __name__ == "__main__":
    _serve()

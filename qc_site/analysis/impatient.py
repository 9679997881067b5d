"""Methods' code that runs within a web request, where nobody can wait for it for long.

An outside plugin's code runs in a forked copy of this process, which can be killed whatever it does. Built-in code, and
all code where forking is unsafe or absent, runs in a thread, which is told to end and then left behind.
"""

import ctypes
import logging
import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from qc_plugins import DataKind, InputError, Refusal, Settings
from qc_plugins.trial import plugin_seconds

T = TypeVar("T")
_Answer = tuple[Any, Refusal | None]
logger = logging.getLogger(__name__)


class NoAnswer(Refusal):
    """The code crashed or took too long, which is no judgement of the input."""


def answer_of(what: str, task: Callable[[], T], *, author: Any) -> T:
    """What `task` returns or refuses. `author` is a function or class of the plugin, and `what` names it for users."""
    seconds = plugin_seconds()
    run = _in_fork if sys.platform == "linux" and not _built_in(author) else _in_thread
    try:
        value, refusal = run(lambda: _attempt(what, task), seconds)
    except TimeoutError:
        raise NoAnswer(f"{what} was stopped: no answer within {seconds:g} s (MOTORQC_PLUGIN_SECONDS)") from None
    except EOFError:
        raise NoAnswer(f"{what} crashed, and ended its process") from None
    if refusal:
        raise refusal
    return value


def checked_settings(settings: type[Settings], given: Mapping[str, Any], *, with_defaults: bool) -> dict[str, Any]:
    """`Settings.parse`, as JSON."""

    def parse() -> dict[str, Any]:
        return settings.parse(given).model_dump(mode="json", exclude_unset=not with_defaults)

    return parse() if _built_in(settings) else answer_of("the check of the settings", parse, author=settings)


def with_limited_check(kind: DataKind) -> DataKind:
    """The same kind of table, for use within a request."""
    if (check := kind.check) is None or _built_in(check):
        return kind
    return replace(kind, check=lambda rows: answer_of("the check of the data", lambda: list(check(rows)), author=check))


def _built_in(author: Any) -> bool:
    return getattr(author, "__module__", "").partition(".")[0] in ("reliability_core", "qc_plugins", "qc_site")


def _attempt(what: str, task: Callable[[], Any]) -> _Answer:
    try:
        return task(), None
    except Refusal as refusal:  # a plugin's own subclass might not survive pickling
        if _built_in(type(refusal)):
            return None, refusal
        return None, InputError(refusal.problems) if isinstance(refusal, InputError) else Refusal(str(refusal))
    except (Exception, SystemExit) as error:
        logger.exception("%s crashed", what)
        return None, NoAnswer(f"{what} crashed with {type(error).__name__}: {error}")


def _in_thread(attempt: Callable[[], _Answer], seconds: float) -> _Answer:
    answers: list[_Answer] = []
    thread = threading.Thread(target=lambda: answers.append(attempt()), daemon=True)
    thread.start()
    thread.join(seconds)
    if not answers:
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread.ident or 0), ctypes.py_object(SystemExit))
        raise TimeoutError
    return answers[0]


def _in_fork(attempt: Callable[[], _Answer], seconds: float) -> _Answer:
    reading, writing = multiprocessing.Pipe(duplex=False)
    with warnings.catch_warnings():
        # Python warns that the copy may wait for a lock of another thread. The time limit covers that too.
        warnings.simplefilter("ignore", DeprecationWarning)
        child = os.fork()
    if child == 0:
        try:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)
            signal.alarm(int(seconds) + 2)  # in case the server dies meanwhile
            writing.send(attempt())
        finally:
            os._exit(0)
    writing.close()
    try:
        if not reading.poll(seconds):
            raise TimeoutError
        return reading.recv()
    finally:
        reading.close()
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)

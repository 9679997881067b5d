"""How long a request waits for the write lock.

A request that waits holds one of the server's threads. While the writers take turns, all of them may wait. Once the
lock stands still, as under a large import, only half of the threads may go on waiting, so that the rest serve reads.
"""

import sqlite3
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from django.conf import settings
from django.db import OperationalError, connection, transaction
from django.http import HttpRequest, HttpResponse

# The lock stands still when it has not changed hands for so long, or has passed over this process for much longer.
_STILL_SECONDS, _PASSED_OVER_SECONDS = 1.0, 5.0
_BRIEF_SECONDS = 0.02
_BACKGROUND_SECONDS = 600.0
_LOCK_NOT_AVAILABLE = "55P03"


class Busy(OperationalError):
    """Another writer has held the lock for longer than this one may wait."""


@dataclass(frozen=True)
class _Patience:
    seconds: float
    threaded: bool = False


# None outside a request.
_patience: ContextVar[_Patience | None] = ContextVar("patience", default=None)


class _Queue:
    """The requests of this process that want the lock."""

    def __init__(self) -> None:
        self._guard = threading.Lock()
        self._moved_at = self._stood_at = float("-inf")
        self._staying = 0

    def wait(self, attempt: Callable[[float], bool], patience: _Patience) -> None:
        """`attempt(seconds)` tells whether it got the lock within that time."""
        start = time.monotonic()
        deadline = start + patience.seconds
        quiet_until = start + (_BRIEF_SECONDS if self._stands_still(start) else _STILL_SECONDS)
        with ExitStack() as stack:
            until, turn = start + _BRIEF_SECONDS, None
            while not attempt(until - time.monotonic()):
                if (now := time.monotonic()) >= deadline:
                    raise Busy(f"another writer held the lock for {patience.seconds:g} s")
                before, turn = turn, _turn()
                if before not in (None, turn) and now < max(start, self._moved_at) + _PASSED_OVER_SECONDS:
                    quiet_until = max(quiet_until, now + _STILL_SECONDS)
                if now >= (quiet_until := max(quiet_until, self._moved_at + _STILL_SECONDS)):
                    stack.enter_context(self._stay(_half_the_threads() if patience.threaded else 0))
                    quiet_until = deadline
                until = min(quiet_until, deadline)
        self._moved_at = time.monotonic()

    def _stands_still(self, now: float) -> bool:
        return self._stood_at > self._moved_at and (self._staying > 0 or now - self._stood_at < _STILL_SECONDS)

    @contextmanager
    def _stay(self, most: int) -> Iterator[None]:
        with self._guard:
            self._stood_at = time.monotonic()
            if self._staying >= most:
                raise Busy("another writer holds the lock, and no thread is left to wait for it")
            self._staying += 1
        try:
            yield
        finally:
            with self._guard:
                self._staying -= 1


_queue = _Queue()


def _turn() -> list[Any]:
    """Something that differs once a writer of any process has finished."""
    holders = "SELECT virtualtransaction FROM pg_locks WHERE locktype = 'advisory' AND granted AND database = "
    holders += "(SELECT oid FROM pg_database WHERE datname = current_database()) ORDER BY 1"
    with connection.wrap_database_errors:
        return list(connection.connection.execute("PRAGMA data_version" if connection.vendor == "sqlite" else holders))


def _half_the_threads() -> int:
    """WSGI does not tell their number. Servers name them alike, as waitress-0 and waitress-1."""
    pool = threading.current_thread().name.rstrip("0123456789")
    return max(1, sum(thread.name.startswith(pool) for thread in threading.enumerate()) // 2)


def _wait(attempt: Callable[[float], bool]) -> None:
    patience = _patience.get()
    if patience and patience.seconds:
        _queue.wait(attempt, patience)
    elif not attempt(0 if patience else _BACKGROUND_SECONDS):
        raise Busy("another writer holds the lock")


def take_advisory_lock(key: int, *, nested: bool) -> None:
    """On PostgreSQL, until the transaction ends. A `nested` call most likely holds it already."""
    patience = _patience.get()
    # The limit stays for the transaction, since a row may be locked by some other program.
    limit = str(_milliseconds(patience.seconds if patience else _BACKGROUND_SECONDS))
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_try_advisory_xact_lock(%s), set_config('lock_timeout', %s, true)", [key, limit])
        free = cursor.fetchone()[0]

        def attempt(seconds: float) -> bool:
            with _until_lock_timeout(), transaction.atomic():
                cursor.execute(f"SET LOCAL lock_timeout = {_milliseconds(seconds)}")
                cursor.execute("SELECT pg_advisory_xact_lock(%s)", [key])
                cursor.execute(f"SET LOCAL lock_timeout = {limit}")
                return True
            return False

        if not (free and nested):
            _wait(lambda seconds: free or attempt(seconds))


def _milliseconds(seconds: float) -> int:
    """Never 0, which PostgreSQL takes for no limit."""
    return max(1, round(seconds * 1000))


@contextmanager
def _until_lock_timeout() -> Iterator[None]:
    try:
        yield
    except OperationalError as error:
        code = getattr(error.__cause__, "sqlite_errorcode", None) or getattr(error.__cause__, "sqlstate", None)
        if code not in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_BUSY_RECOVERY, _LOCK_NOT_AVAILABLE):
            raise
        time.sleep(0.001)  # SQLite does not wait at all while this connection has a read open


@contextmanager
def _timeout(seconds: float) -> Iterator[None]:
    """Set on the driver's own connection, past Django's wrappers."""
    driver = connection.connection
    if connection.vendor == "sqlite":
        setting, usual = "PRAGMA busy_timeout", str(_milliseconds(connection.settings_dict["OPTIONS"]["timeout"]))
    else:
        setting, usual = "SET lock_timeout", "DEFAULT"
    with connection.wrap_database_errors:
        driver.execute(f"{setting} = {_milliseconds(seconds)}")
        try:
            yield
        finally:
            driver.execute(f"{setting} = {usual}")


def _statement(execute: Callable[..., Any], sql: str, params: Any, many: bool, context: Any) -> Any:
    """SQLite waits for its lock in the BEGIN, or in a write that has none. On PostgreSQL that one waits for rows."""
    writes = isinstance(sql, str) and sql.startswith(("BEGIN IMMEDIATE", "INSERT", "UPDATE", "DELETE"))
    if many or not writes or connection.in_atomic_block:
        return execute(sql, params, many, context)
    results = []

    def attempt(seconds: float) -> bool:
        with _until_lock_timeout(), _timeout(seconds):
            results.append(execute(sql, params, many, context))
        return bool(results)

    _wait(attempt)
    return results[0]


@contextmanager
def _waiting(patience: _Patience) -> Iterator[None]:
    with ExitStack() as stack:
        if _patience.get() is None:
            stack.enter_context(connection.execute_wrapper(_statement))
        stack.callback(_patience.reset, _patience.set(patience))
        yield


@contextmanager
def without_waiting() -> Iterator[None]:
    """A write inside raises `Busy` at once if it would have to wait."""
    with _waiting(_Patience(0)):
        yield


def limit_lock_waits(get_response: Callable[[HttpRequest], HttpResponse]) -> Callable[[HttpRequest], HttpResponse]:
    def limited(request: HttpRequest) -> HttpResponse:
        with _waiting(_Patience(settings.WRITE_WAIT_SECONDS, request.META.get("wsgi.multithread", True))):
            return get_response(request)

    return limited

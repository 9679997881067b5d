"""Transactions, alike on SQLite and PostgreSQL."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from django.db import InterfaceError, OperationalError, connection, transaction

from qc_site.core.lock_waits import take_advisory_lock

T = TypeVar("T")
DATABASE_AWAY = (OperationalError, InterfaceError)
_WRITE_LOCK = 0x6D7163_01
_MAX_PARAMETERS = 10_000


@contextmanager
def writing() -> Iterator[None]:
    """A transaction that no other writer runs beside, so that a rule checked in it still holds at commit.

    SQLite's immediate transactions are that already. A write takes milliseconds, so one lock serves a whole plant.
    `lock_waits` limits the wait for it.
    """
    nested = connection.in_atomic_block
    with transaction.atomic():
        if connection.vendor == "postgresql":
            take_advisory_lock(_WRITE_LOCK, nested=nested)
        yield


@contextmanager
def snapshot() -> Iterator[None]:
    """Read several queries as of one instant, without holding up writers."""
    if connection.in_atomic_block:
        yield
        return
    sqlite: Any = connection if connection.vendor == "sqlite" else None
    if sqlite:
        connection.ensure_connection()
        usual, sqlite.transaction_mode = sqlite.transaction_mode, "DEFERRED"
    with transaction.atomic():
        if sqlite:
            sqlite.transaction_mode = usual
        else:
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
        yield


def switch_off_jit(connection: Any, **_: Any) -> None:
    """Where PostgreSQL overrates a subquery, it would spend 300 ms compiling a query that takes 20."""
    if connection.vendor == "postgresql":
        connection.connection.execute("SET jit = off")


def chunks(values: Sequence[T]) -> Iterator[Sequence[T]]:
    """Pieces small enough for one `IN (…)`."""
    return (values[start : start + _MAX_PARAMETERS] for start in range(0, len(values), _MAX_PARAMETERS))

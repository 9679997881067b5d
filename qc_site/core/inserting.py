"""Inserting many records. `bulk_create` compiles each cell as an expression: a third of the time of an import."""

from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from operator import attrgetter
from typing import Any

from django.db import connections, models

MANY = 200
_PARAMETERS = 2000
_PLAIN = (models.Field.pre_save, models.DateField.pre_save)
Cells = tuple[Any, ...]


def insert(model: Any, records: Sequence[Any]) -> None:
    """Store new records, and give each its primary key."""
    if len(records) < MANY:
        model._base_manager.bulk_create(records)
        return
    connection = connections["default"]
    fields = [field for field in model._meta.concrete_fields if not field.primary_key]
    rows = list(zip(*(_column(field, records, connection) for field in fields), strict=True))
    for record, key in zip(records, insert_rows(model, [field.column for field in fields], rows), strict=True):
        record.pk, record._state.adding, record._state.db = key, False, connection.alias


def insert_rows(model: Any, columns: Sequence[str], rows: list[Cells]) -> list[int]:
    """Store rows of values as the database takes them, and return their primary keys."""
    if not rows:
        return []
    connection = connections["default"]
    quote = connection.ops.quote_name
    send = _copy if connection.vendor == "postgresql" else _values
    with connection.cursor() as cursor, connection.wrap_database_errors:
        return list(send(cursor, quote(model._meta.db_table), ", ".join(map(quote, columns)), rows))


def _column(field: Any, records: Sequence[Any], connection: Any) -> list[Any]:
    """A field's values as the database takes them. Most columns repeat a few, and each is prepared once."""
    prepare = partial(field.get_db_prep_save, connection=connection)
    if (
        type(field).pre_save in _PLAIN
        and not getattr(field, "auto_now", False)
        and not getattr(field, "auto_now_add", False)
    ):
        values = list(map(attrgetter(field.attname), records))
    else:
        values = [field.pre_save(record, True) for record in records]
    if isinstance(field, models.JSONField):
        empty = prepare({})
        return [empty if value == {} else prepare(value) for value in values]
    if type(field) in (models.CharField, models.TextField) and set(map(type, values)) == {str}:
        return values
    try:
        return list(map(lru_cache(None, typed=True)(prepare), values))
    except TypeError:  # a plugin's field whose values have no hash
        return list(map(prepare, values))


def tell_the_planner(model: Any) -> None:
    """After many inserts PostgreSQL plans for a table that is still small, until autovacuum comes by."""
    connection = connections["default"]
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute(f"ANALYZE (SKIP_LOCKED) {connection.ops.quote_name(model._meta.db_table)}")


def _values(cursor: Any, table: str, columns: str, rows: list[Cells]) -> Iterator[int]:
    places, size = f"({', '.join(['%s'] * len(rows[0]))})", _PARAMETERS // len(rows[0])
    for start in range(0, len(rows), size):
        some = rows[start : start + size]
        statement = f"INSERT INTO {table} ({columns}) VALUES {', '.join([places] * len(some))} RETURNING id"
        cursor.execute(statement, [cell for row in some for cell in row])
        # Keys rise in the order of the rows, in whatever order they are returned.
        yield from sorted(key for (key,) in cursor.fetchall())


def _copy(cursor: Any, table: str, columns: str, rows: list[Cells]) -> list[int]:
    cursor.execute("SELECT nextval(pg_get_serial_sequence(%s, 'id')) FROM generate_series(1, %s)", [table, len(rows)])
    keys = sorted(key for (key,) in cursor.fetchall())
    with cursor.copy(f"COPY {table} (id, {columns}) FROM STDIN") as copy:
        for key, row in zip(keys, rows, strict=True):
            copy.write_row([key, *row])
    return keys

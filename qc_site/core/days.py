"""Dates as numbers in SQL. Reading 50,000 rows of them takes a tenth of the time that making `date`s would."""

from typing import Any

from django.db.models import Func, IntegerField


class DayNumber(Func):
    """What `date.toordinal()` gives."""

    arity = 1
    output_field = IntegerField()
    template = "(%(expressions)s - DATE '0001-01-01' + 1)"

    def as_sqlite(self, compiler: Any, connection: Any, **extra: Any) -> Any:
        return self.as_sql(compiler, connection, template="CAST(julianday(%(expressions)s) - 1721424.5 AS INTEGER)")

    def get_db_converters(self, connection: Any) -> list[Any]:
        return []

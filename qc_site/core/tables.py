"""The list of a record type."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import django_tables2 as tables
from django.db.models import QuerySet
from django.utils.safestring import SafeString
from django.utils.text import Truncator

from qc_site.core.attributes import Attribute
from qc_site.core.display import display, link
from qc_site.core.record_types import RecordType

NUMERIC = {"th": {"class": "text-end"}, "td": {"class": "text-end"}}
_LONGEST_CELL, _KEPT_LISTED = 60, 4


class _AttributeColumn(tables.Column):
    def __init__(self, attribute: Attribute, *, links: bool) -> None:
        super().__init__(
            verbose_name=attribute.label,
            accessor=attribute.field,
            empty_values=(),
            orderable=attribute.get is None,
            order_by=(f"{attribute.field}__code" if attribute.target else attribute.field, "pk"),
            attrs=NUMERIC if attribute.column().numeric else None,
        )
        self.attribute, self.links = attribute, links

    def render(self, record: Any) -> str:
        shown = link(record) if self.links else display(self.attribute, record)
        return shown if isinstance(shown, SafeString) else Truncator(shown).chars(_LONGEST_CELL)


class _KeptColumn(tables.Column):
    def __init__(self, name: str) -> None:
        super().__init__(verbose_name=name, empty_values=(), orderable=False)

    def render(self, record: Any) -> str:
        return Truncator(record.extra.get(self.verbose_name, "")).chars(_LONGEST_CELL)


@cache
def table_class_of(record_type: RecordType) -> type[tables.Table]:
    columns = {
        name: _AttributeColumn(record_type.by_name[name], links=name == record_type.listed[0])
        for name in record_type.listed
    }
    return type(f"{record_type.model.__name__}Table", (tables.Table,), columns)


def list_table(record_type: RecordType, records: QuerySet[Any], kept: Sequence[str]) -> Any:
    columns = [(f"extra_{place}", _KeptColumn(name)) for place, name in enumerate(kept[:_KEPT_LISTED])]
    return table_class_of(record_type)(records, extra_columns=columns)


def hide_empty_columns(table: Any) -> Any:
    """Such as the lot, in a plant that has none."""
    records = [row.record for row in table.paginated_rows]
    for column in list(table.columns) if records else ():
        if not any(column.column.render(record) for record in records):
            table.columns.hide(column.name)
    return table


def short_table(record_type: RecordType, records: QuerySet[Any], *, without: Sequence[str] = (), rows: int = 10) -> Any:
    """The first few records, for a panel on another page."""
    table = table_class_of(record_type)(list(records[:rows]), exclude=without, orderable=False, empty_text="None yet.")
    return hide_empty_columns(table)

"""The list of a record type."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import django_tables2 as tables
from django.db.models import QuerySet

from qc_site.core.attributes import Attribute
from qc_site.core.display import display, link
from qc_site.core.record_types import RecordType

NUMERIC = {"th": {"class": "text-end"}, "td": {"class": "text-end"}}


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
        return link(record) if self.links else display(self.attribute, record)


@cache
def table_class_of(record_type: RecordType) -> type[tables.Table]:
    columns = {
        name: _AttributeColumn(record_type.by_name[name], links=name == record_type.listed[0])
        for name in record_type.listed
    }
    return type(f"{record_type.model.__name__}Table", (tables.Table,), columns)


def short_table(record_type: RecordType, records: QuerySet[Any], *, without: Sequence[str] = (), rows: int = 10) -> Any:
    """The first few records, for a panel on another page."""
    return table_class_of(record_type)(list(records[:rows]), exclude=without, orderable=False, empty_text="None yet.")

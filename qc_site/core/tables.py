"""The list of a record type."""

from collections.abc import Sequence
from functools import cache, cached_property
from typing import Any

import django_tables2 as tables
from django.db.models import QuerySet
from django.utils.html import conditional_escape
from django.utils.safestring import SafeString
from django.utils.text import Truncator
from django_tables2.rows import BoundRows

from qc_site.core.attributes import Attribute
from qc_site.core.display import display, link
from qc_site.core.paging import KeysFirst
from qc_site.core.record_types import RecordType

NUMERIC = {"th": {"class": "text-end"}, "td": {"class": "text-end"}}
_LONGEST_CELL, _KEPT_LISTED = 60, 4


def _shortened(text: str) -> str:
    return text if isinstance(text, SafeString) or len(text) <= _LONGEST_CELL else Truncator(text).chars(_LONGEST_CELL)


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
        return _shortened(link(record) if self.links else display(self.attribute, record))


class _KeptColumn(tables.Column):
    def __init__(self, name: str) -> None:
        super().__init__(verbose_name=name, empty_values=(), orderable=False)

    def render(self, record: Any) -> str:
        return _shortened(record.extra.get(self.verbose_name, ""))


class _RecordTable(tables.Table):
    """Makes each cell once, and its rows without a template, in a third of the time."""

    def paginate(self, *, per_page: int, page: int | str = 1) -> Any:
        self.paginator = KeysFirst(self.data.data, per_page)
        self.page = self.paginator.page(page)
        self.page.object_list = BoundRows(list(self.page.object_list), self)
        return self

    @cached_property
    def cells(self) -> dict[str, list[str]]:
        records = [row.record for row in self.paginated_rows]
        return {column.name: list(map(column.column.render, records)) for column in self.columns} if records else {}

    def lines(self) -> list[SafeString]:
        """The `<td>`s of each row."""
        columns = [
            [f"{opening}{conditional_escape(cell)}</td>" for cell in self.cells[column.name]]
            for column in (self.columns if self.cells else ())
            for opening in [f"<td {column.attrs['td'].as_html()}>"]
        ]
        return [SafeString("".join(row)) for row in zip(*columns, strict=True)]


@cache
def table_class_of(record_type: RecordType) -> type[tables.Table]:
    columns = {
        name: _AttributeColumn(record_type.by_name[name], links=name == record_type.listed[0])
        for name in record_type.listed
    }
    meta = type("Meta", (), {"template_name": "core/record_table.html"})
    return type(f"{record_type.model.__name__}Table", (_RecordTable,), {**columns, "Meta": meta})


def list_table(record_type: RecordType, records: QuerySet[Any], kept: Sequence[str]) -> Any:
    columns = [(f"extra_{place}", _KeptColumn(name)) for place, name in enumerate(kept[:_KEPT_LISTED])]
    return table_class_of(record_type)(records, extra_columns=columns)


def hide_empty_columns(table: Any) -> Any:
    """Such as the lot, in a plant that has none."""
    for name, cells in table.cells.items():
        if not any(cells):
            table.columns.hide(name)
    return table


def short_table(record_type: RecordType, records: QuerySet[Any], *, without: Sequence[str] = (), rows: int = 10) -> Any:
    """The first few records, for a panel on another page. Their keys are found first, as `KeysFirst` does."""
    first = list(records.filter(pk__in=list(records.values_list("pk", flat=True)[:rows])))
    table = table_class_of(record_type)(first, exclude=without, orderable=False, empty_text="None yet.")
    return hide_empty_columns(table)

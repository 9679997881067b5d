"""Pages of long lists."""

from typing import Any

from django.core.paginator import Page, Paginator
from django.db.models import QuerySet


class KeysFirst(Paginator[Any]):
    """Finds a page's keys, and then reads their rows. One query would join and sort the wide rows of every page."""

    def page(self, number: int | str) -> Page[Any]:
        page, everything = super().page(number), self.object_list
        if isinstance(everything, QuerySet) and everything.query.select_related:
            part: Any = page.object_list
            page.object_list = everything.filter(pk__in=list(part.values_list("pk", flat=True)))
        return page

"""Places on the shared pages that any app can add to, from its `panels.py`."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from django.http import HttpRequest
from django.urls import reverse
from django.utils.http import urlencode

from qc_site.core.addresses import address_of
from qc_site.core.roles import Role, has_role

MENU_GROUPS = ("Overview", "Production", "Field", "Lab", "Analysis", "Manage")


@dataclass(frozen=True)
class Link:
    """On a record's page the view gets the record's primary key, or else the query string that `query` makes of it.

    With `when`, it is shown only while that is true.
    """

    title: str
    view: str
    order: int = 50
    role: Role = Role.SERVICE
    query: Callable[[Any], Mapping[str, Any]] | None = None
    when: Callable[[], bool] = lambda: True

    def url(self, record: Any = None) -> str:
        if self.query:
            return f"{address_of(self.view)}?{urlencode(self.query(record))}"
        return reverse(self.view, args=[record.pk]) if record else address_of(self.view)


@dataclass(frozen=True)
class Panel:
    """A template, rendered with `record` and what `context(request, record)` returns; None leaves it out."""

    template: str
    context: Callable[[HttpRequest, Any], dict[str, Any] | None] = lambda request, record: {}
    order: int = 50


LINKS: dict[str, list[Link]] = defaultdict(list)
PANELS: dict[str, list[Panel]] = defaultdict(list)


def add_link(place: str, link: Link) -> None:
    """`place` is a name in MENU_GROUPS, or a record type's slug and `:tabs`, `:actions` or `:list-actions`."""
    LINKS[place].append(link)
    LINKS[place].sort(key=lambda item: item.order)


def add_panel(place: str, panel: Panel) -> None:
    """`place` is a record type's slug, whose facts stand at order 50; or `dashboard`, `queue`, `alerts`,
    `alerts:facts`, `imports:done`, `search` (the record is the text) or `motor` (a `qc_site.field.motors.Motor`).
    """
    PANELS[place].append(panel)
    PANELS[place].sort(key=lambda item: item.order)


def links(place: str, user: Any, record: Any = None) -> list[dict[str, str]]:
    shown = (item for item in LINKS[place] if has_role(user, item.role) and item.when())
    return [{"title": item.title, "url": item.url(record)} for item in shown]

"""A plant without cases sees two buttons and a menu entry of them, and nothing else."""

from typing import Any

from django.http import HttpRequest

from qc_site.cases import actions
from qc_site.core.pages import Link, Panel, add_link, add_panel
from qc_site.core.roles import Role


def _my_actions(request: HttpRequest, _: None) -> dict[str, Any] | None:
    mine = list(actions.listed().filter(owner=request.user.pk or 0, done_on=None))
    return {"actions": mine} if mine else None


def _cases(request: HttpRequest, record: Any) -> dict[str, Any] | None:
    cases = list(record.cases.order_by("-pk"))
    return {"cases": cases} if cases else None


def _opening(query: Any) -> Link:
    return Link("Open a case", "cases:create", 60, Role.QUALITY, query)


add_link("Overview", Link("Cases (8D)", "cases:list", 25, Role.QUALITY))
add_link(
    "returns:actions", _opening(lambda one: {"returns": one.code, "title": f"Return {one.code} {one.mode}".strip()})
)
add_link("alerts:actions", _opening(lambda alert: {"alerts": alert.pk, "title": alert.title}))
for _place in ("dashboard", "queue"):
    add_panel(_place, Panel("cases/my_actions.html", _my_actions, 5))
for _place in ("returns", "lots", "alerts"):
    add_panel(_place, Panel("cases/of_record.html", _cases, 5))

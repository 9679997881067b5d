from typing import Any

from django.http import HttpRequest

from qc_site.core.pages import Link, Panel, add_link, add_panel
from qc_site.imports.kinds import ImportKind, import_kinds
from qc_site.imports.models import SetAsideRow


def _link(kind: ImportKind) -> Link:
    title = "Import" if kind.slug == kind.records.slug else f"Import: {kind.title}"
    return Link(title, "imports:index", role=kind.role, query=lambda _: {"kind": kind.slug})


def _waiting_rows(request: HttpRequest, _: None) -> dict[str, Any] | None:
    waiting = SetAsideRow.objects.filter(state=SetAsideRow.State.WAITING)
    return {"count": count, "claims": waiting.filter(kind="returns").exists()} if (count := waiting.count()) else None


for place in ("dashboard", "queue"):
    add_panel(place, Panel("imports/waiting_rows.html", _waiting_rows, 10))
add_link("Manage", Link("Import", "imports:index", 10))
for kind in import_kinds().values():
    add_link(f"{kind.records.slug}:list-actions", _link(kind))

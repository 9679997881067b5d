from qc_site.core.pages import Link, add_link
from qc_site.imports.kinds import ImportKind, import_kinds


def _link(kind: ImportKind) -> Link:
    title = "Import" if kind.slug == kind.records.slug else f"Import: {kind.title}"
    return Link(title, "imports:index", role=kind.role, query=lambda _: {"kind": kind.slug})


add_link("Manage", Link("Import", "imports:index", 10))
for kind in import_kinds().values():
    add_link(f"{kind.records.slug}:list-actions", _link(kind))

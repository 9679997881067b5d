"""Who changed what, and when."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from django.db import connection
from django.db.models import OuterRef, QuerySet, Subquery

from qc_site.core.attributes import Attribute
from qc_site.core.changes import Author
from qc_site.core.kept import PREFIX, kept_items
from qc_site.core.record_types import RecordType

_ACTIONS = {"+": "created", "~": "changed", "-": "deleted"}


def add_versions(model: Any, records: Sequence[Any], history_type: str, author: Author, at: datetime) -> None:
    """Copy stored rows into the history inside the database, which nearly halves the time of a large import."""
    history, quote = model.history.model, connection.ops.quote_name
    stamp = {
        "history_date": connection.ops.adapt_datetimefield_value(at),
        "history_type": history_type,
        "history_user_id": author.user.pk if author.user else None,
        "history_change_reason": author.reason,
    }
    columns = ", ".join(quote(field.column) for field in history.tracked_fields)
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {quote(history._meta.db_table)} ({', '.join(stamp)}, {columns}) "
            f"SELECT %s, %s, %s, %s, {columns} FROM {quote(model._meta.db_table)} "
            f"WHERE id IN ({', '.join(['%s'] * len(records))}) ORDER BY id",
            [*stamp.values(), *(record.pk for record in records)],
        )


def versions(record_type: RecordType, pk: int | None = None) -> QuerySet[Any]:
    """The versions of one record, or of all, newest first."""
    history = record_type.model.history
    earlier = history.filter(id=OuterRef("id"), history_id__lt=OuterRef("history_id")).order_by("-history_id")
    chosen = history.all() if pk is None else history.filter(id=pk)
    chosen = chosen.annotate(previous_id=Subquery(earlier.values("history_id")[:1]))
    return chosen.select_related("history_user").order_by("-history_id")


def describe(record_type: RecordType, page: Sequence[Any]) -> list[dict[str, Any]]:
    """Each of these versions with what it changed, before and after."""
    previous = record_type.model.history.in_bulk([version.previous_id for version in page if version.previous_id])
    codes = {a.name: _codes(a, [*page, *previous.values()]) for a in record_type.attributes if a.target}

    def value(attribute: Attribute, version: Any) -> Any:
        stored = getattr(version, attribute.model_field.attname, None)
        if attribute.target and stored is not None:
            return codes[attribute.name].get(stored) or f"#{stored}"
        return None if stored == "" else stored

    entries = []
    for version in page:
        before, after = (version, None) if version.history_type == "-" else (previous.get(version.previous_id), version)
        pairs = [(a.name, a.label, value(a, before), value(a, after)) for a in record_type.attributes if not a.derived]
        had, has = dict(kept_items(before)), dict(kept_items(after))
        pairs += [(PREFIX + name, name, had.get(name), has.get(name)) for name in had | has]
        entries.append(
            {
                "id": version.id,
                "record": getattr(version, "code", "") or f"#{version.id}",
                "at": version.history_date,
                "user": version.history_user.username if version.history_user else None,
                "action": _ACTIONS[version.history_type],
                "reason": version.history_change_reason or "",
                "changes": [
                    {"field": name, "label": label, "before": old, "after": new}
                    for name, label, old, new in pairs
                    if old != new
                ],
            }
        )
    return entries


def _codes(attribute: Attribute, all_versions: Sequence[Any]) -> dict[int, str]:
    """The latest code of each record referred to, deleted ones included."""
    ids = {getattr(version, attribute.model_field.attname) for version in all_versions}
    return dict(attribute.target.history.filter(id__in=ids - {None}).order_by("history_id").values_list("id", "code"))

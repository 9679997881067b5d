"""Who changed what in a case."""

from collections.abc import Mapping
from typing import Any

from django.db.models import Model, QuerySet
from django.utils.text import capfirst

from qc_site.cases.models import Case, Event
from qc_site.core.changes import Author


def apply(record: Model, values: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Set these fields, without saving, and return what that changes."""
    changes = []
    for name, value in values.items():
        field: Any = record._meta.get_field(name)
        if (before := getattr(record, name, None)) != value:
            setattr(record, name, value)
            changes.append(difference(name, field.verbose_name, before, value))
    return changes


def difference(name: str, label: str, before: Any, after: Any) -> dict[str, Any]:
    old, new = (str(getattr(value, "username", value)) if value else None for value in (before, after))
    return {"field": name, "label": str(capfirst(label)), "before": old, "after": new}


def note(case: Case, action: str, author: Author, changes: list[dict[str, Any]] | None = None) -> None:
    Event.objects.create(case=case, user=author.user, action=action, reason=author.reason, changes=changes or [])


def events(case: Case) -> QuerySet[Event]:
    return case.events.select_related("user").order_by("-pk")

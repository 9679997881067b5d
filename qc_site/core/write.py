"""The one validated write. Forms, the API, imports and the demo all come through here."""

import copy
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.db.models import Model, ProtectedError, QuerySet
from django.dispatch import Signal
from django.utils import timezone

from qc_plugins import InputError, Problem
from qc_plugins.words import counted
from qc_site.core.attributes import Attribute
from qc_site.core.changes import RULES, Author, Change, ChangeSet
from qc_site.core.database import chunks, writing
from qc_site.core.history import add_versions
from qc_site.core.inserting import MANY, insert, tell_the_planner
from qc_site.core.models import key_of
from qc_site.core.record_types import RecordType, Row, by_code, record_type_of

# Sent inside the writing transaction, with the model as sender, `batch`, and `deleted`.
records_changed = Signal()
SYSTEM = Author()
_ROWS_PER_STEP = 2000


@dataclass(frozen=True)
class Entry:
    """Values by attribute name, for a new record or for the stored one with primary key `pk`."""

    values: Row
    pk: int | None = None
    line: int | None = None


@dataclass(frozen=True)
class _Instance(Entry):
    """An entry made from a model instance. `hidden` has the fields that are no writable attribute."""

    hidden: Row | None = None


def write(
    record_type: RecordType,
    entries: Sequence[Entry],
    author: Author = SYSTEM,
    *,
    dry_run: bool = False,
    progress: Callable[[int], None] | None = None,
) -> list[Any]:
    """Store all entries or none; raise `InputError` with every fault. `progress` is told how many are stored."""
    if dry_run:
        return [change.record for change in check(record_type, entries, author).changes]
    with writing():
        return store(record_type, check(record_type, entries, author), progress)


def store(record_type: RecordType, batch: ChangeSet, progress: Callable[[int], None] | None = None) -> list[Any]:
    """Store what `check` gave. The caller holds the write lock, and knows that the check still holds."""
    with writing():
        records = [change.record for change in batch.changes]
        fields = [field.attname for field in record_type.model._meta.concrete_fields]
        batch.changes = [change for change in batch.changes if change.touches(*fields)]
        _store(record_type.model, batch, progress)
        if batch.changes:
            records_changed.send(record_type.model, batch=batch, deleted=False)
    return records


def create(record_type: RecordType, values: Row, author: Author = SYSTEM) -> Any:
    return write(record_type, [Entry(values)], author)[0]


def update(record_type: RecordType, record: Model, values: Row, author: Author = SYSTEM) -> Any:
    """Change only the attributes given, so that another person's change to the rest stands."""
    return write(record_type, [Entry(values, record.pk)], author)[0]


def save(record: Any, fields: Iterable[str] | None = None, *, dry_run: bool = False) -> None:
    """What Django's `save()` does on a record: write its `fields`, or all that differ from the stored ones."""
    record_type, model = record_type_of(type(record)), type(record)
    before = model.objects.filter(pk=record.pk).first() or model()
    named = None if fields is None else set(fields)
    changed = {
        field.name: getattr(record, field.name, None)
        for field in model._meta.concrete_fields
        if not field.primary_key
        and (named is None or named & {field.name, field.attname})
        and getattr(record, field.attname) != getattr(before, field.attname)
    }
    values = {a.name: changed.pop(a.field) for a in record_type.writable if a.field in changed}
    if "extra" in changed and record_type.keeps_columns:
        values["extra"] = dict.fromkeys(before.extra, "") | (changed.pop("extra") or {})
    (stored,) = write(record_type, [_Instance(values, record.pk, hidden=changed)], dry_run=dry_run)
    if not dry_run:
        record.pk = stored.pk
        record.refresh_from_db()
        record._state.adding = False


def delete(record_type: RecordType, record: Model, author: Author = SYSTEM) -> None:
    """Delete a record that nothing rests on. Its history stays."""
    with writing():
        if (stored := record_type.queryset().filter(pk=record.pk).first()) is None:
            return
        batch = ChangeSet([Change(copy.copy(stored), copy.copy(stored))], author)
        _apply_rules(record_type.model, "delete", batch)
        stored._history_user, stored._change_reason = author.user, author.reason
        try:
            Model.delete(stored)
        except ProtectedError as error:
            kinds = Counter(other._meta for other in error.protected_objects)
            held = " and ".join(counted(n, str(m.verbose_name), str(m.verbose_name_plural)) for m, n in kinds.items())
            raise InputError([Problem(f"{record_type.noun} {stored} cannot be deleted: it has {held}")]) from None
        records_changed.send(record_type.model, batch=batch, deleted=True)


def follow(records: QuerySet[Any], values: Row, author: Author) -> None:
    """Bring fields that records copy from another record in line with it. No rule runs; the history notes it."""
    model, now = records.model, timezone.now()
    for some in chunks(list(records.exclude(**values).only("pk"))):
        model._base_manager.filter(pk__in=[record.pk for record in some]).update(**values)
        add_versions(model, some, "~", author, now)


class _Cleaned(dict[tuple[str, type, Any], Any]):
    """Most columns of a large import repeat a few dates or words, and each is checked once."""

    def of(self, attribute: Attribute, given: Any) -> Any:
        if not isinstance(given, str | date):
            return attribute.clean(given)
        if (key := (attribute.name, type(given), given)) not in self:
            self[key] = attribute.clean(given)
        return self[key]


def check(record_type: RecordType, entries: Sequence[Entry], author: Author) -> ChangeSet:
    """The records as they would be stored; raise `InputError` with every fault. It writes nothing."""
    stored = record_type.queryset().order_by().in_bulk([entry.pk for entry in entries if entry.pk is not None])
    referred = {
        attribute.name: by_code(
            attribute.target.objects.all(),
            (
                code
                for entry in entries
                if isinstance(code := entry.values.get(attribute.name), str) and "\0" not in code
            ),
        )
        for attribute in record_type.attributes
        if attribute.target
    }
    required = {attribute.name: None for attribute in record_type.attributes if attribute.required}
    batch, cleaned = ChangeSet([], author), _Cleaned()
    for entry in entries:
        before = stored.get(entry.pk)
        record = copy.copy(before) if before else record_type.model()
        if isinstance(entry, _Instance):
            for name, value in (entry.hidden or {}).items():
                setattr(record, name, value)
        change = Change(record, before, frozenset(entry.values), entry.line)
        batch.changes.append(change)
        if entry.pk is not None and before is None:
            batch.refuse(change, None, f"this {record_type.noun} has been deleted")
            continue
        for name, given in (entry.values if before else {**required, **entry.values}).items():
            attribute = record_type.by_name[name]
            try:
                value = cleaned.of(attribute, given)
                if attribute.target and isinstance(value, str):
                    if (found := referred[name].get(key_of(value))) is None:
                        raise ValidationError(f"there is no {attribute.target._meta.verbose_name} {value[:64]}")
                    value = found
            except ValidationError as error:
                batch.refuse(change, name, " ".join(error.messages))
            else:
                setattr(record, attribute.field, value)
    if record_type.code_name:
        _check_codes(record_type, batch)
    _apply_rules(record_type.model, "save", batch)
    return batch


def _check_codes(record_type: RecordType, batch: ChangeSet) -> None:
    """Where records may share a code, as the lines of a delivery note do, their own rules tell a repeat."""
    for change in batch.changes:
        change.record.key = key_of(change.record.code) or None
    if not record_type.model._meta.get_field("key").unique:
        return
    stored = by_code(record_type.model.objects.only("key"), (change.record.code for change in batch.changes))
    seen: dict[str, Change] = {}
    for change in batch.changes:
        record = change.record
        if (key := record.key) is None:
            continue
        what = f"{record_type.by_name[record_type.code_name or ''].model_field.verbose_name} {record.code}"
        if key in stored and stored[key].pk != record.pk:
            batch.refuse(change, record_type.code_name, f"{what} is already stored")
        elif (first := seen.setdefault(key, change)) is not change:
            place = f"; it is on line {first.line} too" if first.line else ""
            batch.refuse(change, record_type.code_name, f"{what} is repeated{place}")


def _apply_rules(model: type, on: str, batch: ChangeSet) -> None:
    for apply in RULES[model, on]:
        apply(batch)
    if batch.problems:
        raise InputError(batch.problems)


def _store(model: Any, batch: ChangeSet, progress: Callable[[int], None] | None) -> None:
    now, fields = timezone.now(), [field for field in model._meta.concrete_fields if not field.primary_key]
    for start in range(0, len(batch.changes), _ROWS_PER_STEP):
        step = batch.changes[start : start + _ROWS_PER_STEP]
        if new := [change.record for change in step if change.before is None]:
            insert(model, new)
            add_versions(model, new, "+", batch.author, now)
        if edits := [change for change in step if change.before is not None]:
            changed = [field.name for field in fields if any(change.touches(field.attname) for change in edits)]
            records = [change.record for change in edits]
            model._base_manager.bulk_update(records, changed, batch_size=200)
            add_versions(model, records, "~", batch.author, now)
        if progress:
            progress(start + len(step))
    if len(batch.changes) >= MANY:
        tell_the_planner(model)

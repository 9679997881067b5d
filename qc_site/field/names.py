"""Records that have other names, as failure modes and customers do. Each name means one record."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from qc_plugins import Refusal
from qc_site.core import write
from qc_site.core.changes import Author, ChangeSet
from qc_site.core.record_types import record_type_of


def names_of(record: Any) -> list[str]:
    return [record.code, *filter(None, map(str.strip, record.aliases.splitlines()))]


def meanings(records: Iterable[Any], key: Callable[[str], str]) -> dict[str, Any]:
    """The records, by the key of each of their names."""
    return {key(name): record for record in records for name in names_of(record)}


def give_each_name_one_meaning(batch: ChangeSet, model: Any, key: Callable[[str], str]) -> None:
    record_type = record_type_of(model)
    taken = meanings(model.objects.exclude(pk__in=[change.record.pk for change in batch if change.before]), key)
    for change in batch:
        record = change.record
        names: dict[str, str] = {}
        # The old name stays an alias, so that files and scripts which use it go on working.
        for name in [*names_of(record), *([change.before.code] if change.before else [])]:
            names.setdefault(key(name), name)
        if clash := next((one for one in names if one in taken), None):
            column = record_type.code_name if clash == key(record.code) else "aliases"
            cause = f"{names[clash]} already means {taken[clash]}; merge the two {record_type.plural} instead"
            batch.refuse(change, column, cause)
            continue
        record.aliases = "\n".join(list(names.values())[1:])
        taken |= dict.fromkeys(names, record)


def merge(source: Any, into: Any, author: Author, release: Callable[[], object]) -> None:
    """Delete `source` once `release` has taken it out of use, and give `into` its names. Call it in `writing()`."""
    record_type = record_type_of(type(into))
    if source == into:
        raise Refusal(f"{source} cannot be merged into itself; choose another {record_type.noun}")
    release()
    write.delete(record_type, source, replace(author, reason=f"Merged into {into}"))
    add_names(into, names_of(source), author)


def add_names(record: Any, names: Iterable[str], author: Author) -> None:
    record.refresh_from_db()
    write.update(record_type_of(type(record)), record, {"aliases": "\n".join([record.aliases, *names])}, author)

"""Rules for kept columns: one spelling for each name, and a list of the names in use."""

from functools import cache
from typing import Any

from qc_site.core.changes import ChangeSet, rule
from qc_site.core.kept import MOST_NAMES, kept_names
from qc_site.core.models import KeptColumn, key_of
from qc_site.core.record_types import RECORD_TYPES, record_type_of
from qc_site.core.write import records_changed


def merge_kept_columns(batch: ChangeSet) -> None:
    if not (changes := [change for change in batch if "extra" in change.given]):
        return
    record_type = record_type_of(type(changes[0].record))
    names, key = set(record_type.kept_names()), cache(key_of)
    spellings = {key(name): name for name in KeptColumn.objects.values_list("name", flat=True)}
    own = {key(name) for a in record_type.attributes for name in (a.name, a.label)}
    for change in changes:
        given = {spellings.setdefault(key(name), name): value for name, value in change.record.extra.items()}
        merged = {**change.before.extra, **given} if change.before else given
        change.record.extra = kept = {name: value for name, value in merged.items() if value}
        if not (new := kept.keys() - names):
            continue
        if taken := next((name for name in new if key(name) in own), None):
            cause = f"{record_type.plural} have {taken} already; give the further column another name"
            batch.refuse(change, "extra", cause)
        elif len(names) + len(new) > MOST_NAMES:
            batch.refuse(change, "extra", f"{record_type.plural} can keep {MOST_NAMES} further columns, and no more")
        else:
            names |= new


def list_kept_columns(sender: Any, batch: ChangeSet, deleted: bool, **_: Any) -> None:
    now = set() if deleted else {name for change in batch for name in change.record.extra}
    gone = {name for change in batch if change.before for name in change.before.extra} - now
    for name in now.difference(kept_names(sender)) if now else ():
        KeptColumn.objects.create(model=sender._meta.label_lower, name=name)
    for name in gone:
        if not sender.objects.filter(extra__has_key=name).exists():
            KeptColumn.objects.filter(model=sender._meta.label_lower, name=name).delete()


for _keeper in (record_type.model for record_type in RECORD_TYPES.values() if record_type.keeps_columns):
    rule(_keeper)(merge_kept_columns)
    records_changed.connect(list_kept_columns, _keeper)

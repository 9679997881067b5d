"""Rules that keep the returns' modes and the list of modes in step."""

from dataclasses import replace
from typing import Any

from django.dispatch import receiver

from qc_plugins.words import counted
from qc_site.core import write
from qc_site.core.changes import Author, ChangeSet, rule
from qc_site.core.database import writing
from qc_site.field import names
from qc_site.field.models import FailureMode, Return
from qc_site.field.modes import mode_key, modes_in_use, spellings
from qc_site.field.records import RETURNS


@rule(Return)
def spell_the_mode(batch: ChangeSet) -> None:
    records = [change.record for change in batch if change.record.mode and change.touches("mode")]
    if not records:
        return
    known = spellings()
    if any(mode_key(record.mode) not in known for record in records):
        others = Return.objects.exclude(pk=records[0].pk) if len(records) == 1 else Return.objects.all()
        known = {mode_key(mode): mode for mode in others.values_list("mode", flat=True).distinct()} | known
    for record in records:
        record.mode = known.setdefault(mode_key(record.mode), " ".join(record.mode.split()))


@rule(FailureMode)
def give_each_name_one_meaning(batch: ChangeSet) -> None:
    names.give_each_name_one_meaning(batch, FailureMode, mode_key)


@rule(FailureMode, on="delete")
def keep_a_mode_in_use(batch: ChangeSet) -> None:
    for change in batch:
        if count := modes_in_use().get(change.record.code):
            cause = f"{change.record} is the mode of {counted(count, 'return')}; merge it into another instead"
            batch.refuse(change, None, cause)


@receiver(write.records_changed, sender=FailureMode)
def respell_returns(batch: ChangeSet, **_: Any) -> None:
    known = spellings()
    for mode in modes_in_use():
        if (listed := known.get(mode_key(mode), mode)) != mode:
            _move_returns(mode, listed, batch.author)


def merge_mode(name: str, into: FailureMode, author: Author) -> None:
    """Make `name`, on the list or not, an alias of `into`, and give its returns that mode."""
    with writing():
        into.refresh_from_db()
        if source := FailureMode.objects.filter(code=name).first():
            names.merge(source, into, author, lambda: _move_returns(name, into.code, author))
        else:
            names.add_names(into, [name], author)


def _move_returns(old: str, new: str, author: Author) -> None:
    entries = [write.Entry({"mode": new}, pk) for pk in Return.objects.filter(mode=old).values_list("pk", flat=True)]
    write.write(RETURNS, entries, replace(author, reason=f"The list of failure modes calls {old} {new}"))

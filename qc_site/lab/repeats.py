"""Telling rows that are stored already from new ones, although rows have no key and equal ones are legitimate.

One equal value proves nothing: dropping it would thin out the commonest voltages and widen every fit. So rows count as
repeated only by whole entries, an entry being what one write stored. The history remembers them as they first came.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Sequence
from typing import Any

from qc_site.core.database import chunks
from qc_site.core.models import key_of
from qc_site.core.record_types import Row

Content = tuple[Hashable, ...]
Stored = list[tuple[int, Content]]
# Fewer rows than this may well recur in a longer list by chance.
_TELLING_ROWS = 3
# A list as long as an entry, and equal to it in this share of places, is that entry with corrections.
_CORRECTED_ROWS, _CORRECTED_SHARE = 5, 0.8
# Each kind's measured fields begin with the reading: a value or range, status and count. Its conditions follow.
_READING = slice(5)


def find_repeats(given: Sequence[Content], entries: Sequence[Stored]) -> list[int | None]:
    """For each given row, the primary key of the stored row that it repeats or corrects."""
    offered = Counter(given)
    everything = [row for entry in entries for row in entry]
    stored = Counter(content for _, content in everything)
    if offered <= stored or (len(everything) > 1 and stored <= offered):
        return _paired(given, everything)
    repeated: Stored = []
    for entry in sorted(entries, key=len, reverse=True):
        contents = Counter(content for _, content in entry)
        if len(entry) >= _TELLING_ROWS and contents <= offered:
            offered -= contents
            repeated += entry
    if not repeated:
        for entry in entries:
            if _corrects(given, [content for _, content in entry]):
                return [pk for pk, _ in entry]
    return _paired(given, repeated)


def _corrects(given: Sequence[Content], stored: Sequence[Content]) -> bool:
    """Nearly the same rows, or the very same varied readings with other conditions, such as a forgotten temperature."""
    if not len(given) == len(stored) >= _CORRECTED_ROWS:
        return False
    readings = [row[_READING] for row in given]
    if len(set(readings)) >= _CORRECTED_ROWS and readings == [row[_READING] for row in stored]:
        return True
    return sum(new == old for new, old in zip(given, stored, strict=True)) >= _CORRECTED_SHARE * len(given)


def _paired(given: Sequence[Content], stored: Stored) -> list[int | None]:
    free = defaultdict(list)
    for pk, content in reversed(stored):
        free[content].append(pk)
    return [free[content].pop() if free[content] else None for content in given]


def matcher(model: Any) -> Callable[[Sequence[Row]], list[Any]]:
    """What `RecordType.match` does for a kind of observation."""
    defaults = {name: model._meta.get_field(name).get_default() for name in model.MEASURED}

    def content(row: Row) -> Content:
        return tuple(empty if row.get(name) in (None, "") else row[name] for name, empty in defaults.items())

    def match_one(key: str, rows: Sequence[Row]) -> list[int | None]:
        records = model.objects.filter(**{f"{model.OWNER}__key": key})
        now = {row["id"]: content(row) for row in records.values("id", *model.MEASURED)}
        entries: dict[Any, Stored] = defaultdict(list)
        created = model.history.filter(history_type="+", id__in=records.values("id")).order_by("id")
        for row in created.values("id", "history_date", *model.MEASURED):
            if row["id"] in now:
                entries[row["history_date"]].append((row["id"], content(row)))
        edited = [[(pk, now[pk]) for pk, _ in entry] for entry in entries.values()]
        given = [content(row) for row in rows]
        found = (find_repeats(given, version) for version in (edited, list(entries.values())))
        return min(found, key=lambda keys: keys.count(None))

    def match(rows: Sequence[Row]) -> list[Any]:
        places = defaultdict(list)
        for place, row in enumerate(rows):
            places[key_of(str(row.get(model.OWNER) or "").replace("\0", ""))].append(place)
        keys: dict[int, int | None] = {}
        for key, members in places.items():
            keys.update(zip(members, match_one(key, [rows[place] for place in members]), strict=True))
        stored: dict[int | None, Any] = {}
        for some in chunks([pk for pk in keys.values() if pk]):
            stored |= model.objects.select_related(model.OWNER).in_bulk(some)
        return [stored.get(keys[place]) for place in range(len(rows))]

    return match

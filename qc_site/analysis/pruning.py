"""Deleting automatic runs that newer ones have replaced. A catalogue of motor types makes a thousand a day."""

from datetime import date, datetime, timedelta
from typing import Any

from django.db.models import Exists, OuterRef, QuerySet
from django.utils import timezone

from qc_site.analysis.chores import write_aside
from qc_site.analysis.models import AnalysisInput, AnalysisRun
from qc_site.analysis.references import mentioned, unreferenced
from qc_site.core.database import chunks, writing

# How long a replaced run stays, and how long the last one of a day does.
_GRACE, _RECENT = timedelta(minutes=10), timedelta(days=1)
_AT_ONCE = 200


def thin_out() -> int:
    """Delete the temporary runs whose time is up and that nothing refers to. Return how many."""
    expired, settled = sort_out()
    deleted = _delete(expired)
    # What is left of them is not looked at again.
    for some in chunks([*expired, *settled]):
        with writing():
            AnalysisRun.objects.filter(pk__in=some, temporary=True).update(temporary=None)
    return deleted


def sort_out() -> tuple[list[int], list[int]]:
    """The temporary runs whose time is up, and those that stay as the last of a past quarter.

    A result replaces any run of its subject; a failed run replaces only a failed one.
    """
    now, today = timezone.now(), timezone.localdate()
    names = ("pk", "state", "standing", "subject_id", "as_of", "ended_at")
    rows: Any = AnalysisRun.objects.filter(temporary=True).order_by().values_list(*names)
    expired, settled = [], []
    replaced_at: dict[tuple[Any, ...], datetime] = {}
    for pk, state, *subject, day, ended_at in sorted(rows, reverse=True):
        if state not in AnalysisRun.ENDED:
            continue
        old = day < today - _RECENT
        since = replaced_at.get((*subject, state, _quarter(day) if old else day))
        if since and (day < today or since < now - _GRACE):
            expired.append(pk)
        elif old and _quarter(day) < _quarter(today):
            settled.append(pk)
        for replaced in {state, AnalysisRun.State.FAILED.value}:
            replaced_at[*subject, replaced, day] = replaced_at[*subject, replaced, _quarter(day)] = ended_at
    return expired, settled


def _quarter(day: date) -> tuple[int, int]:
    return day.year, (day.month - 1) // 3


def keep(run: AnalysisRun) -> None:
    """Never delete this run: a person has asked for it by its number, and may pass that on."""
    if run.standing and run.temporary is not False:
        write_aside(lambda: AnalysisRun.objects.filter(pk=run.pk).update(temporary=False))


def superseded(days: float) -> QuerySet[AnalysisRun]:
    """Automatic runs older than `days`, followed on their own day by a result, that nothing refers to."""
    same = {name: OuterRef(name) for name in ("standing", "subject_id", "as_of")}
    later = AnalysisRun.objects.filter(**same, pk__gt=OuterRef("pk"), state=AnalysisRun.State.DONE)
    old = _deletable().filter(Exists(later), ended_at__lt=timezone.now() - timedelta(days=days))
    return old.exclude(pk__in=mentioned())


def prune(days: float) -> int:
    """Delete those, also if they are not temporary."""
    return _delete(list(superseded(days).values_list("pk", flat=True)))


def _deletable() -> QuerySet[AnalysisRun]:
    return unreferenced(AnalysisRun.objects.exclude(standing="").exclude(temporary=False).filter(requested_by=None))


def _delete(runs: list[int]) -> int:
    """With the inputs that no other run has, a few at a time so that other writes go on."""
    total, runs = 0, sorted(set(runs) - mentioned()) if runs else []
    for start in range(0, len(runs), _AT_ONCE):
        with writing():
            inputs = dict(_deletable().filter(pk__in=runs[start : start + _AT_ONCE]).values_list("pk", "input"))
            AnalysisRun.objects.filter(pk__in=inputs).only("pk").delete()
            AnalysisInput.objects.filter(pk__in=inputs.values(), runs=None).only("pk").delete()
        total += len(inputs)
    return total

"""Automatic analyses, kept up to date with the records. An app registers them in its own `standing.py`."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.db.models import Max, Model, Q, QuerySet
from django.utils import timezone

from qc_plugins import Table, default_registry
from qc_site.analysis.chores import write_aside
from qc_site.analysis.models import PLANT, AnalysisRun, Plant, storable
from qc_site.analysis.signals import run_ended
from qc_site.analysis.waking import wake_on_commit
from qc_site.catalog.models import MotorType
from qc_site.core.database import chunks, writing

__all__ = [
    "STANDINGS",
    "Current",
    "Job",
    "Standing",
    "current",
    "current_many",
    "refresh",
    "refresh_plant",
    "register_standing",
    "run_ended",
]


@dataclass(frozen=True)
class Job:
    method: str
    settings: Mapping[str, Any] = field(default_factory=dict)
    table: Table | None = None


@dataclass(frozen=True)
class Standing:
    """`prepare(subject, as_of)` runs in a worker's child, in a read-only snapshot, and may raise `Refusal`.

    `daily` results go out of date when the day passes, and `monthly` ones when the month does.
    A lower `priority` goes first.
    `method` is the slug that runs are listed under until `prepare` has named one; it defaults to `name`.
    `slow` ones, and all of the `Plant`, leave slots to the others. `after` names an analysis whose result this one
    uses: while that is out of date, any other work goes first.
    While `on_demand()` is true, a subject gets its first run only when `current` is asked for it.
    """

    name: str
    title: str
    model: type[Model]
    prepare: Callable[[Any, date], Job]
    subjects: Callable[[], QuerySet[Any]]
    motor_type_of: Callable[[Any], MotorType | None] = lambda subject: None
    daily: bool = False
    priority: int = 50
    method: str = ""
    monthly: bool = False
    slow: bool = False
    after: str = ""
    on_demand: Callable[[], bool] | None = None

    def label(self, subject: Model) -> str:
        return storable(f"{self.model._meta.verbose_name} {subject}", 255)


@dataclass(frozen=True)
class Current:
    """The latest run that has ended, done or failed. `pending`: a newer one is waiting or running.

    It is `outdated` when one is pending, its day has passed or its method has another version now; also with no run.
    """

    run: AnalysisRun | None
    outdated: bool
    pending: bool

    @property
    def result(self) -> dict[str, Any] | None:
        return self.run.result if self.run else None


STANDINGS: dict[str, Standing] = {}
# Inside `together`, the subjects to be refreshed, by analysis.
_stale: ContextVar[dict[str, set[int]]] = ContextVar("stale")


def register_standing(standing: Standing) -> Standing:
    if STANDINGS.setdefault(standing.name, standing) is not standing:
        raise ValueError(f"the standing analysis {standing.name} is registered already")
    return standing


def refresh(name: str, subject_ids: Iterable[int]) -> None:
    """Mark subjects stale, in the transaction that changed their records.

    Workers claim under the same write lock, so a run found waiting here cannot start before that change commits.
    """
    if ids := set(subject_ids) - {None}:
        with together():
            _stale.get().setdefault(name, set()).update(ids)


def refresh_plant(name: str) -> None:
    """The same for an analysis whose `model` is `Plant`."""
    refresh(name, [PLANT.pk])


@contextmanager
def together() -> Iterator[None]:
    """The calls of `refresh` inside take effect at the end, in a few queries for all. Other writers wait meanwhile."""
    if _stale.get(None) is not None:
        yield
        return
    stale: dict[str, set[int]] = {}
    with writing():
        token = _stale.set(stale)
        try:
            yield
        finally:
            _stale.reset(token)
        _queue(stale)


def _queue(stale: Mapping[str, set[int]], *, demanded: bool = False) -> None:
    """Mark the runs that wait already, and add the others. The caller holds the write lock."""
    now, installed = timezone.now(), default_registry()
    waiting = AnalysisRun.objects.filter(state=AnalysisRun.State.WAITING, attempts=0)
    marked = {(name, subject): pk for name, subject, pk in _of(stale, waiting, "pk")}
    for some in chunks(list(marked.values())):
        AnalysisRun.objects.filter(pk__in=some).update(marked_at=now)
    unmarked = {name: {pk for pk in ids if (name, pk) not in marked} for name, ids in stale.items()}
    AnalysisRun.objects.bulk_create(
        AnalysisRun(
            method=standing.method or (standing.name if standing.name in installed else ""),
            standing=standing.name,
            subject_id=subject.pk,
            subject=standing.label(subject),
            motor_type=standing.motor_type_of(subject),
            as_of=timezone.localdate(),
            priority=standing.priority,
            marked_at=now,
            temporary=True,
        )
        for standing, subject in _due(unmarked, demanded)
    )
    if stale:
        wake_on_commit()


def _of(stale: Mapping[str, set[int]], runs: QuerySet[AnalysisRun], *more: str) -> Iterator[tuple[Any, ...]]:
    """The analysis, the subject and `more` fields of those runs that are about these subjects."""
    rows = runs.filter(standing__in=list(stale)).order_by().values_list("standing", "subject_id", *more).distinct()
    for some in chunks(sorted(set().union(*stale.values()))):
        yield from (row for row in rows.filter(subject_id__in=some) if row[1] in stale[row[0]])


def _due(stale: Mapping[str, set[int]], demanded: bool) -> Iterator[tuple[Standing, Model]]:
    """One that has left `subjects` still gets a run, or its last result would pass for current."""
    analysed = set(_of(stale, AnalysisRun.objects.all()))
    loaded: dict[type[Model], dict[int, Model]] = defaultdict(dict)
    for name, ids in stale.items():
        standing, again = STANDINGS[name], {pk for pk in ids if (name, pk) in analysed}
        known, first = loaded[standing.model], ids - again
        if first and not demanded and standing.on_demand and standing.on_demand():
            first = set()
        if first and standing.model is Plant:
            Plant.objects.get_or_create(pk=PLANT.pk)
        found = standing.subjects().in_bulk(wanted) if (wanted := first | again - known.keys()) else {}
        known |= found
        if left := again - known.keys():
            known |= standing.model._default_manager.in_bulk(left)
        yield from ((standing, known[pk]) for pk in sorted(found.keys() | again & known.keys()))


def current(name: str, subject: Model) -> Current:
    runs = AnalysisRun.objects.filter(standing=name, subject_id=subject.pk)
    newest = _newest(runs)
    if newest is None:
        _demand(STANDINGS[name], [subject.pk])
    pending = newest is not None and not newest.ended
    return _judged(STANDINGS[name], _newest(runs.filter(state__in=AnalysisRun.ENDED)) if pending else newest, pending)


def _newest(runs: QuerySet[AnalysisRun]) -> AnalysisRun | None:
    # Its number comes from the index alone, or the database would sort whole results.
    return AnalysisRun.objects.filter(pk__in=runs.values("pk")[:1]).first()


def current_many(name: str, subjects: Iterable[Model]) -> dict[int, Current]:
    """By the subjects' primary keys, in two queries."""
    found = _current(STANDINGS[name], [subject.pk for subject in subjects], AnalysisRun.objects.all())
    _demand(STANDINGS[name], [pk for pk, latest in found.items() if not (latest.run or latest.pending)])
    return found


def _demand(standing: Standing, ids: list[int]) -> None:
    if ids and standing.on_demand and standing.on_demand() and (due := list(standing.subjects().in_bulk(ids))):
        write_aside(lambda: _queue({standing.name: set(due)}, demanded=True))


def refresh_outdated(standing: Standing) -> None:
    """Queue the subjects that no write will: those never analysed, or last on another day or by another version."""
    ids = list(standing.subjects().values_list("pk", flat=True))
    found = _current(standing, ids, AnalysisRun.objects.only("method", "method_version", "as_of"))
    refresh(standing.name, [pk for pk, latest in found.items() if latest.outdated and not latest.pending])


def version_of(slug: str) -> str:
    """Empty for a method that is not installed."""
    return default_registry().get(slug).version if slug in default_registry() else ""


def _current(standing: Standing, ids: list[int], runs: QuerySet[AnalysisRun]) -> dict[int, Current]:
    found = dict.fromkeys(ids, Current(None, outdated=True, pending=False))
    for some in chunks(ids):
        # By number, not by time of ending: a slow older run must not replace a newer one.
        latest = list(
            AnalysisRun.objects.filter(standing=standing.name, subject_id__in=some)
            .values_list("subject_id")
            .annotate(newest=Max("pk"), last_ended=Max("pk", filter=Q(state__in=AnalysisRun.ENDED)))
        )
        ended = runs.in_bulk([pk for _, _, pk in latest if pk])
        for subject_id, newest, last_ended in latest:
            found[subject_id] = _judged(standing, ended.get(last_ended), newest != last_ended)
    return found


def _judged(standing: Standing, run: AnalysisRun | None, pending: bool) -> Current:
    today = timezone.localdate()
    outdated = (
        run is None
        or pending
        or (standing.daily and run.as_of is not None and run.as_of < today)
        or (standing.monthly and run.as_of is not None and run.as_of < today.replace(day=1))
        or version_of(run.method) not in ("", run.method_version)
    )
    return Current(run, outdated, pending)

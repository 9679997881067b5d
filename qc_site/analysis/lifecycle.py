"""A run's way from waiting to ended. Each step is a conditional update, so a run ends once whoever works on it."""

import itertools
from collections.abc import Callable, Iterator, Mapping
from datetime import timedelta
from typing import Any

from django.db.models import Q, QuerySet
from django.db.models.functions import Now
from django.utils import timezone

from qc_plugins import Table
from qc_site.analysis import config
from qc_site.analysis.models import AnalysisInput, AnalysisRun, Plant, Process, lease_expired, storable
from qc_site.analysis.outcome import RunOutcome
from qc_site.analysis.preparing import READING, Prepared, prepare
from qc_site.analysis.signals import run_ended
from qc_site.analysis.standing import STANDINGS, version_of
from qc_site.analysis.waking import wake_on_commit
from qc_site.catalog.models import MotorType
from qc_site.core.database import DATABASE_AWAY, writing

State = AnalysisRun.State
Analyze = Callable[[str, Mapping[str, Any], Table | None], RunOutcome]

# An automatic run waits for its records to be quiet, so that a burst makes one run; but not for ever.
_QUIET, _LONGEST_DELAY = timedelta(seconds=0.25), timedelta(seconds=1)
_turns = itertools.count()
PREPARED = ("method", "settings", "input_id", "input_name", "subject")


def waiting() -> QuerySet[AnalysisRun]:
    return AnalysisRun.objects.filter(state=State.WAITING)


def due() -> QuerySet[AnalysisRun]:
    """An automatic run also gives way while a more urgent one of its motor type is running, so as not to slow it.

    Slow runs get half of all slots at most, and never two of one subject.
    """
    now, blocked = timezone.now(), Q()
    slow = [name for name, standing in STANDINGS.items() if standing.slow or standing.model is Plant]
    running = AnalysisRun.objects.filter(state=State.RUNNING).order_by()
    busy = list(running.values_list("standing", "subject_id", "motor_type", "priority"))
    for name, subject, motor_type, priority in busy:
        if name in slow:
            blocked |= Q(standing=name, subject_id=subject)
        elif name and motor_type:
            blocked |= Q(motor_type=motor_type, priority__gt=priority) & ~Q(standing="")
    if taken := sum(name in slow for name, *_ in busy):
        slots = sum(Process.objects.filter(~lease_expired()).values_list("slots", flat=True))
        blocked |= Q(standing__in=slow) if 2 * (taken + 1) > slots else Q()
    free = waiting().exclude(blocked)
    return free.exclude(marked_at__range=(now - _QUIET, now + _QUIET), created_at__gt=now - _LONGEST_DELAY)


def claim_due() -> AnalysisRun | None:
    with writing():
        return _claim(due())


def claim(candidates: QuerySet[AnalysisRun]) -> AnalysisRun | None:
    with writing():
        return _claim(candidates)


def _claim(candidates: QuerySet[AnalysisRun]) -> AnalysisRun | None:
    for lane in _lanes(candidates):
        if run := next(iter(lane[:1]), None):
            run.state, run.attempts, run.started_at = State.RUNNING, run.attempts + 1, timezone.now()
            run.as_of = timezone.localdate() if run.standing else run.as_of
            started = {name: getattr(run, name) for name in ("state", "attempts", "started_at", "as_of")}
            if waiting().filter(pk=run.pk).update(**started, heartbeat_at=Now()):
                return run
    return None


def _lanes(candidates: QuerySet[AnalysisRun]) -> Iterator[QuerySet[AnalysisRun]]:
    """Of four turns, two go to users, one by priority and one to the oldest.

    Within a priority the latest change goes first, so that a new return overtakes the refresh of a whole catalogue.
    """
    turn = next(_turns) % 4
    order = ("pk",) if turn == 3 else ("priority", "-marked_at", "pk")
    leaders = {standing.after for standing in STANDINGS.values()} - {""}
    if turn % 2 == 0:
        yield candidates.filter(standing="").order_by("pk")
    under_way = set(
        AnalysisRun.objects.filter(standing__in=leaders, state__in=AnalysisRun.OPEN).values_list("standing", flat=True)
    )
    followers = [name for name, standing in STANDINGS.items() if standing.after in under_way]
    yield candidates.exclude(standing__in=["", *followers]).order_by(*order)
    if turn % 2:
        yield candidates.filter(standing="").order_by("pk")
    yield candidates.filter(standing__in=followers).order_by(*order)


def held(run: AnalysisRun) -> QuerySet[AnalysisRun]:
    """The run's row, as long as this attempt still has it."""
    return AnalysisRun.objects.filter(pk=run.pk, state=State.RUNNING, attempts=run.attempts)


def compute(
    run: AnalysisRun, analyze: Analyze, prepare: Callable[[AnalysisRun], Prepared] = prepare
) -> tuple[RunOutcome, AnalysisInput | None]:
    """What a claimed run comes to, and the input that `end` has yet to store."""
    if run.standing:
        prepared = prepare(run)
        for name, value in prepared.facts.items():
            setattr(run, name, value)
        return prepared.outcome or analyze(run.method, run.settings, prepared.table), prepared.input
    try:
        table = run.table()
    except DATABASE_AWAY:
        raise
    except Exception as error:
        return RunOutcome.of_error(error, READING), None
    return analyze(run.method, run.settings, table), None


def end(run: AnalysisRun, outcome: RunOutcome, new_input: AnalysisInput | None = None) -> bool:
    """Store the outcome and tell the receivers, unless the run was given to another worker meanwhile."""
    result = outcome.result
    with writing():
        if not held(run).exists():
            return False
        if new_input:
            new_input.store()
            run.input_id = new_input.hash
        row = AnalysisRun.objects.filter(pk=run.pk)
        held(run).update(
            **{name: getattr(run, name) for name in PREPARED},
            **({"result": result, "summary": storable(str(result["summary"]))} if result else {}),
            motor_type=MotorType.objects.filter(pk=run.motor_type_id or 0).first(),  # it may be gone by now
            method_version=result["version"] if result else version_of(run.method),
            state=State.DONE if result else State.FAILED,
            error=storable(outcome.error, 50_000),
            refused=outcome.refused,
            ended_at=timezone.now(),
            **({"temporary": False} if result and _new_verdict(run, result) else {}),
        )
        newer = AnalysisRun.objects.filter(standing=run.standing, subject_id=run.subject_id, pk__gt=run.pk)
        overtaken = run.standing and newer.filter(state__in=AnalysisRun.ENDED).exists()
        if not overtaken and (faults := run_ended.send_each(AnalysisRun, run=row.get())):
            row.update(followup_error=storable("\n".join(faults), 50_000))
    return True


def _new_verdict(run: AnalysisRun, result: Mapping[str, Any]) -> bool:
    """Whether an automatic run accepts or rejects its subject, and the one before it did not. People act on that."""
    if not run.standing or result["verdict"] not in ("accept", "reject"):
        return False
    earlier = AnalysisRun.objects.filter(standing=run.standing, subject_id=run.subject_id, state=State.DONE)
    before = earlier.filter(pk__lt=run.pk).values_list("result", flat=True).first()
    return not before or before["verdict"] != result["verdict"]


def give_back(run: AnalysisRun, why: str) -> None:
    """Put an interrupted run back in the queue, or end it once it has had its attempts."""
    if run.attempts >= config.MAX_ATTEMPTS:
        end(run, RunOutcome(error=f"given up after {run.attempts} attempts: {why}"))
        return
    with writing():
        held(run).update(state=State.WAITING)
        wake_on_commit()

"""A run's way from waiting to ended. Each step is a conditional update, so a run ends once whoever works on it."""

import itertools
from collections.abc import Callable, Mapping
from datetime import timedelta
from typing import Any

from django.db.models import Exists, F, OuterRef, Q, QuerySet
from django.db.models.functions import Now
from django.utils import timezone

from qc_plugins import Refusal, Table
from qc_plugins.plain import plain
from qc_site.analysis import config
from qc_site.analysis.models import AnalysisInput, AnalysisRun, storable
from qc_site.analysis.outcome import RunOutcome
from qc_site.analysis.signals import run_ended
from qc_site.analysis.standing import STANDINGS, version_of
from qc_site.analysis.waking import wake_on_commit
from qc_site.catalog.models import MotorType
from qc_site.core.database import DATABASE_AWAY, snapshot, writing

State = AnalysisRun.State
Analyze = Callable[[str, Mapping[str, Any], Table | None], RunOutcome]

# An automatic run waits for its records to be quiet, so that a burst makes one run; but not for ever.
_QUIET, _LONGEST_DELAY = timedelta(seconds=0.25), timedelta(seconds=1)
_turns = itertools.count()
PREPARED = ("method", "settings", "input_id", "input_name", "subject")


def waiting() -> QuerySet[AnalysisRun]:
    return AnalysisRun.objects.filter(state=State.WAITING)


def due() -> QuerySet[AnalysisRun]:
    """An automatic run also gives way while a more urgent one of its motor type is running, so as not to slow it."""
    now = timezone.now()
    running = AnalysisRun.objects.filter(state=State.RUNNING, motor_type=OuterRef("motor_type")).exclude(standing="")
    free = waiting().filter(Q(standing="") | ~Exists(running.filter(priority__lt=OuterRef("priority"))))
    return free.exclude(marked_at__range=(now - _QUIET, now + _QUIET), created_at__gt=now - _LONGEST_DELAY)


def claim(candidates: QuerySet[AnalysisRun]) -> AnalysisRun | None:
    """Take the run whose turn it is. Of four turns, two go to users, one by priority and one to the oldest."""
    with writing():
        automatic = candidates.exclude(standing="")
        turn = next(_turns) % 4
        lanes = [automatic.order_by("pk") if turn == 3 else automatic.order_by("priority", "pk")]
        lanes.insert(turn % 2, candidates.filter(standing="").order_by("pk"))
        for lane in lanes:
            if (run := lane.first()) and waiting().filter(pk=run.pk).update(
                state=State.RUNNING,
                attempts=F("attempts") + 1,
                started_at=timezone.now(),
                heartbeat_at=Now(),
                as_of=timezone.localdate() if run.standing else run.as_of,
            ):
                run.refresh_from_db()
                return run
    return None


def held(run: AnalysisRun) -> QuerySet[AnalysisRun]:
    """The run's row, as long as this attempt still has it."""
    return AnalysisRun.objects.filter(pk=run.pk, state=State.RUNNING, attempts=run.attempts)


def compute(run: AnalysisRun, analyze: Analyze) -> tuple[RunOutcome, AnalysisInput | None]:
    """What a claimed run comes to, and the input that `end` has yet to store."""
    try:
        table = _prepare(run) if run.standing else run.table()
        new_input = AnalysisInput.of(table) if run.standing and table is not None else None
    except DATABASE_AWAY:
        raise
    except Exception as error:
        return RunOutcome.of_error(error, "reading the records"), None
    return analyze(run.method, run.settings, table), new_input


def _prepare(run: AnalysisRun) -> Table | None:
    if (standing := STANDINGS.get(run.standing)) is None:
        raise LookupError(f"the worker knows no automatic analysis {run.standing}")
    with snapshot():
        if (subject := standing.model._default_manager.filter(pk=run.subject_id).first()) is None:
            raise Refusal(f"{run.subject} has been deleted")
        run.subject, run.motor_type = standing.label(subject), standing.motor_type_of(subject)
        job = standing.prepare(subject, run.as_of or timezone.localdate())
    run.method, run.settings = job.method, plain(job.settings)
    run.input_name = storable(job.table.source, 255) if job.table is not None else ""
    return job.table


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
        )
        newer = AnalysisRun.objects.filter(standing=run.standing, subject_id=run.subject_id, pk__gt=run.pk)
        overtaken = run.standing and newer.filter(state__in=AnalysisRun.ENDED).exists()
        if not overtaken and (faults := run_ended.send_each(AnalysisRun, run=row.get())):
            row.update(followup_error=storable("\n".join(faults), 50_000))
    return True


def give_back(run: AnalysisRun, why: str) -> None:
    """Put an interrupted run back in the queue, or end it once it has had its attempts."""
    if run.attempts >= config.MAX_ATTEMPTS:
        end(run, RunOutcome(error=f"given up after {run.attempts} attempts: {why}"))
        return
    with writing():
        held(run).update(state=State.WAITING)
        wake_on_commit()

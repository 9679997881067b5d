"""The steps of a return through service. Imports, the API and the edit form may set any state."""

from dataclasses import dataclass
from datetime import date
from typing import Any

from django.db.models import QuerySet

from qc_plugins import Refusal
from qc_site.core import write
from qc_site.core.changes import Author
from qc_site.core.database import writing
from qc_site.field.models import KNOWN_ON, Return
from qc_site.field.records import RETURNS

State = Return.State
IN_WORK = (State.REPORTED, State.RECEIVED, State.DIAGNOSED)


@dataclass(frozen=True)
class Step:
    title: str
    start: tuple[State, ...]
    end: State


STEPS = {
    "receive": Step("Mark as received", (State.REPORTED,), State.RECEIVED),
    "diagnose": Step("Diagnose", (State.REPORTED, State.RECEIVED), State.DIAGNOSED),
    "close": Step("Close", (State.DIAGNOSED,), State.CLOSED),
    "no-fault": Step("No fault found", IN_WORK, State.NO_FAULT_FOUND),
    "reopen": Step("Reopen", (State.CLOSED, State.NO_FAULT_FOUND), State.RECEIVED),
}


def steps_from(state: str) -> dict[str, Step]:
    """The usual next step comes first."""
    return {name: step for name, step in STEPS.items() if state in step.start}


def take_step(record: Return, name: str, user: Any) -> Return:
    """Judged by the stored state, so that a button on an old page cannot undo a colleague's work."""
    with writing():
        record.refresh_from_db()
        if (step := steps_from(record.state).get(name)) is None:
            raise Refusal(f"return {record} is {record.get_state_display()} by now, so that step does not apply")
        if step.end == State.DIAGNOSED and not record.mode:
            raise Refusal("a diagnosis needs a failure mode")
        return write.update(RETURNS, record, {"state": step.end.value}, Author(user, via="form"))


def waiting() -> QuerySet[Any]:
    """The returns in work, the oldest first. `since` is the day of the report or receipt, or else of the failure."""
    in_work = Return.objects.filter(state__in=IN_WORK)
    return in_work.annotate(since=KNOWN_ON).order_by("since", "pk")


def close_before(day: date, user: Any) -> int:
    """Clear the queue of history that was imported without a state. Return how many were closed."""
    with writing():
        old = waiting().filter(since__lt=day).values_list("pk", flat=True)
        entries = [write.Entry({"state": State.CLOSED.value}, pk) for pk in old]
        write.write(RETURNS, entries, Author(user, f"Closed with all returns reported before {day}", "form"))
    return len(entries)


def progress(record: Return) -> list[dict[str, Any]]:
    """The states on this return's way, each with whether it is the present one."""
    way = [*IN_WORK, State.CLOSED]
    if record.state == State.NO_FAULT_FOUND:
        way[2:] = [State.NO_FAULT_FOUND]
    return [{"title": state.label, "current": state == record.state} for state in way]

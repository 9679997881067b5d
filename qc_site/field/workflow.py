"""The steps of a return through service. Imports, the API and the edit form may set any state."""

from dataclasses import dataclass
from datetime import date, timedelta
from statistics import median
from typing import Any

from django.db.models import QuerySet
from django.db.models.functions import Coalesce
from django.utils import timezone

from qc_plugins import InputError, Problem, Refusal
from qc_site.core import write
from qc_site.core.changes import Author
from qc_site.core.database import writing
from qc_site.core.models import key_of
from qc_site.field.models import KNOWN_ON, Return, Shipment
from qc_site.field.motors import motors_with
from qc_site.field.records import RETURNS, SHIPMENTS

State = Return.State
IN_WORK = (State.REPORTED, State.RECEIVED, State.DIAGNOSED)
RECENT_DAYS = 90


@dataclass(frozen=True)
class Step:
    title: str
    start: tuple[State, ...]
    end: State


STEPS = {
    "receive": Step("Mark as received", (State.REPORTED,), State.RECEIVED),
    "diagnose": Step("Diagnose", (State.REPORTED, State.RECEIVED), State.DIAGNOSED),
    "close": Step("Close", IN_WORK, State.CLOSED),
    "no-fault": Step("No fault found", IN_WORK, State.NO_FAULT_FOUND),
    "reopen": Step("Reopen", (State.CLOSED, State.NO_FAULT_FOUND), State.RECEIVED),
}


def next_rma() -> str:
    prefix = f"RMA-{timezone.localdate().year}-"
    ours = Return.objects.filter(key__startswith=prefix.lower(), key__regex=r"^rma-[0-9]{4}-[0-9]{6}$")
    last = ours.order_by("key").values_list("key", flat=True).last()
    return f"{prefix}{int(last[-6:]) + 1 if last else 1:06}"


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
        values: dict[str, Any] = {"state": step.end.value}
        if name == "receive" and not record.received_on:
            values["received_on"] = timezone.localdate()
        return write.update(RETURNS, record, values, Author(user, via="form"))


def replace(record: Return, new: dict[str, str], user: Any) -> Shipment:
    """Record the shipment of a replacement, with its `serial`, `motor_type` and `lot` as far as they are given."""
    author, code = Author(user, via="form"), new["motor_type"] or ("" if new["lot"] else str(record.motor_type or ""))
    if not (code or new["lot"]):
        raise InputError([Problem("this return is unidentified, so name the replacement's motor type")])
    if sum(replacements(record).values_list("quantity", flat=True)) >= sum(
        Return.objects.filter(key=record.key).values_list("quantity", flat=True)
    ):
        raise InputError([Problem(f"return {record} has its replacement already; correct that shipment instead")])
    known = [one for one in motors_with(new["serial"]) if one.motor_type and key_of(code) in ("", one.motor_type.key)]
    sent = known[0].shipment if known else None
    # Its delivery note may have been imported already.
    if sent and (sent.quantity, sent.shipped_on, sent.replaces) == (record.quantity, record.left_on, ""):
        return write.update(SHIPMENTS, sent, {"replaces": record.code}, author)
    values = {
        "motor_type": code,
        "lot": new["lot"] or (known[0].lot if known else None),
        "serial": new["serial"],
        "quantity": record.quantity,
        "shipped_on": record.left_on,
        "customer": record.customer_name,
        "replaces": record.code,
    }
    return write.create(SHIPMENTS, values, author)


def replacements(record: Return) -> QuerySet[Shipment]:
    return Shipment.objects.filter(replaces_key=record.key).select_related("motor_type").order_by("shipped_on", "pk")


def time_to_close() -> dict[str, float] | None:
    """The median days from receipt, or else from report, of the returns that were closed recently."""
    closed = Return.objects.filter(closed_on__gt=timezone.localdate() - timedelta(RECENT_DAYS))
    spans = closed.values_list(Coalesce("received_on", KNOWN_ON), "closed_on")
    days = [max((end - start).days, 0) for start, end in spans if end]
    return {"days": median(days), "returns": len(days), "within": RECENT_DAYS} if days else None


def waiting() -> QuerySet[Any]:
    """The returns in work, the oldest first. `since` is the day of the report or receipt, or else of the failure."""
    in_work = Return.objects.filter(state__in=IN_WORK)
    return in_work.annotate(since=KNOWN_ON).order_by("since", "pk")


def close_before(day: date, user: Any) -> int:
    """Clear the queue of history that was imported without a state. Return how many were closed."""
    with writing():
        old = waiting().filter(since__lt=day).values_list("pk", flat=True)
        entries = [write.Entry({"state": State.CLOSED.value, "closed_on": None}, pk) for pk in old]
        write.write(RETURNS, entries, Author(user, f"Closed with all returns reported before {day}", "form"))
    return len(entries)


def progress(record: Return) -> list[dict[str, Any]]:
    """The states on this return's way, each with whether it is the present one."""
    way = [*IN_WORK, State.CLOSED]
    if record.state == State.NO_FAULT_FOUND:
        way[2:] = [State.NO_FAULT_FOUND]
    return [{"title": state.label, "current": state == record.state} for state in way]

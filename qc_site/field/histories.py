"""Every failure of each motor, for `repeat-failures`. The other life tables end a motor's life at its first."""

from collections import Counter, defaultdict
from typing import Any

from qc_plugins import Table
from qc_plugins.kinds.life import LIFE
from qc_plugins.repeats import is_a_name
from qc_plugins.words import counted
from qc_site.field.ages import DAYS_PER_MONTH
from qc_site.field.life import Failure, Selection, earlier_visits, load_fleet
from qc_site.field.life.failures import faulty_returns, was_replaced
from qc_site.field.models import Return

REPEAT_FAILURES = "repeat-failures"
_MANY_UNNAMED = 0.25
_COLUMNS = ("serial", "lot", "status", "time", "time_from", "time_to")


def history_table(selection: Selection) -> Table:
    """In months. A motor is watched to the end of its cover, or until it was scrapped or replaced."""
    fleet = load_fleet(selection, extra=["pk"])
    fleet.require_shipments()
    lots: dict[int | None, str] = dict(selection.motor_type.lots.values_list("pk", "code"))
    visits, rows, unnamed = _visits(selection), Counter[tuple[Any, ...]](), 0
    uses = Counter[str]()
    for cohort in fleet.cohorts:
        rows["", lots.get(cohort.lot, ""), *_running(cohort.watched)] += cohort.units - cohort.failed
    for failure in fleet.failures:
        own = visits[failure.extra[0]]
        unnamed += 0 if own[0].serial_key else failure.count
        history = _history(failure, own, selection)
        for _ in range(failure.count):
            uses[name := " ".join(own[0].serial.upper().split()) or "no serial"] += 1
            serial = name if uses[name] == 1 and is_a_name(name) else f"{name} ({uses[name]})"
            rows.update((serial, lots.get(failure.cohort.lot, ""), *row) for row in history)
    notes, failures = list(fleet.notes), sum(failure.count for failure in fleet.failures)
    if unnamed > _MANY_UNNAMED * failures:
        notes.append(
            f"{unnamed:,} of {counted(failures, 'returned motor')} have no serial, so a second visit counts as another "
            "motor's first. The failures per unit hold, but the bounds may be too narrow."
        )
    rows = +rows
    columns = dict(zip(_COLUMNS, zip(*rows, strict=True), strict=True))
    return LIFE.table(
        {**columns, "count": list(rows.values())}, source=str(selection.motor_type), time_unit="months", notes=notes
    )


def _visits(selection: Selection) -> dict[int, list[Any]]:
    """By the key of each first failure, all the faulty returns of its motor, in order."""
    faulty = faulty_returns(selection.as_of, reported_only=selection.reported_only)
    own = faulty.filter(motor_type=selection.motor_type).annotate(
        again=earlier_visits(faulty), replaced=was_replaced(selection.as_of)
    )
    names = ("pk", "serial", "serial_key", "shipment", "lot", "failure_day", "mode", "outcome", "again", "replaced")
    visits: dict[int, list[Any]] = {}
    firsts = defaultdict(list)
    for row in own.order_by("failure_day", "pk").values_list(*names, named=True):
        if not (row.serial_key and row.again):
            visits[row.pk] = [row]
            firsts[row.serial_key].append(row)
        elif first := next((one for one in reversed(firsts[row.serial_key]) if _same_motor(one, row)), None):
            visits[first.pk].append(row)
    return visits


def _same_motor(one: Any, other: Any) -> bool:
    """A serial can have been sold again, or be used in another lot."""
    return all(None in pair or pair[0] == pair[1] for pair in ((one.shipment, other.shipment), (one.lot, other.lot)))


def _history(first: Failure, visits: list[Any], selection: Selection) -> list[tuple[Any, ...]]:
    cohort, wanted = first.cohort, selection.mode.casefold()
    start = selection.as_of.toordinal() - cohort.age
    spans, last = [(first.youngest, first.oldest, first.mode)], visits[0]
    for visit in visits[1:]:
        # Two claims on one day are for one failure.
        if visit.failure_day > last.failure_day and (age := visit.failure_day.toordinal() - start) <= cohort.last_day:
            age = max(min(age, cohort.span), first.oldest)
            spans.append((age, age, visit.mode))
            last = visit
    gone = last.replaced or last.outcome not in ("", Return.Outcome.REPAIRED)
    rows = [_failed(youngest, oldest) for youngest, oldest, mode in spans if wanted in ("", mode.casefold())]
    return [*rows, _running(max(spans[-1][1], 0 if gone else cohort.watched, 1))]


def _failed(youngest: float, oldest: float) -> tuple[Any, ...]:
    if youngest == oldest > 0:
        return "failed", oldest / DAYS_PER_MONTH, None, None
    return "failed", None, youngest / DAYS_PER_MONTH, max(oldest, 1) / DAYS_PER_MONTH


def _running(days: float) -> tuple[Any, ...]:
    return "suspended", days / DAYS_PER_MONTH, None, None

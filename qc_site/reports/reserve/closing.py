"""Preparing and closing months, one after the other, so that each opens with what the last one closed with."""

from dataclasses import asdict, dataclass
from datetime import date
from typing import Any

from django.utils import timezone

from qc_plugins import Refusal
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.standing import refresh
from qc_site.core.database import snapshot, writing
from qc_site.field.models import Shipment
from qc_site.reports import months
from qc_site.reports.models import ClosedMonth, MonthEnd
from qc_site.reports.reserve.statement import Statement, position, statement_of
from qc_site.reports.standing import MONTH_END
from qc_site.runs.progress import StandingView


@dataclass(frozen=True)
class Draft:
    """Without a `statement`, it is `waiting` for its forecasts, or has a `refusal`."""

    month: date
    statement: Statement | None = None
    run: AnalysisRun | None = None
    waiting: StandingView | None = None
    refusal: str = ""


def last_closed() -> ClosedMonth | None:
    return ClosedMonth.objects.order_by("month").last()


def prepare(month: date) -> None:
    """Have the month's forecast computed and kept up to date. It takes the place of any other draft."""
    with writing():
        last = last_closed()
        if months.last_day(month) >= timezone.localdate():
            raise Refusal(f"{month:%B %Y} has not ended yet")
        if last and month != months.later(last.month, 1):
            raise Refusal(f"months are closed in order, and the next is {months.later(last.month, 1):%B %Y}")
        earlier = not last and Shipment.objects.filter(shipped_on__lt=month).exists()
        wanted = [month, months.later(month, -1)] if earlier else [month]
        MonthEnd.objects.exclude(month__in=wanted).delete()
        refresh(MONTH_END.name, [MonthEnd.objects.get_or_create(month=one)[0].pk for one in wanted])


def draft() -> Draft | None:
    with snapshot():
        if not (ends := list(MonthEnd.objects.order_by("-month"))):
            return None
        month, views = ends[0].month, [StandingView.of(MONTH_END.name, end) for end in ends]
        for view in views:
            if view.state in ("refused", "crashed") and view.run:
                return Draft(month, refusal=f"There is no forecast for the end of {view.subject}: {view.run.error}")
            if view.state != "done":
                return Draft(month, waiting=view)
        runs: list[Any] = [view.run for view in views]
        try:
            if last := last_closed():
                before = {line["id"]: line for line in last.statement["lines"]}
            else:
                before = position(months.later(month, -1), runs[1].result if runs[1:] else None)
            return Draft(month, statement_of(month, runs[0].result, before), runs[0])
        except Refusal as refusal:
            return Draft(month, refusal=str(refusal))


def close(run: int, user: Any) -> ClosedMonth:
    """Store the draft, if it still rests on the `run` that the user saw."""
    with writing():
        ready = draft()
        if not (ready and ready.statement and ready.run and ready.run.pk == run):
            raise Refusal("the records have changed since you saw this statement; check it again before you close it")
        MonthEnd.objects.all().delete()
        return ClosedMonth.objects.create(
            month=ready.month, statement=asdict(ready.statement), run=ready.run, user=user
        )

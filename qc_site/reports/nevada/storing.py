"""A Nevada chart as records: a lot and a shipment for each row, and a return for each motor that came back."""

from collections import Counter
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from typing import Any

from django.db import transaction

from qc_plugins import InputError, Problem, Refusal
from qc_plugins.words import counted
from qc_site.catalog.models import MotorType
from qc_site.catalog.records import LOTS
from qc_site.core import write
from qc_site.core.changes import Author
from qc_site.core.database import writing
from qc_site.core.record_types import RecordType
from qc_site.field.ages import DAYS_PER_MONTH
from qc_site.field.models import Return, Shipment
from qc_site.field.records import RETURNS, SHIPMENTS
from qc_site.reports import months
from qc_site.reports.models import NevadaImport
from qc_site.reports.nevada.chart import Nevada, Row

Convention = NevadaImport.Convention

# Each becomes a record, and other writers wait for them.
MOST_RETURNS = 100_000


@dataclass
class ChartAdditions:
    """What a chart adds. `differences` are its contradictions of earlier charts, which only an update stores."""

    convention: str
    shipments: int = 0
    returns: int = 0
    extended: int = 0
    differences: list[Problem] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def summary(self) -> str:
        parts = [counted(self.shipments, "new shipment"), counted(self.returns, "new return")]
        parts += [f"{counted(self.extended, 'shipment')} observed for longer"] if self.extended else []
        parts += [counted(len(self.differences), "change")] if self.differences else []
        return ", ".join(parts) if self.changes_anything else "all of it is stored already"

    @property
    def changes_anything(self) -> bool:
        return bool(self.shipments or self.returns or self.extended or self.differences)


@dataclass(frozen=True)
class Calendar:
    """The days that a convention gives to the motors shipped in one month."""

    convention: str
    month: date
    warranty_months: int

    @property
    def shipped_on(self) -> date:
        return self.month.replace(day=15) if self.convention == Convention.MID_MONTH else months.last_day(self.month)

    def end_of(self, column: date) -> date:
        """Where that month of return ends. It stays inside the warranty, if the month begins there."""
        age, last = months.between(self.month, column), months.last_day(column)
        if self.convention == Convention.MID_MONTH and age != self.warranty_months:
            return last
        return min(last, self.shipped_on + timedelta(int(age * DAYS_PER_MONTH)))

    def observed_until(self, last_column: date) -> date:
        return self.end_of(min(last_column, months.later(self.month, self.warranty_months)))

    def failure(self, column: date) -> dict[str, date | None]:
        start = self.shipped_on if column == self.month else self.end_of(months.later(column, -1))
        return {
            "failed_on": self.end_of(column),
            "last_good_on": None if self.convention == Convention.EXACT else start,
        }


def store_chart(
    chart: Nevada,
    motor_type: MotorType,
    convention: str,
    author: Author,
    *,
    update: bool = False,
    dry_run: bool = False,
) -> ChartAdditions:
    """All of it or nothing. With no `convention`, that of the earlier charts holds, or else mid-month."""
    if chart.returned > MOST_RETURNS:
        raise Refusal(
            f"the chart has {chart.returned:,} returns, and one import takes {MOST_RETURNS:,}; split it by rows"
        )
    with writing():
        plan = _Plan(chart, motor_type, convention)
        outcome = plan.outcome
        if plan.problems:
            raise InputError(plan.problems)
        if outcome.differences and not update:
            advice = "ask for updating (--update) to change it"
            raise InputError(Problem(f"{p.cause}; {advice}", p.column, p.line) for p in outcome.differences)
        # Later records refer to earlier ones, so even a dry run stores them, and then takes them back.
        plan.store(author)
        transaction.set_rollback(dry_run)
    return outcome


class _Plan:
    """The writes that bring the stored records in line with a chart."""

    def __init__(self, chart: Nevada, motor_type: MotorType, convention: str) -> None:
        self.motor_type, self.columns = motor_type, chart.columns
        self.state = NevadaImport.objects.filter(motor_type=motor_type).first() or _first_import(motor_type)
        own = Shipment.objects.filter(motor_type=motor_type, quantity__gt=0).select_related("lot")
        self.shipments = {s.code: s for s in own if s.code == self._code(months.month_of(s.shipped_on))}
        self.other_months = {months.month_of(s.shipped_on) for s in own if s.code not in self.shipments}
        self.returns: dict[tuple[int | None, date], list[tuple[int, str]]] = {}
        stored = Return.objects.filter(shipment__in=list(self.shipments.values())).order_by("pk")
        for shipment, failed, pk, code, motors in stored.values_list(
            "shipment", "failure_day", "pk", "code", "quantity"
        ):
            # An item for each motor. A chart makes no line for several, so such a line is never taken for its own.
            items = [(pk, code)] if motors == 1 else [(pk, "")] * motors
            self.returns.setdefault((shipment, months.month_of(failed)), []).extend(items)
        earlier = self.state.convention if self.shipments else ""
        self.state.convention = convention or earlier or Convention.MID_MONTH
        self.redating = earlier not in ("", self.state.convention)
        self.outcome = ChartAdditions(self.state.convention, notes=list(chart.notes))
        self.problems: list[Problem] = []
        self.steps: dict[str, list[write.Entry]] = {name: [] for name in ("lots", "shipments", "old", "new", "sizes")}
        self.surplus: list[int] = []
        for row in chart.rows:
            self._add(row)
        if self.redating:
            self.outcome.differences.append(Problem(f"the stored chart was read as {earlier}, not {convention}"))
            if self.shipments or self.returns:
                self.problems.append(Problem("another convention needs a chart with every month that is stored"))
        self._note(chart)

    def _code(self, month: date) -> str:
        return f"{self.state.prefix}-{months.label(month)}"

    def _add(self, row: Row) -> None:
        assert row.month
        assert row.shipped
        calendar = Calendar(self.state.convention, row.month, self.motor_type.warranty_months)
        code, name = self._code(row.month), months.label(row.month)
        stored = self.shipments.pop(code, None)
        seen_to = months.month_of(stored.observed_until or stored.shipped_on) if stored else row.month
        if row.month in self.other_months:
            cause = (
                f"{self.motor_type} has shipments of {name} already, which would be counted twice; leave this row out"
            )
            self.problems.append(Problem(cause, line=row.line))
        elif (
            months.between(seen_to, self.columns[0]) > 1
            and months.between(row.month, seen_to) < calendar.warranty_months
        ):
            cause = f"its returns of {months.label(months.later(seen_to, 1))} are not known; add that column"
            self.problems.append(Problem(cause, line=row.line))
        elif row.returns.get(row.month) and calendar.convention != Convention.MID_MONTH:
            cause = "a return in the month of shipment has no age under this convention; choose mid-month"
            self.problems.append(Problem(cause, name, row.line))
        else:
            self._ship(row, code, calendar, stored, seen_to)
            for column, count in row.returns.items():
                self._return(row, code, calendar.failure(column), column, count, stored)

    def _ship(self, row: Row, code: str, calendar: Calendar, stored: Shipment | None, seen_to: date) -> None:
        def step(name: str, values: dict[str, Any], pk: int | None = None) -> None:
            self.steps[name].append(write.Entry(values, pk, row.line))

        last, size = self.columns[-1], {"quantity": row.shipped}
        days = {"shipped_on": calendar.shipped_on, "observed_until": calendar.observed_until(max(last, seen_to))}
        if stored is None:
            made = {"motor_type": self.motor_type, "produced_on": row.month, "status": "released"}
            step("lots", {"lot": code, **made, **size, "note": "A month's shipments, from a Nevada chart."})
            step("shipments", {"shipment": code, "lot": code, **days, **size})
            self.outcome.shipments += 1
            return
        if self.redating or (last > seen_to and days["observed_until"] != stored.observed_until):
            step("shipments", days, stored.pk)
            self.outcome.extended += last > seen_to
        if stored.quantity != row.shipped:
            cause = f"{stored.quantity:,} are stored, and the chart has {row.shipped:,}"
            self.outcome.differences.append(Problem(cause, "shipped", row.line))
            if stored.lot:
                step("lots", {"quantity": max(stored.lot.quantity, row.shipped or 0)}, stored.lot_id)
            step("sizes", size, stored.pk)

    def _return(
        self, row: Row, code: str, days: dict[str, Any], column: date, count: int, shipment: Shipment | None
    ) -> None:
        stored = self.returns.pop((shipment.pk, column), []) if shipment else []
        # Returns that someone logged against these shipments count, but no chart changes or deletes them.
        stem = f"{code}-{months.label(column)}-"
        made = [pk for pk, rma in stored if rma.startswith(stem)]
        kept = count - (len(stored) - len(made))
        if count < len(stored):
            cause = f"{counted(len(stored), 'return')} stored, and the chart has {count:,}"
            (self.problems if kept < 0 else self.outcome.differences).append(
                Problem(cause, months.label(column), row.line)
            )
            self.surplus += made[kept:]
        if self.redating:
            self.steps["old"] += [write.Entry(days, pk, row.line) for pk in made[:kept]]
        taken = {rma for _, rma in stored}
        codes = (f"{stem}{number}" for number in range(1, count + 1))
        for rma in [rma for rma in codes if rma not in taken][: max(count - len(stored), 0)]:
            self.steps["new"].append(
                write.Entry({"rma": rma, "shipment": code, "state": "closed", **days}, None, row.line)
            )
            self.outcome.returns += 1

    def _note(self, chart: Nevada) -> None:
        ages: Counter[int] = Counter()
        for row in chart.rows:
            ages.update({months.between(row.month or column, column): n for column, n in row.returns.items()})
        if late := sum(count for age, count in ages.items() if age > self.motor_type.warranty_months):
            self.outcome.notes.append(f"Past the warranty, and so kept but not fitted: {counted(late, 'return')}.")
        if self.state.convention == Convention.MID_MONTH and ages[1] and not ages[0]:
            self.outcome.notes.append(
                "No motor came back in its month of shipment. If the chart counts such returns in the next month, "
                "choose the convention intervals."
            )

    def store(self, author: Author) -> None:
        self.state.save()
        for record in Return.objects.in_bulk(self.surplus).values():
            write.delete(RETURNS, record, author)
        # No return may at any time lie before its shipment, so whichever moves away from the other goes first.
        redated = [(SHIPMENTS, "shipments"), (RETURNS, "old")][
            :: 1 if self.state.convention == Convention.MID_MONTH else -1
        ]
        # These lots only stand for motors that left long ago, so no acceptance plan can have a say in their status.
        write.write(LOTS, self.steps["lots"], replace(author, via="system"))
        order: list[tuple[RecordType, str]] = [*redated, (SHIPMENTS, "sizes"), (RETURNS, "new")]
        for records, name in order:
            write.write(records, self.steps[name], author)


def _first_import(motor_type: MotorType) -> NevadaImport:
    prefix = f"NV-{motor_type.code[:24]}"
    if NevadaImport.objects.filter(prefix__iexact=prefix).exists():
        prefix += f"-{motor_type.pk}"
    return NevadaImport(motor_type=motor_type, prefix=prefix)

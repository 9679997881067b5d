"""The monthly quality report, for the plant or for one motor type."""

from collections import Counter
from collections.abc import Sequence
from datetime import date
from typing import Any

from django.db.models import Count, Q, QuerySet, Sum
from django.utils import timezone

from qc_plugins.charts import Axis, Chart, Series
from qc_plugins.life.cautions import without_far_lives
from qc_plugins.plain import plain
from qc_plugins.words import counted, fixed, number, percent
from qc_site.alerts.listing import listed
from qc_site.alerts.models import Alert
from qc_site.analysis.models import PLANT
from qc_site.analysis.standing import Current, Standing, current, current_many
from qc_site.catalog.models import Lot, MotorType
from qc_site.core.database import snapshot
from qc_site.core.templatetags.pages import money
from qc_site.field.life import Selection
from qc_site.field.models import KNOWN_ON, REJECTED, Return, Shipment
from qc_site.field.standing import FIT, FORECAST, PLANT_FORECAST, types_in_the_field
from qc_site.render.pdf import Pdf
from qc_site.reports import months
from qc_site.reports.pareto import pareto
from qc_site.reports.per_thousand import NOTE, per_thousand
from qc_site.warranty.standing import LOT_WATCH

_EARLIER_MONTHS, _PRODUCTION_MONTHS, _MOST_ALERTS = 12, 24, 50
# A report of the plant has a row for so many motor types, and the outlook of so many.
_MOST_ROWS, _MOST_OUTLOOKS = 30, 12


def monthly_report(month: date, motor_type: MotorType | None = None) -> bytes:
    report = _Report(month, motor_type)
    with snapshot():
        report.opening()
        report.alerts()
        report.by_type()
        report.rankings()
        report.ages()
        report.outlook()
    return report.pdf.render()


class _Report:
    def __init__(self, month: date, motor_type: MotorType | None) -> None:
        self.month, self.motor_type, self.today = month, motor_type, timezone.localdate()
        self.days = (month, min(months.last_day(month), self.today))
        self.name = f"{month:%B %Y}"
        title = f"Quality report, {self.name}" + (f": {motor_type}" if motor_type else "")
        self.pdf = Pdf(title, footer=f"motorqc · {title} · made on {self.today}")
        self.types = MotorType.objects.filter(self._own("pk")).order_by("code")
        claims = Return.objects.filter(self._own("motor_type")).annotate(day=KNOWN_ON)
        self.year = months.months_from(months.later(month, -_EARLIER_MONTHS), month)
        self.of_the_year: QuerySet[Any] = claims.exclude(REJECTED).filter(day__range=(self.year[0], self.days[1]))
        self.claims = claims.filter(day__range=self.days)
        self.returns: QuerySet[Return] = self.claims.exclude(REJECTED)
        self.shipments = Shipment.objects.filter(self._own("motor_type"), shipped_on__range=self.days)

    def _own(self, path: str) -> Q:
        return Q(**{path: self.motor_type.pk}) if self.motor_type else Q()

    def opening(self) -> None:
        year = self.year
        counts: Counter[date] = Counter()
        for day, count in self.of_the_year.values_list("day").annotate(Sum("quantity")):
            counts[months.month_of(day)] += count
        shipped, taken_back = (
            abs(self.shipments.filter(sign).aggregate(units=Sum("quantity", default=0))["units"])
            for sign in (Q(quantity__gt=0), Q(quantity__lt=0))
        )
        self.pdf.lead(
            f"{self.name} had {counted(shipped, 'motor')} shipped and {counted(counts[self.month], 'return')} "
            f"reported, after {counted(counts[year[-2]], 'return')} in the month before."
        )
        if self.days[1] == self.today:
            self.pdf.warning(f"The month has not ended: its figures run to {self.today}.")
        if simulated := list(self.types.filter(simulated=True).values_list("code", flat=True)):
            more = f" and {len(simulated) - _MOST_ROWS:,} more" if len(simulated) > _MOST_ROWS else ""
            self.pdf.warning(f"Simulated data, of no real factory: {', '.join(simulated[:_MOST_ROWS])}{more}.")
        all_lots = Lot.objects.filter(self._own("motor_type"))
        lots = all_lots.filter(produced_on__range=self.days)
        statuses = dict(lots.values_list("status").annotate(Count("pk")))
        known = self.returns.aggregate(
            total=Sum("cost"),
            costed=Sum("quantity", filter=Q(cost__isnull=False), default=0),
            sound=Sum("quantity", filter=Q(state=Return.State.NO_FAULT_FOUND), default=0),
        )
        rejected = self.claims.filter(REJECTED).aggregate(motors=Sum("quantity"))["motors"]
        made = ", ".join(f"{statuses[value]:,} {label}" for value, label in Lot.Status.choices if value in statuses)
        cost = f"{money(known['total'])}, recorded for {known['costed']:,} of {counted(counts[self.month], 'return')}"
        self.pdf.facts(
            {
                **({"Lots made, by status today": made or "none"} if all_lots.exists() else {}),
                **({"Stock taken back": counted(taken_back, "motor")} if taken_back else {}),
                "Cost of the returns": cost if known["costed"] else "none recorded",
                "No fault found": counted(known["sound"], "return"),
                **({"Rejected claims, not counted": f"{rejected:,}"} if rejected else {}),
            }
        )
        if counts:
            bars = Series(
                "bars", "Returns", [month.strftime("%b\n%Y") for month in year], [counts[month] for month in year]
            )
            note = "A return counts in the month of its report; without that day, of its receipt or else its failure."
            self.pdf.plain_chart(
                plain(Chart("trend", "Returns by month", Axis("", "category"), Axis("Returns"), [bars], note))
            )

    def alerts(self) -> None:
        self.pdf.heading("Alerts open during the month, or open today")
        of_wire = Q(motor_type=None, wire_batch__in=Lot.objects.filter(self._own("motor_type")).values("wire_batch"))
        own = listed().filter(Q(motor_type=self.motor_type) | of_wire & ~Q(wire_batch="") if self.motor_type else Q())
        then = Q(raised_at__date__lte=self.days[1], closed_at__date__gte=self.month)
        found = own.filter(then | ~Q(state=Alert.State.CLOSED))
        if not (count := found.count()):
            self.pdf.paragraph("None.")
            return
        rows = [
            (
                f"{alert.title}\n{'No longer found. Earlier: ' if alert.lapsed else ''}{alert.evidence}",
                timezone.localdate(alert.raised_at),
                f"{alert.state}\n{alert.assignee or ''}",
                "\n".join(filter(None, [alert.cause, alert.corrective_action])) or "not recorded",
            )
            for alert in found[:_MOST_ALERTS]
        ]
        self.pdf.table(["Alert and latest evidence", "Raised", "State today", "Cause and action"], rows)
        if count > _MOST_ALERTS:
            self.pdf.note(f"These are the first {_MOST_ALERTS} of {count:,}.")

    def by_type(self) -> None:
        if self.motor_type:
            return
        shipped = dict(self.shipments.filter(quantity__gt=0).values_list("motor_type").annotate(Sum("quantity")))
        grouped = self.returns.values_list("motor_type").annotate(Sum("quantity"), Sum("cost"))
        returned = {pk: (count, cost) for pk, count, cost in grouped}
        codes = dict(self.types.values_list("pk", "code"))
        kinds = [pk for pk in codes if pk in shipped or pk in returned]
        kinds.sort(key=lambda pk: (-returned.get(pk, [0])[0], -shipped.get(pk, 0)))

        def row(name: str, some: Sequence[int | None]) -> tuple[str, ...]:
            back = [returned[pk] for pk in some if pk in returned]
            costs = [cost for _, cost in back if cost is not None]
            sent = "" if None in some else number(sum(shipped.get(pk, 0) for pk in some))
            return name, sent, number(sum(count for count, _ in back)), money(sum(costs) if costs else None)

        rows = [row(codes[pk], [pk]) for pk in kinds[:_MOST_ROWS]]
        rows += [row(f"({counted(len(rest), 'other type')})", rest)] if (rest := kinds[_MOST_ROWS:]) else []
        rows += [row("(unidentified)", [None])] if None in returned else []
        if rows:
            self.pdf.heading("The month by motor type")
            self.pdf.table(["Motor type", "Shipped", "Returns", "Cost"], rows, [False, True, True, True])

    def rankings(self) -> None:
        found = pareto(self.claims)
        if not found.rankings and not found.returns:
            return
        self.pdf.heading("Why motors came back")
        self.pdf.paragraph(found.summary)
        if found.modes.leader:
            self.pdf.plain_chart(found.modes.chart())
        for ranking in found.rankings:
            amount = money if ranking is found.costs else fixed
            rows = [
                (bar.name, amount(bar.amount), percent(bar.share), percent(bar.cumulative)) for bar in ranking.top()
            ]
            self.pdf.table([ranking.subject, ranking.measure, "Share", "Cumulative"], rows, [False, True, True, True])

    def ages(self) -> None:
        if not self.motor_type or not (found := per_thousand(Selection(self.motor_type, self.days[1]))):
            return
        self.pdf.heading(f"Failures per thousand, up to {self.days[1]}")
        self.pdf.paragraph(found.summary)
        self.pdf.plain_chart(found.chart())
        shown = found.shown()[: _PRODUCTION_MONTHS + 1]
        rows = [(row.label, number(row.shipped), *(cell or "" for cell in cells)) for row, cells in shown]
        header = [found.heading, "Shipped", *(f"{age} mo." for age in found.ages)]
        self.pdf.table(header, rows, [False, *[True] * (len(header) - 1)])
        self.pdf.note(NOTE)

    def outlook(self) -> None:
        types = list(types_in_the_field().filter(self._own("pk")).order_by("code"))
        self.pdf.heading(f"Reliability and outlook, as of {self.today}")
        if not types:
            self.pdf.paragraph("Nothing has been shipped, so there is no estimate.")
            return
        if self.days[1] < self.today:
            self.pdf.note(f"These rest on all of today's records, also those since {self.name}.")
        if not self.motor_type:
            plant = current(PLANT_FORECAST.name, PLANT)
            self.pdf.paragraph(_said(plant))
            for warning in plant.result["warnings"] if plant.result and not plant.outdated else ():
                self.pdf.warning(warning)
        if len(types) > _MOST_OUTLOOKS:
            self.pdf.note(
                f"Of {counted(len(types), 'motor type')}, these are the {_MOST_OUTLOOKS} with the most returns in "
                f"{self.name} and the twelve months before. Every type has a monthly report of its own."
            )
            returns = dict(self.of_the_year.values_list("motor_type").annotate(Sum("quantity")))
            types = sorted(types, key=lambda kind: -returns.get(kind.pk, 0))[:_MOST_OUTLOOKS]
        analyses = [(standing, _that_apply(standing, types)) for standing in (FIT, FORECAST, LOT_WATCH)]
        for kind in types:
            if not self.motor_type:
                self.pdf.heading(" · ".join(filter(None, [kind.code, kind.description, "simulated" * kind.simulated])))
            results = {standing.title: found[kind.pk] for standing, found in analyses if kind.pk in found}
            self.pdf.facts([(title, _said(latest)) for title, latest in results.items()])
            fresh = (latest.result for latest in results.values() if not latest.outdated)
            for warning in dict.fromkeys(
                text for result in fresh if result for text in without_far_lives(result["warnings"])
            ):
                self.pdf.note(f"Warning: {warning}")


def _that_apply(standing: Standing, types: list[MotorType]) -> dict[int, Current]:
    """Without the types that the analysis is not for. Only one that has no result can be such a type."""
    found = current_many(standing.name, types)
    if unanswered := {pk for pk, latest in found.items() if not latest.result}:
        unanswered -= set(standing.subjects().filter(pk__in=unanswered).values_list("pk", flat=True))
    return {pk: latest for pk, latest in found.items() if pk not in unanswered}


def _said(current: Current) -> str:
    """An outdated answer is never printed as the present one."""
    if current.run is None:
        return "Absent: this analysis has not run yet."
    if current.outdated:
        return f"Outdated: the last result, of {current.run.as_of}, waits to be refreshed. Make the report again later."
    result: Any = current.result
    if not result:
        return f"No answer: {current.run.error}"
    return str(result["summary"])

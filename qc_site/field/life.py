"""Life data from shipments and returns. Survivors are derived: what was shipped and has not come back."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from django.db.models import Count, Exists, F, OuterRef, Q, QuerySet, Sum
from django.db.models.functions import Coalesce

from qc_plugins import Refusal, Table
from qc_plugins.kinds.life import LIFE
from qc_plugins.words import counted
from qc_site.catalog.models import Lot, MotorType
from qc_site.field.ages import DAYS_PER_MONTH
from qc_site.field.models import Return, Shipment

DETAILS = ("lot", "wire_batch", "mode")
# The age today of a unit that is out of the field: older than any warranty, so that no forecast counts on it.
GONE_DAYS = 1200 * DAYS_PER_MONTH


@dataclass(frozen=True)
class Selection:
    """Which motors, as of when. With `mode`, failures in other modes are suspensions.

    With `reported_only`, a return counts only if it had been reported by `as_of`, as when replaying a past day.
    """

    motor_type: MotorType
    as_of: date
    lot: Lot | None = None
    mode: str = ""
    shipped_from: date = date.min
    shipped_until: date = date.max
    reported_only: bool = False


@dataclass(eq=False)
class Cohort:
    """The units of one lot that were shipped on one day. `span` is the age in days up to which failures are known."""

    lot: int
    shipped_on: date
    surveyed: bool
    span: float
    units: int
    failed: int = 0


@dataclass(frozen=True)
class Failure:
    """`count` returns with an age between `youngest` and `oldest` days, charged to `cohort`.

    `extra` holds the fields of the returns that `load_fleet` was asked for.
    """

    cohort: Cohort
    youngest: int
    oldest: int
    mode: str
    count: int
    extra: tuple[Any, ...] = ()


@dataclass
class Fleet:
    """The selected motors. `past_cover` counts returns that came after the warranty or survey had ended."""

    selection: Selection
    cohorts: list[Cohort] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)
    past_cover: int = 0
    vague: int = 0

    def table(self, details: Sequence[str] = DETAILS) -> Table:
        """The life table in months, with these of `DETAILS` as columns. The fewer, the shorter it is."""
        self.require_shipments()
        chosen = self.selection
        lots = {lot["pk"]: lot for lot in chosen.motor_type.lots.values("pk", "code", "wire_batch")}
        rows: Counter[tuple[Any, ...]] = Counter()
        for lot, mode, ages, count in self._rows():
            known = {"lot": lots[lot]["code"], "wire_batch": lots[lot]["wire_batch"], "mode": mode}
            rows[*ages, *(known[name] for name in details)] += count
        # Sorted, so that the same records give the same table and hash on any database.
        ordered = sorted(rows, key=lambda row: [-1 if cell is None else cell for cell in row])
        names = ["status", "time", "time_from", "time_to", "current_age", *details]
        columns: dict[str, Sequence[Any]] = dict(zip(names, zip(*ordered, strict=True), strict=True))
        for name in names[1:5]:
            columns[name] = [None if days is None else days / DAYS_PER_MONTH for days in columns[name]]
        columns["count"] = [rows[row] for row in ordered]
        used = {name: cells for name, cells in columns.items() if any(cell is not None for cell in cells)}
        notes = [
            f"The shipment of {counted(self.vague, 'return')} is not known, only the lot, so the age at failure is "
            "known only within an interval, taken to lie inside the warranty. A serial or day of shipment would fix it."
        ]
        return LIFE.table(used, source=str(chosen.motor_type), time_unit="months", notes=notes if self.vague else ())

    def require_shipments(self) -> None:
        chosen = self.selection
        if not self.cohorts:
            subject = f"lot {chosen.lot}" if chosen.lot else chosen.motor_type
            period = "in that period" if (chosen.shipped_from, chosen.shipped_until) != (date.min, date.max) else ""
            raise Refusal(f"nothing of {subject} had been shipped {period or f'by {chosen.as_of}'}; record shipments")

    def _rows(self) -> Iterator[tuple[int, str, tuple[Any, ...], int]]:
        wanted = self.selection.mode.casefold()
        for failure in self.failures:
            ages: tuple[Any, ...]
            if wanted and failure.mode.casefold() != wanted:
                ages = ("suspended", failure.youngest, None, None, max(GONE_DAYS, failure.youngest))
            elif failure.youngest == failure.oldest > 0:
                ages = ("failed", failure.oldest, None, None, None)
            else:
                ages = ("failed", None, failure.youngest, max(failure.oldest, 1), None)
            yield failure.cohort.lot, failure.mode, ages, failure.count
        for cohort in self.cohorts:
            age = (self.selection.as_of - cohort.shipped_on).days
            now = age if age > cohort.span else None
            if survivors := cohort.units - cohort.failed:
                yield cohort.lot, "", ("suspended", min(age, cohort.span), None, None, now), survivors

    @property
    def warranty_days(self) -> float:
        return self.selection.motor_type.warranty_months * DAYS_PER_MONTH


def first_failures(selection: Selection) -> QuerySet[Return]:
    """The returns known by `as_of` that were faulty, and not a serial's second visit."""
    faulty = Return.objects.exclude(state=Return.State.NO_FAULT_FOUND).filter(failed_on__lte=selection.as_of)
    if selection.reported_only:
        faulty = faulty.exclude(reported_on__gt=selection.as_of)
    earlier = faulty.filter(
        Q(failed_on__lt=OuterRef("failed_on")) | Q(failed_on=OuterRef("failed_on"), pk__lt=OuterRef("pk")),
        serial_key=OuterRef("serial_key"),
        lot=OuterRef("lot"),
    )
    return faulty.filter(_lots(selection)).filter(Q(serial_key="") | ~Exists(earlier))


def _lots(selection: Selection) -> Q:
    return Q(lot=selection.lot) if selection.lot else Q(lot__motor_type=selection.motor_type)


def load_fleet(selection: Selection, *, extra: Sequence[str] = ()) -> Fleet:
    """Two grouped queries, whatever the number of motors. Call it inside `snapshot()` or `writing()`."""
    fleet = Fleet(selection)
    cohorts: dict[int, dict[tuple[date, date | None], Cohort]] = defaultdict(dict)
    shipped = Shipment.objects.filter(_lots(selection), shipped_on__lte=selection.as_of)
    groups = shipped.values_list("lot", "shipped_on", "observed_until").annotate(Sum("quantity"))
    for lot, day, until, units in sorted(groups, key=lambda group: (*group[:2], group[2] or date.max)):
        span = (until - day).days if until else fleet.warranty_days
        cohorts[lot][day, until] = Cohort(lot, day, until is not None, span, units)

    def selected(cohort: Cohort) -> bool:
        return selection.shipped_from <= cohort.shipped_on <= selection.shipped_until

    returns = first_failures(selection).annotate(
        day=Coalesce("shipment__shipped_on", "shipped_on"), vague=Q(shipment__isnull=True)
    )
    columns = ("lot", "vague", "day", "shipment__observed_until", "failed_on", "last_good_on", "mode")
    kept_apart = {f"extra_{name}": F(name) for name in extra}
    grouped = returns.annotate(**kept_apart).values_list(*columns, *kept_apart).annotate(Count("pk"))
    # Returns that name their shipment take their units first.
    for lot, vague, day, until, failed, good, mode, *more, count in sorted(grouped, key=_claim_order):
        possible = (
            [c for c in cohorts[lot].values() if day in (None, c.shipped_on)] if vague else [cohorts[lot][day, until]]
        )
        covered = [c for c in possible if 0 <= (failed - c.shipped_on).days <= c.span and c.failed < c.units]
        charged = _charge(covered, count)
        if any(map(selected, possible)):
            fleet.past_cover += count - charged.total()
        for cohort, share in charged.items():
            if selected(cohort):
                youngest = max(((good or failed) - covered[-1].shipped_on).days, 0)
                oldest = (failed - covered[0].shipped_on).days
                fleet.failures.append(Failure(cohort, youngest, oldest, mode, share, tuple(more)))
                fleet.vague += share if covered[0].shipped_on != covered[-1].shipped_on else 0
    fleet.cohorts = [cohort for members in cohorts.values() for cohort in members.values() if selected(cohort)]
    return fleet


def _claim_order(group: tuple[Any, ...]) -> tuple[Any, ...]:
    lot, vague, day, _, failed, good, mode, *more, _ = group
    return vague, day is None, failed, lot, day or date.min, good or failed, mode, str(more) if vague else ""


def _charge(cohorts: Sequence[Cohort], count: int) -> Counter[Cohort]:
    """Take failed units out of the cohorts they may have come from, in proportion to size (Sainte-Laguë)."""
    charged: Counter[Cohort] = Counter()
    for _ in range(min(count, sum(cohort.units - cohort.failed for cohort in cohorts))):
        cohort = min(cohorts, key=lambda cohort: (cohort.failed + 0.5) / cohort.units)
        cohort.failed += 1
        charged[cohort] += 1
    return charged

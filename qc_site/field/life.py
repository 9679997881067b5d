"""Life data from shipments and returns. Survivors are derived: what was shipped and has not come back."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from operator import itemgetter
from typing import Any

import numpy as np
from django.db.models import Exists, F, OuterRef, Q, QuerySet, Sum

from qc_plugins import Refusal, Table
from qc_plugins.kinds.life import LIFE
from qc_plugins.words import counted
from qc_site.catalog.models import Lot, MotorType
from qc_site.core.days import DayNumber
from qc_site.field.ages import DAYS_PER_MONTH
from qc_site.field.models import Return, Shipment

DETAILS = ("lot", "wire_batch", "mode")
_AGES, _EMPTY = ("time", "time_from", "time_to", "current_age"), -1
# The age today of a unit that is out of the field: older than any warranty, so that no forecast counts on it.
GONE_DAYS = 1200 * DAYS_PER_MONTH
# The lot, and the day numbers of shipment and of the end of a survey.
_CohortKey = tuple[int, int, int | None]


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


@dataclass(eq=False, slots=True)
class Cohort:
    """The units of one lot that were shipped on one day. `span` is the age in days up to which failures are known."""

    lot: int
    shipped_on: date
    surveyed: bool
    span: float
    units: int
    failed: int = 0


@dataclass(slots=True)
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
        lots = {pk: (code, wire) for pk, code, wire in chosen.motor_type.lots.values_list("pk", "code", "wire_batch")}
        names = ["status", *_AGES, *details]
        wanted = itemgetter(*(("status", *_AGES, *DETAILS).index(name) for name in names))
        rows: dict[tuple[Any, ...], int] = defaultdict(int)
        for lot, mode, ages, count in self._rows():
            rows[wanted((*ages, *lots[lot], mode))] += count
        # Sorted, so that the same records give the same table and hash on any database.
        ordered = sorted(rows)
        used: dict[str, Any] = dict(zip(names, zip(*ordered, strict=True), strict=True))
        for name in _AGES:
            days = np.array(used[name], dtype=float)
            used[name] = np.where(days == _EMPTY, np.nan, days / DAYS_PER_MONTH)
            if (days == _EMPTY).all():
                del used[name]
        used["count"] = np.array([rows[row] for row in ordered], dtype=float)
        notes = [
            f"The shipment of {counted(self.vague, 'return')} is not known, only the lot, so the age at failure is "
            "known only within an interval, taken to lie inside the warranty. Add the serial or the day of shipment."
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
                ages = ("suspended", failure.youngest, _EMPTY, _EMPTY, max(GONE_DAYS, failure.youngest))
            elif failure.youngest == failure.oldest > 0:
                ages = ("failed", failure.oldest, _EMPTY, _EMPTY, _EMPTY)
            else:
                ages = ("failed", _EMPTY, failure.youngest, max(failure.oldest, 1), _EMPTY)
            yield failure.cohort.lot, failure.mode, ages, failure.count
        for cohort in self.cohorts:
            age = (self.selection.as_of - cohort.shipped_on).days
            now = age if age > cohort.span else _EMPTY
            if survivors := cohort.units - cohort.failed:
                yield cohort.lot, "", ("suspended", min(age, cohort.span), _EMPTY, _EMPTY, now), survivors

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
    """Three queries, whatever the number of motors. Call it inside `snapshot()` or `writing()`."""
    fleet = Fleet(selection)
    cohorts: dict[_CohortKey, Cohort] = {}
    shipped = Shipment.objects.filter(_lots(selection), shipped_on__lte=selection.as_of)
    groups = shipped.values_list("lot", DayNumber("shipped_on"), DayNumber("observed_until")).annotate(Sum("quantity"))
    for lot, day, until, units in sorted(groups, key=lambda group: (*group[:2], group[2] or math.inf)):
        span = until - day if until else fleet.warranty_days
        cohorts[lot, day, until] = Cohort(lot, date.fromordinal(day), until is not None, span, units)
    fleet.cohorts = [c for c in cohorts.values() if selection.shipped_from <= c.shipped_on <= selection.shipped_until]
    kept_apart = {f"extra_{name}": F(name) for name in extra}
    returns = first_failures(selection).annotate(**kept_apart).order_by("pk")
    failure: tuple[Any, ...] = (DayNumber("failed_on"), DayNumber("last_good_on"), "mode", *kept_apart)
    # Returns that name their shipment take their units first.
    cohort: tuple[Any, ...] = ("lot", DayNumber("shipment__shipped_on"), DayNumber("shipment__observed_until"))
    _add_known(fleet, cohorts, returns.filter(shipment__isnull=False).values_list(*cohort, *failure))
    vague = returns.filter(shipment__isnull=True).values_list("lot", DayNumber("shipped_on"), *failure)
    _add_vague(fleet, cohorts, Counter(vague))
    return fleet


def _add_known(fleet: Fleet, cohorts: dict[_CohortKey, Cohort], returns: Iterable[tuple[Any, ...]]) -> None:
    selected = set(fleet.cohorts)
    for row, count in Counter(returns).items():
        day, failed, cohort = row[1], row[3], cohorts[row[:3]]
        if failed - day <= cohort.span:
            cohort.failed += count
            if cohort in selected:
                youngest = max((row[4] or failed) - day, 0)
                fleet.failures.append(Failure(cohort, youngest, failed - day, row[5], count, row[6:]))
        elif cohort in selected:
            fleet.past_cover += count


def _add_vague(fleet: Fleet, cohorts: dict[_CohortKey, Cohort], returns: Counter[tuple[Any, ...]]) -> None:
    """Returns that name a lot, and perhaps the day of shipment."""
    selected = set(fleet.cohorts)
    by_lot: dict[int, dict[Cohort, int]] = defaultdict(dict)
    for (lot, shipped, _), cohort in cohorts.items():
        by_lot[lot][cohort] = shipped
    for row in sorted(returns, key=_claim_order):
        lot, day, failed, good, mode, *more = row
        days = by_lot[lot]
        possible = [cohort for cohort, shipped in days.items() if day in (None, shipped)]
        covered = [c for c in possible if 0 <= failed - days[c] <= c.span and c.failed < c.units]
        charged = _charge(covered, returns[row])
        if not selected.isdisjoint(possible):
            fleet.past_cover += returns[row] - charged.total()
        for cohort, share in charged.items():
            if cohort in selected:
                first, last = days[covered[0]], days[covered[-1]]
                youngest = max((good or failed) - last, 0)
                fleet.failures.append(Failure(cohort, youngest, failed - first, mode, share, tuple(more)))
                fleet.vague += share if first != last else 0


def _claim_order(row: tuple[Any, ...]) -> tuple[Any, ...]:
    lot, day, failed, good, mode, *more = row
    return day is None, failed, lot, day or 0, good or failed, mode, str(more)


def _charge(cohorts: Sequence[Cohort], count: int) -> Counter[Cohort]:
    """Take failed units out of the cohorts they may have come from, in proportion to size (Sainte-Laguë)."""
    charged: Counter[Cohort] = Counter()
    for _ in range(min(count, sum(cohort.units - cohort.failed for cohort in cohorts))):
        cohort = min(cohorts, key=lambda cohort: (cohort.failed + 0.5) / cohort.units)
        cohort.failed += 1
        charged[cohort] += 1
    return charged

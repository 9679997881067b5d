"""Which returns are failures, and the cohort and age of each."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from django.db.models import Exists, F, FloatField, OuterRef, Q, QuerySet
from django.db.models.functions import Cast, Coalesce

from qc_site.core.days import DayNumber
from qc_site.field.ages import LATE_CLAIM_DAYS, counts_from_commissioning
from qc_site.field.life.cohorts import Cohorts
from qc_site.field.life.fleet import Cohort, Failure, Selection, StoredFleet
from qc_site.field.models import FAULTY, KNOWN_ON, Return, Shipment
from reliability_core.warranty import unknown_ages


class _Claim(NamedTuple):
    """Days are day numbers. A claim that is not `dated` has no day of failure, and `day` is that of its arrival."""

    shipment: int | None
    serial: str
    motors: int
    lot: int | None
    customer: str
    shipped: int | None
    commissioned: int | None
    day: int
    dated: bool
    good: int | None
    mode: str
    known: int | None
    cost: float | None
    extra: tuple[Any, ...]


def earlier_visits(returns: QuerySet[Return]) -> Exists:
    """Whether one of these returns is an earlier visit of the same motor. A motor that was sold again starts anew."""
    before = Q(failure_day__lt=OuterRef("failure_day")) | Q(failure_day=OuterRef("failure_day"), pk__lt=OuterRef("pk"))
    same = [Q(**{name: None}) | Q(**{name: Coalesce(OuterRef(name), F(name))}) for name in ("shipment", "lot")]
    return Exists(returns.filter(before, *same, serial_key=OuterRef("serial_key"), motor_type=OuterRef("motor_type")))


class Unplaced(NamedTuple):
    """Motors of an unidentified return that are taken to be of this type. `day` is a day number."""

    day: int
    motors: int
    customer: str
    dated: bool


def faulty_returns(as_of: date, *, reported_only: bool) -> QuerySet[Return]:
    """Of the motors on record, without rejected claims and returns with no fault found."""
    faulty = Return.objects.filter(FAULTY, sold_earlier=False, failure_day__lte=as_of)
    return faulty.alias(known=KNOWN_ON).filter(known__lte=as_of) if reported_only else faulty


def was_replaced(as_of: date) -> Q:
    """Of a return. With a lookup by each return's key, PostgreSQL would read all shipments for each."""
    return Q(key__in=Shipment.objects.filter(replaces_key__gt="", shipped_on__lte=as_of).values("replaces_key"))


def first_failures(selection: Selection) -> QuerySet[Return]:
    """The returns known by `as_of` that were faulty, and not a motor's second visit."""
    faulty = faulty_returns(selection.as_of, reported_only=selection.reported_only)
    own = faulty.filter(Q(lot=selection.lot) if selection.lot else Q(motor_type=selection.motor_type))
    return own.filter(Q(serial_key="") | ~earlier_visits(faulty))


def load_fleet(
    selection: Selection,
    *,
    extra: Sequence[str] = (),
    dated: bool = False,
    kept: Mapping[str, str] = {},
    unplaced: Sequence[Unplaced] = (),
) -> StoredFleet:
    """A few queries, whatever the number of motors. Call it inside `snapshot()` or `writing()`.

    `extra` names fields of the returns. `kept` names columns for its table, each with the kept column that fills it.
    """
    kind, scope = selection.motor_type, selection
    if selection.lot and _lots_are_entangled(selection):
        scope = Selection(kind, selection.as_of, reported_only=selection.reported_only)
    cohorts = Cohorts(selection, (scope.lot or kind).shipments.all(), list(kept.values()))
    charging = _Charging(StoredFleet(selection, dated=dated, kept=tuple(kept)), cohorts)
    days = [DayNumber(name) for name in ("shipped_on", "commissioned_on", "failure_day", "failed_on", "last_good_on")]
    told = DayNumber(Coalesce("reported_on", "received_on")), Cast("cost", FloatField())
    kept_apart = {f"extra_{name}": F(name) for name in extra}
    columns: Any = ("shipment", "serial_key", "quantity", "lot", "customer_key", *days, "mode", *told, *kept_apart)
    rows = first_failures(scope).annotate(**kept_apart).order_by("failure_day", "pk").values_list(*columns)
    claims = [_Claim(*row[:8], row[8] is not None, *row[9:13], row[13:]) for row in rows]  # type: ignore[call-arg]
    claims += [
        _Claim(None, "", one.motors, None, one.customer, None, None, one.day, one.dated, None, "", None, None, ())
        for one in unplaced
    ]
    # Returns that name their shipment take their motors first.
    failed = {
        (claim.shipment, claim.serial)
        for claim in claims
        if claim.shipment and charging.charge(claim, cohorts.of[claim.shipment], claim.motors)
    }
    cohorts.take_out(failed)
    if vague := [claim for claim in claims if not claim.shipment]:
        charging.place(vague)
    fleet = charging.fleet
    fleet.cohorts = [cohort for cohort in cohorts if charging.selects(cohort)]
    fleet.failures = [
        Failure(cohort, youngest, oldest, mode, count, *more)
        for (cohort, youngest, oldest, mode, *more), count in charging.failures.items()
        if charging.selects(cohort)
    ]
    return fleet


def _lots_are_entangled(selection: Selection) -> bool:
    """Whether records that do not name the lot can still count in it."""
    others = Q(reused__gt=0) | Q(lot=None, quantity__lt=0)
    kind = selection.motor_type
    return (
        kind.returns.filter(lot=None, shipment=None).exists()
        or Shipment.objects.filter(others, motor_type=kind).exists()
    )


class _Charging:
    def __init__(self, fleet: StoredFleet, cohorts: Cohorts) -> None:
        self.fleet, self.cohorts, self.today = fleet, cohorts, fleet.selection.as_of.toordinal()
        self.failures: Counter[tuple[Any, ...]] = Counter()
        self.from_commissioning = counts_from_commissioning(fleet.selection.motor_type)

    def selects(self, cohort: Cohort) -> bool:
        chosen = self.fleet.selection
        in_lot = chosen.lot is None or cohort.lot == chosen.lot.pk
        return in_lot and chosen.shipped_from <= cohort.shipped_on <= chosen.shipped_until

    def charge(self, claim: _Claim, cohort: Cohort, count: int) -> bool:
        """Count the motors as failures of the cohort, unless they failed after its cover had ended."""
        good = claim.good or claim.day
        if self.from_commissioning and (claim.commissioned or claim.day < self.today - cohort.age):
            # Without a day of its own, a motor that failed within the usual time in stock was started sooner.
            good = good if claim.commissioned else 0
            cohort = self.cohorts.commissioned(cohort, claim.commissioned or cohort.shipped_on.toordinal(), count)
        start = self.today - cohort.age
        if claim.day - start > cohort.last_day + (
            0 if claim.dated or cohort.surveyed or not cohort.last_day else LATE_CLAIM_DAYS
        ):
            self.fleet.past_cover += count if self.selects(cohort) else 0
            return False
        oldest = min(claim.day - start, cohort.span)
        cohort.failed += count
        delay = cost = None
        if self.fleet.dated:
            # On a look back, a report that came later is taken as known on that day.
            delay = claim.known and max(min(claim.known, self.today) - start - max(oldest, 1), 0)
            cost = None if claim.cost is None else round(claim.cost / claim.motors, 2)
        self.failures[cohort, min(max(good - start, 0), oldest), oldest, claim.mode, claim.extra, delay, cost] += count
        return True

    def place(self, claims: list[_Claim]) -> None:
        """Charge the claims that name no shipment to cohorts that they can have come from."""
        if not (cohorts := list(self.cohorts)):
            return
        columns = [
            (c.shipped_on.toordinal(), self.today - c.age, c.last_day, c.watched, c.units, c.units - c.failed)
            for c in cohorts
        ]
        arrays = unknown_ages.Cohorts(*np.array(columns, dtype=float).T)
        places: dict[tuple[str, Any], list[int]] = defaultdict(list)
        for at, cohort in enumerate(cohorts):
            for key in (("lot", cohort.lot), ("day", cohort.shipped_on), ("customer", cohort.customer)):
                places[key].append(at)

        @cache
        def members(lot: int | None, shipped: int | None, customer: str) -> tuple[np.ndarray, float]:
            """The cohorts with these, and the day on which the first of them left."""
            found = np.arange(len(cohorts))
            for key in (("lot", lot), ("day", shipped and date.fromordinal(shipped)), ("customer", customer)):
                found = np.intersect1d(found, np.array(places[key], int), assume_unique=True) if key[1] else found
            return found, arrays.shipped[found].min(initial=np.inf)

        def as_claim(claim: _Claim) -> unknown_ages.Claim:
            # A customer who had been sent none may have bought from a dealer.
            theirs, first = members(claim.lot, claim.shipped, claim.customer)
            among = theirs if first <= claim.day else members(claim.lot, claim.shipped, "")[0]
            return unknown_ages.Claim(claim.day, claim.motors, among, 0 if claim.dated else LATE_CLAIM_DAYS)

        known = np.array([((row[1] + row[2]) / 2, count) for row, count in self.failures.items()]).reshape(-1, 2)
        open_claims = [as_claim(claim) for claim in claims]
        placement = unknown_ages.place(arrays, open_claims, *known.T)
        for claim, placed, charged in zip(claims, open_claims, placement.charged, strict=True):
            for at, count in charged.items():
                self.charge(claim, cohorts[at], count)
            if charged.total() < claim.motors and any(self.selects(cohorts[at]) for at in placed.among):
                self.fleet.past_cover += claim.motors - charged.total()
        self.fleet.estimated, self.fleet.shape_uncertainty = placement.uncertain, round(placement.shape_uncertainty, 3)

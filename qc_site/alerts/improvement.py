"""Whether the motors made after a correction fail less often than those before it, for alerts and for cases."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from django.db.models import QuerySet
from django.utils import timezone

from qc_plugins.words import counted, number, percent
from qc_site.alerts.models import Alert
from qc_site.alerts.reach import affected_lots, affected_shipments
from qc_site.alerts.scope import Scope
from qc_site.catalog.models import Lot, MotorType
from qc_site.core.database import snapshot
from qc_site.core.models import key_of
from qc_site.field.ages import DAYS_PER_MONTH
from qc_site.field.defaults import reporting_delay
from qc_site.field.life import Cohort, Selection, StoredFleet, load_fleet
from qc_site.field.models import Shipment
from reliability_core.hypothesis.hazard_ratio import HazardRatio, hazard_ratio
from reliability_core.hypothesis.ratio_sequence import ALIKE, CONFIDENCE, SAME, TOO_EARLY, ratio_sequence, verdict

_REPORTED_SHARE = 0.9
# So many suspect lots, if they also hold most earlier motors, are what the type was like and not a pick of the worst.
_MANY_LOTS = 5


@dataclass(frozen=True)
class Improvement:
    """`comparison` is of later motors with earlier ones. Failures of the last `held_back` days do not count yet.

    Lots that were picked for being bad are no yardstick, since almost any lot beats them. If some were left out,
    `picked` is their rate over that of the others. `lots` is 0 where later motors have no lot.
    """

    since: date
    lots: int
    motors: int
    mode: str
    held_back: int
    comparison: HazardRatio | None
    picked: float | None

    @property
    def verdict(self) -> str:
        if self.comparison is None:
            return "cannot be told" if self.motors else TOO_EARLY
        word = verdict(self.comparison)
        return "back to normal" if word == SAME and (self.picked or 0) >= ALIKE else word

    @property
    def against(self) -> str:
        return "the earlier motors" + ("" if self.picked is None else " that are not suspect")

    @property
    def summary(self) -> str:
        """It has no counts, so that a customer may read it."""
        found, opening = self.comparison, f"{self.verdict.capitalize()}:"
        if not self.motors:
            return f"{opening} nothing made since {self.since} has been in the field long enough."
        if found is None:
            return f"{opening} apart from suspect motors, nothing from before {self.since} is there to compare with."
        if math.isnan(found.ratio):
            return (
                f"{opening} at the ages that motors made since {self.since} have reached, none has failed, old or new."
            )
        rate = f"{self.mode} failure rate".strip()
        span = (
            f"at least {number(found.low)}"
            if math.isinf(found.high)
            else f"{number(found.low)} to {number(found.high)}"
        )
        if found.low == 0 and math.isinf(found.high):
            return f"{opening} too few motors have failed to compare those made since {self.since} with earlier ones."
        return (
            f"{opening} motors made since {self.since} have {span} times the {rate} of {self.against}, "
            f"with {percent(CONFIDENCE)} confidence."
        )

    @property
    def counts(self) -> str:
        if not (found := self.comparison):
            return ""
        later = counted(self.motors, "later motor") + (f" of {counted(self.lots, 'lot')}" if self.lots else "")
        return (
            f"{later} had {counted(found.observed, 'failure')}; the earlier rate would give {number(found.expected)}."
        )


def improvement(alert: Alert) -> Improvement | None:
    """None without a corrective action, or where the alert blames no motors' build."""
    scope = None if alert.lot_id or alert.wire_batch else Scope.of(alert.scope)
    if (since := alert.corrected_on) is None or (scope and scope.kind != "production"):
        return None
    types = set(scope.types()) if scope else {lot.motor_type for lot in affected_lots(alert)}
    if not (types := types | ({alert.motor_type} if alert.motor_type else set())):
        return None
    mark = (scope.column, scope.value) if scope else ()
    return later_motors(types, since, affected_shipments(alert), str(alert.facts.get("Failure mode") or ""), *mark)


def later_motors(
    types: Iterable[MotorType], since: date, picked: QuerySet[Shipment], mode: str, column: str = "", value: str = ""
) -> Improvement:
    """Lots made from `since` on are later ones, suspect or not; so are motors without a lot shipped from then on.

    With a kept `column`, only the motors with that `value` are later or suspect ones.
    """
    with snapshot():
        held_back = max(map(_days_until_reported, types))
        as_of, kept = timezone.localdate() - timedelta(held_back), {"kept": column} if column else {}
        fleets = [load_fleet(Selection(kind, as_of), kept=kept) for kind in types]
        new = set(Lot.objects.filter(motor_type__in=types, produced_on__gte=since).values_list("pk", flat=True))
        origins = picked.order_by().values_list("motor_type", "lot", "shipped_on").distinct()
        suspect = {(kind, _lot(lot, day)) for kind, lot, day in origins}
    later: set[Cohort] = set()
    earlier: set[Cohort] = set()
    bad: dict[Cohort, object] = {}
    for fleet in fleets:
        for cohort in fleet.cohorts:
            marked = not column or key_of(cohort.kept[0]) == key_of(value)
            lot = fleet.selection.motor_type.pk, _lot(cohort.lot, cohort.shipped_on)
            if cohort.lot in new if cohort.lot else cohort.shipped_on >= since:
                later.update([cohort] if marked else [])
            elif marked and lot in suspect:
                bad[cohort] = lot
            else:
                earlier.add(cohort)
    if len(set(bad.values())) >= _MANY_LOTS and _motors(bad) > _motors(earlier):
        earlier, bad = earlier | set(bad), {}
    tables = [_by_lot_and_age(fleet, [later, earlier, set(bad)], mode) for fleet in fleets]
    pooled = [np.concatenate([sides[side].sum(axis=1) for sides in tables], axis=1) for side in (2, 1)]
    lots = {cohort.lot for cohort in later}
    return Improvement(
        since,
        0 if None in lots else len(lots),
        _motors(later),
        mode,
        held_back,
        ratio_sequence([(sides[0], sides[1]) for sides in tables]) if later and earlier else None,
        hazard_ratio(pooled[0], pooled[1], CONFIDENCE).ratio if bad else None,
    )


def _lot(lot: int | None, shipped_on: date) -> int | date:
    """Without a lot, the month of shipment takes its place."""
    return lot or shipped_on.replace(day=1)


def _motors(cohorts: Iterable[Cohort]) -> int:
    return sum(cohort.units for cohort in cohorts)


def _days_until_reported(motor_type: MotorType) -> int:
    """Young lots would look healthy for no better reason than that their reports are still on the way."""
    delays = reporting_delay(Selection(motor_type, timezone.localdate())) or [0]
    return math.ceil(np.quantile(delays, _REPORTED_SHARE) * DAYS_PER_MONTH)


def _by_lot_and_age(fleet: StoredFleet, sides: Sequence[set[Cohort]], mode: str) -> list[np.ndarray]:
    """For each side, its lots' motors at risk and failures, on each day of age on which any motor failed."""
    failures = [(one, min(int(one.youngest + one.oldest) // 2, int(one.cohort.watched))) for one in fleet.failures]
    ages, tables = np.unique([age for _, age in failures]), []
    for side in sides:
        rows: dict[int | date, int] = {}
        row = {c: rows.setdefault(_lot(c.lot, c.shipped_on), len(rows)) for c in fleet.cohorts if c in side}
        leaving, failing = np.zeros((2, len(rows), len(ages) + 1))
        for cohort, at in row.items():
            leaving[at, ages.searchsorted(int(cohort.watched), "right")] += cohort.units - cohort.failed
        diagnosed: Counter[bool] = Counter()
        for one, age in failures:
            if one.cohort in row:
                place = row[one.cohort], ages.searchsorted(age, "right")
                leaving[place] += one.count
                failing[place] += one.count if mode.casefold() in ("", one.mode.casefold()) else 0
                diagnosed[bool(one.mode) or not mode] += one.count
        # Returns that wait for their diagnosis must not make a side look better: only so much of it has been seen.
        seen = (diagnosed[True] + 0.1) / (diagnosed.total() + 0.1)
        tables.append(np.array([seen * leaving[:, ::-1].cumsum(axis=1)[:, ::-1], failing])[:, :, 1:])
    return tables

"""Whether the lots made after a corrective action fail less often than those before it, at the same ages."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
from django.utils import timezone

from qc_plugins.words import counted, number
from qc_site.alerts.models import Alert
from qc_site.alerts.reach import affected_lots, affected_month
from qc_site.alerts.scope import Scope
from qc_site.catalog.models import MotorType
from qc_site.core.database import snapshot
from qc_site.core.models import key_of
from qc_site.field.ages import DAYS_PER_MONTH
from qc_site.field.defaults import reporting_delay
from qc_site.field.life import Cohort, Selection, StoredFleet, load_fleet
from reliability_core.hypothesis.hazard_ratio import HazardRatio, hazard_ratio

CONFIDENCE = 0.95
# Bounds within this factor of 1 are narrow enough to say that nothing much has changed.
_ALIKE = 1.5
_REPORTED_SHARE = 0.9


@dataclass(frozen=True)
class LaterLots(HazardRatio):
    """Later lots against the earlier ones that `against` names."""

    against: str

    @property
    def verdict(self) -> str:
        if self.high < 1:
            return "better"
        if self.low > 1:
            return "worse"
        return "about the same" if self.low > 1 / _ALIKE and self.high < _ALIKE else "too early to say"


@dataclass(frozen=True)
class Improvement:
    """The first comparison is the one that answers. Failures in the last `held_back` days are not counted yet.

    Motors without a lot are later ones if they were shipped after the action. Where there are such, `lots` is 0.
    """

    since: date
    lots: int
    motors: int
    mode: str
    held_back: int
    comparisons: Sequence[LaterLots]

    @property
    def summary(self) -> str:
        if not self.motors:
            return f"Too early to say: nothing made since {self.since} has been in the field long enough."
        if not self.comparisons:
            return f"Nothing made before {self.since} was shipped, so later motors have nothing to be compared with."
        first = self.comparisons[0]
        returns = counted(first.observed, f"{self.mode} failure".strip())
        later = f"{counted(self.lots, 'lot')} made" if self.lots else f"{counted(self.motors, 'motor')} shipped"
        return (
            f"{first.verdict.capitalize()}: {later} since {self.since} had {returns}, where "
            f"the rate of {first.against} would have given {number(first.expected)}."
        )


def improvement(alert: Alert) -> Improvement | None:
    """None without a corrective action, or where the alert blames no motors' build."""
    scope = None if alert.lot_id or alert.wire_batch else Scope.of(alert.scope)
    if (since := alert.corrected_on) is None or (scope and scope.kind != "production"):
        return None
    mode, today = str(alert.facts.get("Failure mode") or ""), timezone.localdate()
    with snapshot():
        affected = {} if scope else {lot.pk: lot for lot in affected_lots(alert)}
        types = {lot.motor_type for lot in affected.values()} | ({alert.motor_type} if alert.motor_type else set())
        types |= set(scope.types()) if scope else set()
        if not types:
            return None
        held_back = max(map(_days_until_reported, types))
        kept = {"kept": scope.column} if scope and scope.column else {}
        fleets = [load_fleet(Selection(kind, today - timedelta(held_back)), kept=kept) for kind in types]
        new = {pk for kind in types for pk in kind.lots.filter(produced_on__gte=since).values_list("pk", flat=True)}
    month = affected_month(alert)

    def marked(cohort: Cohort) -> bool:
        return not (scope and scope.column) or key_of(cohort.kept[0]) == key_of(scope.value)

    def recent(cohort: Cohort) -> bool:
        return cohort.lot in new if cohort.lot else cohort.shipped_on >= since

    def hit(cohort: Cohort) -> bool:
        if scope:
            then = (scope.since or date.min) <= cohort.shipped_on <= (scope.until or date.max)
            return then and marked(cohort) and not recent(cohort)
        return cohort.lot in affected if cohort.lot else cohort.shipped_on.replace(day=1) == month

    def later(cohort: Cohort) -> bool:
        return not hit(cohort) and marked(cohort) and recent(cohort)

    others = "lots" if all(cohort.lot for fleet in fleets for cohort in fleet.cohorts) else "motors"
    named = (
        f"lot {next(iter(affected.values()))}" if len(affected) == 1 else f"the affected {others if scope else 'lots'}"
    )
    earlier: dict[str, Callable[[Cohort], bool]] = {
        f"what was shipped in {month:%Y-%m}" if month else named: hit,
        f"the {'other ' if affected or month or scope else ''}earlier {others}": lambda cohort: (
            not (hit(cohort) or recent(cohort))
        ),
    }
    after = _by_age(fleets, later, mode)
    befores = {name: _by_age(fleets, member, mode) for name, member in earlier.items()}
    cohorts = [cohort for fleet in fleets for cohort in fleet.cohorts if later(cohort)]
    lots = {cohort.lot for cohort in cohorts}
    return Improvement(
        since,
        0 if None in lots else len(lots),
        sum(cohort.units for cohort in cohorts),
        mode,
        held_back,
        [compare(name, after, before) for name, before in befores.items() if before[0].any()],
    )


def _days_until_reported(motor_type: MotorType) -> int:
    """Young lots would look healthy for no better reason than that their reports are still on the way."""
    delays = reporting_delay(Selection(motor_type, timezone.localdate())) or [0]
    return math.ceil(np.quantile(delays, _REPORTED_SHARE) * DAYS_PER_MONTH)


def _by_age(fleets: Sequence[StoredFleet], member: Callable[[Cohort], bool], mode: str) -> np.ndarray:
    """Motors at risk and failures, by day of age. Each motor type has days of its own, so none meets another."""
    parts = []
    for fleet in fleets:
        ages = {cohort: int(cohort.watched) for cohort in fleet.cohorts}
        leaving, failing = np.zeros((2, max(ages.values(), default=0) + 1))
        for cohort, age in ages.items():
            if member(cohort):
                leaving[age] += cohort.units - cohort.failed
        for failure in fleet.failures:
            if member(failure.cohort):
                age = min(int(failure.youngest + failure.oldest) // 2, ages[failure.cohort])
                leaving[age] += failure.count
                failing[age] += failure.count if mode.casefold() in ("", failure.mode.casefold()) else 0
        parts.append([leaving[::-1].cumsum()[::-1], failing])
    return np.concatenate(parts, axis=1)


def compare(against: str, after: np.ndarray, before: np.ndarray) -> LaterLots:
    return LaterLots(**vars(hazard_ratio(after, before, CONFIDENCE)), against=against)

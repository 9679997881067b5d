"""The findings of both watches become alerts, one for each cause.

A lot gets no alert of its own if a wider one covers it. So a lot's alert waits while the fleet watch is due to run.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any, Self

from django.db.models import Max, Q, QuerySet, Sum
from django.utils import timezone

from qc_plugins.life.warranty import SHIPPED_IN
from qc_plugins.words import number
from qc_site.alerts.handling import merge
from qc_site.alerts.models import Alert
from qc_site.alerts.raising import raise_alert
from qc_site.alerts.reach import month_key
from qc_site.alerts.scope import Scope
from qc_site.analysis.models import AnalysisRun
from qc_site.catalog.models import Lot, MotorType
from qc_site.core.models import key_of
from qc_site.core.record_types import by_code
from qc_site.field.customers import customer_named
from qc_site.field.life.groupings import groupings
from qc_site.field.models import Shipment
from qc_site.warranty.standing import FLEET_WATCH, LOT_WATCH

Row = Mapping[str, Any]
# A lot or wire batch with this share of a wider finding's excess returns is its cause.
_EXPLAINS = 0.8
# A lot whose ratio is this many times that of the wider finding has a fault of its own.
_FAR_WORSE = 3
# An alert that was found so recently still covers its lots, and a finding of another kind or extent may continue it.
_RECENTLY = timedelta(days=31)


@dataclass(frozen=True)
class Flag:
    """A finding of the lot watch: a lot, a month of shipment or a wire batch."""

    run: AnalysisRun
    row: Row
    key: str
    title: str
    shipments: QuerySet[Shipment]
    lot: Lot | None = None

    @classmethod
    def all_of(cls, run: AnalysisRun) -> Iterator[Self]:
        if (kind := run.motor_type) is None or not run.result:
            return
        sold = kind.shipments.filter(quantity__gt=0)
        for row in run.result["tables"].get("findings", ()):
            if not row["lot"]:
                batch = key_of(row["wire_batch"])
                title = f"{kind} motors wound from wire batch {row['wire_batch']} come back too often"
                yield cls(run, row, f"wire-batch:{kind.pk}:{batch}", title, sold.filter(lot__wire_batch_key=batch))
            elif lot := kind.lots.filter(key=key_of(row["lot"])).first():
                yield cls(run, row, f"lot:{lot.pk}", f"Lot {lot} comes back too often", sold.filter(lot=lot), lot)
            elif row["lot"].startswith(SHIPPED_IN):  # or else a lot renamed since the run began, which queued another
                month = row["lot"].removeprefix(SHIPPED_IN)
                then = sold.filter(lot=None, shipped_on__year=month[:4], shipped_on__month=month[5:])
                yield cls(run, row, month_key(kind, month), f"{kind} motors {row['lot']} come back too often", then)

    def lies_in(self, scope: Scope) -> bool:
        """Whether most of its motors do."""
        if scope.motor_type not in (None, self.run.motor_type_id):
            return False
        inside = Q(pk__in=scope.widened().shipments().values("pk"))
        sums = self.shipments.aggregate(
            all=Sum("quantity", default=0), inside=Sum("quantity", filter=inside, default=0)
        )
        return bool(2 * sums["inside"] > sums["all"])

    def is_part_of(self, alert: Alert) -> bool:
        scope, mode = Scope.of(alert.scope), alert.facts.get("Failure mode")
        # The lot watch has allowed for customers already.
        if scope is None or scope.kind == "customer":
            return False
        if mode and self.row["mode"] and key_of(mode) not in key_of(self.row["mode"]):
            return False
        same_returns = bool(mode) == self.row["finding"].startswith("For ")
        if same_returns and (self.row["ratio"] or 0) > _FAR_WORSE * alert.facts["Ratio"] and not alert.lot_id:
            return False
        return self.lies_in(scope)


def after_lot_watch(run: AnalysisRun) -> None:
    due = AnalysisRun.objects.filter(standing=FLEET_WATCH.name).exclude(state__in=AnalysisRun.ENDED)
    _raise_flags(list(Flag.all_of(run)), may_open=not due.exists())


def after_fleet_watch(run: AnalysisRun) -> None:
    """Also after one that failed, for the sake of the lots that waited for it."""
    done = AnalysisRun.objects.filter(standing=LOT_WATCH.name, state=AnalysisRun.State.DONE).order_by()
    latest = done.filter(pk__in=done.values("subject_id").annotate(last=Max("pk")).values("last"))
    flags = [flag for one in latest.select_related("motor_type").iterator() for flag in Flag.all_of(one)]
    rows = run.result["tables"]["findings"] if run.result else []
    found = [(row, scope) for row in rows if (scope := _scope(row))]
    for (row, scope), alert in zip(found, _continued([scope for _, scope in found]), strict=True):
        if alert or not any(_explains(flag, row, scope) for flag in flags):
            _raise_finding(run, row, scope, alert.key if alert else f"{row['key'][:560]}:{run.pk}")
    _raise_flags(flags, may_open=True)


def _excess(row: Row) -> float:
    return float(row["observed"] - row["expected"])


def _explains(flag: Flag, row: Row, scope: Scope) -> bool:
    return scope.kind != "calendar" and _excess(flag.row) >= _EXPLAINS * _excess(row) and flag.lies_in(scope)


def _raise_flags(flags: list[Flag], *, may_open: bool) -> None:
    wider = list(Alert.objects.filter(kind=FLEET_WATCH.name, evidence_at__gt=timezone.now() - _RECENTLY))
    batches: dict[tuple[int | None, str], Alert] = {}
    for flag in sorted(flags, key=lambda flag: bool(flag.row["lot"])):
        row, batch = flag.row, (flag.run.motor_type_id, key_of(flag.row["wire_batch"]))
        own = Alert.objects.filter(kind=LOT_WATCH.name, key=flag.key).first()
        whole = batches.get(batch) or next((alert for alert in wider if flag.is_part_of(alert)), None)
        if own is None and (whole or not may_open):
            continue
        own = raise_alert(
            LOT_WATCH.name,
            flag.key,
            flag.title,
            row["finding"],
            facts={
                "Returns compared": row["observed"],
                "Expected from its peers": number(row["expected"]),
                **({"Ratio": number(row["ratio"])} if row["ratio"] else {}),
                **({"Failure mode": row["mode"]} if row["mode"] else {}),
            },
            motor_type=flag.run.motor_type,
            lot=flag.lot,
            wire_batch=flag.lot.wire_batch if flag.lot else row["wire_batch"],
            run=flag.run,
            excess_so_far=None if whole or not may_open else _excess(row),
            returns_to_come=row.get("excess_returns"),
            cost_to_come=row.get("excess_cost"),
        )
        if whole:
            merge(own, whole)
        elif not row["lot"]:
            batches[batch] = own


def _scope(row: Row) -> Scope | None:
    """None if what it names was renamed since the run began, which has queued another."""
    kind = by_code(MotorType.objects.all(), [row["motor_type"]]).get(key_of(row["motor_type"]))
    customer = customer_named(row["customer"]) if row["customer"] else None
    wire = row["column"] == "wire_batch"
    column = groupings().get(row["column"], "") if row["column"] and not wire else ""
    if (
        (row["motor_type"] and not kind)
        or (row["customer"] and not customer)
        or (row["column"] and not (wire or column))
    ):
        return None
    since, until = (row[name] and date.fromisoformat(row[name]) for name in ("since", "until"))
    value, batch = ("", row["value"]) if wire else (row["value"], "")
    pks = (record.pk if record else None for record in (kind, customer))
    return Scope(row["kind"], next(pks), row["family"], next(pks), column, value, batch, since, until)


def _continued(scopes: list[Scope]) -> list[Alert | None]:
    """For each finding, the alert that is about the same cause: first by an exact match, then by a near one."""
    free = list(Alert.objects.filter(kind=FLEET_WATCH.name).order_by("-evidence_at", "-pk"))
    found: list[Alert | None] = [None] * len(scopes)
    for exactly in (True, False):
        for place, scope in enumerate(scopes):
            if not found[place] and (alert := next((a for a in free if _same_cause(scope, a, exactly)), None)):
                found[place] = alert
                free.remove(alert)
    return found


def _same_cause(new: Scope, alert: Alert, exactly: bool) -> bool:
    if (old := Scope.of(alert.scope)) is None:
        return False
    if new.customer or old.customer:
        return new.customer == old.customer
    span = replace(old, until=old.until or timezone.localdate(alert.evidence_at)).widened()
    if (new.since or date.min) > (span.until or date.max) or (span.since or date.min) > (new.until or date.max):
        return False
    if exactly:
        return replace(new, since=None, until=None) == replace(old, since=None, until=None)
    marks = {(scope.column, key_of(scope.value), key_of(scope.wire_batch)) for scope in (new, old)} - {("", "", "")}
    recent = alert.evidence_at > timezone.now() - _RECENTLY
    return recent and len(marks) < 2 and (new.types() & old.types()).exists()


def _raise_finding(run: AnalysisRun, row: Row, scope: Scope, key: str) -> None:
    kind = scope.types().first() if scope.motor_type else None
    days = f"from {scope.since} to {scope.until}" if scope.until else f"since {scope.since}" if scope.since else ""
    facts = {
        "Family": row["family"],
        "Customer": row["customer"],
        **({scope.column: scope.value or "none"} if scope.column else {}),
        "Failed" if scope.kind == "calendar" else "Shipped": days,
        "Failure mode": row["mode"],
        "Returns compared": row["observed"],
        "Expected": row["expected"],
        "Ratio": row["ratio"],
    }
    raise_alert(
        FLEET_WATCH.name,
        key,
        row["title"],
        row["finding"],
        facts={label: value for label, value in facts.items() if value != ""},
        motor_type=kind,
        lot=kind.lots.filter(key=key_of(row["lot"])).first() if kind and row["lot"] else None,
        wire_batch=scope.wire_batch,
        run=run,
        scope=scope,
        excess_so_far=_excess(row),
        returns_to_come=row["excess_returns"],
        cost_to_come=row["excess_cost"],
    )

"""Any change to a motor type's records makes its analyses stale."""

from datetime import date
from typing import Any

from django.db.models import Max
from django.dispatch import Signal, receiver
from django.utils import timezone

from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.standing import refresh, refresh_plant, run_ended, together
from qc_site.catalog.models import DesignChange, Lot, MotorType
from qc_site.core.changes import Change, ChangeSet
from qc_site.core.database import chunks
from qc_site.core.write import records_changed
from qc_site.field import (
    following,  # noqa: F401 (its receivers)
    forecasts,
)
from qc_site.field.models import Customer, Return, Shipment
from qc_site.field.rules.customers import follow_names
from qc_site.field.standing import FIT, FORECAST, PLANT_BACKTEST, PLANT_FORECAST

# Sent inside the writing transaction with `motor_types` and `lots`, the primary keys whose field data may differ now,
# and `since`, a day before which nothing that was changed had been shipped or reported.
field_data_changed = Signal()
_UNREAD = ("state", "cause", "note", "extra", "claim_reason", "left_on", "closed_on")
# What decides the motor type that an unidentified return is charged to.
_WEIGHED = {
    Return: ("motor_type_id", "failure_day", "customer_key", "quantity", "sold_earlier"),
    Shipment: ("motor_type_id", "shipped_on", "customer_key", "quantity"),
}


@receiver(records_changed)
def refresh_motor_types(sender: type, batch: ChangeSet, deleted: bool = False, **_: Any) -> None:
    changes = [change for change in batch if deleted or sender is not Return or _matters(change)]
    if not (records := [record for change in changes for record in (change.record, change.before) if record]):
        return
    if sender is MotorType:
        types = {record.pk for record in records}
    elif sender in (Lot, Shipment, Return, DesignChange):
        types = {record.motor_type_id for record in records}
    else:
        return
    lots = {record.pk if sender is Lot else getattr(record, "lot_id", None) for record in records}
    if sender is Return and (replacing := _replacing(changes)):
        types, lots = types | replacing, lots | {None}
    if sender is Shipment:  # a replacement of another type changes the second claims of the first
        replaced = list({record.replaces_key for record in records} - {""})
        claims = Return.objects.values_list("motor_type", flat=True)
        types |= {kind for keys in chunks(replaced) for kind in claims.filter(key__in=keys)}
    if sender in _WEIGHED and _moves_the_unidentified(sender, changes, deleted):
        refresh(FORECAST.name, forecasts.types_in_the_field().values_list("pk", flat=True))
    _make_stale(sender, types - {None}, lots, min(map(_known_on, records)))


def _replacing(changes: list[Change]) -> set[int]:
    """The motor types of the replacements whose warranty follows these returns."""
    sent = Shipment.objects.values_list("motor_type", flat=True)
    return {kind for keys in chunks([c.record.key for c in changes]) for kind in sent.filter(replaces_key__in=keys)}


def _moves_the_unidentified(sender: Any, changes: list[Change], deleted: bool) -> bool:
    if sender is Return and any(one.unidentified for c in changes for one in (c.record, c.before) if one):
        return True
    weighed = [one for c in changes if deleted or c.touches(*_WEIGHED[sender]) for one in (c.record, c.before) if one]
    days = [one.failure_day if sender is Return else one.shipped_on for one in weighed]
    return bool(days) and Return.objects.filter(motor_type=None, failure_day__gt=min(days)).exists()


@receiver(records_changed, sender=Customer)
def follow_customers(batch: ChangeSet, deleted: bool, **_: Any) -> None:
    """A return without a serial is placed among its customer's shipments, so a merge can change its age."""
    renamed = [change for change in batch if change.before and change.touches("key", "aliases")]
    if renamed and (types := follow_names([one for c in renamed for one in (c.record, c.before)], batch.author)):
        _make_stale(Customer, types, {None}, date.min)


@together()
def _make_stale(sender: type, types: set[int], lots: set[Any], since: date) -> None:
    if None in lots:  # a record without a lot can count in any lot of its type
        lots |= {
            pk
            for some in chunks(list(types))
            for pk in Lot.objects.filter(motor_type__in=some).values_list("pk", flat=True)
        }
        lots.remove(None)
    refresh(FIT.name, types)
    refresh(FORECAST.name, types)
    refresh_plant(PLANT_FORECAST.name)
    if since <= forecasts.end_of_last_month(timezone.localdate()):
        refresh_plant(PLANT_BACKTEST.name)
    field_data_changed.send(sender, motor_types=types, lots=lots, since=since)


@receiver(run_ended)
def keep_forecasts_in_step(run: AnalysisRun, **_: Any) -> None:
    """A type's forecast follows what it borrows from the plant's, and every forecast what the backtests say of it."""
    if run.standing == PLANT_FORECAST.name:
        lent = forecasts.borrowed_by_type(run.result or {"tables": {}})
        newest = AnalysisRun.objects.filter(standing=FORECAST.name).values("subject_id").annotate(last=Max("pk"))
        runs = AnalysisRun.objects.filter(pk__in=newest.values("last")).exclude(state=AnalysisRun.State.WAITING)
        used = runs.values_list("subject_id", "motor_type__code", "settings")
        refresh(FORECAST.name, [pk for pk, code, given in used if pk and given.get("borrowed") != lent.get(code)])
    elif run.standing in (PLANT_BACKTEST.name, forecasts.TYPE_BACKTEST):
        earlier = AnalysisRun.objects.filter(standing=run.standing, subject_id=run.subject_id, pk__lt=run.pk)
        results = filter(
            None, (run.result, earlier.filter(state__in=run.ENDED).values_list("result", flat=True).first())
        )
        for result in results:
            low = [row["motor_type"] for row in result["tables"].get("motor_types", ()) if row["ran_low"]]
            refresh(FORECAST.name, MotorType.objects.filter(code__in=low).values_list("pk", flat=True))
            if result["values"].get("ran_low") and run.standing == PLANT_BACKTEST.name:
                refresh_plant(PLANT_FORECAST.name)
            elif result["values"].get("ran_low"):
                refresh(FORECAST.name, [run.subject_id or 0])


def _matters(change: Change) -> bool:
    """A return's way through service changes no analysis, unless it ends with no fault found."""
    read = [field.attname for field in Return._meta.concrete_fields if field.name not in _UNREAD]
    return change.touches(*read) or Return.State.NO_FAULT_FOUND in (change.before.state, change.record.state)


def _known_on(record: Any) -> date:
    if isinstance(record, Return):
        return record.known_on
    if isinstance(record, Shipment):
        return record.shipped_on
    return record.produced_on if isinstance(record, Lot) else date.min

"""What a change of records makes stale in the lab. Shipments and returns make nothing stale."""

from collections.abc import Collection
from typing import Any

from django.db.models import QuerySet
from django.dispatch import receiver

from qc_site.alerts.models import Alert
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.standing import refresh, run_ended
from qc_site.catalog.models import Lot, MotorType
from qc_site.catalog.records import LOTS
from qc_site.core.changes import Author, Change, ChangeSet
from qc_site.core.database import chunks
from qc_site.core.models import key_of
from qc_site.core.write import Entry, records_changed, write
from qc_site.lab import suppliers
from qc_site.lab.models import Batch, LifeTest, LifeTestUnit, Specimen, Winding
from qc_site.lab.standing import AGEING, BREAKDOWN, PREDICTION, TEST_FIT

_DESIGN = (*MotorType.WINDING, *MotorType.DUTY, "operating_hours_per_month", "warranty_months")


def _values(changes: Collection[Change], field: str) -> set[Any]:
    """Before and after."""
    return {getattr(record, field) for change in changes for record in (change.record, change.before) if record}


def _among(records: QuerySet[Any], field: str, values: Collection[Any]) -> list[Any]:
    return [record for some in chunks(list(values)) for record in records.filter(**{f"{field}__in": some})]


def _refresh_predictions(field: str, ids: Collection[int]) -> None:
    refresh(PREDICTION.name, _among(Winding.objects.values_list("pk", flat=True), field, ids))


def _refresh_batches(ids: Collection[int]) -> None:
    refresh(BREAKDOWN.name, ids)
    refresh(AGEING.name, ids)
    _refresh_predictions("batch", ids)


def _follow_lots(keys: Collection[str]) -> None:
    """Keep one winding for each motor type that a lot makes from these batches."""
    batches = dict(_among(Batch.objects.values_list("key", "pk"), "key", keys))
    named = _among(Lot.objects.values_list("wire_batch_key", "motor_type").distinct(), "wire_batch_key", batches)
    wanted = {(batches[key], motor_type) for key, motor_type in named}
    kept = {(w.batch_id, w.motor_type_id): w.pk for w in _among(Winding.objects.all(), "batch", batches.values())}
    for some in chunks([pk for pair, pk in kept.items() if pair not in wanted]):
        Winding.objects.filter(pk__in=some).delete()
    new = [Winding(batch_id=batch, motor_type_id=kind) for batch, kind in sorted(wanted - kept.keys())]
    refresh(PREDICTION.name, [winding.pk for winding in Winding.objects.bulk_create(new)])


def _follow_renaming(changes: ChangeSet) -> None:
    """Lots and alerts name a batch by its code, so they take the new one."""
    codes = {c.before.key: c.record.code for c in changes if c.before and c.touches("code")}
    if not codes:
        return
    lots = _among(Lot.objects.values_list("pk", "wire_batch_key"), "wire_batch_key", codes)
    author = Author(changes.author.user, "Its wire batch was renamed.")
    write(LOTS, [Entry({"wire_batch": codes[key]}, pk) for pk, key in lots], author)
    for pk, code in Alert.objects.exclude(wire_batch="").values_list("pk", "wire_batch"):
        if key_of(code) in codes:
            Alert.objects.filter(pk=pk).update(wire_batch=codes[key_of(code)])


@receiver(records_changed, sender=Batch)
def batches_changed(batch: ChangeSet, deleted: bool, **_: Any) -> None:
    if deleted:
        return
    _follow_renaming(batch)
    _follow_lots({change.record.key for change in batch if change.touches("key")})
    edited = [change for change in batch if change.before]
    _refresh_batches([change.record.pk for change in edited if change.touches("code", *Batch.SETTINGS)])
    # Its place among its supplier's batches is judged when the fit ends.
    refresh(BREAKDOWN.name, [change.record.pk for change in edited if change.touches("series_key", "received_on")])


@receiver(records_changed, sender=Specimen)
def specimens_changed(batch: ChangeSet, **_: Any) -> None:
    _refresh_batches(_values(batch.changes, "batch_id"))


@receiver(records_changed, sender=Lot)
def lots_changed(batch: ChangeSet, deleted: bool, **_: Any) -> None:
    moved = [change for change in batch if deleted or change.touches("wire_batch_key", "motor_type_id")]
    _follow_lots(_values(moved, "wire_batch_key") - {""})


@receiver(records_changed, sender=MotorType)
def motor_types_changed(batch: ChangeSet, **_: Any) -> None:
    _refresh_predictions("motor_type", [c.record.pk for c in batch if c.before and c.touches(*_DESIGN)])


@receiver(records_changed, sender=LifeTest)
def tests_changed(batch: ChangeSet, **_: Any) -> None:
    refresh(TEST_FIT.name, [c.record.pk for c in batch if c.before and c.touches("time_unit", *LifeTest.SETTINGS)])


@receiver(records_changed, sender=LifeTestUnit)
def units_changed(batch: ChangeSet, **_: Any) -> None:
    refresh(TEST_FIT.name, _values(batch.changes, "test_id"))


@receiver(run_ended)
def watch_supplier(run: AnalysisRun, **_: Any) -> None:
    """Also after a refused fit: the test counts specimens, and needs no fit."""
    if run.standing == BREAKDOWN.name and (batch := Batch.objects.filter(pk=run.subject_id or 0).first()):
        suppliers.watch(batch, run)

"""A batch's specimens and a life test's units, for any method."""

from typing import Any

from django.db.models import QuerySet, Sum
from pydantic import Field

from qc_plugins import Problem, Refusal, Settings, SettingsError, Table
from qc_plugins.words import counted
from qc_site.analysis.sources import Loaded, Source, register_source
from qc_site.catalog.models import Lot, MotorType
from qc_site.core.record_types import named
from qc_site.lab.models import Batch, LifeTest, LifeTestUnit, Specimen

_REASONS_SHOWN, _CODES_OFFERED = 3, 300


def _table(rows: QuerySet[Any], owner: Batch | LifeTest, time_unit: str = "") -> Table:
    """The rows that are not excluded, with a note on those that are."""
    model, noun = rows.model, str(rows.model._meta.verbose_name)
    what = f"{owner._meta.verbose_name} {owner}"
    reasons = dict(rows.filter(excluded=True).values_list("exclusion_reason").annotate(Sum("count")).order_by())
    kept = list(rows.filter(excluded=False).order_by("pk").values_list(*model.MEASURED))
    if not kept:
        raise Refusal(f"every {noun} of {what} is excluded" if reasons else f"{what} has no {noun}s yet; add them")
    notes = []
    if total := sum(reasons.values()):
        commonest = sorted(reasons, key=lambda reason: (-reasons[reason], reason))
        why = "; ".join(f"{reason} ({reasons[reason]:,})" for reason in commonest[:_REASONS_SHOWN])
        rest = "; and other reasons" if len(reasons) > _REASONS_SHOWN else ""
        notes.append(f"{counted(total, noun)} {'is' if total == 1 else 'are'} excluded: {why}{rest}.")
    columns = zip(model.MEASURED, zip(*kept, strict=True), strict=True)
    used = {name: cells for name, cells in columns if any(cell not in (None, "") for cell in cells)}
    # A table of lower edges alone, all withstood, still has to have one of the columns that its kind asks for.
    if model.KIND.missing(used):
        used[model.KIND.one_of[0]] = (None,) * len(kept)
    return model.KIND.table(used, source=what, time_unit=time_unit, notes=notes)


def specimen_table(batch: Batch) -> Table:
    return _table(batch.specimens.all(), batch)


def unit_table(test: LifeTest) -> Table:
    return _table(test.units.all(), test, test.time_unit)


def warranty_hours(motor_type: MotorType) -> float | None:
    monthly = motor_type.operating_hours_per_month
    return monthly and motor_type.warranty_months * monthly


def load_batch(batch: Batch, motor_type: MotorType | None = None) -> Loaded:
    """With a motor type, its winding, duty and warranty in operating hours are the defaults of settings too."""
    defaults: dict[str, Any] = batch.known_settings()
    if motor_type:
        defaults |= motor_type.design_settings()
        if hours := warranty_hours(motor_type):
            defaults["mission_time"] = hours
    label = f"{motor_type} from batch {batch}" if motor_type else f"batch {batch}"
    return Loaded(specimen_table(batch), label, defaults, motor_type)


def load_test(test: LifeTest) -> Loaded:
    return Loaded(unit_table(test), f"life test {test}", test.known_settings(), test.motor_type)


class BatchParameters(Settings):
    batch: str | None = Field(None, title="Batch", description="Whose specimens are taken.")
    motor_type: str | None = Field(None, title="Motor type", description="Whose winding and duty fill in the settings.")
    lot: str | None = Field(None, title="Lot", description="In place of both: the lot's batch and motor type.")


class LifeTestParameters(Settings):
    test: str = Field(title="Life test", description="Whose units are taken.")


def _load_batch(given: BatchParameters) -> Loaded:
    batch = named(Batch, given.batch) if given.batch else None
    motor_type = named(MotorType, given.motor_type) if given.motor_type else None
    if given.lot:
        lot = named(Lot, given.lot)
        if not lot.wire_batch:
            raise Refusal(f"lot {lot} names no wire batch")
        if batch and batch.key != lot.wire_batch_key:
            raise Refusal(f"lot {lot} was wound from batch {lot.wire_batch}, not {batch}")
        if motor_type and motor_type != lot.motor_type:
            raise Refusal(f"lot {lot} is of motor type {lot.motor_type}, not {motor_type}")
        batch, motor_type = named(Batch, lot.wire_batch), lot.motor_type
    if batch is None:
        raise SettingsError([Problem("name a batch or a lot", "batch")])
    return load_batch(batch, motor_type)


def _latest_codes(model: Any) -> Any:
    return lambda: model.objects.order_by("-pk").values_list("code", flat=True)[:_CODES_OFFERED]


BATCH = register_source(
    Source(
        "batch",
        "A batch's specimens",
        Specimen.KIND,
        BatchParameters,
        _load_batch,
        choices={"batch": _latest_codes(Batch), "motor_type": _latest_codes(MotorType), "lot": _latest_codes(Lot)},
    )
)
LIFE_TEST = register_source(
    Source(
        "life-test",
        "A life test",
        LifeTestUnit.KIND,
        LifeTestParameters,
        lambda given: load_test(named(LifeTest, given.test)),
        choices={"test": _latest_codes(LifeTest)},
    )
)

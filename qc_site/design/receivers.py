"""A budget goes stale with its parts, with its motor type's records, and with every run it rests on."""

from collections.abc import Iterable
from typing import Any

from django.db.models.signals import post_delete
from django.dispatch import receiver

from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.standing import refresh, run_ended
from qc_site.catalog.models import MotorType
from qc_site.core.changes import ChangeSet
from qc_site.core.write import records_changed
from qc_site.design.models import Part
from qc_site.design.origins import BUDGET, MODES, parts_following
from qc_site.design.standing import types_with_parts
from qc_site.field.models import FailureMode
from qc_site.field.receivers import field_data_changed
from qc_site.lab.models import Winding
from qc_site.lab.standing import PREDICTION


def _refresh_fits(types: Iterable[int]) -> None:
    fitted = types_with_parts(life_model=Part.LifeModel.FIELD).values_list("pk", flat=True)
    refresh(MODES, set(types) & set(fitted))


@receiver(records_changed, sender=Part)
def parts_changed(batch: ChangeSet, deleted: bool, **_: Any) -> None:
    fitted = [change.record for change in batch if change.touches("life_model", "motor_type_id")]
    _refresh_fits(part.motor_type_id for part in fitted if part.life_model == Part.LifeModel.FIELD)
    refresh(BUDGET, (part.motor_type_id for change in batch for part in (change.record, change.before) if part))


@receiver(field_data_changed)
def field_changed(sender: type, motor_types: set[int], **_: Any) -> None:
    if not (budgeted := set(types_with_parts().values_list("pk", flat=True))):
        return
    stale = budgeted & motor_types
    _refresh_fits(stale)
    if sender is MotorType:  # another type's part may rest on a run of this one
        runs = AnalysisRun.objects.filter(pk__in=Part.objects.values("run")).values_list("pk", "motor_type")
        concerned = [pk for pk, motor_type in runs if motor_type in motor_types]
        stale |= set(Part.objects.filter(run__in=concerned).values_list("motor_type", flat=True))
    refresh(BUDGET, stale)


@receiver(records_changed, sender=FailureMode)
def modes_renamed(**_: Any) -> None:
    refresh(BUDGET, Part.objects.exclude(mode="").values_list("motor_type", flat=True))


@receiver(run_ended)
def origin_ended(run: AnalysisRun, **_: Any) -> None:
    if run.standing != BUDGET:
        parts = parts_following(run.standing, run.subject_id) if run.standing else Part.objects.filter(run=run.pk)
        refresh(BUDGET, parts.values_list("motor_type", flat=True))


@receiver(post_delete, sender=Winding)
def winding_dropped(instance: Winding, **_: Any) -> None:
    """No lot names its batch any more, so its prediction is no longer kept up."""
    refresh(BUDGET, parts_following(PREDICTION.name, instance.pk).values_list("motor_type", flat=True))

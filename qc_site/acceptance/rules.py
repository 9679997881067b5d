"""What forms, the API and imports may not do behind the back of an inspection.

The system's own writes, a sign-off among them, have been checked by whoever makes them.
"""

from django.db.models import Min
from django.utils import timezone

from qc_site.acceptance.disposition import outstanding, stands_rejected
from qc_site.acceptance.models import Coverage, Inspection, Observation, Plan, PlanVersion
from qc_site.catalog.models import Lot
from qc_site.core.changes import Change, ChangeSet, rule
from qc_site.core.database import chunks
from qc_site.core.roles import Role, has_role
from qc_site.field.models import Shipment
from qc_site.lab.models import Specimen

Status = Lot.Status
STOPPED = (Status.HELD, Status.REJECTED)


def _needs_override(batch: ChangeSet, change: Change, column: str, cause: str) -> None:
    if batch.author.via == "import":
        batch.refuse(change, column, f"{cause}; an import cannot override that")
    elif not has_role(batch.author.user, Role.ADMIN):
        batch.refuse(change, column, f"{cause}; overriding that needs the admin role and a reason")
    elif not batch.author.reason.strip():
        batch.refuse(change, "reason", f"{cause}; to override that, give a reason")


@rule(Lot)
def decide_by_sign_off(batch: ChangeSet) -> None:
    changes = [change for change in batch if change.touches("status", "motor_type_id")]
    if batch.author.via == "system" or not changes:
        return
    in_force = Coverage.objects.filter(version__in=PlanVersion.applying(Plan.Purpose.LOT))
    ever = Coverage.objects.filter(
        version__plan__purpose=Plan.Purpose.LOT, version__in_force=True, motor_type__in=in_force.values("motor_type")
    )
    since = {kind: timezone.localdate(at) for kind, at in ever.values_list("motor_type").annotate(Min("version__at"))}
    inspected = {
        pk
        for some in chunks([change.record.pk for change in changes if change.before])
        for pk in Inspection.objects.filter(lot__in=some).values_list("lot", flat=True)
    }
    for change in changes:
        lot, before = change.record, change.before
        if before and change.touches("motor_type_id"):
            if lot.pk in inspected:
                batch.refuse(change, "motor_type", f"lot {lot} has been inspected as a {before.motor_type}")
                continue
            if before.motor_type_id in since and lot.motor_type_id not in since:
                _needs_override(batch, change, "motor_type", "this takes the lot out of its acceptance plan")
                continue
        if lot.motor_type_id not in since and lot.pk not in inspected:
            continue
        history = not before and batch.author.via == "import" and lot.produced_on < since[lot.motor_type_id]
        if not history and (cause := _against_the_plan(lot, before)):
            _needs_override(batch, change, "status", cause)


def _against_the_plan(lot: Lot, before: Lot | None) -> str:
    if lot.status == Status.REJECTED and not (before and before.status == Status.REJECTED):
        return f"lot {lot} is under an acceptance plan, so a sign-off rejects it (it can be held at any time)"
    if lot.status == Status.IN_PRODUCTION and before and before.status in STOPPED:
        return f"lot {lot} is {before.status}, and a sign-off ends that"
    if lot.status == Status.RELEASED:
        if before and stands_rejected(before):
            return f"lot {lot} was rejected"
        if plans := outstanding(lot):
            return f"lot {lot} is released by signing off its inspection under {', '.join(map(str, plans))}"
    return ""


def leaves_stopped_lot(change: Change) -> bool:
    """Whether a shipment takes motors, or more motors, from a lot that is held or rejected."""
    more = change.touches("lot_id") or change.record.quantity > change.before.quantity
    return more and change.record.quantity > 0 and change.record.lot is not None and change.record.lot.status in STOPPED


@rule(Shipment)
def ship_no_stopped_lot(batch: ChangeSet) -> None:
    """An import reports what has happened already, so it is kept and raises an alert."""
    if batch.author.via in ("form", "api"):
        for change in filter(leaves_stopped_lot, batch):
            _needs_override(batch, change, "lot", f"lot {change.record.lot} is {change.record.lot.status}")


@rule(Specimen)
def keep_counted_specimens(batch: ChangeSet) -> None:
    _refuse_counted(batch, [c for c in batch if c.before and c.touches("batch_id", *Specimen.MEASURED)])


@rule(Specimen, on="delete")
def delete_no_counted_specimen(batch: ChangeSet) -> None:
    _refuse_counted(batch, list(batch))


def _refuse_counted(batch: ChangeSet, changes: list[Change]) -> None:
    counts = Observation.objects.filter(inspection__batch__in={change.before.batch_id for change in changes})
    counted = {row[0]: pk for pk, rows in counts.values_list("inspection", "specimens") for row in rows}
    for change in changes:
        if pk := counted.get(change.before.pk):
            cause = f"inspection {pk} rests on this specimen; exclude it with a reason, and add the right one"
            batch.refuse(change, None, cause)

"""Sign-off: what a person decides on a verdict, and what that does to the lot."""

from collections.abc import Collection
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db.models import Q, QuerySet
from django.utils import timezone

from qc_site.acceptance import measured, wire
from qc_site.acceptance.inspecting import Conflict, count_is_void, standing_count
from qc_site.acceptance.models import Inspection, Plan, SignOff
from qc_site.acceptance.plans import plans_for, refusal
from qc_site.acceptance.terms import outgrown
from qc_site.catalog.models import Lot
from qc_site.catalog.records import LOTS
from qc_site.core import write
from qc_site.core.changes import Author
from qc_site.core.database import writing
from qc_site.core.roles import Role, check_role, has_role
from qc_site.field.totals import with_totals

Disposition, Verdict = SignOff.Disposition, Inspection.Verdict
FOLLOWS: dict[str, str] = {Verdict.ACCEPT: Disposition.RELEASED, Verdict.REJECT: Disposition.REJECTED}


def stands_rejected(subject: Any) -> bool:
    """Rejected and not released since. A hold in between does not wash that off."""
    final = (Disposition.RELEASED, Disposition.REJECTED)
    if isinstance(subject, Lot):
        latest = subject.history.filter(status__in=final).values_list("status", flat=True)
    else:
        signed = SignOff.objects.filter(inspection__batch=subject, disposition__in=final)
        latest = signed.order_by("-pk").values_list("disposition", flat=True)
    return latest.first() == Disposition.REJECTED


def _earlier(inspection: Inspection) -> QuerySet[Inspection]:
    """The other signed inspections of the same lot or batch, newest first."""
    signed = Inspection.listed().filter(sign_off__isnull=False, **{inspection.noun: inspection.subject})
    return signed.exclude(pk=inspection.pk).defer("result", "version__design")


def _failed_before(inspection: Inspection) -> Inspection | None:
    """A reject under the same plan that no release has followed. Any lot passes if it is tested often enough."""
    decisive = Q(verdict=Verdict.REJECT) | Q(sign_off__disposition=Disposition.RELEASED)
    latest = _earlier(inspection).filter(decisive, version__plan=inspection.version.plan_id).first()
    return latest if latest and latest.sign_off.disposition != Disposition.RELEASED else None


def cautions(inspection: Inspection) -> list[str]:
    """What the signer should know beyond the verdict. The certificate repeats it."""
    found = []
    if _earlier(inspection).filter(version__plan=inspection.version.plan_id).exists():
        found.append(
            f"The {inspection.noun} has been inspected under this plan before. The stated risks are those of one "
            "inspection; each further try gives a bad one another chance to pass."
        )
    if size := outgrown(inspection):
        found.append(
            f"The verdict is for a lot of {size:,}, and the lot now has {inspection.subject.quantity:,} motors, which "
            "need a larger sample. Correct an entry, with the same figures, to judge again."
        )
    if inspection.lot and inspection.lot.wire_batch_key:
        of_wire = SignOff.objects.filter(inspection__batch__key=inspection.lot.wire_batch_key).order_by("-pk").first()
        if of_wire and of_wire.disposition != Disposition.RELEASED:
            batch = inspection.lot.wire_batch
            found.append(f"Its wire, batch {batch}, was {of_wire.disposition} in inspection {of_wire.inspection_id}.")
    return found


def outstanding(lot: Lot, but: Plan | None = None) -> list[Plan]:
    """The plans that have yet to release the lot: those in force for its type, and any with an open inspection."""
    inspections = Inspection.listed().filter(lot=lot.pk or 0).defer("result", "version__design").reverse()
    latest = {inspection.version.plan: inspection.signed for inspection in inspections}
    plans = [*(version.plan for version in plans_for(lot)), *(plan for plan in latest if not latest[plan])]
    released = {plan for plan, signed in latest.items() if signed and signed.disposition == Disposition.RELEASED}
    return [plan for plan in dict.fromkeys(plans) if plan != but and plan not in released]


def overridden(inspection: Inspection, disposition: str) -> str:
    """What this disposition would override, if anything. Holding never does."""
    if disposition == Disposition.HELD:
        return ""
    if FOLLOWS.get(inspection.verdict) != disposition:
        return (
            f"the verdict {inspection.verdict}" if inspection.verdict in FOLLOWS else "a test that has no verdict yet"
        )
    if disposition == Disposition.RELEASED and outgrown(inspection):
        return "the larger sample that the lot needs by now"
    if disposition == Disposition.RELEASED and stands_rejected(inspection.subject):
        return f"the earlier rejection of the {inspection.noun}"
    if disposition == Disposition.RELEASED and (failed := _failed_before(inspection)):
        return f"the verdict reject of inspection {failed.pk}"
    return ""


def sign(inspection: Inspection, user: Any, disposition: str, reason: str = "", entries: int | None = None) -> SignOff:
    """Close the inspection. `entries` is how many the signer saw, so that nobody signs for a later correction."""
    check_role(user, Role.QUALITY)
    reason = reason.strip()
    with writing():
        inspection = Inspection.listed().get(pk=inspection.pk)
        if signed := inspection.signed:
            if (signed.user, signed.disposition, signed.reason) == (user, disposition, reason):
                return signed
            raise Conflict(f"this inspection is signed already: {signed}")
        last = inspection.observations.last()
        if entries is not None and entries != (last.number if last else 0):
            raise Conflict("the entries have changed since you saw them; check them and sign again")
        holding = disposition == Disposition.HELD
        if last and inspection.batch and not holding and count_is_void(last, wire.stored_rows(inspection.batch)):
            raise Conflict("a specimen has been excluded since the count; count the specimens again")
        count = standing_count(inspection.observations.all())
        if count and not holding and measured.is_void(count, inspection.subject):
            raise Conflict("a reading has changed since the count; count the readings again")
        against = overridden(inspection, disposition)
        if against and not has_role(user, Role.ADMIN):
            raise PermissionDenied(f"This overrides {against}, which needs the admin role.")
        if not reason and (against or holding):
            why = f"this overrides {against}; say why" if against else f"say why the {inspection.noun} is held"
            raise refusal("reason", why)
        waiting = outstanding(inspection.lot, inspection.version.plan) if inspection.lot else []
        remarks = [f"This sign-off overrides {against}."] if against else []
        if disposition == Disposition.RELEASED and waiting:
            names = ", ".join(map(str, waiting))
            remarks.append(f"This did not release the lot as a whole, which had yet to pass: {names}.")
        elif inspection.lot:
            why = f"{inspection}{', override' if against else ''}{f': {reason}' if reason else ''}"
            write.update(LOTS, inspection.lot, {"status": disposition}, Author(user, why[:500]))
        return SignOff.objects.create(
            inspection=inspection,
            user=user,
            disposition=disposition,
            override=bool(against),
            reason=reason,
            signer=f"{user.full_name} ({user.username})" if user.full_name else user.username,
            facts=_facts(inspection),
            remarks=[*remarks, *cautions(inspection)],
        )


def lots_to_hold(inspection: Inspection) -> QuerySet[Lot]:
    """If this inspection rejected a batch that has not been released since: its lots that are not stopped yet."""
    rejected = inspection.batch and inspection.signed and inspection.signed.disposition == Disposition.REJECTED
    if not (rejected and stands_rejected(inspection.batch)):
        return Lot.objects.none()
    lots = inspection.subject.lots.exclude(status__in=(Lot.Status.HELD, Lot.Status.REJECTED))
    return with_totals(lots.select_related("motor_type").order_by("produced_on", "pk"), "lot")


def hold_lots(inspection: Inspection, user: Any, chosen: Collection[str]) -> list[Lot]:
    """Hold those of `lots_to_hold` whose primary keys are chosen."""
    check_role(user, Role.QUALITY)
    author = Author(user, f"Its wire, batch {inspection.batch}, was rejected in inspection {inspection.pk}.")
    with writing():
        lots = [lot for lot in lots_to_hold(inspection) if str(lot.pk) in chosen]
        for lot in lots:
            write.update(LOTS, lot, {"status": Lot.Status.HELD}, author)
    return lots


def _facts(inspection: Inspection) -> dict[str, str]:
    subject = inspection.subject
    if inspection.lot:
        facts = {"Lot": subject, "Motor type": subject.motor_type, "Produced on": subject.produced_on}
        facts |= {"Quantity": f"{subject.quantity:,}", "Wire batch": subject.wire_batch}
    else:
        facts = {"Batch": subject, "Wire": subject.wire, "Supplier": subject.supplier, "Test": subject.test_kind}
        facts["A specimen fails below"] = f"{inspection.version.limit_kv:g} kV"
    facts["Data"] = "simulated" if subject.simulated else ""
    facts["Earlier inspections"] = "; ".join(
        f"{other.pk}, under {other.version}: verdict {other.verdict}, "
        f"{other.sign_off.disposition} on {timezone.localdate(other.sign_off.at)}"
        for other in _earlier(inspection).reverse()
    )
    facts["Inspected again because"] = inspection.reason
    return {label: str(value) for label, value in facts.items() if value}

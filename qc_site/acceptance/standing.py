"""Warranty verification: each shipped lot against the guarantee of its motor type."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from django.db.models import OuterRef, QuerySet, Subquery

from qc_plugins import Method, Problem, Refusal, SettingsError
from qc_site.acceptance.judging import Judge
from qc_site.acceptance.models import Coverage, Plan, PlanVersion
from qc_site.analysis.models import AnalysisRun
from qc_site.analysis.standing import Job, Standing, current_many, refresh, register_standing
from qc_site.catalog.models import Lot, MotorType
from qc_site.core.database import chunks
from qc_site.field.ages import cover
from qc_site.field.life import Selection, load_fleet
from qc_site.field.models import Shipment

NAME = "warranty-verification"


def guarantee_of(lot: Lot) -> PlanVersion | None:
    return PlanVersion.applying(Plan.Purpose.WARRANTY).filter(motor_types=lot.motor_type_id).first()


def settings_for(
    method: Method[Any], settings: Mapping[str, Any], motor_type: MotorType, months: int = 0
) -> dict[str, Any]:
    """A plan that names no age guarantees the end of the warranty, or else `months`."""
    if "mission_time" not in method.settings.model_fields:
        return dict(settings)
    age = settings.get("mission_time") or months or motor_type.warranty_months
    if age > motor_type.warranty_months:
        cause = f"failures are reported only within the warranty of {motor_type.warranty_months} months"
        raise SettingsError([Problem(f"{cause}, so {age:g} months cannot be verified", "mission_time")])
    return {**settings, "mission_time": age}


def guaranteed_lots() -> QuerySet[Any]:
    """Shipped lots under a guarantee, with their `last_shipped` day and the day they were last `judged`."""
    covered = Coverage.objects.filter(version__in=PlanVersion.applying(Plan.Purpose.WARRANTY)).values("motor_type")
    shipments = Shipment.objects.filter(lot=OuterRef("pk"), quantity__gt=0).order_by("-shipped_on")
    runs = AnalysisRun.objects.filter(standing=NAME, subject_id=OuterRef("pk"), state=AnalysisRun.State.DONE)
    lots = Lot.objects.filter(motor_type__in=covered).annotate(
        last_shipped=Subquery(shipments.values("shipped_on")[:1]), judged=Subquery(runs.values("as_of")[:1])
    )
    return lots.filter(last_shipped__isnull=False).select_related("motor_type")


def _unsettled(lots: Iterable[Any]) -> set[int]:
    """Those not judged since their last warranty ran out. For the others, the calendar cannot change the verdict."""
    by_pk = {lot.pk: lot for lot in lots}
    found = {pk for pk, lot in by_pk.items() if not lot.judged}
    terms = ("lot", "observed_until", "shipped_on", "warranty_months", "commissioned_on")
    for some in chunks(list(by_pk.keys() - found)):
        for pk, until, *own in Shipment.objects.filter(lot__in=some, quantity__gt=0).values_list(*terms).distinct():
            if by_pk[pk].judged <= (until or cover(by_pk[pk].motor_type, *own).end):
                found.add(pk)
    return found


def _prepare(lot: Lot, as_of: date) -> Job:
    if (version := guarantee_of(lot)) is None:
        raise Refusal(f"no warranty plan is in force for {lot.motor_type}")
    settings = settings_for(Judge.of(version).method, version.settings, lot.motor_type)
    table = load_fleet(Selection(lot.motor_type, as_of, lot)).table(details=())
    return Job(version.method, settings, replace(table, source=f"lot {lot} under plan {version}"))


def verify(lots: Iterable[int]) -> None:
    """Judge again those of these lots that are under a guarantee."""
    for some in chunks(list(lots)):
        refresh(NAME, guaranteed_lots().filter(pk__in=some).values_list("pk", flat=True))


def verifications(lots: Iterable[Any]) -> list[dict[str, Any]]:
    """For items of `guaranteed_lots`: the `lot`, its `current` analysis, and its `run` if that is up to date."""
    found = current_many(NAME, lots := list(lots))
    fresh = {pk: now.run for pk, now in found.items() if now.result and not now.pending}
    due = _unsettled(lot for lot in lots if found[lot.pk].outdated)
    return [
        {
            "lot": lot,
            "current": found[lot.pk],
            "run": None if lot.pk in due else fresh.get(lot.pk),
        }
        for lot in lots
    ]


register_standing(
    Standing(
        NAME,
        "Warranty verification",
        Lot,
        _prepare,
        subjects=lambda: Lot.objects.filter(pk__in=_unsettled(guaranteed_lots())),
        motor_type_of=lambda lot: lot.motor_type,
        daily=True,
        priority=70,
    )
)

"""How returns count, for the page of one and for that of their motor type."""

from collections.abc import Mapping
from typing import Any

from django.db.models import Count, Q, Sum

from qc_plugins.words import counted
from qc_site.catalog.models import MotorType
from qc_site.field import ledger
from qc_site.field.ages import DAYS_PER_MONTH, LATE_CLAIM_DAYS, counts_from_commissioning, cover_of
from qc_site.field.life import Selection, first_failures
from qc_site.field.models import REJECTED, Return, Shipment
from qc_site.field.near_serials import unmatched_claims


def how_it_counts(record: Return) -> dict[str, Any]:
    """The motor's age, whether it was under warranty, and whether it is a failure in the estimate."""
    visits = Return.objects.filter(motor_type=record.motor_type, serial_key=record.serial_key).exclude(serial_key="")
    visits = visits.exclude(pk=record.pk).order_by("failure_day")
    if record.motor_type is None or record.sold_earlier:
        return {"visits": visits}
    day, grace = record.failure_day, 0 if record.failed_on else LATE_CLAIM_DAYS
    origins = [(one, cover_of(one, record.commissioned_on)) for one in ledger.possible_shipments(record)]
    inside = [day <= cover.end for _, cover in origins]
    covered = [
        (one, cover)
        for one, cover in origins
        if (day <= one.observed_until if one.observed_until else (day - cover.end).days <= grace)
    ]
    possible = covered or origins
    starts = [cover.start if cover.start <= day else one.shipped_on for one, cover in possible]
    youngest = max(((record.last_good_on or day) - max(cover.start for _, cover in possible)).days, 0)
    oldest = (day - min(starts)).days
    unit, days = ("day", 1) if oldest < 2 * DAYS_PER_MONTH else ("month", DAYS_PER_MONTH)
    late = bool(covered) and not any(inside) and not possible[-1][0].observed_until
    return {
        "youngest": youngest / days,
        "oldest": oldest / days,
        "unit": unit,
        "warranty": "in" if all(inside) else "perhaps out of" if any(inside) or late else "out of",
        "covered": bool(covered),
        "late": late,
        "shipments": len(possible),
        "observed_until": possible[-1][0].observed_until,
        "first": first_failures(Selection(record.motor_type, day)).filter(pk=record.pk).exists(),
        "visits": visits,
    }


def how_they_count(kind: MotorType) -> dict[str, Any]:
    """The warranty, and how well the records of a motor type place its returns."""

    def motors(condition: Q) -> Sum:
        return Sum("quantity", filter=condition, default=0)

    sent = Shipment.objects.filter(motor_type=kind).aggregate(
        sales=Count("pk"),
        shipped=Sum("quantity", default=0),
        taken_back=-motors(Q(quantity__lt=0)),
        own_terms=Count(
            "pk", filter=Q(quantity__gt=0, warranty_months__gt=0) & ~Q(warranty_months=kind.warranty_months)
        ),
    )
    back = Return.objects.filter(~REJECTED, motor_type=kind, sold_earlier=False).aggregate(
        returned=Sum("quantity", default=0),
        vague=motors(Q(shipment=None, shipped_on=None)),
        undated=motors(Q(failed_on=None)),
    )
    unmatched = unmatched_claims().filter(motor_type=kind).count() if back["vague"] else 0
    return {**sent, **back, "unmatched": unmatched, "terms": terms_in_words(kind)}


def terms_in_words(kind: MotorType) -> list[str]:
    """Today's terms, and then the earlier ones, the latest first."""

    def words(terms: Mapping[str, Any]) -> str:
        months, origin, cap = (terms[name] for name in MotorType.TERMS)
        return f"{counted(months, 'month')} from {origin}" + (f", and at most {cap} from shipment" if cap else "")

    lines = [f"The warranty is {words(vars(kind))}."]
    lines += [f"Motors shipped before {terms['before']} have {words(terms)}." for terms in kind.earlier_terms[::-1]]
    if counts_from_commissioning(kind):
        usual = f"{counted(kind.stock_days, 'day')} after shipment" if kind.stock_days else "the day of shipment"
        lines.append(f"Ages count from commissioning; where that day is not known, it is taken as {usual}.")
    return lines

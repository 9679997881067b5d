"""How one return counts, for its page."""

from typing import Any

from qc_site.field import ledger
from qc_site.field.ages import DAYS_PER_MONTH, LATE_CLAIM_DAYS, cover_of
from qc_site.field.life import Selection, first_failures
from qc_site.field.models import Return


def how_it_counts(record: Return) -> dict[str, Any]:
    """The motor's age, whether it was under warranty, and whether it is a failure in the estimate."""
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
    visits = record.motor_type.returns.filter(serial_key=record.serial_key).exclude(serial_key="").exclude(pk=record.pk)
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
        "visits": visits.order_by("failure_day"),
    }

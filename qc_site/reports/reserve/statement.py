"""How the reserve moved in a month: opening + new shipments − claims paid + change of estimate = closing."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django.conf import settings
from django.db.models import Q, Sum

from qc_plugins import Refusal
from qc_plugins.words import counted, fixed, percent
from qc_site.catalog.models import MotorType
from qc_site.field.models import FAULTY, KNOWN_ON, REJECTED, Return, Shipment
from qc_site.imports.models import SetAsideRow
from qc_site.render.view import Document
from qc_site.reports import months

MOVEMENTS = {
    "opening": "Opening reserve",
    "new_shipments": "New shipments",
    "claims_paid": "Claims paid",
    "change_of_estimate": "Change of estimate",
    "closing": "Closing reserve",
}
UNIDENTIFIED = "(unidentified)"
Line = dict[str, Any]


@dataclass(frozen=True)
class Statement:
    """A line has a motor type's `MOVEMENTS` in cents, and the `motors` shipped and cents `paid` from the beginning.

    Those running totals carry a record that is entered late into the next month that is still open.
    """

    month: str
    currency: str
    lines: list[Line]
    bounds: list[float]
    confidence: float
    warnings: list[str]
    notes: list[str]

    def amounts(self, line: Line | None = None) -> dict[str, Decimal]:
        """Of one line or of all. Claims paid are negative, so the first four add up to the last."""
        lines = [line] if line else self.lines
        return {name: Decimal(sum(one[name] for one in lines)).scaleb(-2) for name in MOVEMENTS}

    @property
    def totals(self) -> list[tuple[str, Decimal]]:
        return list(zip(MOVEMENTS.values(), self.amounts().values(), strict=True))

    @property
    def name(self) -> str:
        return f"{date.fromisoformat(self.month):%B %Y}"

    @property
    def summary(self) -> str:
        amounts, unit = self.amounts(), f" {self.currency}".rstrip()
        step = amounts["closing"] - amounts["opening"]
        return (
            f"The warranty reserve at the end of {self.name} is {fixed(amounts['closing'])}{unit}. That is "
            f"{fixed(abs(step))} {'less' if step < 0 else 'more'} than at its start. "
            f"With {percent(self.confidence)} probability, the "
            f"claims still to come from the motors shipped will cost {' to '.join(map(fixed, self.bounds))}."
        )


def position(month: date, forecast: Document | None) -> dict[int, Line]:
    """By motor type, at the end of the month: the reserve, and the running totals. No forecast: nothing was shipped."""
    rows = {row["motor_type"]: row for row in forecast["tables"]["motor_types"]} if forecast else {}
    if forecast and "reserve" not in forecast["values"]:
        raise Refusal(f"no return up to {month:%B %Y} has a cost, so there is no reserve; record the costs of returns")
    end = months.last_day(month)
    # A replacement carries on a warranty that is reserved for already.
    sold = Sum("quantity", filter=Q(replaces_key=""), default=0)
    motors = dict(Shipment.objects.filter(shipped_on__lte=end).values_list("motor_type").annotate(motors=sold))
    known = Return.objects.alias(known=KNOWN_ON).filter(~REJECTED, known__lte=end)
    paid = dict(known.values_list("motor_type").annotate(Sum("cost", default=0)))
    return {
        pk or 0: {
            "id": pk or 0,
            "motor_type": code,
            "family": family,
            "motors": motors.get(pk, 0),
            "paid": round(100 * paid.get(pk, 0)),
            "closing": round(100 * rows.get(code, {}).get("reserve", 0)),
            "cost_per_motor": rows.get(code, {}).get("cost_per_unit", 0),
        }
        for pk, code, family in [*MotorType.objects.values_list("pk", "code", "family"), (None, UNIDENTIFIED, "")]
        if pk in motors or paid.get(pk)
    }


def statement_of(month: date, forecast: Document, before: dict[int, Line]) -> Statement:
    """`before` is the position at the end of the month before, as it was closed if it was."""
    now, nothing = position(month, forecast), {"motors": 0, "paid": 0, "closing": 0}
    lines = []
    for pk in now.keys() | before.keys():
        start, end = before.get(pk, nothing), now.get(pk) or before[pk] | nothing
        moves = {
            "opening": start["closing"],
            "new_shipments": round(100 * (end["motors"] - start["motors"]) * end["cost_per_motor"]),
            "claims_paid": start["paid"] - end["paid"],
        }
        lines.append(end | moves | {"change_of_estimate": end["closing"] - sum(moves.values())})
    lines.sort(key=lambda line: (-line["closing"], line["motor_type"]))
    simulated = MotorType.objects.filter(pk__in=list(now), simulated=True).count()
    warnings = [f"The data of {counted(simulated, 'motor type')} are simulated."] if simulated else []
    return Statement(
        month.isoformat(),
        settings.CURRENCY,
        lines,
        list(forecast["bounds"]["reserve"]),
        forecast["settings"]["confidence"],
        [*forecast["warnings"], *warnings, *_unpriced(month), *_set_aside()],
        list(_late_entries(month, before)),
    )


def _unpriced(month: date) -> list[str]:
    own = Return.objects.alias(known=KNOWN_ON).filter(known__range=(month, months.last_day(month)), cost=None)
    if not (motors := own.filter(FAULTY).aggregate(n=Sum("quantity"))["n"]):
        return []
    return [
        f"No cost is recorded for {counted(motors, 'return')} of this month. Such returns are neither in the claims "
        "paid nor in the reserve; a cost entered after closing counts in the next open month."
    ]


def _set_aside() -> list[str]:
    waiting = SetAsideRow.objects.filter(state=SetAsideRow.State.WAITING, kind__in=("shipments", "returns")).count()
    return [f"{counted(waiting, 'imported row')} had been set aside, which no figure here counts."] if waiting else []


def _late_entries(month: date, before: dict[int, Line]) -> list[str]:
    today = position(months.later(month, -1), None)
    motors, paid = (
        sum(line[name] for line in today.values()) - sum(line[name] for line in before.values())
        for name in ("motors", "paid")
    )
    if not motors and not paid:
        return []
    return [
        f"Records of closed months were entered or corrected since. This month includes them: {motors:+,} motors "
        f"shipped, and {paid / 100:+,.2f} in claims paid."
    ]

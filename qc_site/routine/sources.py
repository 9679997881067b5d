"""Stored readings as the input of methods."""

from datetime import date
from typing import Any

import numpy as np
from django.db.models import Max
from django.utils import timezone
from pydantic import Field

from qc_plugins import Refusal, Settings
from qc_plugins.kinds.routine import READINGS, TESTED_MOTORS
from qc_plugins.words import counted
from qc_site.alerts.models import Alert
from qc_site.analysis.sources import Loaded, Source, register_source
from qc_site.catalog.models import Lot, MotorType
from qc_site.core.days import DayNumber
from qc_site.core.record_types import named
from qc_site.field import serials
from qc_site.field.ages import DAYS_PER_MONTH, LATE_CLAIM_DAYS, cover_of
from qc_site.field.life import Selection, first_failures
from qc_site.field.serial_index import SerialIndex, stored_near
from qc_site.routine.models import Characteristic, Motor, Reading
from qc_site.routine.results import Checking, Unusable

DRIFT = "drift"
HISTORY, LATEST, MOST_MOTORS = 10_000, 300, 200_000
_MANY_UNPLACED = 0.2


def drift_alerts(of: Characteristic) -> Any:
    return Alert.objects.filter(kind=DRIFT, key__startswith=f"{of.pk}:")


def load_readings(of: Characteristic, lot: Lot | None = None) -> Loaded:
    """Each motor's first reading: a retest follows a repair, and tells nothing of the process.

    Closing a drift's alert starts the watch anew, with the readings of later days.
    """
    if not of.is_measured:
        raise Refusal(f"{of} is passed or failed, and has no measured values")
    firsts = of.readings.filter(is_first=True, reference_c=of.reference_c, **({"motor__lot": lot} if lot else {}))
    newest = firsts.order_by(*(f"-{name}" for name in Reading.IN_TIME))
    if not (rows := list(newest.values_list("judged_value", DayNumber("tested_on"))[:HISTORY])):
        raise Refusal(f"there are no readings of {of} yet")
    values, days = np.array(rows[::-1], dtype=float).T
    shown = [f"{serial}, {day}" for serial, day in newest.values_list("motor__serial", "tested_on")[:LATEST]]
    table = READINGS.table({"value": values, "label": [""] * (len(rows) - len(shown)) + shown[::-1]})
    defaults = {"lower": of.lower, "upper": of.upper, "unit": of.unit, "latest": None if lot else LATEST}
    if closed := drift_alerts(of).aggregate(last=Max("closed_at"))["last"]:
        defaults["watched"] = int((days > timezone.localdate(closed).toordinal()).sum())
    label = f"{of.code} of lot {lot}" if lot else str(of)
    return Loaded(table, label, {name: value for name, value in defaults.items() if value is not None}, of.motor_type)


def _in_the_field(kind: MotorType, as_of: date) -> tuple[dict[int, tuple[int, int, bool, str]], int]:
    """By tested motor: the day it left, its age in days, whether it failed, and its lot. And the returns not placed."""
    tested = Motor.objects.filter(motor_type=kind, first_tested_on__lte=as_of).order_by("-first_tested_on", "-pk")
    motors: Any = list(tested.values_list("pk", "serial", "serial_key", "lot", "first_tested_on")[:MOST_MOTORS])
    spans = [serials.parse(motor[1]) for motor in motors]
    index = SerialIndex(pair for pair in stored_near(spans) if pair[1].motor_type == kind.pk)
    sold = kind.shipments.filter(quantity__gt=0, shipped_on__lte=as_of).defer("serial", "extra")
    shipments = {one.pk: (one, cover_of(one)) for one in sold}
    failures = first_failures(Selection(kind, as_of)).defer("note", "extra")
    claims = {(one.shipment_id, one.serial_key): one for one in failures}
    lots, found = dict(kind.lots.values_list("pk", "code")), {}
    for (pk, _, key, lot, tested_on), span in zip(motors, spans, strict=True):
        story = index.overlapping(span)
        if not story or story[0].shipment not in shipments:
            continue
        (shipment, cover), claim = shipments[story[0].shipment], claims.get((story[0].shipment, key))
        if claim is None and len(story) > 1:  # taken back, or sold again
            continue
        if claim and claim.commissioned_on:
            cover = cover_of(shipment, claim.commissioned_on)
        end = min(shipment.observed_until or cover.end, as_of)
        failed = claim is not None and (claim.failure_day - end).days <= (0 if claim.failed_on else LATE_CLAIM_DAYS)
        age = ((min(claim.failure_day, end) if claim else end) - cover.start).days
        group = lots.get(lot or shipment.lot_id) or f"tested in {tested_on:%Y-%m}"
        if age > 0 or failed:
            found[pk] = shipment.shipped_on.toordinal(), max(age, 0), failed, group
    first_day = motors[-1][4] if motors else as_of
    return found, sum(
        one.quantity for one in failures if not (one.shipment_id and one.serial_key) and one.failure_day >= first_day
    )


def load_motors(kind: MotorType, as_of: date) -> Loaded:
    """The last reading before shipment counts. One taken on a motor that has come back would prove any link."""
    motors, unplaced = _in_the_field(kind, as_of)
    if not motors:
        raise Refusal(f"no tested motor of {kind} is among the serials of its shipments yet")
    places = {pk: place for place, pk in enumerate(motors)}
    shipped, ages, failed, lots = zip(*motors.values(), strict=True)
    status = np.where(failed, "failed", "suspended")
    columns: dict[str, Any] = {"time": np.array(ages) / DAYS_PER_MONTH, "status": status, "lot": lots}
    for of in Characteristic.objects.filter(motor_type=kind, kind=Characteristic.Kind.MEASURED).order_by("key"):
        readings = of.readings.filter(withdrawn=None, reference_c=of.reference_c, motor__gte=min(motors))
        values, settled = np.full(len(motors), np.nan), set()
        names = ("motor", DayNumber("tested_on"), "judged_value", "is_latest")
        for motor, day, value, latest in readings.order_by(*Reading.IN_TIME).values_list(*names).iterator(10_000):
            if (place := places.get(motor)) is not None and day <= shipped[place] and motor not in settled:
                values[place] = value
                if latest:
                    settled.add(motor)
        if not np.isnan(values).all():
            columns[f"{of.code} ({of.unit})" if of.unit or TESTED_MOTORS.column(of.code) else of.code] = values
    notes = []
    if unplaced > _MANY_UNPLACED * sum(failed):
        notes.append(
            f"{counted(unplaced, 'return')} without a known serial cannot be matched with readings. Those motors count "
            "as not returned, so a limit would have stopped more returns than is shown."
        )
    table = TESTED_MOTORS.table(columns, source=str(kind), time_unit="months", notes=notes)
    return Loaded(table, f"tested motors of {kind}", motor_type=kind, as_of=as_of)


class MotorParameters(Settings):
    motor_type: str = Field(title="Motor type", description="Whose readings are taken.")


class ReadingParameters(Settings):
    characteristic: str = Field(title="Characteristic", description="Whose first readings are taken.")
    motor_type: str | None = Field(None, title="Motor type", description="Whose readings are taken.")
    lot: str | None = Field(None, title="Lot", description="Only this lot.")


def _readings(given: ReadingParameters) -> Loaded:
    checking = Checking()
    try:
        kind, lot = checking.origin(given.lot or "", given.motor_type or "")
        of = checking.characteristic(kind, given.characteristic)
    except Unusable as fault:
        raise Refusal(fault.args[0]) from None
    return load_readings(of, Lot.objects.get(pk=lot) if lot else None)


def _offered(path: str) -> Any:
    return lambda: Characteristic.objects.order_by(path).values_list(path, flat=True).distinct()[:500]


_TYPES = {"motor_type": _offered("motor_type__code")}
register_source(
    Source(
        "readings",
        "Readings of a characteristic",
        READINGS,
        ReadingParameters,
        _readings,
        choices={**_TYPES, "characteristic": _offered("code")},
    )
)
register_source(
    Source(
        "tested-motors",
        "Readings and returns of a motor type",
        TESTED_MOTORS,
        MotorParameters,
        lambda given: load_motors(named(MotorType, given.motor_type), timezone.localdate()),
        choices=_TYPES,
    )
)

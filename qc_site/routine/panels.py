"""What routine tests add to the menu and to the records' pages."""

from typing import Any

from django.db.models import Count
from django.http import HttpRequest

from qc_site.alerts.models import Alert
from qc_site.catalog.models import Lot, MotorType
from qc_site.core.pages import Link, Panel, add_link, add_panel
from qc_site.core.roles import Role
from qc_site.field import motors
from qc_site.field.models import Return
from qc_site.field.serials import serial_key
from qc_site.routine import yields
from qc_site.routine.api import ReadingSerializer
from qc_site.routine.models import Characteristic, Motor, Reading
from qc_site.routine.readings import readings_of_lot, readings_of_serial
from qc_site.routine.sources import DRIFT

_SHOWN = 20


def _readings(record: Return | motors.Motor) -> list[Reading]:
    return list(readings_of_serial(record.motor_type, record.serial)) if record.serial and record.motor_type else []


def _tested(serial: str) -> list[tuple[MotorType, Lot | None]]:
    found = Motor.objects.filter(serial_key=serial_key(serial)).select_related("motor_type", "lot")
    return [(motor.motor_type, motor.lot) for motor in found]


def _of_return(request: HttpRequest, record: Return | motors.Motor) -> dict[str, Any] | None:
    readings = _readings(record)
    return {"readings": readings, "motor": readings[0].motor} if readings else None


def _of_lot(request: HttpRequest, lot: Lot) -> dict[str, Any] | None:
    counts = Motor.objects.filter(lot=lot).aggregate(
        tested=Count("first_tested_on"), passed=Count("pk", filter=yields.PASSED)
    )
    if not counts["tested"]:
        return None
    failing = readings_of_lot(lot).filter(is_latest=True, passed=False)
    motors = failing.order_by().values("motor").distinct().count()
    return {"whole": yields.Yield(**counts), "readings": failing[:_SHOWN], "failing": motors, "shown": _SHOWN}


def _of_alert(request: HttpRequest, alert: Alert) -> dict[str, Any] | None:
    found = alert.kind == DRIFT and Characteristic.objects.filter(pk=alert.key.partition(":")[0]).first()
    return {"characteristic": found} if found else None


def _analyse(of: Characteristic) -> dict[str, str]:
    return {"source": "readings", "motor_type": of.motor_type.code, "characteristic": of.code}


add_link("Production", Link("Routine tests", "routine:overview", 22, Role.QUALITY))
add_link("motor-types:tabs", Link("Routine tests", "routine:motor-type", 30))
add_link("characteristics:tabs", Link("Readings", "routine:readings", 10))
add_link("characteristics:actions", Link("Analyse", "runs:methods", 10, Role.QUALITY, _analyse))
add_panel("characteristics", Panel("routine/characteristic.html", order=10))
add_panel("returns", Panel("routine/return.html", _of_return, 56))
add_panel("motor", Panel("routine/return.html", _of_return, 56))
motors.SOURCES.append(_tested)
motors.DETAILS["readings"] = lambda motor: ReadingSerializer(_readings(motor), many=True).data
add_panel("lots", Panel("routine/lot.html", _of_lot, 42))
add_panel("alerts:facts", Panel("routine/alert.html", _of_alert))

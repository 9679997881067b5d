"""Looking readings up. Withdrawn ones are left out; filter by `is_first` or `is_latest` to leave out retests."""

from django.db.models import QuerySet

from qc_site.catalog.models import Lot, MotorType
from qc_site.field.serials import serial_key
from qc_site.routine.models import Reading


def valid_readings() -> QuerySet[Reading]:
    return Reading.objects.filter(withdrawn=None).select_related("motor", "characteristic")


def readings_of_lot(lot: Lot) -> QuerySet[Reading]:
    """By motor, then characteristic, then time."""
    return valid_readings().filter(motor__lot=lot).order_by("motor_id", "characteristic_id", *Reading.IN_TIME)


def readings_of_serial(motor_type: MotorType, serial: str) -> QuerySet[Reading]:
    """By characteristic, then time. The serial may have any of its spellings."""
    found = valid_readings().filter(motor__motor_type=motor_type, motor__serial_key=serial_key(serial))
    return found.order_by("characteristic_id", *Reading.IN_TIME)

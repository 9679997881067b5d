"""The fit and the forecast that every motor type always has."""

from datetime import date

from django.db.models import Exists, OuterRef, QuerySet

from qc_site.analysis.standing import Job, Standing, register_standing
from qc_site.catalog.models import MotorType
from qc_site.field.life import Selection, load_fleet
from qc_site.field.models import Shipment
from qc_site.field.defaults import default_settings

FORECAST_MONTHS = 12


def types_in_the_field() -> QuerySet[MotorType]:
    return MotorType.objects.filter(Exists(Shipment.objects.filter(lot__motor_type=OuterRef("pk"))))


def _fit(motor_type: MotorType, as_of: date) -> Job:
    table = load_fleet(Selection(motor_type, as_of)).table(details=())
    return Job("weibull", {"mission_time": motor_type.warranty_months}, table)


def _forecast(motor_type: MotorType, as_of: date) -> Job:
    selection = Selection(motor_type, as_of)
    known = default_settings(selection)
    settings = {"horizon": FORECAST_MONTHS, "warranty": known["warranty"], "unit_cost": known.get("unit_cost")}
    return Job("warranty-forecast", settings, load_fleet(selection).table(details=()))


FIT, FORECAST = (
    register_standing(
        Standing(
            name,
            title,
            MotorType,
            prepare,
            subjects=types_in_the_field,
            motor_type_of=lambda motor_type: motor_type,
            daily=True,
            priority=priority,
            method=method,
        )
    )
    for name, title, method, prepare, priority in (
        ("field-fit", "Reliability in the field", "weibull", _fit, 10),
        ("field-forecast", "Returns to expect", "warranty-forecast", _forecast, 20),
    )
)

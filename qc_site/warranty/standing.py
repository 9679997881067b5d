"""The warranty analyses that a motor type always has, beside its fit and its forecast."""

from datetime import date

from django.db.models import QuerySet

from qc_site.analysis.standing import Job, Standing, register_standing
from qc_site.catalog.models import MotorType
from qc_site.field.defaults import false_alarm_share, reporting_delay, types_with_peers
from qc_site.field.life import Selection, load_fleet


def _watched() -> QuerySet[MotorType]:
    return MotorType.objects.filter(pk__in=types_with_peers())


def _watch(motor_type: MotorType, as_of: date) -> Job:
    selection = Selection(motor_type, as_of)
    settings = {"false_alarm": false_alarm_share(), "reporting_delay": reporting_delay(selection)}
    return Job("lot-watch", settings, load_fleet(selection).table())


LOT_WATCH = register_standing(
    Standing("lot-watch", "Lot watch", MotorType, _watch, _watched, lambda kind: kind, daily=True, priority=15)
)

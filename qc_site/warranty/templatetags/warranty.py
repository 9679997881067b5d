"""`{% load warranty %}`."""

from django import template

from qc_plugins.life.warranty import NO_FAILURE
from qc_site.analysis.standing import current
from qc_site.catalog.models import MotorType
from qc_site.field.standing import FORECAST

register = template.Library()


@register.simple_tag
def no_failure_yet(motor_type: MotorType) -> str:
    """What the current forecast says of a type that has had no failure; empty for any other."""
    latest = current(FORECAST.name, motor_type)
    said = latest.run.error if latest.run and not latest.outdated else ""
    return said if said.startswith(NO_FAILURE) else ""

"""The check, kept for every motor type, of whether another distribution fits its field data better."""

from datetime import date

from qc_site.analysis.standing import Job, Standing, register_standing
from qc_site.catalog.models import MotorType
from qc_site.field.life import Selection, load_fleet
from qc_site.field.standing import types_in_the_field


def _best_fit(motor_type: MotorType, as_of: date) -> Job:
    table = load_fleet(Selection(motor_type, as_of)).table(details=())
    return Job("best-fit", {"tests": False, "mission_time": motor_type.warranty_months}, table)


BEST_FIT = register_standing(
    Standing(
        "field-best-fit",
        "Best-fitting distribution",
        MotorType,
        _best_fit,
        subjects=types_in_the_field,
        motor_type_of=lambda motor_type: motor_type,
        daily=True,
        priority=70,
        method="best-fit",
    )
)

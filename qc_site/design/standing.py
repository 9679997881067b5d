"""Each motor type's budget, and the fit of its failure modes where a part asks for one."""

from datetime import date
from typing import Any

from django.db.models import QuerySet

from qc_site.analysis.standing import Job, Standing, register_standing
from qc_site.catalog.models import MotorType
from qc_site.design.budget import budget_settings, budget_table
from qc_site.design.models import Part
from qc_site.design.origins import BUDGET, MODES
from qc_site.field.life import Selection, load_fleet


def types_with_parts(**which: Any) -> QuerySet[MotorType]:
    return MotorType.objects.filter(pk__in=Part.objects.filter(**which).values("motor_type"))


def _budget(motor_type: MotorType, as_of: date) -> Job:
    table = budget_table(motor_type)
    return Job("system-reliability", budget_settings(motor_type, as_of), table)


def _modes(motor_type: MotorType, as_of: date) -> Job:
    table = load_fleet(Selection(motor_type, as_of)).table(details=("mode",))
    return Job("failure-modes", {"mission_time": motor_type.warranty_months}, table)


register_standing(
    Standing(
        MODES,
        "Failure modes in the field",
        MotorType,
        _modes,
        subjects=lambda: types_with_parts(life_model=Part.LifeModel.FIELD),
        motor_type_of=lambda motor_type: motor_type,
        daily=True,
        priority=60,
        method="failure-modes",
    )
)
register_standing(
    Standing(
        BUDGET,
        "Reliability budget",
        MotorType,
        _budget,
        subjects=types_with_parts,
        motor_type_of=lambda motor_type: motor_type,
        daily=True,
        priority=90,
        method="system-reliability",
    )
)

"""The analyses that readings always have."""

from datetime import date

from django.db.models import Exists, OuterRef, QuerySet

from qc_site.analysis.standing import Job, Standing, register_standing
from qc_site.catalog.models import MotorType
from qc_site.field.models import Return
from qc_site.routine.models import Characteristic, Motor, Reading
from qc_site.routine.sources import load_motors, load_readings


def _measured() -> QuerySet[Characteristic]:
    read = Exists(Reading.objects.filter(characteristic=OuterRef("pk")))
    return Characteristic.objects.filter(read, kind=Characteristic.Kind.MEASURED).select_related("motor_type")


def _capability(of: Characteristic, as_of: date) -> Job:
    loaded = load_readings(of)
    return Job("capability", loaded.defaults, loaded.table)


def _tested_and_returned() -> QuerySet[MotorType]:
    return MotorType.objects.filter(*(Exists(m.objects.filter(motor_type=OuterRef("pk"))) for m in (Motor, Return)))


def _link(kind: MotorType, as_of: date) -> Job:
    return Job("readings-and-returns", {}, load_motors(kind, as_of).table)


CAPABILITY = register_standing(
    Standing("capability", "Capability", Characteristic, _capability, _measured, lambda of: of.motor_type, priority=40)
)
LINK = register_standing(
    Standing(
        "readings-and-returns",
        "Readings and returns",
        MotorType,
        _link,
        _tested_and_returned,
        lambda kind: kind,
        monthly=True,
        priority=95,
    )
)

"""Records of a kind that the product knows nothing about, registered as an app would register its own."""

from contextlib import contextmanager
from datetime import date

from qc_plugins import Refusal, Settings, default_registry
from qc_site.analysis.sources import SOURCES, Loaded, Source, register_source
from qc_site.analysis.standing import STANDINGS, Job, Standing, register_standing
from qc_site.catalog.models import MotorType


class GapParameters(Settings):
    motor_type: str
    as_of: date | None = None
    test_stand: str = ""


@contextmanager
def gap_records():
    """Yields the list of gaps that every motor type has."""
    measured = [0.4, 0.6, 0.8]
    kind = default_registry().get("air-gap").data

    def table():
        return kind.table({"gap_mm": measured, "line": ["A"] * (len(measured) - 1) + ["B"]})

    def load(wanted):
        if not (motor_type := MotorType.objects.filter(code=wanted.motor_type).first()):
            raise Refusal(f"there is no motor type {wanted.motor_type}")
        return Loaded(table(), f"gaps of {motor_type} {wanted.test_stand}", {"limit_mm": 0.5}, motor_type, wanted.as_of)

    def prepare(subject, as_of):
        return Job("air-gap", {"limit_mm": 0.7}, table())

    register_source(Source("gaps", "Stored gaps", kind, GapParameters, load, {"motor_type": lambda: ["M1"]}))
    register_standing(
        Standing("gaps", "Air gaps", MotorType, prepare, lambda: MotorType.objects.exclude(code="unused"), daily=True)
    )
    try:
        yield measured
    finally:
        del SOURCES["gaps"], STANDINGS["gaps"]

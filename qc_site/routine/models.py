from typing import Any

from django.conf import settings
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Q
from django.urls import reverse
from django.utils import timezone

from qc_plugins.words import significant
from qc_site.catalog.models import Lot, MotorType
from qc_site.core.models import CodedRecord

COLDEST_C, HOTTEST_C = -60, 250


def exactly(number: float) -> str:
    """With all its digits: rounded, a reading just outside a limit would look like the limit."""
    return f"{number:.15g}"


def limits_text(lower: float | None, upper: float | None, unit: str) -> str:
    if lower is not None and upper is not None:
        return f"{exactly(lower)} to {exactly(upper)} {unit}".strip()
    if lower is not None:
        return f"at least {exactly(lower)} {unit}".strip()
    return "no limits" if upper is None else f"at most {exactly(upper)} {unit}".strip()


class Characteristic(CodedRecord):
    """Something tested on each motor of a type. Its history keeps who changed the limits, and why."""

    class Kind(models.TextChoices):
        MEASURED = "measured", "measured"
        PASS_FAIL = "pass-fail", "pass or fail"

    class Conductor(models.TextChoices):
        COPPER = "copper", "copper"
        ALUMINIUM = "aluminium", "aluminium"

    motor_type = models.ForeignKey(MotorType, models.PROTECT, related_name="characteristics")
    code = models.CharField("characteristic", max_length=64, help_text="Such as winding resistance.")
    key = models.CharField(max_length=255, null=True, editable=False)  # noqa: DJ001
    kind = models.CharField(max_length=16, choices=Kind, default=Kind.MEASURED, blank=True)
    unit = models.CharField(max_length=16, blank=True)
    lower = models.FloatField("lower limit", null=True, blank=True, help_text="A reading at a limit passes.")
    upper = models.FloatField("upper limit", null=True, blank=True)
    nominal = models.FloatField(null=True, blank=True, help_text="With a tolerance, this sets both limits.")
    tolerance_percent = models.FloatField(
        "tolerance (± %)", null=True, blank=True, validators=[MinValueValidator(0), MaxValueValidator(100)]
    )
    reference_c = models.FloatField(
        "reference temperature (°C)",
        null=True,
        blank=True,
        validators=[MinValueValidator(COLDEST_C), MaxValueValidator(HOTTEST_C)],
        help_text="For a winding's resistance: readings are corrected to this temperature, and then judged.",
    )
    conductor = models.CharField(max_length=16, choices=Conductor, default=Conductor.COPPER, blank=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["motor_type", "key"], name="characteristic_once"),
            models.CheckConstraint(condition=Q(lower__lte=F("upper")), name="limits_in_order"),
        ]

    def __str__(self) -> str:
        return f"{self.code} of {self.motor_type}"

    @property
    def simulated(self) -> bool:
        return self.motor_type.simulated

    @property
    def is_measured(self) -> bool:
        return self.kind == self.Kind.MEASURED

    @property
    def limits(self) -> str:
        return limits_text(self.lower, self.upper, self.unit) if self.is_measured else "must pass"


class Act(models.Model):
    """Who stored or withdrew some readings, when and why. One row serves a whole file or post."""

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    at = models.DateTimeField(default=timezone.now)
    via = models.CharField(max_length=8)
    reason = models.CharField(max_length=500, blank=True)

    def __str__(self) -> str:
        return f"{self.user or self.via}, {self.at:%Y-%m-%d}"


class Motor(models.Model):
    """A motor that has readings. The last two fields follow from them, and are empty if all are withdrawn."""

    motor_type = models.ForeignKey(MotorType, models.PROTECT, related_name="+", db_index=False)
    lot = models.ForeignKey(Lot, models.PROTECT, null=True, related_name="tested_motors")
    serial = models.CharField(max_length=64)
    serial_key = models.CharField(max_length=255)
    first_tested_on = models.DateField(null=True)
    passed_first_time = models.BooleanField(null=True)

    class Meta:
        verbose_name = "tested motor"
        constraints = [models.UniqueConstraint(fields=["serial_key", "motor_type"], name="tested_motor_once")]
        indexes = [models.Index(fields=["motor_type", "first_tested_on", "passed_first_time"])]

    def __str__(self) -> str:
        return self.serial

    def get_absolute_url(self) -> str:
        return reverse("routine:motor", args=[self.pk])


class Reading(models.Model):
    """One result, with the limits that judged it. Only `qc_site.routine.storing` writes these, and none is deleted.

    `value` is as measured, or 1 for pass and 0 for fail. `judged_value` is that corrected to `reference_c`, if any.
    Among a motor's readings of one characteristic, in order of time, one `is_first` and one `is_latest`.
    """

    IN_TIME: Any = ("tested_on", "second", "id")
    NO_TIME = -1

    motor = models.ForeignKey(Motor, models.PROTECT, related_name="readings")
    characteristic = models.ForeignKey(Characteristic, models.PROTECT, related_name="readings", db_index=False)
    tested_on = models.DateField()
    second = models.IntegerField("second of the day", default=NO_TIME)
    station = models.CharField(max_length=64, blank=True)
    value = models.FloatField()
    temperature_c = models.FloatField(null=True)
    reference_c = models.FloatField(null=True)
    judged_value = models.FloatField()
    lower = models.FloatField(null=True)
    upper = models.FloatField(null=True)
    passed = models.BooleanField()
    is_first = models.BooleanField()
    is_latest = models.BooleanField()
    stored = models.ForeignKey(Act, models.PROTECT, related_name="+", db_index=False)
    withdrawn = models.ForeignKey(Act, models.PROTECT, null=True, related_name="+", db_index=False)

    class Meta:
        indexes = [models.Index(fields=["characteristic", "tested_on", "second", "id"])]

    def __str__(self) -> str:
        return f"{self.characteristic.code} of {self.motor}: {self.result}"

    @property
    def serial(self) -> str:
        return self.motor.serial

    @property
    def time(self) -> str:
        minutes, seconds = divmod(self.second, 60)
        return "" if self.second == self.NO_TIME else f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"

    @property
    def result(self) -> str:
        """What was judged, with its unit. A corrected value has as many digits as it takes to show the verdict."""
        if not self.characteristic.is_measured:
            return "pass" if self.passed else "fail"
        shown = self.judged_value
        if self.reference_c is not None:
            rounded = (significant(shown, digits) for digits in range(5, 16))
            shown = next((value for value in rounded if within(value, self.lower, self.upper) == self.passed), shown)
        at = "" if self.reference_c is None else f" at {self.reference_c:g} °C"
        return f"{exactly(shown)} {self.characteristic.unit}".strip() + at

    @property
    def limits(self) -> str:
        of = self.characteristic
        return limits_text(self.lower, self.upper, of.unit) if of.is_measured else "must pass"


def within(value: float, lower: float | None, upper: float | None) -> bool:
    return (lower is None or value >= lower) and (upper is None or value <= upper)

from typing import Any, ClassVar

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Q, QuerySet
from django.utils import timezone

from qc_plugins import DataKind
from qc_plugins.kinds.insulation import SPECIMENS, VOLTAGES
from qc_plugins.kinds.life import LIFE
from qc_site.catalog.models import QUANTITY_LIMITS, Lot, MotorType
from qc_site.core.models import CodedRecord, Record

_SIMULATED = "Marks made-up data wherever it is shown."


def _number(label: str, least: float, most: float | None = None, help_text: str = "") -> Any:
    limits = [MinValueValidator(least), *([] if most is None else [MaxValueValidator(most)])]
    return models.FloatField(label, null=True, blank=True, validators=limits, help_text=help_text)


class Batch(CodedRecord):
    """A delivery of wire. Lots name it by its code."""

    # Fields named as the settings of methods, which take their defaults from them.
    SETTINGS = (
        "working_kv",
        "activation_energy_ev",
        "halving_c",
        "size_coefficient",
        "size_exponent",
        "test_c",
        "mean_temperature_coefficient",
        "sd_temperature_coefficient",
    )

    code = models.CharField("batch", max_length=64, help_text="Its code, as lots name it.")
    wire = models.CharField(max_length=200, blank=True, help_text="Grade and diameter, such as PETV 1.08 mm.")
    supplier = models.CharField(max_length=200, blank=True)
    test_kind = models.CharField(max_length=100, blank=True, help_text="How the specimens are made and tested.")
    received_on = models.DateField(
        default=timezone.localdate, blank=True, db_index=True, help_text="Places it among its supplier's batches."
    )
    working_kv = _number("working voltage (kV)", 0.001, None, "The share that breaks down below it is reported.")
    simulated = models.BooleanField(default=False, help_text=_SIMULATED)
    note = models.TextField(blank=True, max_length=10_000)
    # Batches are compared within one supplier, wire and kind of test.
    series_key = models.TextField(blank=True, editable=False)

    activation_energy_ev = _number(
        "activation energy (eV)", 0.05, 5, "Carries the oven's ageing rate to the winding's temperature."
    )
    halving_c = _number("halving interval (°C)", 1, 100, "Or the rise in temperature that halves the life.")
    size_coefficient = _number("size coefficient", 0.01, 10, "The c of the size factor c·n^b, for n elements.")
    size_exponent = _number("size exponent", -1, 0, "The b of the size factor.")
    test_c = _number("test temperature (°C)", -60, 300, "At which specimens are broken down.")
    mean_temperature_coefficient = _number(
        "temperature coefficient of the mean", 0, 0.01, "Share of the breakdown voltage lost per °C."
    )
    sd_temperature_coefficient = _number(
        "temperature coefficient of the scatter", 0, 0.01, "Share of its standard deviation lost per °C."
    )

    class Meta:
        verbose_name = "batch"
        verbose_name_plural = "batches"

    def known_settings(self) -> dict[str, float]:
        return {name: value for name in self.SETTINGS if (value := getattr(self, name)) is not None}

    @property
    def lots(self) -> QuerySet[Lot]:
        return Lot.objects.filter(wire_batch_key=self.key)


class Observation(Record):
    """One row of measurements. It has no key, and equal rows are legitimate."""

    class Status(models.TextChoices):
        FAILED = "failed", "failed"
        SUSPENDED = "suspended", "suspended"

    # The reference to what it belongs to, and the fields that are columns of its kind of table.
    OWNER: ClassVar[str]
    MEASURED: ClassVar[tuple[str, ...]]
    KIND: ClassVar[DataKind]

    status = models.CharField(
        max_length=16, choices=Status, default=Status.FAILED, help_text="Suspended: it withstood the test."
    )
    count = models.PositiveIntegerField(
        default=1,
        validators=[MinValueValidator(0), QUANTITY_LIMITS[1]],
        help_text="How many the row stands for.",
    )
    excluded = models.BooleanField(default=False, help_text="Kept on record, and left out of every analysis.")
    exclusion_reason = models.CharField(max_length=500, blank=True)

    class Meta:
        abstract = True
        constraints = [
            models.CheckConstraint(
                condition=Q(excluded=False) | ~Q(exclusion_reason=""), name="%(class)s_excluded_with_reason"
            )
        ]

    def __str__(self) -> str:
        return f"{getattr(self, self.OWNER)} #{self.pk}"

    @property
    def simulated(self) -> bool:
        return getattr(self, self.OWNER).simulated


class Specimen(Observation):
    OWNER, KIND = "batch", SPECIMENS
    MEASURED = (*VOLTAGES, "status", "count", "hours", "temperature_c")
    UNAGED = Q(hours=0)

    batch = models.ForeignKey(Batch, models.PROTECT, related_name="specimens")
    breakdown_kv = _number("breakdown (kV)", 0, None, "Or, if suspended, the voltage it withstood.")
    breakdown_kv_from = _number("from (kV)", 0, None, "The lower edge of a bin.")
    breakdown_kv_to = _number("to (kV)", 0, None, "The upper edge of a bin.")
    hours = models.FloatField("oven hours", default=0, blank=True, help_text="0 if unaged.")
    temperature_c = _number("oven temperature (°C)", -273.15)

    class Meta(Observation.Meta):
        constraints = [
            *Observation.Meta.constraints,
            models.CheckConstraint(condition=Q(breakdown_kv_to__gte=F("breakdown_kv_from")), name="specimen_bin_rises"),
        ]


class LifeTest(CodedRecord):
    class Kind(models.TextChoices):
        BENCH = "bench", "bench"
        ACCELERATED = "accelerated", "accelerated"

    TIME_UNITS = {unit: unit for unit in ("hours", "minutes", "seconds", "days", "months", "cycles", "starts")}
    SETTINGS = ("use_temperature_c", "use_voltage")

    code = models.CharField("test", max_length=64)
    description = models.CharField(max_length=200, blank=True)
    kind = models.CharField(max_length=16, choices=Kind, blank=True)
    time_unit = models.CharField("unit of time", max_length=16, choices=TIME_UNITS, default="hours")
    motor_type = models.ForeignKey(MotorType, models.PROTECT, related_name="life_tests", null=True, blank=True)
    batch = models.ForeignKey(Batch, models.PROTECT, related_name="life_tests", null=True, blank=True)
    use_temperature_c = _number("temperature in service (°C)", -60, 300, "To which a test at several is carried.")
    use_voltage = _number("voltage in service", 0.000001, None, "In the unit of the test's voltages.")
    acceleration = _number("acceleration factor", 1, None, "Service time per unit of test time, where it is known.")
    simulated = models.BooleanField(default=False, help_text=_SIMULATED)
    note = models.TextField(blank=True, max_length=10_000)

    def known_settings(self) -> dict[str, float]:
        return {name: value for name in self.SETTINGS if (value := getattr(self, name)) is not None}


class LifeTestUnit(Observation):
    OWNER, KIND = "test", LIFE
    MEASURED = (
        "time",
        "time_from",
        "time_to",
        "status",
        "count",
        "entry_time",
        "temperature_c",
        "voltage",
        "mode",
        "lot",
    )

    test = models.ForeignKey(LifeTest, models.PROTECT, related_name="units")
    time = _number("time", 0, None, "At failure or suspension, in the test's unit.")
    time_from = _number("last seen working", 0)
    time_to = _number("found failed", 0)
    entry_time = _number("observed from", 0, None, "Its age when the test began, if it was not new.")
    temperature_c = _number("temperature (°C)", -273.15)
    voltage = _number("voltage", 0)
    mode = models.CharField("failure mode", max_length=100, blank=True)
    lot = models.CharField(max_length=64, blank=True, help_text="Its lot or group.")

    class Meta(Observation.Meta):
        verbose_name = "test unit"


class Winding(models.Model):
    """A motor type wound from a batch. Its lots share one prediction. It follows from them, so it has no history."""

    batch = models.ForeignKey(Batch, models.CASCADE, related_name="windings")
    motor_type = models.ForeignKey(MotorType, models.CASCADE, related_name="windings")

    class Meta:
        constraints = [models.UniqueConstraint(fields=["batch", "motor_type"], name="one_winding_per_batch_and_type")]

    def __str__(self) -> str:
        return f"{self.motor_type} from batch {self.batch}"

    def get_absolute_url(self) -> str:
        return self.batch.get_absolute_url()
